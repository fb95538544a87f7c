import socket
from contextlib import ExitStack

import pytest

from tests.feeds.watching import line, names
from tests.support import free_address
from uavwatch.site.addresses import split_address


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
