"""When a sensor gave nothing."""

from dataclasses import dataclass

import numpy as np

from uavwatch.logs.log import Log, Recorded
from uavwatch.support.arrays import Floats, Ints, Names

_MISSED_REPORTS = 5
_SHORTEST = 1.0  # s


@dataclass(frozen=True)
class Outage:
    sensor: str
    start: float
    end: float
    cause: str


def find_outages(log: Log) -> list[Outage]:
    found = _from_health(log.recorded) if log.recorded else _from_gaps(log)
    return sorted(found, key=lambda outage: (outage.start, outage.sensor))


def _from_health(recorded: Recorded) -> list[Outage]:
    """From the last message before a feed fell silent or failed, until it is receiving again."""
    first, last = recorded.span
    found, down = [], dict[str, tuple[float, str]]()
    for time, sensors in recorded.health:
        for sensor in sorted(down.keys() - {health.sensor for health in sensors if health.state != "receiving"}):
            start, cause = down.pop(sensor)
            found.append(Outage(sensor, start, time, cause))
        for health in sensors:
            if health.state in ("silent", "failed") and health.sensor not in down:
                cause = health.state.capitalize() + (f": {health.detail}" if health.detail else "")
                down[health.sensor] = max(time - (health.age or 0.0), first), cause
    return found + [Outage(sensor, start, last, f"{cause}; until the end") for sensor, (start, cause) in down.items()]


def _from_gaps(log: Log) -> list[Outage]:
    real = ~log.detections.simulated  # a simulated report says nothing of a sensor's health
    times, (first, last), found = log.arrivals[real], log.span, []
    (sensors, names), (targets, _) = _numbered(log.detections.sensors[real]), _numbered(log.detections.targets[real])
    for number, name in enumerate(names):
        own = times[sensors == number]
        usual = _usual_interval(own, targets[sensors == number])
        if usual is None:
            continue
        edges = np.concatenate([[first], own, [last]])
        for at in np.flatnonzero(np.diff(edges) > max(_MISSED_REPORTS * usual, _SHORTEST) + 1e-6).tolist():
            start, end = edges[at : at + 2].tolist()
            cause = "Started late" if at == 0 else "Stopped early" if at == len(own) else "No reports"
            cause += f"; it usually reports every {usual:.2g} s"
            if np.searchsorted(times, end - usual) <= np.searchsorted(times, start + usual, "right"):
                cause += ". The whole log is empty here, so perhaps nothing was flying"
            found.append(Outage(name, start, end, cause))
    return found


def _usual_interval(times: Floats, targets: Ints) -> float | None:
    """Between reports of one drone, as a scan of several comes in a burst."""
    order = np.argsort(targets, kind="stable")
    intervals = np.diff(times[order])[np.diff(targets[order]) == 0]
    return float(np.median(intervals[intervals > 0])) if intervals.any() else None


def _numbered(names: Names) -> tuple[Ints, list[str]]:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return np.fromiter(map(numbers.__getitem__, names), np.int64, len(names)), list(numbers)
