"""Datagrams sent to this computer, to a broadcast address or to an IPv4 multicast group."""

import ipaddress
import socket
import sys

from uavwatch.feeds.transports.base import LARGEST_READ, NOTHING, POLL, Received, Transport
from uavwatch.site.addresses import split_address


def resolve_udp(address: str) -> tuple[socket.AddressFamily, str, int]:
    host, port = split_address(address)
    found = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM), key=lambda option: option[0])  # IPv4 first
    return found[0], str(found[4][0]), port


def resolve_feed(address: str) -> tuple[socket.AddressFamily, str, int]:
    """Refuses an IPv6 group: binding to one succeeds, and then nothing is heard."""
    family, host, port = resolve_udp(address)
    if family == socket.AF_INET6 and ((ipv6 := ipaddress.IPv6Address(host)).ipv4_mapped or ipv6).is_multicast:
        raise OSError("IPv6 multicast is not supported; use an IPv4 group, or this computer's own IPv6 address")
    return family, host, port


class UdpListener(Transport):
    def __init__(self, address: str, interface: str | None) -> None:
        family, host, port = resolve_feed(address)
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        try:
            self._listen(host, port, interface)
        except OSError:
            self.close()
            raise

    def _listen(self, host: str, port: int, interface: str | None) -> None:
        self._socket.settimeout(POLL)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2 << 20)
        multicast = ipaddress.ip_address(host).is_multicast
        if multicast or host.endswith(".255"):  # sharing a unicast port would split its datagrams in silence
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        # Windows cannot bind to a group, but delivers only the groups that were joined.
        self._socket.bind((interface or "" if multicast and sys.platform == "win32" else host, port))
        if multicast:
            membership = socket.inet_aton(host) + socket.inet_aton(interface or "0.0.0.0")
            self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)

    def read(self) -> Received:
        try:
            data, sender = self._socket.recvfrom(LARGEST_READ)
        except TimeoutError:
            return NOTHING
        return Received(data, f"{sender[0]}:{sender[1]}")

    def close(self) -> None:
        self._socket.close()
