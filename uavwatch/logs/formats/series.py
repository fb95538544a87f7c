"""One source's positions of one drone, and choosing among the sources that a file has."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from uavwatch.intake.identity import quoted
from uavwatch.intake.plausibility import is_fix
from uavwatch.logs.remarks import listed
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.senders import DEFAULT_TARGET
from uavwatch.support.arrays import Flags, Floats

_MOST_LISTED = 50


@dataclass(frozen=True)
class Series:
    """
    Attributes
    ----------
    source : the file's name for it, such as a topic.
    numbers : columns named as the fields of a `Report`; a text file also gives each report's `line`, and
        a receiver its `satellites`, `hdop` or `error`. A value that could not be read is infinite.
    no_fix : the reports that the file itself says are no position.
    """

    source: str
    numbers: dict[str, Floats]
    no_fix: Flags | None = None
    target: str = DEFAULT_TARGET

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.full(len(self), np.nan)

    @property
    def time(self) -> Floats:
        return self.numbers["time"]

    @property
    def is_geographic(self) -> bool:
        return "lat" in self.numbers

    @property
    def located(self) -> Flags:
        given = is_fix(self["lat"], self["lon"]) if self.is_geographic else np.isfinite(self["x"] + self["y"])
        return given if self.no_fix is None else given & ~self.no_fix

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.located))

    def with_numbers(self, **numbers: Floats) -> Self:
        return replace(self, numbers=self.numbers | numbers)

    def only(self, rows: Flags) -> Self:
        numbers = {name: values[rows] for name, values in self.numbers.items()}
        return replace(self, numbers=numbers, no_fix=None if self.no_fix is None else self.no_fix[rows])


@dataclass
class Gathered:
    """Rows of numbers, kept compactly while a file is read."""

    names: tuple[str, ...]
    values: array[float] = field(default_factory=lambda: array("d"))

    def __len__(self) -> int:
        return len(self.values) // len(self.names)

    def add(self, *row: float) -> None:
        self.values.extend(row)

    def columns(self) -> dict[str, Floats]:
        return dict(zip(self.names, np.array(self.values).reshape(-1, len(self.names)).T, strict=True))


def number(text: str) -> float:
    """NaN for no text, and infinity for text that is no number."""
    try:
        return float(text)
    except ValueError:
        return math.inf if text.strip() else math.nan


def from_north_east_down(north: Floats, east: Floats, down: Floats) -> dict[str, Floats]:
    return {"x": east, "y": north, "z": 0.0 - down}


def asked_for(sources: Sequence[Series], reading: Reading) -> list[Series]:
    """The sources that the user names as the position's column. The window offers them as a table's columns."""
    names = [each.source for each in sources]
    reading.preview = [names, [f"{each.count:,} positions" for each in sources]] if len(names) > 1 else []
    answer = reading.options.columns.get("x") or reading.options.columns.get("lat") or ""
    wanted = [name.strip() for name in answer.split(",") if name.strip()]
    if unknown := [name for name in wanted if name not in names]:
        known = ", ".join(map(quoted, names[:_MOST_LISTED]))
        raise reading.error(f"no positions are named {listed(unknown)}, only {known}; pass --column x=NAME")
    return [each for each in sources if each.source in wanted]


def is_local_site(reading: Reading) -> bool:
    """Whether the site has zones that no latitude can be compared with."""
    return bool(reading.site and reading.site.zones and not reading.site.origin)
