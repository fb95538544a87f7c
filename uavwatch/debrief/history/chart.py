"""What the panel and the report both draw: a site's map, and the bars of the counts."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.debrief.history.drawings import Outline, unpack_paths, unpack_zones
from uavwatch.debrief.history.folder import History
from uavwatch.debrief.history.records import Flight, Place
from uavwatch.debrief.history.search import Counts
from uavwatch.debrief.svg import round_step
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Floats

MOST_PATHS = 500
_MOST_DAYS = 400


class SiteMap:
    """Puts one site's flights in the frame of the newest recording among theirs, whose zones it has."""

    def __init__(self, history: History, flights: Sequence[Flight]) -> None:
        newest = history.entries[flights[-1].pieces[-1][0]]
        origin = newest.recording.origin
        self.flights, self.origin = flights, Origin(lat=origin[0], lon=origin[1]) if origin else None
        self.zones: list[Outline] = unpack_zones(newest.zones)
        self._paths = cache(lambda name: unpack_paths(history.entries[name].paths))

    def drawn(self) -> list[Flight]:
        """The gravest and newest of the flights, in the order in which to paint them."""
        return sorted(self.flights, key=lambda each: (not each.category, each.severity, each.start))[-MOST_PATHS:]

    def path(self, flight: Flight) -> Floats:
        return self._local(np.concatenate([self._paths(name)[number] for name, number in flight.pieces]))

    def places(self, flights: Iterable[Flight]) -> Floats:
        return self._local([flight.place for flight in flights if flight.place])

    def pilots(self, flights: Iterable[Flight]) -> Floats:
        return self._local([flight.pilot for flight in flights if flight.pilot and self.origin])

    def bounds(self) -> tuple[float, float, float, float]:
        """Of the counted flights, if there are any, and of their pilots but for those who claim to be far away."""
        drawn = self.drawn()
        chosen = [flight for flight in drawn if not flight.category] or drawn
        points = np.concatenate([self.places(chosen), *map(self.path, chosen)])
        points = points if len(points) else np.zeros((1, 2))
        pilots, reach = self.pilots(chosen), max(3 * float(np.ptp(points, axis=0).max()), 2000.0)
        points = np.concatenate([points, pilots[np.hypot(*(pilots - points.mean(axis=0)).T) < reach]])
        (west, south), (east, north) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
        return west, south, east, north

    def _local(self, places: Sequence[Place] | Floats) -> Floats:
        points = np.array(places, float).reshape(-1, 2)
        if self.origin and len(points):
            points = np.column_stack(self.origin.to_local(*points.T))
        return np.asarray(points[np.isfinite(points).all(axis=1)])


def by_site(history: History, flights: Iterable[Flight]) -> dict[str, list[Flight]]:
    """The busiest first."""
    sites: dict[str, list[Flight]] = {}
    for flight in flights:
        sites.setdefault(history.sites[flight.recording], []).append(flight)
    return dict(sorted(sites.items(), key=lambda site: -len(site[1])))


class Bar(NamedTuple):
    """`counts` has one for each level. `days` are the first and last that it covers."""

    label: str
    counts: list[int]
    days: tuple[date, date] | None = None

    def __str__(self) -> str:
        levels = ", ".join(f"{count:,} {level}" for level, count in zip(Level, self.counts, strict=True) if count)
        return f"{self.label}: {levels or 'none'}"


def ticks_of(bars: list[Bar]) -> range:
    """Round counts, from none to no fewer than the tallest bar's."""
    most = max(1, *(sum(bar.counts) for bar in bars))
    step = round(round_step(max(most / 4, 1)))
    return range(0, most + step, step)


def hour_bars(counts: Counts) -> list[Bar]:
    return [Bar(f"{hour:02}:00", levels) for hour, levels in enumerate(counts.by_hour)]


def day_bars(counts: Counts, period: tuple[float, float]) -> tuple[str, list[Bar]]:
    """A title, and a bar for each day, or for each few if they are too many to draw."""
    days = [*counts.by_day, *(date.fromtimestamp(max(time, 0)) for time in period)]
    first, length = min(days), (max(days) - min(days)).days + 1
    width = -(-length // _MOST_DAYS)
    starts = [first + timedelta(offset) for offset in range(0, length, width)]
    bars = [Bar(day.isoformat(), [0] * len(Level), (day, day + timedelta(width - 1))) for day in starts]
    for day, levels in counts.by_day.items():
        for level, count in enumerate(levels):
            bars[(day - first).days // width].counts[level] += count
    return "Flights by day" if width == 1 else f"Flights in each {width} days", bars
