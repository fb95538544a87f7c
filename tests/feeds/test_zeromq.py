import socket

import pytest
import zmq

from tests.feeds.watching import line, names, reaches
from tests.support import free_address, wait_for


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
