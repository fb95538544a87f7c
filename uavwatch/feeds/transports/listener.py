"""A server to which sensors connect."""

import itertools
import math
import selectors
import socket
import time
from collections import deque
from dataclasses import dataclass

from uavwatch.feeds.transports.base import (
    LARGEST_MESSAGE,
    LARGEST_READ,
    NOTHING,
    POLL,
    Received,
    Transport,
    cause_of,
    keep_alive,
)
from uavwatch.site.addresses import split_address

MOST_CONNECTIONS = 32
_IDLE = 10.0  # s without a message after which even a sensor gives way, when there is no room
_TOLD_FOR = 10.0  # s


@dataclass
class Peer:
    socket: socket.socket
    host: str
    sender: str
    understood_at: float = -math.inf
    unexplained: int = 0  # bytes since then


def serve(address: str) -> socket.socket:
    host, port = split_address(address)
    server = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    server.setblocking(False)
    return server


class Listener(Transport):
    """Peers are read in turn. One's failure ends only its own connection, and `endings` then has its number and why."""

    def __init__(self, address: str) -> None:
        self._server = serve(address)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._server, selectors.EVENT_READ, 0)
        self._numbers, self._ready = itertools.count(1), deque[int]()
        self._trouble, self._troubled_at = "", -math.inf
        self.peers: dict[int, Peer] = {}
        self.endings: deque[tuple[int, str]] = deque()

    @property
    def trouble(self) -> str:
        """Why a peer was lately turned away."""
        return self._trouble if time.monotonic() - self._troubled_at < _TOLD_FOR else ""

    def read(self) -> Received:
        if not self._ready:
            # The server's 0 comes last, so that a peer is heard before a newcomer can take its place.
            self._ready.extend(sorted((key.data for key, _ in self._selector.select(POLL)), reverse=True))
        if not self._ready:
            return NOTHING
        if number := self._ready.popleft():
            return self._read_peer(number) if number in self.peers else NOTHING
        self._accept()
        return NOTHING

    def write(self, data: bytes, connection: int = 0) -> None:
        try:
            self.peers[connection].socket.sendall(data)
        except BlockingIOError:
            self.turn_away(connection, "it does not read its replies")
        except OSError:
            pass  # what it sent before it left is still to be read

    def note_understood(self, connection: int) -> None:
        if peer := self.peers.get(connection):
            peer.understood_at, peer.unexplained = time.monotonic(), 0

    def _drop(self, connection: int, cause: str) -> None:
        if peer := self.peers.pop(connection, None):
            self._selector.unregister(peer.socket)
            peer.socket.close()
            self.endings.append((connection, cause))

    def turn_away(self, number: int, cause: str) -> None:
        self._trouble, self._troubled_at = f"{self.peers[number].host} was turned away, as {cause}", time.monotonic()
        self._drop(number, cause)

    def close(self) -> None:
        self._selector.close()
        for connection in (self._server, *(peer.socket for peer in self.peers.values())):
            connection.close()

    def _read_peer(self, number: int) -> Received:
        peer = self.peers[number]
        if peer.unexplained > LARGEST_MESSAGE:
            self.turn_away(number, f"it sent {LARGEST_MESSAGE >> 20} MB with no message in it")
            return NOTHING
        try:
            if data := peer.socket.recv(LARGEST_READ):
                peer.unexplained += len(data)
                return Received(data, peer.sender, number)
            self._drop(number, "it closed the connection")
        except BlockingIOError:
            pass
        except OSError as error:
            self._drop(number, cause_of(error))
        return NOTHING

    def _accept(self) -> None:
        try:
            connection, (host, port, *_) = self._server.accept()
        except BlockingIOError, ConnectionError:
            return
        idlest = min(self.peers, key=lambda number: self.peers[number].understood_at, default=0)
        self.peers[number := next(self._numbers)] = Peer(connection, host, f"{host}:{port}")
        self._selector.register(connection, selectors.EVENT_READ, number)
        try:
            connection.setblocking(False)
            keep_alive(connection)
        except OSError as error:
            self._drop(number, cause_of(error))
        if len(self.peers) > MOST_CONNECTIONS:
            if time.monotonic() - self.peers[idlest].understood_at > _IDLE:
                self._drop(idlest, "it was idle, and there was no room for another connection")
            else:
                self.turn_away(number, f"{MOST_CONNECTIONS} others are connected")
