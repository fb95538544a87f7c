"""A connection to a sensor's server."""

import socket

from uavwatch.feeds.transports.base import CONNECT_WAIT, LARGEST_READ, NOTHING, POLL, Received, Transport, keep_alive
from uavwatch.site.sensors import split_address


class TcpClient(Transport):
    def __init__(self, address: str) -> None:
        self._socket = socket.create_connection(split_address(address), CONNECT_WAIT)
        self._socket.settimeout(POLL)
        keep_alive(self._socket)

    def read(self) -> Received:
        try:
            data = self._socket.recv(LARGEST_READ)
        except TimeoutError as error:
            if error.errno:  # the system's probes went unanswered
                raise
            return NOTHING
        if not data:
            raise OSError("the other end closed the connection")
        return Received(data)

    def write(self, data: bytes, connection: int = 0) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()
