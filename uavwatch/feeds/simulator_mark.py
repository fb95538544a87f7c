"""How a feed knows the simulator's bytes from its sensor's, whatever the protocol.

The mark is a blank line, so that other programs which read the simulator can pass over it. It ends every datagram
and every MQTT or ZeroMQ message, starts every message on a serial line, and is among the first bytes of a TCP
connection.
"""

import math
import zlib

from uavwatch.site.addresses import is_loopback
from uavwatch.site.sensors import MESSAGE_TRANSPORTS, FeedSettings

MARK = b"".join(b"\t" if byte >> bit & 1 else b" " for byte in b"sim!" for bit in range(8)) + b"\r\n"
_SERIAL_HOLD = 2.0  # s after a mark, beyond which a real device may have taken the simulator's place
_OPENING = 1024  # bytes


def simulator_topic(settings: FeedSettings) -> str | None:
    """Where the simulator publishes for this feed; None if the broker is on another computer.

    No wildcard matches a leading $, so the broker's other subscribers never take invented drones for real ones.
    Hosted brokers keep such topics for themselves, and may cut off a client that asks for one.
    """
    if not is_loopback(settings.address):
        return None
    return f"$uavwatch/simulated/{settings.protocol}/{zlib.crc32((settings.topic or '#').encode()):08x}"


class MarkReader:
    """For one connection."""

    def __init__(self, settings: FeedSettings) -> None:
        self._transport = settings.transport
        self._tail = self._held = b""
        self._count, self._until = 0, -math.inf

    def read(self, data: bytes, arrival: float) -> tuple[bytes, bool]:
        """The bytes for a decoder, and whether they are the simulator's."""
        if self._transport in MESSAGE_TRANSPORTS:
            return data.removesuffix(MARK), data.endswith(MARK)
        joined = self._tail + data
        self._tail = joined[1 - len(MARK) :]
        if self._transport in ("tcp", "listen"):
            if MARK in joined[: max(_OPENING - self._count, 0)]:
                self._until = math.inf
            self._count += len(data)
            return data.removeprefix(MARK), arrival < self._until
        if MARK in joined:
            self._until = arrival + _SERIAL_HOLD
        if arrival >= self._until:
            self._held = b""
            return data, False
        data = (self._held + data).replace(MARK, b"")
        begun = max(size for size in range(len(MARK)) if data.endswith(MARK[:size]))
        self._held = data[len(data) - begun :]
        return data[: len(data) - begun], True
