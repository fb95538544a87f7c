import socket
from contextlib import ExitStack, suppress

import pytest

from tests.feeds.watching import line, names, reaches
from tests.support import free_address, wait_for
from uavwatch.feeds.protocols.lines import JsonDecoder
from uavwatch.feeds.transports import listener
from uavwatch.site.addresses import split_address
from uavwatch.site.protocols import PROTOCOLS


@pytest.fixture
def address():
    return free_address(socket.SOCK_STREAM)


@pytest.fixture
def call(address):
    with ExitStack() as opened:
        yield lambda source="127.0.0.1": opened.enter_context(
            socket.create_connection(split_address(address), 30, (source, 0))
        )


def test_halves_of_messages_on_different_connections_do_not_mix(start, address, call):
    feed, first, second = start(listen=address), call(), call()
    first.sendall(line("one") + line("two")[:20])
    assert names(feed, 1) == ["one"]
    second.sendall(line("three"))
    assert names(feed, 1) == ["three"]
    first.sendall(line("two")[20:])
    assert (names(feed, 1), feed.health().rejected) == (["two"], 0)


def is_closed(connection):
    with suppress(ConnectionError):
        return connection.recv(1) == b""
    return True


def test_each_connection_gets_its_own_replies(start, address, call, monkeypatch):
    monkeypatch.setattr(JsonDecoder, "take_line", lambda self, text: setattr(self, "reply", text.upper().encode()))
    start(listen=address)
    peers = {b"a": call(), b"b": call()}
    for said, peer in peers.items():
        peer.sendall(said + b"\n")
    assert [peer.recv(9) for peer in peers.values()] == [b"A", b"B"]


def test_idle_peers_neither_lock_a_sensor_out_nor_push_one_out(start, address, call):
    feed, first = start(listen=address), call()
    first.sendall(line("first"))
    assert names(feed, 1) == ["first"]
    idle = [call() for _ in range(listener.MOST_CONNECTIONS + 5)]
    call().sendall(line("second"))
    assert names(feed, 1) == ["second"]
    first.sendall(line("again"))
    assert names(feed, 1) == ["again"]
    assert all(map(is_closed, idle[:7]))


def test_when_sensors_fill_it_a_newcomer_is_a_fault_until_one_falls_idle(start, address, call, monkeypatch):
    monkeypatch.setattr(listener, "MOST_CONNECTIONS", 1)
    monkeypatch.setattr(listener, "_IDLE", 600)
    feed, first = start(listen=address, silence=600), call()
    first.sendall(line("first"))
    reaches(feed, "receiving")
    assert is_closed(call())
    assert "127.0.0.1 was turned away" in feed.health().fault
    monkeypatch.setattr(listener, "_IDLE", 0)
    call().sendall(line("second"))
    assert (names(feed, 2), is_closed(first)) == (["first", "second"], True)


def test_an_endless_message_ends_only_its_own_connection(start, address, call):
    feed, sensor, endless = start(listen=address), call(), call()
    with suppress(ConnectionError):
        endless.sendall(b"x" * 2 * listener.LARGEST_MESSAGE)
    assert is_closed(endless)
    sensor.sendall(line("a"))
    assert names(feed, 1) == ["a"]
    assert "2 MB with no message" in feed.health().detail


def test_a_decoders_crash_ends_only_its_own_connection(start, address, call, monkeypatch, caplog):
    feed, sensor, odd = start(listen=address), call(), call()
    with monkeypatch.context() as patch:
        patch.setattr(JsonDecoder, "take", None)
        odd.sendall(b"?")
        assert is_closed(odd)
    sensor.sendall(line("a"))
    assert (names(feed, 1), "TypeError" in caplog.text) == (["a"], True)


def test_a_sensor_that_hangs_up_has_failed_long_before_its_heartbeat_is_due(start, address, call, clock, monkeypatch):
    monkeypatch.setitem(PROTOCOLS, "json", PROTOCOLS["json"]._replace(silence=9000))
    feed = start(listen=address)
    clock.ahead += 20
    assert "nothing has connected" in reaches(feed, "silent").detail
    sensor = call()
    assert reaches(feed, "connected").fault == ""
    sensor.sendall(line("a"))
    reaches(feed, "receiving")
    sensor.close()
    wait_for(lambda: setattr(clock, "ahead", clock.ahead + 1) or "no longer connected" in feed.health().fault)
    assert feed.health().state == "failed"
    call()
    assert reaches(feed, "receiving").fault == ""
