"""The radius of each row of a table, in metres."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from uavwatch.support.units import NAUTICAL_MILE
from uavwatch.zone_files.headings import Headings, length_unit
from uavwatch.zone_files.limits import Flaw
from uavwatch.zone_files.text import brief, number, words

_LENGTH = re.compile(r"(?:r ?= ?)?([0-9.,][0-9.,'’ ]*(?:e[-+]?[0-9]+)?) ?([^\W\d][^0-9]*)?", re.IGNORECASE)
_THOUSANDS_OR_FRACTION = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_LEAST_IN_METRES = 20  # a list whose radii are all smaller is in kilometres or miles


class Radii:
    def __init__(self, headings: Headings, rows: Sequence[Sequence[Any]]) -> None:
        self._headings = headings
        self._columns = headings.columns("radius", "diameter", "buffer")
        self._units = headings.columns("radius unit")
        # A plain `unit` belongs to the column before it; elsewhere it may be that of the heights.
        self._units = self._units or [column for column in headings.columns("unit") if column - 1 in self._columns]
        sizes = (_amount(_cell(row, column), 1.0, "", lambda _: None) for row in rows for column in self._columns)
        self._are_small = not any(size >= _LEAST_IN_METRES for size in sizes)

    def of(self, row: Sequence[Any], note: Callable[[str], None], decimal_mark: str = ".") -> float | None:
        """None if the row gives none. `decimal_mark` is that of the row's other numbers, if they have one."""
        column = next((column for column in self._columns if _cell(row, column)), None)
        if column is None:
            return None
        text = _cell(row, column)
        parts = _LENGTH.fullmatch(text)
        units = [(parts and parts[2]) or "", *(_cell(row, each) for each in self._units), self._headings.texts[column]]
        unit = next(filter(None, map(length_unit, units)), None)
        if not parts or (units[0] and not length_unit(units[0])):
            raise Flaw(f"the radius {brief(text)} is not a length")
        if unit is None and self._are_small:
            note("the radius has no unit and is too small for metres; taken as nautical miles, the largest likely")
        elif unit is None:
            note("the radius has no unit; taken as metres")
        unit = unit or (NAUTICAL_MILE if self._are_small else 1.0)
        if math.isnan(size := _amount(text, unit, decimal_mark, note)):
            raise Flaw(f"the radius {brief(text)} is not a length")
        return size * unit / (2 if self._headings.roles[column] == "diameter" else 1)


def _cell(row: Sequence[Any], column: int) -> str:
    return " ".join(words(row[column])[:100].split()) if column < len(row) else ""


def _amount(text: str, unit: float, decimal_mark: str, note: Callable[[str], None]) -> float:
    parts = _LENGTH.fullmatch(text)
    digits = re.sub(r"['’ ](?=[0-9]{3}(?![0-9]))", "", parts[1].strip()) if parts else ""
    if doubtful := _THOUSANDS_OR_FRACTION.fullmatch(digits):
        if unit > 1 or doubtful[1] == decimal_mark:
            return number(digits.replace(",", "."))
        if not decimal_mark:
            note(f"the radius {brief(text)} may have a decimal mark; taken as thousands")
        return number(digits.replace(doubtful[1], ""))
    if "," in digits and "." in digits:
        digits = digits.replace(min(",.", key=digits.index), "")
    return number(digits.replace(",", "."))
