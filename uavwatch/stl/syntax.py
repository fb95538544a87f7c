"""The tree of an STL rule. Times are in seconds."""

from dataclasses import dataclass
from typing import Literal

Quantity = Literal["distance", "speed", "altitude"]


@dataclass(frozen=True)
class Window:
    """A time interval with both ends included, and where it stands in the rule's text."""

    start: float
    end: float
    column: int


@dataclass(frozen=True)
class Inside:
    """The drone is within the named zone, or within the rule's own if `zone` is None."""

    zone: str | None
    column: int


@dataclass(frozen=True)
class Comparison:
    quantity: Quantity
    above: bool
    limit: float


@dataclass(frozen=True)
class Not:
    operand: Formula


@dataclass(frozen=True)
class Junction:
    """`a implies b` is held as `not a or b`."""

    operator: Literal["and", "or"]
    left: Formula
    right: Formula


@dataclass(frozen=True)
class Temporal:
    operator: Literal["always", "eventually"]
    window: Window
    operand: Formula


@dataclass(frozen=True)
class Until:
    window: Window
    left: Formula
    right: Formula


Formula = Inside | Comparison | Not | Junction | Temporal | Until
