"""paho's client, with its reading replaced.

paho makes several system calls for each message, at a third of the cost of decoding it, and holds a message of any
size. So plain publications are cut from the stream here, and every other packet is handed to paho whole.
"""

import io
import ssl
from collections.abc import Iterator
from typing import NamedTuple

from paho.mqtt.client import PUBLISH, Client

from uavwatch.feeds.transports.base import LARGEST_MESSAGE, LARGEST_READ

CLOSED = "the broker closed the connection"
_RETAIN, _DUPLICATE, _MORE = 0x01, 0x08, 0x80
_SHOWN_OF_OVERSIZED = 100  # bytes


class Publication(NamedTuple):
    """Only the start of an `oversized` payload is kept."""

    topic: str
    payload: bytes
    retained: bool
    oversized: bool


class BatchingClient(Client):
    """For one connection of MQTT 3.1.1. Subscribe with a quality of service of 0."""

    largest = LARGEST_MESSAGE
    _held, _skipped = b"", 0
    _packet: io.BytesIO

    def receive(self) -> Iterator[Publication]:
        """In place of `loop_read`. Raises OSError."""
        try:
            data = super()._sock_recv(LARGEST_READ)
        except BlockingIOError:
            return
        except ConnectionError, ssl.SSLEOFError:
            data = b""
        if not data:
            raise OSError(CLOSED)
        data, at = self._held + data, self._skipped
        while bounds := _bounds(data, at):
            start, end = bounds
            if min(end, start + self.largest) > len(data):
                break
            if data[at] & ~(_RETAIN | _DUPLICATE) == PUBLISH:
                body, oversized = start + 2 + int.from_bytes(data[start : start + 2]), end - start > self.largest
                topic = data[start + 2 : body].decode(errors="replace")
                payload = data[body : body + _SHOWN_OF_OVERSIZED if oversized else end]
                yield Publication(topic, payload, bool(data[at] & _RETAIN), oversized)
            else:
                self._packet = io.BytesIO(data[at:end])
                if self.loop_read():
                    raise OSError(CLOSED)
            at = end
        self._held, self._skipped = data[at:], max(at - len(data), 0)

    def _sock_recv(self, bufsize: int) -> bytes:
        return self._packet.read(bufsize)


def _bounds(data: bytes, at: int) -> tuple[int, int] | None:
    """Where the body of the packet at `at` starts and ends; None if its length has yet to come."""
    length = 0
    for count, byte in enumerate(head := data[at + 1 : at + 5]):
        length |= (byte & ~_MORE) << 7 * count
        if not byte & _MORE:
            return at + count + 2, at + count + 2 + length
    if len(head) == 4:
        raise OSError("what it sends is not MQTT")
    return None
