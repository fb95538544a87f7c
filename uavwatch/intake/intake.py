"""One step's worth of a feed's reports: chosen, timed, thinned and placed."""

import math
from collections import defaultdict
from fnmatch import fnmatchcase

from uavwatch.intake.clock import SensorClock
from uavwatch.intake.detections import Detections
from uavwatch.intake.placement import place
from uavwatch.intake.report import Report
from uavwatch.site.frame import Origin
from uavwatch.site.sensors import Sensor
from uavwatch.support.bounded import remember

Arrival = tuple[float, Report]
_STALL = 0.5  # s


def is_wanted(target: str, objects: tuple[str, ...]) -> bool:
    return not objects or any(target == name or fnmatchcase(target.lower(), name.lower()) for name in objects)


class Intake:
    """`dropped` counts reports that could not be used, and `problem` says why."""

    def __init__(self, name: str, sensor: Sensor, origin: Origin | None, most_per_step: int, lateness: float) -> None:
        self._name, self._sensor, self._origin = name, sensor, origin
        self._most, self._lateness = most_per_step, lateness
        self._clocks: dict[str, SensorClock] = {}
        self._paces: dict[str, tuple[float, float, bool]] = {}
        self.dropped, self.problem, self.needs_origin = 0, "", False

    def take(self, arrivals: list[Arrival]) -> Detections:
        by_target: dict[str, list[Arrival]] = defaultdict(list)
        for arrival in arrivals:
            by_target[arrival[1].target].append(arrival)
        kept: list[Arrival] = []
        for target, own in by_target.items():
            if is_wanted(target, self._sensor.feed.objects if self._sensor.feed else ()):
                timed = self._time(target, self._locatable(own))
                # The filter would use no more than these, and the raw bytes are recorded anyway.
                stride = math.ceil(len(timed) / self._most) if target and timed else 1
                kept += timed[::-stride][::-1]
        times, reports = zip(*kept, strict=True) if kept else ((), ())
        return place(reports, times, self._name, self._sensor, self._origin)

    def _locatable(self, arrivals: list[Arrival]) -> list[Arrival]:
        if self._origin is not None:
            return arrivals
        usable = [arrival for arrival in arrivals if math.isnan(arrival[1].lat)]
        self.needs_origin = not usable
        self._drop(len(arrivals) - len(usable), "latitude and longitude need the site's origin")
        return usable

    def _time(self, target: str, arrivals: list[Arrival]) -> list[Arrival]:
        stamped = [(arrival, report) for arrival, report in arrivals if math.isfinite(report.time)]
        unstamped = [(arrival, report) for arrival, report in arrivals if not math.isfinite(report.time)]
        timed = self._newest(target, unstamped)
        if stamped:
            clock = self._clocks.get(target) or SensorClock()
            remember(self._clocks, target, clock)
            times = clock.stamp([(report.time, arrival) for arrival, report in stamped])
            fresh = [
                (time, report)
                for time, (arrival, report) in zip(times, stamped, strict=True)
                if arrival - time <= self._lateness
            ]
            self._drop(len(stamped) - len(fresh), "reports came too late, or the sensor's clock jumped")
            timed += fresh
        return timed

    def _newest(self, target: str, arrivals: list[Arrival]) -> list[Arrival]:
        """With no time stamps, a backlog would look like a sudden dash.

        A burst after a stall is dropped, as even its last report is of unknown age. Otherwise a
        named drone's newest report is kept.
        """
        if not arrivals:
            return []
        last, usual, was_burst = self._paces.get(target, (math.inf, len(arrivals), False))
        burst = arrivals[0][0] - last > _STALL and len(arrivals) > 2 * usual + 1
        remember(self._paces, target, (arrivals[-1][0], usual + (len(arrivals) - usual) / 3, burst))
        if burst and not was_burst:
            self._drop(len(arrivals), "a burst of reports with no time stamps came after a stall")
            return []
        if not target:
            return arrivals
        located = [arrival for arrival in arrivals if arrival[1].located]
        return (located or arrivals)[-1:]

    def _drop(self, count: int, problem: str) -> None:
        if count:
            self.dropped, self.problem = self.dropped + count, problem
