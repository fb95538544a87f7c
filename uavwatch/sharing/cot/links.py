"""Connections that carry events. They wait, so they are for the sender's own thread. Every failure is an OSError."""

import math
import os
import socket
import ssl
import time
from contextlib import suppress

from uavwatch.feeds.protocols.cot_events import PONG, ping
from uavwatch.feeds.transports.base import LARGEST_READ, keep_alive
from uavwatch.feeds.transports.tls import client_context
from uavwatch.feeds.transports.udp import resolve_udp
from uavwatch.site.addresses import split_address
from uavwatch.site.security import TlsSettings

PATIENCE = 5.0  # s for a server to accept a connection, or any bytes
PING_EVERY, PONG_WITHIN = 5.0, 10.0  # s
_BURST, _PAUSE = 20, 0.002  # datagrams, and s between bursts, so that a crowd does not overflow a receiver
_SEND_BUFFER = 65_536  # small, or old positions would queue unseen behind a slow link
_MOST_READS = 64
_NOT_NOW = BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError


class DatagramLink:
    """Connected, so that the other computer can say that nothing listens there."""

    has_answered = False

    def __init__(self, address: str) -> None:
        family, host, port = resolve_udp(address)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            self._socket.settimeout(PATIENCE)
            self._socket.connect((host, port))
        except OSError:
            self.close()
            raise

    def send(self, messages: list[bytes]) -> None:
        for count, message in enumerate(messages, 1):
            self._socket.send(message)
            if count % _BURST == 0:
                time.sleep(_PAUSE)
        if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(code, os.strerror(code))

    def close(self) -> None:
        self._socket.close()


class StreamLink:
    """A server that has once answered a ping, which `must_answer` may already say, has failed when it stops."""

    def __init__(self, address: str, tls: TlsSettings | None, must_answer: bool) -> None:
        context, (host, port) = tls and client_context(tls), split_address(address)
        self._socket = socket.create_connection((host, port), PATIENCE)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            keep_alive(self._socket)
            if context:
                self._socket = context.wrap_socket(self._socket, server_hostname=host)
            self._socket.setblocking(False)
        except OSError, ValueError:
            self._socket.close()
            raise
        self.has_answered, self._must_answer, self._tail = False, must_answer, b""
        self._heard = time.monotonic()
        self._pinged = -math.inf if must_answer else self._heard

    def send(self, messages: list[bytes]) -> None:
        self._drain()
        now = time.monotonic()
        is_awaited = self._pinged > self._heard and (self.has_answered or self._must_answer)
        if is_awaited and now - self._pinged > PONG_WITHIN:
            raise OSError("it no longer answers")
        if not is_awaited and now - self._pinged >= PING_EVERY:
            messages, self._pinged = [*messages, ping(time.time())], math.nextafter(now, math.inf)
        data, moved = memoryview(b"".join(messages)), now
        while data:
            try:
                data, moved = data[self._socket.send(data[:LARGEST_READ]) :], time.monotonic()
            except _NOT_NOW:
                if time.monotonic() - moved > PATIENCE:
                    raise OSError("it has stopped reading") from None
                time.sleep(10 * _PAUSE)
                self._drain()

    def close(self) -> None:
        with self._socket, suppress(OSError):
            self._drain()  # unread bytes would reset the connection, and the last events might be lost

    def _drain(self) -> None:
        """A server sends everyone else's events back, and stalls if they are not read."""
        for _ in range(_MOST_READS):
            try:
                data = self._socket.recv(LARGEST_READ)
            except _NOT_NOW:
                return
            if not data:
                raise OSError("the other end closed the connection")
            self.has_answered |= PONG.encode() in self._tail + data
            self._heard, self._tail = time.monotonic(), data[-len(PONG) :]
