"""The site's tracks against a log that was added as the truth: how far off they were, and how late."""

from array import array
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from uavwatch.debrief.clock import Clock, duration_text
from uavwatch.logs.fitting import moved_to
from uavwatch.logs.log import Log
from uavwatch.logs.together.flights import Flight, distances, flights_in, tolerance_of
from uavwatch.logs.together.joining import Added, added_to, alone
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats
from uavwatch.support.wording import length_text

_MOST_FLIGHTS, _MOST_NAMES, _MOST_CROSSINGS = 20, 5, 20
_GATE = 5  # tolerances, beyond the distance flown in the longest delay
_LONGEST_DELAY = 5.0  # s


class Crossing(NamedTuple):
    """A true flight's first moment within a zone's outline, and the seconds since its track's warning began."""

    zone: str
    when: str
    warned: float | None

    def __str__(self) -> str:
        opening = f"By its own log it crossed the outline of {self.zone} at {self.when}"
        if self.warned is None:
            return f"{opening}, with no warning for that zone. Check that against the zone's heights, hours and rule."
        return f"{opening}, {duration_text(self.warned)} after the warning began."


@dataclass(frozen=True)
class Comparison:
    """One true flight, and the nearest track at each step.

    Attributes
    ----------
    steps : the time of each step in the log at which the true position is known.
    times, misses : the steps with a track within `gate` metres, and its distance over the ground.
    height : the median of the track's height less the true one.
    delay : the seconds by which the track is behind. None if the drone moved too little to tell.
    """

    source: Added
    flight: Flight
    period: float
    gate: float
    steps: Floats
    tracks: list[str]
    times: Floats
    misses: Floats
    height: float | None
    delay: float | None
    crossings: list[Crossing]

    def findings(self) -> list[str]:
        return [*self._tracking(), *map(str, self.crossings)]

    def _tracking(self) -> list[str]:
        if not len(self.steps):
            return ["It gives no position for any moment of the main log."]
        flown = duration_text(len(self.steps) * self.period)
        if not len(self.times):
            return [f"No track came within {length_text(self.gate)} of it in the {flown} that the logs share."]
        names = ", ".join(self.tracks[:_MOST_NAMES]) + " and others" * (len(self.tracks) > _MOST_NAMES)
        usual, most, worst = map(length_text, np.quantile(self.misses, [0.5, 0.95, 1]).tolist())
        findings = [
            f"It was tracked as {names} for {min(len(self.times) / len(self.steps), 1):.0%} of the {flown} that the "
            f"logs share, first {duration_text(max(self.times[0] - self.flight.times[0], 0))} after its log begins.",
            f"The track was {usual} off at the median, within {most} for 95% of the time, and {worst} off at worst.",
            self._lateness(),
            "Heights cannot be compared, as one of the two has none."
            if self.height is None
            else f"The track was usually {length_text(abs(self.height))} too {'low' if self.height < 0 else 'high'}.",
        ]
        moved = "The log was moved to fit the site's reports, so a steady error in position does not show."
        return findings + [moved] * self.source.moved

    def _lateness(self) -> str:
        if self.delay is None:
            return "The drone's motion does not show how late the track was."
        found = f"The track was {abs(self.delay):.2f} s {'early' if self.delay < 0 else 'late'}"
        if self.source.alignment.fitted:
            return f"{found}, but the clocks were lined up by the motion, which hides any steady delay of the sensors."
        return f"{found}, including any difference between the clocks."


