import math
import socket

import pytest
import zmq

from tests.feeds.watching import line, names, reaches
from tests.support import free_address, wait_for
from uavwatch.feeds.simulator_mark import MARK
from uavwatch.site.addresses import split_address
from uavwatch.site.protocols import PROTOCOLS


@pytest.fixture
def publish():
    """Opens a publisher, which shows its subscriptions."""
    context, opened = zmq.Context(), []

    def open_at(address, kind=zmq.XPUB):
        opened.append(publisher := context.socket(kind))
        publisher.rcvtimeo, publisher.linger = 30_000, 0
        publisher.bind(f"tcp://{address}")
        return publisher

    yield open_at
    context.destroy(linger=0)


def test_the_link_is_followed_as_the_publisher_comes_and_goes(start, publish):
    feed = start(zmq=(address := free_address(socket.SOCK_STREAM)), silence=60)
    for name in ("first", "second"):
        wait_for(lambda: "no publisher" in feed.health().fault)
        with publish(address) as publisher:
            assert publisher.recv() == b"\1"
            publisher.send(line(name).strip())
            assert names(feed, 1) == [name]
            reaches(feed, "receiving")


def test_a_topic_is_taken_off_whether_it_is_a_frame_or_a_word(start, publish):
    publisher = publish(address := free_address(socket.SOCK_STREAM))
    feed = start(zmq=f"tcp://{address}", topic="rid")
    assert publisher.recv() == b"\1rid"
    for frames in ([b"other", line("other")], [b"rid/1", line("one"), line("two")], [b"rid " + line("three")]):
        publisher.send_multipart(frames)
    assert (names(feed, 3), feed.health().rejected) == (["one", "two", "three"], 0)


def test_a_socket_of_another_kind_is_named(start, publish):
    publish(address := free_address(socket.SOCK_STREAM), zmq.REP)
    feed = start(zmq=address)
    assert "not a ZeroMQ publisher" in feed.health().fault


def test_a_publisher_that_hangs_is_noticed_by_its_pings(start, monkeypatch):
    monkeypatch.setattr("uavwatch.feeds.transports.zeromq.PING_EVERY", 0.05)
    monkeypatch.setattr("uavwatch.feeds.transports.zeromq.PING_WAIT", 0.1)
    greeting = b"\xff" + bytes(8) + b"\x7f\3\1" + b"NULL".ljust(52, b"\0")
    ready = b"\4\x19\5READY\x0bSocket-Type\0\0\0\3PUB"
    feed = start(zmq=(address := free_address(socket.SOCK_STREAM)), silence=600)
    with socket.create_server(split_address(address)) as server:
        server.settimeout(30)
        with server.accept()[0] as publisher:
            publisher.sendall(greeting + ready)
            wait_for(lambda: "stopped answering" in feed.health().fault)


def test_with_no_heartbeat_the_link_is_the_sign_of_life_unless_it_is_the_simulators(start, publish, clock, monkeypatch):
    monkeypatch.setitem(PROTOCOLS, "json", PROTOCOLS["json"]._replace(silence=math.inf))
    with publish(address := free_address(socket.SOCK_STREAM)) as publisher:
        feed = start(zmq=address)
        clock.ahead += 86_400
        assert (feed.health().state, feed.health().fault) == ("receiving", "")
        publisher.recv()
        publisher.send(MARK)
        assert "only the simulator" in reaches(feed, "silent").detail
    reaches(feed, "failed")
    publish(address)
    reaches(feed, "receiving")
