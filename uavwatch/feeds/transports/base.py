"""What every transport has in common."""

import os
import socket
import ssl
from typing import NamedTuple

from uavwatch.feeds.transports.tls import tls_cause

POLL = 0.1  # s that a read may wait, so that a feed can be stopped
CONNECT_WAIT = 2.0  # s
LARGEST_READ, LARGEST_MESSAGE = 65_536, 2 << 20  # bytes
_FIRST_WINSOCK_ERROR = 10_000  # `os.strerror` has no words for these
_PROBE_AFTER, _PROBE_EVERY, _PROBES = 2, 1, 4  # s, s and a count


class Received(NamedTuple):
    """`connection` tells a listener's peers apart. `retained` marks what a broker had stored, which may be any age.

    Of an `oversized` message, `data` is only the start.
    """

    data: bytes = b""
    sender: str = ""
    connection: int = 0
    retained: bool = False
    oversized: bool = False


NOTHING = Received()


class Transport:
    def read(self) -> Received:
        """What has arrived; no bytes if nothing did for a moment."""
        raise NotImplementedError

    def write(self, data: bytes, connection: int = 0) -> None:
        """Only TCP carries replies. Nothing is ever sent over the others."""

    def close(self) -> None:
        raise NotImplementedError


def keep_alive(connection: socket.socket) -> None:
    """Have the system probe a quiet peer, so that a cut cable or a power cut ends the connection in seconds."""
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    options = {
        "TCP_KEEPIDLE": _PROBE_AFTER,
        "TCP_KEEPALIVE": _PROBE_AFTER,  # its name on macOS
        "TCP_KEEPINTVL": _PROBE_EVERY,
        "TCP_KEEPCNT": _PROBES,
        "TCP_USER_TIMEOUT": 1000 * (_PROBE_AFTER + _PROBE_EVERY * _PROBES),  # no probes go while a reply is unanswered
    }
    for name, value in options.items():
        if hasattr(socket, name):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def cause_of(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return tls_cause(error)
    if isinstance(error, TimeoutError):
        return "it does not answer"
    if error.errno and 0 < error.errno < _FIRST_WINSOCK_ERROR:
        return os.strerror(error.errno)
    return error.strerror or str(error)
