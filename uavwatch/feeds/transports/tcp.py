"""A connection to a sensor's server."""

import socket

from uavwatch.feeds.transports.base import LARGEST_READ, POLL
from uavwatch.site.sensors import split_address

_CONNECT = 2.0  # s


class TcpClient:
    def __init__(self, address: str) -> None:
        self._socket = socket.create_connection(split_address(address), _CONNECT)
        self._socket.settimeout(POLL)

    def read(self) -> tuple[bytes, str]:
        try:
            data = self._socket.recv(LARGEST_READ)
        except TimeoutError:
            return b"", ""
        if not data:
            raise OSError("the other end closed the connection")
        return data, ""

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()
