"""The output on real sockets."""

import itertools
import socket
import ssl
import threading
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

import pytest
import trustme

from tests.feeds.support import decoder
from tests.support import circle, free_address, send_to, wait_for
from uavwatch.feeds.protocols.cot_events import own_prefixes
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.monitor import Monitor
from uavwatch.runtime.headline import headline
from uavwatch.runtime.live import Live
from uavwatch.runtime.worker import Worker
from uavwatch.sharing.cot import links, sender
from uavwatch.sharing.cot.output import CotOutput
from uavwatch.sharing.cot.source import Source, source_name
from uavwatch.sharing.outputs import all_outputs
from uavwatch.site.validation import make_site, revise
from uavwatch.support.errors import SiteError

ORIGIN = {"lat": 47, "lon": 8}
PONG = b'<event uid="takPong" type="t-x-c-t-r"></event>'


@pytest.fixture(autouse=True)
def _brisk(monkeypatch):
    for name in ("RETRY", "PROVEN_AFTER"):
        monkeypatch.setattr(sender, name, 0.03)
    yield
    own_prefixes.clear()


class Sending:
    def __init__(self, stack, destination, drones=1, origin=ORIGIN, **output):
        self.site = make_site(origin=origin, zones=[circle("Yard", 0, 0, 5)], output={"cot": destination, **output})
        self.output, monitor = stack.enter_context(closing(CotOutput())), Monitor(self.site)
        self.output.change_site(self.site)
        self._times, names = itertools.count(1e9 + 1), [f"uav{n}" for n in range(drones)]
        seen = Detections.of([1e9] * drones, "s", names, x=range(0, 100 * drones, 100), y=900)
        self._snapshot = monitor.step(1e9, seen)

    def step(self):
        tracks = self._snapshot.tracks.copy()
        tracks["seen"] = now = next(self._times)
        return self.output.publish(replace(self._snapshot, time=now, tracks=tracks), [])

    def until(self, words):
        return wait_for(lambda: words in (fault := self.step()) and fault)

    def read(self, peer, words):
        peer.settimeout(0.01)
        heard = bytearray()

        def has_come():
            self.step()
            with suppress(TimeoutError):
                heard.extend(peer.recv(1 << 16))
            return words in heard

        wait_for(has_come)
        return bytes(heard)


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def serve(stack, address="127.0.0.1:0"):
    server = stack.enter_context(socket.create_server(("127.0.0.1", int(address.split(":")[1]))))
    server.settimeout(30)
    return server, f"127.0.0.1:{server.getsockname()[1]}"


def test_udp_has_an_event_in_each_datagram_and_says_when_nothing_listens(stack):
    address = free_address()
    sending = Sending(stack, address)
    assert sending.until("sent") == f"Cursor-on-Target cannot be sent to {address}: nothing is listening there"
    listener = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    listener.bind(("127.0.0.1", int(address.split(":")[1])))
    sending.read(listener, b"zone.Yard")
    wait_for(lambda: not sending.step())
    listener.settimeout(30)
    assert listener.recv(1 << 16).count(b"<event ") == 1


def test_a_server_that_comes_late_or_restarts_gets_the_whole_picture(stack):
    address = free_address(socket.SOCK_STREAM)
    sending = Sending(stack, f"tcp://{address}")
    sending.until("nothing is listening")
    for _ in range(2):
        with serve(stack, address)[0] as server, server.accept()[0] as peer:
            assert b"track.uav0" in sending.read(peer, b"zone.Yard")
            wait_for(lambda: not sending.step())
        sending.until("cannot be sent")


def test_turning_it_off_removes_the_zones_and_ends_the_thread(stack):
    server, address = serve(stack)
    sending = Sending(stack, f"tcp://{address}")
    with server.accept()[0] as peer:
        sending.read(peer, b"zone.Yard")
        sending.output.change_site(revise(sending.site, output={}))
        assert b'zone.Yard" type="u-d-c-c" relation' in sending.read(peer, b"<__forcedelete/>")
    wait_for(lambda: "uavwatch-cot" not in [thread.name for thread in threading.enumerate()])


def test_a_server_that_does_not_read_is_a_fault_and_holds_no_step_up(stack, monkeypatch):
    monkeypatch.setattr(sender, "SLOW", 0.2)
    monkeypatch.setattr(links, "PATIENCE", 120)
    server, address = serve(stack)
    server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    sending = Sending(stack, f"tcp://{address}", drones=100)
    sending.until("not keeping up")
    monkeypatch.setattr(links, "PATIENCE", 0.1)
    sending.until("stopped reading")
    server.close()


