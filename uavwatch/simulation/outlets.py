"""The sending ends of the transports. Each marks what it sends as the simulator's."""

import contextlib
import ipaddress
import os
import socket
import sys
from pathlib import Path
from typing import Protocol

import serial

from uavwatch.feeds.protocols.encoder import Encoder
from uavwatch.feeds.simulator_mark import MARK
from uavwatch.feeds.transports.udp import resolve_feed
from uavwatch.site.sensors import FeedSettings, split_address


class Outlet(Protocol):
    def send(self, messages: list[bytes]) -> None: ...

    def close(self) -> None: ...


def open_outlet(settings: FeedSettings, encoder: Encoder, port: str | None) -> Outlet:
    """`port` is the far end of a serial feed's cable. Raises OSError."""
    if settings.udp:
        return _Udp(settings.udp, settings.interface)
    if settings.tcp:
        return _TcpServer(settings.tcp, encoder)
    return _SerialPort(port, settings.baud) if port else _PseudoTerminal(Path(settings.address))


class _Udp:
    def __init__(self, address: str, interface: str | None) -> None:
        family, host, port = resolve_feed(address)
        if ipaddress.ip_address(host).is_unspecified:
            host = "127.0.0.1" if family == socket.AF_INET else "::1"
        self._destination, self._socket = (host, port), socket.socket(family, socket.SOCK_DGRAM)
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
        host, port = split_address(address)
        self._server = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        self._server.setblocking(False)
        self._encoder = encoder
        self._clients: dict[socket.socket, bool] = {}  # and whether each has been welcomed

    def send(self, messages: list[bytes]) -> None:
        with contextlib.suppress(OSError):
            client, _ = self._server.accept()
            self._clients[client] = False
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            greeting = self._encoder.greeting()
            client.sendall(greeting if MARK in greeting else MARK + greeting)
        for client, welcomed in list(self._clients.items()):
            try:
                asked = not self._encoder.greeting()
                with contextlib.suppress(BlockingIOError):
                    asked = bool(client.recv(65_536)) or asked
                if welcomed or asked:
                    client.sendall((b"" if welcomed else self._encoder.welcome()) + b"".join(messages))
                    self._clients[client] = True
            except OSError:
                del self._clients[client]
                client.close()

    def close(self) -> None:
        for connection in (self._server, *self._clients):
            connection.close()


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
