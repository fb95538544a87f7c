"""Health and reconnection, over real sockets and a pseudo-terminal."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.feeds.watching import LINE, reaches, received
from tests.support import free_address, send_to, wait_for
from uavwatch.feeds.hub import FeedHub
from uavwatch.intake.fates import Fate
from uavwatch.site.validation import make_site


def test_connected_receiving_and_silent_are_told_apart(start):
    feed = start(udp=(address := free_address()), silence=1)
    assert (feed.health().state, feed.health().fault) == ("connected", "")
    send_to(address, LINE)
    reaches(feed, "receiving")
    assert received(feed).targets.tolist() == ["a"]
    assert reaches(feed, "silent").fault == "s is silent"
    send_to(address, b"garbage")
    health = wait_for(
        lambda: (health := feed.health()).rejected and "nothing is understood" in health.detail and health
    )
    assert health.state == "silent"


def test_with_no_server_it_says_why_and_connects_when_there_is_one(start):
    feed = start(tcp=(address := free_address(socket.SOCK_STREAM)))
    assert "refused" in reaches(feed, "failed").fault.lower()
    with socket.create_server(("127.0.0.1", int(address.split(":")[1]))) as server:
        server.settimeout(30)
        with server.accept()[0] as first:
            first.sendall(LINE[:20])
        with server.accept()[0] as second:
            second.sendall(LINE)
            assert reaches(feed, "receiving").rejected == 0


def test_a_port_in_use_is_a_fault(start):
    start(udp=(address := free_address()))
    assert start(udp=address).health().state == "failed"


@pytest.mark.skipif(sys.platform != "linux", reason="needs the whole loopback range")
def test_it_listens_only_on_the_named_address_and_hears_broadcasts(start):
    port = free_address().split(":")[1]
    named, broadcast = start(udp=f"127.0.0.1:{port}"), start(udp=f"127.255.255.255:{port}")
    send_to(f"127.0.0.2:{port}", LINE.replace(b'"a"', b'"elsewhere"'))
    send_to(f"127.255.255.255:{port}", LINE.replace(b'"a"', b'"all"'))
    send_to(f"127.0.0.1:{port}", LINE)
    assert [received(feed).targets.tolist() for feed in (named, broadcast)] == [["a"], ["all"]]


MULTICAST = """
import fcntl, socket, struct, threading, time
from tests.support import wait_for
from uavwatch.feeds.feed import Feed
from uavwatch.simulation.broadcast import Broadcast
from uavwatch.simulation.trial import trial_flight
from uavwatch.site.validation import make_site
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sh22x", b"lo", 0x1001))
site = make_site(sensors={"s": {"feed": {"protocol": "json", "udp": "239.1.2.3:5005", "interface": "127.0.0.1"}}})
feed = Feed("s", site, time.perf_counter)
try:
    feed.tried.wait()
    Broadcast(site, [trial_flight(site)]).run(0.2)
    print(wait_for(lambda: feed.take()[0].detections).targets[0])
finally:
    feed.stop()
"""


def test_multicast_in_a_network_of_its_own():
    if not shutil.which("unshare") or subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        pytest.skip("needs a network namespace, so that nothing can leave the machine")
    assert (
        subprocess.check_output(["unshare", "--net", sys.executable, "-c", MULTICAST], text=True, timeout=120)
        == "trial\n"
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")
def test_an_adapter_unplugged_mid_line_is_found_again_under_another_name(start, monkeypatch):
    plugged = []
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: plugged)
    feed, terminals = start(serial="usb:A1"), [os.openpty(), os.openpty()]
    for near, far in terminals:
        reaches(feed, "failed")
        plugged[:] = [SimpleNamespace(serial_number="A1", device=os.ttyname(far))]
        wait_for(lambda: feed.health().state != "failed")
        os.write(near, LINE + LINE[:24])
        assert received(feed).values["y"].tolist() == [2]
        plugged.clear()
        os.close(near)
        os.close(far)
    assert feed.health().rejected == 0


def test_an_overflowing_queue_keeps_the_newest_and_accounts_for_the_rest(start, monkeypatch):
    monkeypatch.setattr("uavwatch.feeds.feed.MOST_QUEUED", 10)
    feed = start(udp=(address := free_address()))
    send_to(address, b"".join(LINE.replace(b'"a"', b'"%d"' % number) for number in range(25)))
    assert reaches(feed, "receiving").rejected == 15
    admitted, declined = feed.take()
    assert admitted.detections.targets.tolist() == [str(number) for number in range(15, 25)]
    assert (declined, feed.take()[1]) == ({("s", Fate.OVERFLOW): 15}, {})


def test_latitudes_without_an_origin_are_accounted_for(start):
    feed = start(udp=(address := free_address()))
    send_to(address, b'{"lat": 22, "lon": 114}')
    reaches(feed, "receiving")
    admitted, declined = feed.take()
    assert (len(admitted.detections), declined) == (0, {("s", Fate.NO_ORIGIN): 1})
    assert "origin" in feed.health().detail


def test_a_hint_does_not_hide_why_messages_are_rejected(start):
    feed = start("nmea", udp=(address := free_address()))
    send_to(address, b"$GPGGA,1*00\r\n!AIVDM,1,1,,A,13aEOK?P00PD2wVMdLDRhgvL289?,0*26\r\n")
    detail = reaches(feed, "receiving").detail
    assert ("checksum" in detail, "ships" in detail) == (True, True)


def test_an_edited_feed_waits_for_its_address_to_be_given_up(monkeypatch):
    monkeypatch.setattr("uavwatch.feeds.feed._RETRY", 30)
    feed = {"protocol": "json", "udp": free_address()}
    sites = [make_site(sensors={"s": {"feed": feed, "latency": latency}}) for latency in (0, 1)]
    with closing(FeedHub(sites[0], time.perf_counter, lambda *_: None)) as hub:
        wait_for(lambda: hub.all_tried)
        hub.change_site(sites[1])
        wait_for(lambda: hub.all_tried)
        assert hub.health()[0].state != "failed"
