import os
import socket
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from uavwatch.feeds.simulator_mark import MARK
from uavwatch.feeds.transports import open_transport, serial_ports
from uavwatch.simulation.outlets import open_outlet
from uavwatch.site.sensors import FeedSettings


@pytest.mark.parametrize("group", ["[ff02::1]:5005", "[ff15::7]:5005", "[::ffff:239.1.2.3]:5005"])
def test_ipv6_multicast_is_refused_before_any_socket_is_made(group, monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    settings = FeedSettings(protocol="json", udp=group)
    for attempt in (lambda: open_transport(settings), lambda: open_outlet(settings, None, None)):
        with pytest.raises(OSError, match="IPv6 multicast is not supported"):
            attempt()


def test_ipv6_unicast_is_heard():
    try:
        with socket.socket(socket.AF_INET6, socket.SOCK_DGRAM) as probe:
            probe.bind(("::1", 0))
            settings = FeedSettings(protocol="json", udp=f"[::1]:{probe.getsockname()[1]}")
    except OSError:
        pytest.skip("needs IPv6 on loopback")
    with closing(open_transport(settings)) as listener, closing(open_outlet(settings, None, None)) as outlet:
        outlet.send([b"hello"])
        assert listener.read()[0] == b"hello" + MARK


@pytest.fixture
def twins(monkeypatch):
    """Two adapters with one serial number. `far_end` is where each one's sensor writes."""
    if sys.platform == "win32":
        pytest.skip("needs pseudo-terminals")
    terminals = {"1-2": os.openpty(), "1-3": os.openpty()}
    ports = [
        SimpleNamespace(device=os.ttyname(ours), serial_number="0001", location=place, description="", far_end=theirs)
        for place, (theirs, ours) in terminals.items()
    ]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    yield ports
    for ends in terminals.values():
        for end in ends:
            os.close(end)


def adapter(name):
    return closing(open_transport(FeedSettings(protocol="json", serial=name)))


def test_adapters_with_one_serial_number_are_told_apart_by_their_sockets(twins):
    assert {name for name, _ in serial_ports()} == {"usb:0001@1-2", "usb:0001@1-3"}
    for port in twins:
        with adapter(f"usb:0001@{port.location}") as transport:
            os.write(port.far_end, b"x")
            assert transport.read()[0] == b"x"
    twins.pop()
    with pytest.raises(OSError, match="at that socket"):
        adapter("usb:0001@1-3")


def test_the_serial_number_alone_is_refused_with_the_choices(twins):
    with pytest.raises(OSError, match="choose usb:0001@1-2 or usb:0001@1-3"):
        adapter("usb:0001")
    for port in twins:
        port.location = None
    assert {name for name, _ in serial_ports()} == {port.device for port in twins}
