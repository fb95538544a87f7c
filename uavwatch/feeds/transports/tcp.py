"""A connection to a sensor's server."""

import socket

from uavwatch.feeds.transports.base import CONNECT_WAIT, LARGEST_READ, NOTHING, POLL, Received, Transport, keep_alive
from uavwatch.feeds.transports.tls import client_context
from uavwatch.site.addresses import split_address
from uavwatch.site.security import TlsSettings


class TcpClient(Transport):
    def __init__(self, address: str, tls: TlsSettings | None = None) -> None:
        (host, port), context = split_address(address), tls and client_context(tls)
        self._socket = socket.create_connection((host, port), CONNECT_WAIT)
        try:
            keep_alive(self._socket)
            if context:
                self._socket = context.wrap_socket(self._socket, server_hostname=host)
        except OSError:
            self.close()
            raise
        self._socket.settimeout(POLL)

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
