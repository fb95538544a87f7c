"""A subscription at a ZeroMQ publisher."""

import re
import socket
from collections import deque

import zmq
from zmq.utils.monitor import recv_monitor_message

from uavwatch.feeds.transports.base import CONNECT_WAIT, LARGEST_MESSAGE, NOTHING, POLL, Received, Transport
from uavwatch.site.addresses import split_address

PING_EVERY, PING_WAIT = 1.0, 3.0  # s
_MOST_WAITING = 32 << 20  # bytes
_OVERHEAD = 100  # bytes that even an empty message takes up
_TOPIC = re.compile(rb"[\w/.:$ -]{0,255}")
_STRANGER = "what answers there is not a ZeroMQ publisher, or it wants a login"
_FAILURES = {
    zmq.Event.CLOSED: "no publisher answers there",
    zmq.Event.DISCONNECTED: "the publisher closed the connection, or stopped answering",
    zmq.Event.HANDSHAKE_FAILED_NO_DETAIL: _STRANGER,
    zmq.Event.HANDSHAKE_FAILED_PROTOCOL: _STRANGER,
    zmq.Event.HANDSHAKE_FAILED_AUTH: "the publisher refused the login",
}


def endpoint(address: str) -> tuple[str, bool]:
    """As ZeroMQ writes it, and whether it is IPv6. ZeroMQ would keep a name that it cannot find to itself."""
    host, port = split_address(address)
    family, *_, found = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM), key=lambda option: option[0])
    return (f"tcp://[{found[0]}]:{port}", True) if family == socket.AF_INET6 else (f"tcp://{found[0]}:{port}", False)


class ZmqSubscriber(Transport):
    """ZeroMQ hides the state of a link and mends it in silence. Here a lost link is an error, as with the others."""

    def __init__(self, address: str, topic: str | None) -> None:
        where, is_ipv6 = endpoint(address)
        self._topic, self._messages, self._waiting = (topic or "").encode(), deque[bytes](), 0
        self._context = zmq.Context()
        try:
            self._connect(where, is_ipv6)
        except (OSError, zmq.ZMQError) as error:
            self.close()
            raise OSError(str(error)) from None

    def _connect(self, where: str, is_ipv6: bool) -> None:
        self._socket = subscriber = self._context.socket(zmq.SUB)
        subscriber.ipv6, subscriber.maxmsgsize = is_ipv6, LARGEST_MESSAGE
        subscriber.rcvhwm = 0  # at a limit here, the publisher would drop messages and tell nobody
        subscriber.heartbeat_ivl, subscriber.heartbeat_timeout = int(1000 * PING_EVERY), int(1000 * PING_WAIT)
        subscriber.subscribe(self._topic)
        self._monitor = subscriber.get_monitor_socket(sum(_FAILURES) | zmq.Event.HANDSHAKE_SUCCEEDED)
        self._poller = zmq.Poller()
        for each in (subscriber, self._monitor):
            self._poller.register(each, zmq.POLLIN)
        subscriber.connect(where)
        if not self._monitor.poll(int(2000 * CONNECT_WAIT)):
            raise OSError(_FAILURES[zmq.Event.CLOSED])
        if (event := self._event()) != zmq.Event.HANDSHAKE_SUCCEEDED:
            raise OSError(_STRANGER if event == zmq.Event.DISCONNECTED else _FAILURES[event])

    def read(self) -> Received:
        ready = dict(self._poller.poll(0 if self._messages else int(1000 * POLL)))
        if ready:
            self._collect()
        if self._messages:
            self._waiting -= len(self._messages[0]) + _OVERHEAD
            return Received(self._messages.popleft())
        if self._monitor in ready:
            raise OSError(_FAILURES.get(self._event(), _FAILURES[zmq.Event.DISCONNECTED]))
        return NOTHING

    def close(self) -> None:
        self._context.destroy(linger=0)

    def _event(self) -> zmq.Event:
        return zmq.Event(recv_monitor_message(self._monitor)["event"])

    def _collect(self) -> None:
        while self._socket.poll(0):
            for message in self._without_topic(self._socket.recv_multipart()):
                self._messages.append(message)
                self._waiting += len(message) + _OVERHEAD
            if self._waiting > _MOST_WAITING:
                raise OSError("it sends more than can be handled, and messages were lost; lower its rate")

    def _without_topic(self, frames: list[bytes]) -> list[bytes]:
        """A topic is a frame of its own, or the first word of the only one."""
        if len(frames) > 1:
            return frames[1:] if _TOPIC.fullmatch(frames[0]) else frames
        word, space, rest = frames[0].partition(b" ")
        return [rest] if self._topic and space and _TOPIC.fullmatch(word) else frames
