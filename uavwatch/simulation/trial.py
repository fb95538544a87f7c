"""A flight that sets off an alarm at any site."""

import cmath
import math

import numpy as np
import shapely

from uavwatch.airspace.zone import Zone
from uavwatch.logs.log import Log
from uavwatch.simulation.flights import Flight, Leg, fly
from uavwatch.simulation.sensors import VirtualSensor
from uavwatch.site.sensors import Sensor
from uavwatch.site.settings import Site

_LAP = 20.0  # s
_RADIUS = 7  # margins
_LAPS_IN_A_LOG = 3
_DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)


def drone_sensors(site: Site) -> dict[str, Sensor]:
    """Those that can report a drone during a watch. ADS-B is for crewed aircraft."""
    fed = {name: sensor for name, sensor in site.sensors.items() if sensor.feed and sensor.feed.protocol != "sbs"}
    made = {name: sensor for name, sensor in site.sensors.items() if sensor.virtual and sensor.virtual.source in fed}
    return fed | made


def trial_flight(site: Site, once: bool = False) -> Flight:
    """A loop that starts clear of a zone near the sensors, and crosses its edge within its heights.

    Flown `once`, it then heads straight away, as a track that ends near a zone leaves a lost alarm behind.
    """
    margin, height = site.risk.margin, 1.0 if site.preset == "indoor" else 30.0
    radius, edge, clear = _RADIUS * margin, 0j, 1 + 0j
    near = shapely.Point(next((sensor.place[:2] for sensor in drone_sensors(site).values()), (0, 0)))
    if zone := _zone_to_try(site, near):
        edge = complex(*shapely.shortest_line(zone.geometry.boundary, near).coords[0])
        clear, (floor, ceiling, _) = _clear_direction(zone, edge, radius), site.bands(zone)[0]
        if not floor + margin < height < ceiling - margin:
            bottom = max(floor, min(0.0, ceiling - margin))
            height = (bottom + min(ceiling, bottom + 2 * height)) / 2
    start, length = edge + clear * (2 * radius - margin), math.tau * radius
    heading = cmath.phase(clear) + math.pi / 2
    speed = length / _LAP
    away = [Leg(0.75 * length, 0.75 * math.tau, speed), Leg(length, 0, 2 * speed)]
    legs = away if once else [Leg(length, math.tau, speed)]
    return fly("trial", (start.real, start.imag, height), heading, legs, loops=not once)


def trial_log(site: Site) -> Log:
    """The trial flight as an ordinary sensor would report it, for a site whose own cannot be simulated."""
    sensor, random = Sensor(**site.default_sensor.settings()), np.random.default_rng(1)
    reports = VirtualSensor("simulator", 5, True).observe([trial_flight(site)], _LAPS_IN_A_LOG * _LAP, sensor, random)
    reports.values["simulated"] = True
    return Log(site.name, reports, generated=True)


def _zone_to_try(site: Site, near: shapely.Point) -> Zone | None:
    """The nearest of those that are sure to warn now."""
    return min(
        (zone for zone in site.zones if zone.enabled),
        key=lambda zone: (site.leaves_boundary_open(zone), bool(zone.hours), zone.geometry.boundary.distance(near)),
        default=None,
    )


def _clear_direction(zone: Zone, edge: complex, reach: float) -> complex:
    """From its edge, straight out of a zone to keep out of, or into one to keep in."""
    ends = edge + reach * _DIRECTIONS
    points = shapely.points(ends.real, ends.imag)
    depths = shapely.distance(zone.footprint.boundary, points) * np.where(shapely.covers(zone.footprint, points), 1, -1)
    return complex(_DIRECTIONS[depths.argmax() if zone.keep == "in" else depths.argmin()])
