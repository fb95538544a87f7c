"""A log's reports as each drone's path through time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.intake.report import Labels
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats

_LEAST_GAP, _GAP_INTERVALS = 3.0, 3  # s, and usual intervals: across a longer silence the path is unknown


@dataclass(frozen=True)
class Flight:
    """`times` rise strictly, and `points` are x, y and z, of which z may be unknown."""

    name: str
    times: Floats
    points: Floats

    @cached_property
    def longest_gap(self) -> float:
        return max(_LEAST_GAP, _GAP_INTERVALS * float(np.median(np.diff(self.times))))

    def at(self, times: Floats) -> Floats:
        """Shape (n, 3). NaN before the start, after the end and in a gap."""
        after = np.clip(np.searchsorted(self.times, times), 1, len(self.times) - 1)
        interval = self.times[after] - self.times[after - 1]
        share = (times - self.times[after - 1]) / interval
        share[(share < 0) | (share > 1) | (interval > self.longest_gap)] = np.nan
        return np.asarray(self.points[after - 1] + share[:, None] * (self.points[after] - self.points[after - 1]))

    def speeds(self, times: Floats) -> Floats:
        """Over the ground, across a second."""
        return distances(self.at(times + 0.5), self.at(times - 0.5))


def distances(points: Floats, others: Floats) -> Floats:
    """Over the ground."""
    return np.asarray(np.hypot(points[:, 0] - others[:, 0], points[:, 1] - others[:, 1]))


def located(detections: Detections) -> tuple[Floats, Floats]:
    """The times and points of the reports that have a position."""
    values = detections.values[np.isfinite(detections.values["x"])]
    return values["time"], np.column_stack([values[axis] for axis in "xyz"])


def flights_in(detections: Detections) -> list[Flight]:
    """One for each name with two positions or more, the most reported first."""
    labels, flights = Labels.of(detections.targets.tolist()), []
    order = np.argsort(labels.codes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(labels.codes[order])) + 1):
        times, points = located(detections[rows])
        times, firsts = np.unique(times, return_index=True)
        if len(times) > 1:
            flights.append(Flight(labels.names[labels.codes[rows[0]]], times, points[firsts]))
    return sorted(flights, key=lambda flight: -len(flight.times))


def tolerance_of(site: Site, detections: Detections) -> float:
    """How many metres apart two logs may usually put one drone."""
    return 2 * max(site.sensor(name).sigma for name in {"", *detections.sensors.tolist()})