def test_what_a_server_sends_back_is_read_and_one_that_stops_answering_is_a_fault(stack, monkeypatch):
    monkeypatch.setattr(links, "PING_EVERY", 0.02)
    monkeypatch.setattr(links, "PONG_WITHIN", 0.1)
    server, address = serve(stack)
    sending = Sending(stack, f"tcp://{address}")
    with server.accept()[0] as peer:
        sending.read(peer, b'type="t-x-c-t"')
        peer.settimeout(30)
        peer.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 65_536)
        peer.sendall(b" " * 1_000_000 + PONG)
        sending.until("no longer answers")


def test_tls_shows_our_certificate_and_checks_the_servers(stack, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("takserver").configure_cert(context)
    authority.configure_trust(context)
    context.verify_mode = ssl.CERT_REQUIRED
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("watch").private_key_and_cert_chain_pem.write_to_path(tmp_path / "own.pem")
    tls = {"ca": str(tmp_path / "ca.pem"), "certificate": str(tmp_path / "own.pem")}
    server, address = serve(stack)
    sending = Sending(stack, f"tls://{address}", cot_tls=tls | {"server_name": "takserver"})
    with context.wrap_socket(server.accept()[0], server_side=True) as peer:
        sending.read(peer, b"track.uav0")
    server.close()
    server, address = serve(stack)
    sending = Sending(stack, f"tls://{address}", cot_tls=tls)
    with server.accept()[0] as plain, pytest.raises(OSError, match=r"(?i)ssl|reset"):
        context.wrap_socket(plain, server_side=True)
    sending.until("its certificate is for another name")
    server.close()


def test_a_site_with_no_origin_is_told(stack):
    assert "the site has no origin" in Sending(stack, free_address(), origin=None).step()


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ({"cot": "http://127.0.0.1:80"}, "tcp:// or tls://"),
        ({"cot": "tcp://127.0.0.1"}, "an address and a port"),
        ({"cot": "tcp://127.0.0.1:1", "cot_tls": True}, "starts with tls://"),
        ({"cot_id": "../x"}, "letters"),
    ],
)
def test_wrong_settings_are_named(output, cause):
    with pytest.raises(SiteError, match=cause):
        make_site(output=output)


def test_uids_outlast_a_restart_and_an_edit_but_are_no_other_watchs(monkeypatch):
    site = make_site(origin=ORIGIN)
    name = source_name(site)
    with closing(Source(name)) as first, closing(Source(name)) as second:
        assert first.prefix != second.prefix
    with closing(Source(source_name(revise(site, zones=[circle("Yard", 0, 0, 5)])))) as restarted:
        assert restarted.prefix == first.prefix
    others = [source_name(revise(site, **change)) for change in ({"name": "Port"}, {"origin": {"lat": 1, "lon": 8}})]
    monkeypatch.setattr(socket, "gethostname", lambda: "another computer")
    assert len({name, *others, source_name(site)}) == 4


def test_an_earlier_runs_events_are_an_echo_and_no_sign_of_life(stack):
    server, address = serve(stack)
    earlier = Sending(stack, f"tcp://{address}")
    with server.accept()[0] as peer:
        kept = earlier.read(peer, b"zone.Yard")
    earlier.output.close()
    own_prefixes.clear()
    assert decoder("cot").decode(kept)
    Sending(stack, f"tcp://{address}")
    reader = decoder("cot")
    assert (reader.decode(kept), set(reader.tally.declined), reader.tally.understood) == ([], {Fate.ECHO}, 0)
    assert reader.decode(kept.replace(b'uid="uavwatch.', b'uid="relay.')) == []


def test_a_watch_that_hears_its_own_output_has_one_track(tmp_path):
    camera, loop = free_address(), free_address()
    feeds = {"camera": {"protocol": "json", "udp": camera}, "tak": {"protocol": "cot", "udp": loop}}
    site = make_site(origin=ORIGIN, sensors={name: {"feed": feed} for name, feed in feeds.items()})
    live = Live(site, tmp_path / "watch.mcap", outputs=all_outputs())
    worker = Worker(live)

    def has_heard_itself():
        send_to(camera, b'{"target": "uav", "x": 0, "y": 0}')
        return (snapshot := worker.frame.snapshot) and snapshot.account.count(Fate.ECHO) and snapshot

    try:
        wait_for(lambda: worker.frame.snapshot)
        worker.send(lambda: live.change_site(revise(site, output={"cot": loop})))
        snapshot = wait_for(has_heard_itself)
        assert snapshot.names == ("uav",)
        assert [fate for sensor, fate, _ in snapshot.account.rows() if sensor == "tak"] == [Fate.ECHO]
        worker.send(lambda: live.change_site(revise(site, output={"cot": f"tcp://{free_address()}"})))
        wait_for(lambda: "Cursor-on-Target cannot be sent" in str(headline(worker.frame)))
    finally:
        worker.stop()
