"""What a protocol's module declares."""

from collections.abc import Callable
from dataclasses import dataclass

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.feeds.protocols.encoder import Encoder


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """`transport`, `address` and `baud` are what the sensor dialog suggests.

    `recognises` says whether bytes that another protocol could not read look like this one's.
    `prepare` loads a slow library, before the feed says that it is ready.
    """

    title: str
    decoder: type[Decoder]
    encoder: type[Encoder]
    recognises: Callable[[bytes], object]
    transport: str = "udp"
    address: str = "127.0.0.1:5005"
    baud: int | None = None
    prepare: Callable[[], object] = lambda: None
