"""A column of dates or times of day."""

import numpy as np

from uavwatch.intake.identity import quoted
from uavwatch.intake.moments import CLOCK, STOPWATCH, is_time_of_day, read_moment
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Floats
from uavwatch.support.units import DAY


class DateReader:
    """Reads every cell both day first and month first, since only the whole file can tell which is meant."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._blocks: list[Floats] = [np.empty((0, 2))]
        self._doubtful: tuple[int, str] | None = None
        self._example = ""

    def add(self, cells: list[str], lines: list[int]) -> None:
        both = np.array([read_moment(cell) for cell in cells], float).reshape(-1, 2)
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
            return _past_midnight(day_first, 3600.0 if STOPWATCH.fullmatch(self._example.strip()) else DAY)
        clock = CLOCK.fullmatch(self._example.strip().lower())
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
        self._reading.defer(
            f"line {line}: {quoted(cell)} may give the day or the month first; "
            "pass --date-order dmy or --date-order mdy",
            f"Which comes first in {quoted(cell)}?",
            [("The day", {"date_order": "dmy"}), ("The month", {"date_order": "mdy"})],
        )
        return "dmy"


def _past_midnight(seconds: Floats, period: float) -> Floats:
    """Carry on counting where a clock starts again from zero."""
    seconds = seconds.copy()
    known = np.isfinite(seconds)
    steps = np.diff(seconds[known], prepend=seconds[known][:1])
    seconds[known] -= period * np.cumsum(np.sign(steps) * (np.abs(steps) > period * 0.75))
    return seconds
