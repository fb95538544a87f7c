"""Bytes from UDP, TCP and serial ports. Every failure is an OSError."""

import ipaddress
import socket
import sys
from typing import Protocol

import serial
from serial.tools import list_ports

from uavwatch.site.sensors import FeedSettings, split_address

_POLL = 0.1  # s that a read may wait, so that a feed can be stopped
_CONNECT = 2.0


class Transport(Protocol):
    def read(self) -> tuple[bytes, str]:
        """What has arrived and who sent it; no bytes if nothing did for a moment."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


def open_transport(settings: FeedSettings) -> Transport:
    if settings.udp:
        return _Socket(_listen(settings.udp, settings.interface))
    if settings.tcp:
        return _Socket(socket.create_connection(split_address(settings.tcp), _CONNECT))
    return _Serial(settings.address, settings.baud)


def serial_ports() -> list[tuple[str, str]]:
    """The name and description of each port. A USB adapter is named by its serial number, which survives replugging."""
    return [
        (f"usb:{port.serial_number}" if port.serial_number else port.device, f"{port.device}: {port.description}")
        for port in sorted(list_ports.comports(), key=lambda port: port.device)
    ]


def resolve_udp(address: str) -> tuple[socket.AddressFamily, str, int]:
    host, port = split_address(address)
    found = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM), key=lambda option: option[0])  # IPv4 first
    return found[0], str(found[4][0]), port


def _listen(address: str, interface: str | None) -> socket.socket:
    family, host, port = resolve_udp(address)
    listener = socket.socket(family, socket.SOCK_DGRAM)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2 << 20)
        multicast = family == socket.AF_INET and ipaddress.ip_address(host).is_multicast
        if multicast or host.endswith(".255"):  # sharing a unicast port would split its datagrams in silence
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        # Windows cannot bind to a group, but delivers only the groups that were joined.
        listener.bind((interface or "" if multicast and sys.platform == "win32" else host, port))
        if multicast:
            membership = socket.inet_aton(host) + socket.inet_aton(interface or "0.0.0.0")
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
    except OSError:
        listener.close()
        raise
    return listener


class _Socket:
    def __init__(self, connection: socket.socket) -> None:
        self._socket = connection
        connection.settimeout(_POLL)

    def read(self) -> tuple[bytes, str]:
        try:
            data, sender = self._socket.recvfrom(65_536)
        except TimeoutError:
            return b"", ""
        if self._socket.type == socket.SOCK_DGRAM:
            return data, f"{sender[0]}:{sender[1]}"
        if not data:
            raise OSError("the other end closed the connection")
        return data, ""

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def close(self) -> None:
        self._socket.close()


class _Serial:
    def __init__(self, name: str, baud: int) -> None:
        if name.startswith("usb:"):
            devices = [port.device for port in list_ports.comports() if port.serial_number == name[4:]]
            if not devices:
                raise OSError("no USB adapter with that serial number is plugged in")
            name = devices[0]
        try:
            self._port = serial.Serial(name, baud, timeout=_POLL, exclusive=True)
        except ValueError as error:
            raise OSError(str(error)) from None

    def read(self) -> tuple[bytes, str]:
        return self._port.read(1) + self._port.read(self._port.in_waiting), ""

    def write(self, data: bytes) -> None:
        raise OSError("nothing is ever sent to a serial port")

    def close(self) -> None:
        self._port.close()