class TruthComparer:
    """Takes a log's steps in order."""

    def __init__(self, log: Log, site: Site) -> None:
        self._log, self._site, self._period, truths = log, site, site.period, added_to(log, "truth")
        self._tolerance = tolerance_of(site, alone(log).detections) if truths else 0.0
        self._followers = [
            _Follower(each, flight, self._tolerance)
            for each in truths
            for flight in flights_in(moved_to(site, each.log).detections)[:_MOST_FLIGHTS]
        ]

    def add(self, snapshot: Snapshot) -> None:
        for follower in self._followers:
            follower.add(snapshot)

    def finish(self) -> list[Comparison]:
        return [self._compare(follower) for follower in self._followers]

    def _compare(self, follower: _Follower) -> Comparison:
        flight, rows, (start, end) = follower.flight, np.array(follower.rows).reshape(-1, 4), self._log.span
        first, last = np.array([max(start, flight.times[0]), min(end, flight.times[-1])]) / self._period
        steps = np.arange(np.ceil(first), np.floor(last) + 1) * self._period
        times, points = rows[:, 0], rows[:, 1:]
        truth = flight.at(times)
        heights = (points - truth)[:, 2]
        return Comparison(
            follower.source,
            flight,
            self._period,
            follower.gate,
            steps[np.isfinite(flight.at(steps)[:, 0])],
            [name for name, _ in follower.names.most_common()],
            times,
            distances(points, truth),
            float(np.nanmedian(heights)) if np.isfinite(heights).any() else None,
            _delay(flight, times, points, self._tolerance),
            self._crossings(follower),
        )

    def _crossings(self, follower: _Follower) -> list[Crossing]:
        flight, (start, end), found = follower.flight, self._log.span, []
        rows = (flight.times >= start) & (flight.times <= end) if self._log.recorded else slice(None)
        times, points = flight.times[rows], flight.points[rows]
        path = shapely.box(*flight.points[:, :2].min(axis=0), *flight.points[:, :2].max(axis=0))
        for zone in self._site.zones:
            if zone.enabled and zone.keep != "in" and zone.footprint.intersects(path):
                for time in times[shapely.contains_xy(zone.footprint, points[:, 0], points[:, 1])][:1].tolist():
                    warned = np.array(follower.warned.get(zone.name, ()))
                    found.append((time, Crossing(zone.name, Clock(start, end).local(time), self._lead(warned, time))))
        return [crossing for _, crossing in sorted(found, key=lambda each: each[0])[:_MOST_CROSSINGS]]

    def _lead(self, warned: Floats, time: float) -> float | None:
        """For how long the steps in `warned` had run without a break at `time`."""
        steps = np.append(warned[warned <= time], time)
        first = steps[np.flatnonzero(np.diff(steps, prepend=-np.inf) > 1.5 * self._period)[-1] :]
        return float(time - first[0]) if len(first) > 1 else None


class _Follower:
    def __init__(self, source: Added, flight: Flight, tolerance: float) -> None:
        self.source, self.flight, self.rows, self.names = source, flight, array("d"), Counter[str]()
        self.warned: dict[str, list[float]] = {}  # by zone, the steps at which its track was in alarm
        speeds = np.nan_to_num(flight.speeds(flight.times))
        self.gate = _GATE * tolerance + _LONGEST_DELAY / 2 * float(np.quantile(speeds, 0.9))

    def add(self, snapshot: Snapshot) -> None:
        if snapshot.names and self.flight.times[0] <= snapshot.time <= self.flight.times[-1]:
            (x, y, _), tracks = self.flight.at(np.array([snapshot.time]))[0], snapshot.tracks
            apart = np.nan_to_num(np.hypot(tracks["x"] - x, tracks["y"] - y), nan=np.inf)
            if apart[row := int(apart.argmin())] <= self.gate:
                alarms = snapshot.alarms.rows
                for zone in alarms["zone"][(alarms["track"] == row) & (alarms["level"] > 0)].tolist():
                    self.warned.setdefault(snapshot.zone_name(zone), []).append(snapshot.time)
                self.rows.extend((snapshot.time, *(tracks[axis][row] for axis in "xyz")))
                self.names[snapshot.names[row] + " (set aside as not a drone)" * bool(snapshot.set_aside[row])] += 1


def _delay(flight: Flight, times: Floats, points: Floats, tolerance: float) -> float | None:
    """The shift in time that brings the track nearest to the truth."""
    known = np.isfinite((flight.at(times - _LONGEST_DELAY) + flight.at(times + _LONGEST_DELAY))[:, 0])
    times, points = times[known], points[known]
    if not len(times) or np.hypot(*np.ptp(flight.at(times)[:, :2], axis=0)) < _GATE * tolerance:
        return None

    def miss(delay: float) -> float:
        apart = distances(points, flight.at(times - delay))
        return float(np.nanmean(apart)) if np.isfinite(apart).any() else np.inf

    delay = 0.0
    for width in (_LONGEST_DELAY, _LONGEST_DELAY / 20):
        delay = min(np.linspace(delay - width, delay + width, 51).tolist(), key=miss)
    return delay if abs(delay) < _LONGEST_DELAY else None
