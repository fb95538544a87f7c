"""Sending changes of level to other systems."""

import json
import socket
import threading
from collections import deque
from ipaddress import ip_address

from uavwatch.feeds.transports import resolve_udp
from uavwatch.logs.log import LevelChange
from uavwatch.site.addresses import split_address
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot

RETRY = 2.0  # s
_MOST_WAITING = 1000


class UdpOutput:
    def __init__(self) -> None:
        self._sender: _Sender | None = None

    def change_site(self, site: Site) -> None:
        address = site.output.udp
        if address != (self._sender.address if self._sender else None):
            self.close()
            self._sender = _Sender(address) if address else None

    def publish(self, snapshot: Snapshot, changes: list[LevelChange]) -> str:
        if not self._sender:
            return ""
        self._sender.send(changes)
        return self._sender.fault

    def close(self) -> None:
        if self._sender:
            self._sender.close()


class _Sender:
    """Never waits, not even for a name to be looked up. A failure is kept in `fault` until a send works again."""

    def __init__(self, address: str) -> None:
        self.address, self.fault = address, ""
        self._socket: socket.socket | None = None
        self._found: tuple[socket.AddressFamily, str, int] | None = None
        self._waiting: deque[LevelChange] = deque(maxlen=_MOST_WAITING)
        self._closed = threading.Event()
        try:
            host, port = split_address(address)
            self._found = socket.AF_INET if ip_address(host).version == 4 else socket.AF_INET6, host, port
        except ValueError:
            threading.Thread(target=self._look_up, name="uavwatch-look-up", daemon=True).start()

    def send(self, changes: list[LevelChange]) -> None:
        self._waiting.extend(changes)
        while self._found and self._waiting:
            message = json.dumps(self._waiting.popleft()).encode() + b"\n"
            try:
                if not self._socket:
                    self._socket = socket.socket(self._found[0], socket.SOCK_DGRAM)
                    self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
                    self._socket.setblocking(False)
                self._socket.sendto(message, self._found[1:])
                self.fault = ""
            except OSError as error:
                self._failed(error)

    def close(self) -> None:
        self._closed.set()
        if self._socket:
            self._socket.close()

    def _look_up(self) -> None:
        while not (self._found or self._closed.is_set()):
            try:
                self._found, self.fault = resolve_udp(self.address), ""
            except OSError as error:
                self._failed(error)
                self._closed.wait(RETRY)

    def _failed(self, error: OSError) -> None:
        self.fault = f"Warnings cannot be sent to {self.address}: {error.strerror}"
