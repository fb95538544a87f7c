"""Two logs' reports as one stream, with no name mistaken for another and every report accounted for."""

from collections import Counter
from dataclasses import replace

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Declined, Fate
from uavwatch.logs.log import Log
from uavwatch.logs.tables.senders import DEFAULT_SENSOR, DEFAULT_TARGET
from uavwatch.logs.together.flights import Flight, distances, flights_in
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Names
from uavwatch.support.wording import plural

_SAME_DRONE = 10  # tolerances


def named_apart(log: Log, stem: str, main: Log, site: Site, tolerance: float) -> Log:
    """A sensor or a drone that only happens to have a name of the main log's is named after its file."""
    reports, seen = log.detections, Detections.join([main.detections, main.truth] if main.truth else [main.detections])
    taken = _sensors_of(main) | {DEFAULT_SENSOR}
    needs_place = {*reports.sensors[np.isfinite(reports.values["azimuth"])].tolist()} & site.sensors.keys()
    clashing = _sensors_of(log) & taken - needs_place
    sensors = {
        name: _unused(stem if len(clashing) == 1 else f"{stem} {name}", taken | site.sensors.keys())
        for name in clashing
    }
    known, names = {flight.name: flight for flight in flights_in(seen)}, {*seen.targets.tolist()}
    targets = {
        flight.name: _unused(f"{stem} {flight.name}", names)
        for flight in flights_in(reports)
        if flight.name and flight.name in known and _are_apart(flight, known[flight.name], tolerance)
    } | {DEFAULT_TARGET: _unused(stem, names)}
    declined = tuple(
        (time, {(sensors.get(sensor, sensor), fate): count for (sensor, fate), count in counts.items()})
        for time, counts in log.declined
    )
    reports = replace(reports, sensors=_renamed(reports.sensors, sensors), targets=_renamed(reports.targets, targets))
    return replace(log, detections=reports, declined=declined)


def merged[Joint: Log](main: Joint, log: Log) -> tuple[Joint, list[str]]:
    """With remarks. The result lasts from the earlier start to the later end."""
    arrivals, recorded, notes = log.arrivals, main.recorded, []
    paused = np.zeros(len(arrivals), bool)
    declined: list[tuple[float, Declined]] = [*main.declined, *log.declined]
    if recorded:
        # The engine takes no step in a watch's pause, nor before the state that a recording carries on from.
        start = recorded.span[0] if recorded.state else min(recorded.span[0], log.span[0])
        paused = arrivals < start
        for before, after in recorded.gaps:
            paused |= (arrivals > before) & (arrivals < after)
        declined = [(next((b for a, b in recorded.gaps if a < time < b), time), counts) for time, counts in declined]
        recorded = replace(recorded, span=(start, max(recorded.span[1], log.span[1])))
        if paused.any():
            counts = Counter((sensor, Fate.PAUSED) for sensor in log.detections.sensors[paused].tolist())
            declined.append((start, counts))
            notes.append(f"the recording was not running for {plural(int(paused.sum()), 'report')}, which go unused")
    delivered = np.concatenate([main.arrivals, arrivals[~paused]])
    order = np.argsort(delivered, kind="stable")
    joint = replace(
        main,
        detections=Detections.join([main.detections, log.detections[~paused]])[order],
        delivered=delivered[order],
        declined=tuple(sorted(declined, key=lambda entry: entry[0])),
        recorded=recorded,
    )
    return joint, notes


def _sensors_of(log: Log) -> set[str]:
    return {*log.detections.sensors.tolist(), *(sensor for _, counts in log.declined for sensor, _ in counts)}


def _unused(name: str, taken: set[str]) -> str:
    return next(
        each for number in range(1, len(taken) + 2) if (each := name + f" {number}" * (number > 1)) not in taken
    )


def _renamed(names: Names, changes: dict[str, str]) -> Names:
    return np.array([changes.get(name, name) for name in names.tolist()], object)


def _are_apart(flight: Flight, other: Flight, tolerance: float) -> bool:
    apart = distances(flight.points, other.at(flight.times))
    return bool(np.isfinite(apart).any() and np.nanmedian(apart) > _SAME_DRONE * tolerance)
