"""Dates and times of day written as text."""

import math
import re
from datetime import UTC, date, datetime
from functools import lru_cache

import numpy as np

from uavwatch.logs.tables.options import Reading, quoted
from uavwatch.support.arrays import Floats
from uavwatch.support.units import DAY

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = date(1970, 1, 1)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d|\d{8}T\d{6}")
_CLOCK = re.compile(
    r"(?:(?P<date>.{6,40}?)[\s,t_]+)??(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_STOPWATCH = re.compile(r"(\d{1,3}):([0-5]\d[.,]\d+)")
_UNREADABLE = (math.inf, math.inf)


def is_moment(cell: str) -> bool:
    return any(map(math.isfinite, _moment(cell)))


def is_time_of_day(cell: str) -> bool:
    return abs(_moment(cell)[0]) < 5 * DAY


def is_date(cell: str) -> bool:
    return any(map(math.isfinite, _midnight(cell.strip().lower()[:40])))


class DateReader:
    """Reads every cell both day first and month first, since only the whole file can tell which is meant."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._blocks: list[Floats] = [np.empty((0, 2))]
        self._doubtful: tuple[int, str] | None = None
        self._example = ""

    def add(self, cells: list[str], lines: list[int]) -> None:
        both = np.array([_moment(cell) for cell in cells], float).reshape(-1, 2)
        self._blocks.append(both)
        readable = np.isfinite(both)
        differing = np.flatnonzero(readable.all(axis=1) & (both[:, 0] != both[:, 1]))
        if len(differing) and not self._doubtful:
            self._doubtful = lines[differing[0]], cells[differing[0]]
        if readable.any() and not self._example:
            self._example = cells[readable.any(axis=1).argmax()]

    def seconds(self) -> Floats:
        """Unix time, or seconds from the first midnight where there are no dates."""
        day_first, month_first = np.concatenate(self._blocks).T
        if is_time_of_day(self._example):
            return _past_midnight(day_first, 3600.0 if _STOPWATCH.fullmatch(self._example.strip()) else DAY)
        clock = _CLOCK.fullmatch(self._example.strip().lower())
        if clock and not clock["utc"] and not clock["sign"]:
            self._reading.note("the dates give no time zone, and were read as UTC")
        return np.array(day_first if self._order(day_first, month_first) == "dmy" else month_first)

    def _order(self, day_first: Floats, month_first: Floats) -> str:
        if self._reading.options.date_order:
            return self._reading.options.date_order
        lead = np.isfinite(day_first).sum() - np.isfinite(month_first).sum()
        # One mistyped date must not decide for all the others.
        if not self._doubtful or abs(lead) > max(1, len(day_first) // 100):
            return "dmy" if lead >= 0 else "mdy"
        # A flight past midnight goes on into the next day, not the next month.
        both = np.isfinite(day_first) & np.isfinite(month_first)
        spans = {"dmy": np.ptp(day_first[both]), "mdy": np.ptp(month_first[both])}
        if min(spans.values()) < DAY and max(spans.values()) > 27 * DAY:
            return min(spans, key=spans.__getitem__)
        line, cell = self._doubtful
        raise self._reading.ask(
            f"line {line}: {quoted(cell)} may give the day or the month first; "
            "pass --date-order dmy or --date-order mdy",
            f"Which comes first in {quoted(cell)}?",
            [("The day", {"date_order": "dmy"}), ("The month", {"date_order": "mdy"})],
        )


def _past_midnight(seconds: Floats, period: float) -> Floats:
    """Carry on counting where a clock starts again from zero."""
    seconds = seconds.copy()
    known = np.isfinite(seconds)
    steps = np.diff(seconds[known], prepend=seconds[known][:1])
    seconds[known] -= period * np.cumsum(np.sign(steps) * (np.abs(steps) > period * 0.75))
    return seconds


def _moment(cell: str) -> tuple[float, float]:
    """Seconds, read day first and month first."""
    cell = cell.strip()
    if not cell:
        return math.nan, math.nan
    if _ISO.match(cell):
        try:
            moment = datetime.fromisoformat(cell)
            seconds = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
            return seconds, seconds
        except ValueError:
            pass
    if watch := _STOPWATCH.fullmatch(cell):
        seconds = int(watch[1]) * 60 + float(watch[2].replace(",", "."))
        return seconds, seconds
    clock = _CLOCK.fullmatch(cell.lower()) if len(cell) < 80 else None
    if not clock or (hour := int(clock["hour"])) > (12 if clock["half"] else 24):
        return _UNREADABLE
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    seconds = hour * 3600 + int(clock["minute"]) * 60 + float((clock["second"] or "0").replace(",", "."))
    if clock["sign"]:
        seconds -= int(clock["sign"] + "1") * (int(clock["hours"]) * 3600 + int(clock["minutes"] or 0) * 60)
    day_first, month_first = _midnight(clock["date"]) if clock["date"] else (0.0, 0.0)
    return day_first + seconds, month_first + seconds


@lru_cache(maxsize=256)
def _midnight(text: str) -> tuple[float, float]:
    numbers = re.findall(r"\d+", text)
    months = [_MONTHS.index(word[:3]) + 1 for word in re.findall("[a-z]+", text) if word[:3] in _MONTHS]
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return (_day(year, months[0], int(day)),) * 2
    if len(numbers) != 3:
        return _UNREADABLE
    first, second, last = map(int, numbers)
    if len(numbers[0]) == 4:
        return (_day(numbers[0], second, last),) * 2
    return _day(numbers[2], second, first), _day(numbers[2], first, second)


def _day(year: str, month: int, day: int) -> float:
    try:
        return (date(int(year) + 2000 * (len(year) == 2), month, day) - _EPOCH).days * DAY
    except (ValueError, OverflowError):
        return math.inf
