"""Bytes from sockets, serial ports, brokers and publishers. Every failure is an OSError."""

from uavwatch.feeds.transports.base import Transport
from uavwatch.feeds.transports.listener import Listener
from uavwatch.feeds.transports.serial_port import SerialPort, serial_ports
from uavwatch.feeds.transports.tcp import TcpClient
from uavwatch.feeds.transports.udp import UdpListener, resolve_udp
from uavwatch.site.sensors import FeedSettings

__all__ = ["Transport", "open_transport", "resolve_udp", "serial_ports"]


def open_transport(settings: FeedSettings) -> Transport:
    if settings.udp:
        return UdpListener(settings.udp, settings.interface)
    if settings.tcp:
        return TcpClient(settings.tcp, settings.tls)
    if settings.listen:
        return Listener(settings.listen)
    if settings.mqtt:
        from uavwatch.feeds.transports.mqtt import MqttSubscriber

        return MqttSubscriber(settings)
    if settings.zmq:
        from uavwatch.feeds.transports.zeromq import ZmqSubscriber

        return ZmqSubscriber(settings.zmq, settings.topic)
    return SerialPort(settings.address, settings.baud)
