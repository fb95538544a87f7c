"""What the operator is told about a feed."""

from dataclasses import dataclass
from typing import Literal

State = Literal["connecting", "connected", "receiving", "silent", "failed"]


@dataclass(frozen=True)
class Health:
    """`rate` is reports a second, `age` the seconds since a message was understood, `fault` the banner's words."""

    sensor: str
    state: State
    rate: float = 0.0
    age: float | None = None
    rejected: int = 0
    detail: str = ""
    fault: str = ""
    unlocated: tuple[str, ...] = ()
