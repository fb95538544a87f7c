"""Bytes from UDP, TCP and serial ports. Every failure is an OSError."""

from uavwatch.feeds.transports.base import Transport
from uavwatch.feeds.transports.serial_port import SerialPort, serial_ports
from uavwatch.feeds.transports.tcp import TcpClient
from uavwatch.feeds.transports.udp import UdpListener, resolve_udp
from uavwatch.site.sensors import FeedSettings

__all__ = ["Transport", "open_transport", "resolve_udp", "serial_ports"]


def open_transport(settings: FeedSettings) -> Transport:
    if settings.udp:
        return UdpListener(settings.udp, settings.interface)
    if settings.tcp:
        return TcpClient(settings.tcp)
    return SerialPort(settings.address, settings.baud)
