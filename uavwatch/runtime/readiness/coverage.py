"""Which zones the sensors cover, and how long before a fast drone reaches a zone they can track it."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uavwatch.airspace.zone import Zone
from uavwatch.runtime.readiness.findings import Finding, Grade, listed
from uavwatch.simulation.trial import drone_sensors
from uavwatch.site.sensors import Sensor
from uavwatch.site.settings import Site

DRONE_SPEED = 20.0  # m/s
_REPORTS_TO_TRACK = 5  # enough for unnamed reports; named ones need fewer
_ASSUMED_RATE = 1.0  # Hz, at which Remote ID is broadcast
_UNLIMITED = 1e6  # m


class View(NamedTuple):
    """Where a sensor, or a pair that gives bearings, can place a drone, and the seconds until that is a track."""

    sensors: tuple[str, ...]
    area: BaseGeometry
    delay: float


def coverage_findings(site: Site, zones: list[Zone]) -> Iterator[Finding]:
    sensors = drone_sensors(site)
    if not sensors:
        text = "No sensor looks for drones" + ": ADS-B shows only crewed aircraft." * bool(site.fed_sensors)
        yield Finding(Grade.PROBLEM, text.rstrip(".") + ".", "Add one, or no zone is covered.", "new sensor")
        return
    for name, sensor in sensors.items():
        if not sensor.coverage.range:
            text = f"The range of {name} is not given, so what it covers and how early it warns are not known."
            yield Finding(Grade.UNKNOWN, text, "Enter its range, from a trial or its data sheet.", "sensor", name)
    if not zones:
        return
    views = _views(site, {name: sensor for name, sensor in sensors.items() if sensor.coverage.range})
    shapes = np.array([zone.footprint for zone in zones])
    names = np.array([zone.name for zone in zones], object)
    covered = shapely.covers(shapely.union_all([view.area for view in views]), shapes)
    possible = shapely.covers(shapely.union_all([view.area for view in _views(site, sensors)]), shapes)
    if not possible.all():
        advice = "Add a sensor there, or correct a sensor's position and range."
        if any(sensor.kind == "bearing" for sensor in sensors.values()):
            advice += " Bearings place a drone only where two sensors see it."
        yield Finding(
            Grade.PROBLEM, f"No sensor covers all of {listed(names[~possible].tolist())}.", advice, "new sensor"
        )
    if covered.all():
        yield Finding(Grade.FINE, "Every zone is within the sensors' stated range. Obstacles are not allowed for.")
    approached = covered & np.array([zone.keep == "out" for zone in zones])
    if approached.any():
        yield from _warning_times(site, views, names[approached].tolist(), shapes[approached])


def _warning_times(site: Site, views: list[View], names: list[str], shapes: np.ndarray) -> Iterator[Finding]:
    times = np.array([_seconds(view, shapes) for view in views])
    for view, seconds in zip(views, times, strict=True):
        who, unrated = " with ".join(view.sensors), [name for name in view.sensors if not _rate(site.sensors[name])]
        if np.isnan(seconds).all():
            text = f"{who} covers no whole zone alone."
        else:
            worst = int(np.nanargmin(seconds))
            text = f"{who} tracks a {DRONE_SPEED:g} m/s drone {int(seconds[worst])} s before it reaches {names[worst]}."
        if unrated:
            advice = f"That assumes one report a second. Enter the rate of {unrated[0]}."
            yield Finding(Grade.UNKNOWN, text, advice, "sensor", unrated[0])
        else:
            yield Finding(Grade.NOTE, text, f"An alarm looks up to {site.risk.horizon:g} s ahead.")
    together = View((), shapely.union_all([view.area for view in views]), max(view.delay for view in views))
    best = np.nanmax([*times, _seconds(together, shapes)], axis=0)
    short = [names[row] for row in np.argsort(best) if best[row] < site.risk.horizon]
    if short and site.preset == "outdoor":  # no hall has room for that speed
        yield Finding(
            Grade.PROBLEM,
            f"A {DRONE_SPEED:g} m/s drone gives as little as {int(best.min())} s of warning at {listed(short)}, "
            f"where the alarm should look {site.risk.horizon:g} s ahead.",
            "Add a sensor that sees farther beyond the zone, or reports more often.",
            "new sensor",
        )


def _seconds(view: View, shapes: np.ndarray) -> np.ndarray:
    """By the shortest way in from the edge of the view. NaN for a shape that it does not wholly cover."""
    seconds = shapely.distance(view.area.boundary, shapes) / DRONE_SPEED - view.delay
    return np.where(shapely.covers(view.area, shapes), np.maximum(seconds, 0), np.nan)


def _views(site: Site, sensors: dict[str, Sensor]) -> list[View]:
    alone = {
        name: View((name,), _sector(sensor), sensor.latency + site.period + _REPORTS_TO_TRACK / rate)
        for name, sensor in sensors.items()
        for rate in [min(_rate(sensor) or _ASSUMED_RATE, 1 / site.period)]
    }
    bearings = [alone.pop(name) for name, sensor in sensors.items() if sensor.kind == "bearing"]
    pairs = [
        View(one.sensors + other.sensors, shapely.intersection(one.area, other.area), max(one.delay, other.delay))
        for one, other in combinations(bearings, 2)
    ]
    return [*alone.values(), *(pair for pair in pairs if pair.area.geom_type.endswith("Polygon") and pair.area.area)]


def _rate(sensor: Sensor) -> float | None:
    if sensor.virtual:
        return sensor.virtual.rate
    return sensor.coverage.rate or (sensor.feed.frame_rate if sensor.feed else None)


def _sector(sensor: Sensor) -> shapely.Polygon:
    (x, y, _), reach, width = sensor.place, sensor.coverage.range or _UNLIMITED, sensor.coverage.field_of_view
    is_round = width is None or width > 6.28
    angles = math.pi / 2 + sensor.rotation + np.linspace(-0.5, 0.5, 361) * min(width or math.tau, math.tau)
    rim = np.column_stack([x + reach * np.cos(angles), y + reach * np.sin(angles)])
    return shapely.Polygon(rim[:-1] if is_round else [(x, y), *rim])
