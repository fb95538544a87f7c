"""Choosing flights, and counting them."""

import math
import re
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from uavwatch.alarms.levels import Level
from uavwatch.debrief.history.folder import History
from uavwatch.debrief.history.records import Flight
from uavwatch.support.errors import UavwatchError
from uavwatch.support.wording import plural

_UNCOUNTED = {
    "own": "of the site's own drones",
    "aircraft": "of aircraft",
    "other": "not of drones",
    "simulated": "simulated",
}
_TICK = 0.0005  # s: flights are timed to a millisecond


@dataclass(frozen=True)
class Search:
    """The flights that were in the air at some time from `since` to `until`, and reached `level` at least.

    `drone`, `zone` and `site` are whole names in any case, in which * stands for any text. Empty, they fit all.
    """

    since: float = -math.inf
    until: float = math.inf
    drone: str = ""
    zone: str = ""
    site: str = ""
    level: Level = Level.SAFE
    counted_only: bool = False

    def flights(self, history: History) -> list[Flight]:
        found = [
            each
            for each in history.flights
            if each.end >= self.since and each.start <= self.until and each.level >= self.level
        ]
        if self.drone:
            fits = _matcher(self.drone)
            found = [
                each
                for each in found
                if any(map(fits, (*each.names, each.serial, each.operator, each.callsign, each.own)))
            ]
        if self.zone:
            fits = _matcher(self.zone)
            found = [each for each in found if any(map(fits, each.zones))]
        if self.site:
            recordings = set(self.recordings(history))
            found = [each for each in found if each.recording in recordings]
        return [each for each in found if not each.category] if self.counted_only else found

    def recordings(self, history: History) -> list[str]:
        """Those of the site, whatever their times."""
        if not self.site:
            return list(history.entries)
        fits = _matcher(self.site)
        return [
            name for name, site in history.sites.items() if fits(site) or fits(history.entries[name].recording.site)
        ]

    def conditions(self) -> list[str]:
        """In words, but for the period."""
        said = [f"{what} {name}" for what in ("site", "drone", "zone") if (name := getattr(self, what))]
        return said + [f"level {self.level} or worse"] * bool(self.level) + ["counted flights"] * self.counted_only


def _matcher(pattern: str) -> Callable[[str], bool]:
    expression = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern.casefold()))), re.DOTALL)
    return lambda text: bool(text and expression.fullmatch(text.casefold()))


def period_of(text: str) -> tuple[float, float]:
    """The first and last moments of a month, a day or a moment, which is by this computer's clock unless it says."""
    text = text.strip().upper()
    with suppress(ValueError, OverflowError, OSError):
        if re.fullmatch(r"\d{9,10}(\.\d+)?", text):
            return float(text), float(text)
        if re.fullmatch(r"\d{4}-\d\d", text):
            first = date.fromisoformat(f"{text}-01")
            return days_of(first, (first + timedelta(31)).replace(day=1) - timedelta(1))
        with suppress(ValueError):
            return days_of(date.fromisoformat(text), date.fromisoformat(text))
        moment = datetime.fromisoformat(text).timestamp()
        return moment, moment
    raise UavwatchError(f"{text!r} is not a date or time such as 2026-06, 2026-06-01 or 2026-06-01T14:30:00Z")


def days_of(first: date, last: date) -> tuple[float, float]:
    """By this computer's clock. `mktime` also takes the first day of 1970."""
    return time.mktime(first.timetuple()), time.mktime((last + timedelta(1)).timetuple()) - _TICK


@dataclass(frozen=True)
class Counts:
    """The counted flights at each level, by the day and the hour of their start on this computer's clock."""

    by_day: dict[date, list[int]]
    by_hour: list[list[int]]

    @classmethod
    def of(cls, flights: Iterable[Flight]) -> Counts:
        counts = cls({}, [[0] * len(Level) for _ in range(24)])
        for flight in flights:
            if not flight.category:
                moment = datetime.fromtimestamp(flight.start)
                counts.by_day.setdefault(moment.date(), [0] * len(Level))[flight.level] += 1
                counts.by_hour[moment.hour][flight.level] += 1
        return counts


def totals(flights: Sequence[Flight]) -> list[str]:
    """A sentence on the counted flights, and one on the rest if there are any."""
    tally = Counter((flight.category, flight.level) for flight in flights)
    counted = sum(tally["", level] for level in Level)
    levels = ", ".join(f"{tally['', level]:,} {level}" for level in reversed(Level) if level and tally["", level])
    sentences = [f"{plural(counted, 'flight')}: {levels or 'none raised a warning'}." if counted else "No flights."]
    others = []
    for category, words in _UNCOUNTED.items():
        if count := sum(tally[category, level] for level in Level):
            warned = count - tally[category, 0]
            others.append(f"{count:,} {words}" + f" ({warned:,} with a warning)" * bool(warned))
    if others and not counted:
        sentences = ["No counted flights."]
    return sentences + [f"Not counted: {', '.join(others)}."] * bool(others)
