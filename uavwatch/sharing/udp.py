"""Sending changes of level to other systems."""

import json
import socket

from uavwatch.feeds.transports import resolve_udp
from uavwatch.logs.log import LevelChange
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot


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
        for change in changes:
            self._sender.send(change)
        return self._sender.fault

    def close(self) -> None:
        if self._sender:
            self._sender.close()


class _Sender:
    """Never waits. A failure is kept in `fault` until a send works again."""

    def __init__(self, address: str) -> None:
        self.address, self.fault = address, ""
        self._socket: socket.socket | None = None
        try:
            family, *self._destination = resolve_udp(address)
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            self._socket.setblocking(False)
        except OSError as error:
            self._failed(error)

    def send(self, change: LevelChange) -> None:
        if self._socket:
            try:
                self._socket.sendto(json.dumps(change).encode() + b"\n", tuple(self._destination))
                self.fault = ""
            except OSError as error:
                self._failed(error)

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def _failed(self, error: OSError) -> None:
        self.fault = f"Warnings cannot be sent to {self.address}: {error.strerror}"
