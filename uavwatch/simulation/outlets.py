"""The sending ends of the transports. Each marks what it sends as the simulator's."""

import contextlib
import ipaddress
import os
import select
import socket
import sys
from pathlib import Path
from typing import Protocol

import serial

from uavwatch.feeds.protocols.encoder import Encoder
from uavwatch.feeds.simulator_mark import MARK
from uavwatch.feeds.transports.base import CONNECT_WAIT, LARGEST_READ
from uavwatch.feeds.transports.listener import serve
from uavwatch.feeds.transports.udp import resolve_feed
from uavwatch.simulation.message_outlets import MqttOutlet, ZmqOutlet
from uavwatch.site.sensors import FeedSettings


class Outlet(Protocol):
    def send(self, messages: list[bytes]) -> None: ...

    def close(self) -> None: ...


def open_outlet(settings: FeedSettings, encoder: Encoder, port: str | None) -> Outlet:
    """`port` is the far end of a serial feed's cable. Raises OSError."""
    if settings.udp:
        return _Udp(settings.udp, settings.interface)
    if settings.mqtt:
        return MqttOutlet(settings)
    if settings.zmq:
        return ZmqOutlet(settings.zmq, settings.topic)
    if settings.listen:
        return _TcpCaller(settings.listen, encoder)
    if settings.tls:
        raise OSError("the simulator cannot stand in for a server that uses TLS")
    if settings.tcp:
        return _TcpServer(settings.tcp, encoder)
    return _SerialPort(port, settings.baud) if port else _PseudoTerminal(Path(settings.address))


def _destination(address: str) -> tuple[socket.AddressFamily, tuple[str, int]]:
    """Where a feed that listens at `address` is reached."""
    family, host, port = resolve_feed(address)
    if ipaddress.ip_address(host).is_unspecified:
        host = "127.0.0.1" if family == socket.AF_INET else "::1"
    return family, (host, port)


def _opening(encoder: Encoder) -> bytes:
    greeting = encoder.greeting()
    return greeting if MARK in greeting else MARK + greeting


class _Udp:
    def __init__(self, address: str, interface: str | None) -> None:
        family, self._destination = _destination(address)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        if family == socket.AF_INET:
            # Invented drones must not reach other consoles that listen to the same group.
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(interface or "0.0.0.0"))

    def send(self, messages: list[bytes]) -> None:
        for message in messages:
            self._socket.sendto(message + MARK, self._destination)

    def close(self) -> None:
        self._socket.close()


class _TcpServer:
    def __init__(self, address: str, encoder: Encoder) -> None:
        self._server, self._encoder = serve(address), encoder
        self._clients: dict[socket.socket, bool] = {}  # and whether each has been welcomed

    def send(self, messages: list[bytes]) -> None:
        with contextlib.suppress(OSError):
            client, _ = self._server.accept()
            self._clients[client] = False
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.sendall(_opening(self._encoder))
        for client, welcomed in list(self._clients.items()):
            try:
                asked = not self._encoder.greeting()
                with contextlib.suppress(BlockingIOError):
                    asked = bool(client.recv(LARGEST_READ)) or asked
                if welcomed or asked:
                    client.sendall((b"" if welcomed else self._encoder.welcome()) + b"".join(messages))
                    self._clients[client] = True
            except OSError:
                del self._clients[client]
                client.close()

    def close(self) -> None:
        for connection in (self._server, *self._clients):
            connection.close()


class _TcpCaller:
    """Connects to a feed that listens, and again whenever the connection is lost."""

    def __init__(self, address: str, encoder: Encoder) -> None:
        self._destination, self._encoder = _destination(address)[1], encoder
        self._socket: socket.socket | None = None

    def send(self, messages: list[bytes]) -> None:
        try:
            if self._socket is None:
                self._socket = socket.create_connection(self._destination, CONNECT_WAIT)
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._socket.sendall(_opening(self._encoder) + self._encoder.welcome())
            if select.select([self._socket], [], [], 0)[0]:
                self._socket.recv(LARGEST_READ)  # replies, which would otherwise pile up
            self._socket.sendall(b"".join(messages))
        except OSError:
            self.close()

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None


def _marked(messages: list[bytes]) -> bytes:
    return b"".join(MARK + message for message in messages)


class _SerialPort:
    def __init__(self, port: str, baud: int) -> None:
        self._port = serial.Serial(port, baud, write_timeout=0.05)

    def send(self, messages: list[bytes]) -> None:
        with contextlib.suppress(serial.SerialTimeoutException):
            self._port.write(_marked(messages))

    def close(self) -> None:
        self._port.close()


class _PseudoTerminal:
    """Stands in for a device at the path that the site names. A real device there is never written to."""

    _link: Path
    _near: int
    _far: int

    def __init__(self, link: Path) -> None:
        if sys.platform == "win32" or link.exists() or not link.is_absolute():
            raise OSError(
                "the simulator stands in only for a port at an unused absolute path; "
                "pass --port to name the far end of a real one's cable"
            )
        import tty

        self._link = link
        self._near, self._far = os.openpty()
        try:
            tty.setraw(self._far)
            os.set_blocking(self._near, False)
            link.unlink(missing_ok=True)  # a dangling link, left by a simulator that was killed
            link.symlink_to(os.ttyname(self._far))
        except OSError:
            self._close_ends()
            raise

    def send(self, messages: list[bytes]) -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(self._near, _marked(messages))

    def close(self) -> None:
        self._link.unlink(missing_ok=True)
        self._close_ends()

    def _close_ends(self) -> None:
        os.close(self._near)
        os.close(self._far)
