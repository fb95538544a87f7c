"""Files with more than one clock: in two columns, or in one."""

import math
from dataclasses import dataclass

import numpy as np

from uavwatch.intake import vocabulary
from uavwatch.intake.fates import Fate
from uavwatch.intake.headings import TICKS_PER_SECOND, Heading
from uavwatch.intake.identity import quoted
from uavwatch.intake.moments import UNIX_TIMES, read_moment, unix_unit
from uavwatch.intake.report import Labels
from uavwatch.logs.remarks import guess, listed, warning
from uavwatch.logs.tables.numbers import first_number
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.rows import Faults
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.support.arrays import Flags, Floats
from uavwatch.support.units import DAY
from uavwatch.support.wording import date_text

_UNITS = "s", "ms", "us", "ns"
_SLACK, _LEAST_SPAN = 2.0, 3.0  # s: dates are often cut to whole seconds
_OTHER_ERA = 5 * 365 * DAY


@dataclass(frozen=True)
class Calendar:
    """A column of dates beside a clock that starts at boot or take-off, and what both read in the first rows."""

    title: str
    ticks: Floats
    dates: Floats

    def unit(self) -> str:
        """That of the ticks, if the dates show it."""
        if np.ptp(self.dates) < _LEAST_SPAN:
            return ""
        return next((unit for unit in _UNITS if math.isfinite(self._start(unit))), "")

    def dated(self, seconds: Floats, unit: str, reading: Reading) -> Floats:
        if math.isfinite(start := self._start(unit)):
            reading.note(guess(f"the date was taken from {self.title}, as UTC"))
            return np.round(seconds + round(start, 3), 6)
        reading.note(warning(f"the time does not keep pace with {self.title}; pass --column time=HEADER to use that"))
        return seconds

    def _start(self, unit: str) -> float:
        """The date at which the ticks were zero. NaN if the two clocks do not keep together."""
        starts = self.dates - self.ticks / TICKS_PER_SECOND[unit]
        close = starts[np.abs(starts - np.median(starts)) <= _SLACK]
        if len(close) < 0.8 * len(starts):
            return math.nan
        return float(close.max() if (self.dates % 1 == 0).all() else np.median(close))


def calendar_beside(sheet: Sheet, headings: list[Heading], clock: int) -> Calendar | None:
    ticks = np.array([first_number(row[clock]) for row in sheet.sample])
    if any(map(unix_unit, ticks.tolist())):
        return None
    others = [c for c, heading in enumerate(headings) if c != clock and vocabulary.time_rank(heading) is not None]
    for column in sorted(others, key=lambda column: "utc" not in headings[column].words):
        if {"local", "update", "updated", "start", "boot"}.isdisjoint(headings[column].words):
            dates = np.array([_unix_time(row[column]) for row in sheet.sample])
            both = np.isfinite(ticks) & (dates > UNIX_TIMES[0]) & (dates < UNIX_TIMES[1])
            if both.any() and np.ptp(dates[both]):  # one that stands still is when the file was made
                return Calendar(quoted(sheet.header[column]), ticks[both], dates[both])
    return None


def _unix_time(cell: str) -> float:
    if unit := unix_unit(number := first_number(cell)):
        return number / TICKS_PER_SECOND[unit]
    day_first, month_first = read_moment(cell)
    return min(day_first, month_first) if day_first == month_first or math.isinf(day_first + month_first) else math.nan


def from_mixed_units(time: Floats, sound: Flags, reading: Reading) -> Floats | None:
    """Seconds, if the rows give Unix time in more than one unit, and so read fall within the same days."""
    known = time[sound]
    if not known.max(initial=0) > 100 * max(known.min(initial=np.inf), UNIX_TIMES[0]):
        return None
    seconds, middles = time.copy(), {}
    for unit in _UNITS:
        scaled = time / TICKS_PER_SECOND[unit]
        if (rows := sound & (scaled > UNIX_TIMES[0]) & (scaled < UNIX_TIMES[1])).any():
            seconds[rows], middles[unit] = scaled[rows], float(np.median(scaled[rows]))
    if len(middles) < 2 or np.ptp([*middles.values()]) > DAY:
        return None
    reading.note(f"the rows give Unix time in {' and in '.join(middles)}, and were brought to one clock")
    return seconds


def keep_to_one_clock(time: Floats, sensors: Labels, faults: Faults, reading: Reading) -> None:
    """Times that lie years apart are on two clocks, and nothing in the file says how they match."""
    sound = faults.sound
    if not sound.any() or np.ptp(known := time[sound]) < _OTHER_ERA:
        return
    ordered = np.sort(known)
    at = int(np.argmax(np.diff(ordered)))
    if ordered[at + 1] - ordered[at] < _OTHER_ERA:
        return
    early, late = sound & (time <= ordered[at]), sound & (time > ordered[at])
    names = [[sensors.names[code] for code in np.unique(sensors.codes[rows])] for rows in (early, late)]
    if np.flatnonzero(early)[-1] < np.argmax(late) and early.sum() < late.sum() and {*names[0]} <= {*names[1]}:
        faults.mark(early, "from before the clock was set", Fate.NO_TIME)
        return
    first, second = (
        f"line {faults.lines[rows][0]}{f' ({listed(own)})' * (names[0] != names[1])} is at {_text(time[rows][0])}"
        for rows, own in zip((early, late), names, strict=True)
    )
    raise reading.error(f"it has two clocks: {first}, but {second}; bring them to one, or split the file")


def _text(time: float) -> str:
    return date_text(time) if UNIX_TIMES[0] < time < UNIX_TIMES[1] else f"{time:g} s"
