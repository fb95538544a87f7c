"""What the operator is told about a feed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from uavwatch.feeds.protocols.base import Message

State = Literal["connecting", "connected", "receiving", "silent", "failed"]


class Recent(NamedTuple):
    """The oldest first. `header` is the last line that may name a CSV feed's columns, however old."""

    messages: tuple[Message, ...] = ()
    header: bytes = b""


@dataclass(frozen=True)
class Health:
    """`rate` is reports a second, `age` the seconds since a message was understood, `fault` the banner's words.

    `recent` gives a running feed's last messages, on any thread. It is not recorded.
    """

    sensor: str
    state: State
    rate: float = 0.0
    age: float | None = None
    rejected: int = 0
    detail: str = ""
    fault: str = ""
    unlocated: tuple[str, ...] = ()
    recent: Callable[[], Recent] = field(default=Recent, compare=False, repr=False)
