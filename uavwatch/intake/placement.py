"""From a sensor's frame, or from latitude and longitude, to the site's."""

import cmath
from collections.abc import Sequence

import numpy as np

from uavwatch.intake.detections import DETECTION, LARGEST_VALUE, NO_DETECTIONS, Detections
from uavwatch.intake.report import Report
from uavwatch.site.frame import Origin
from uavwatch.site.sensors import Sensor
from uavwatch.support.arrays import Flags, Records


def move(values: Records, sensor: Sensor, turned: Flags | bool = True, shifted: Flags | bool = True) -> None:
    """Apply the sensor's rotation and offset, in place."""
    turn = np.where(turned, cmath.exp(1j * sensor.rotation), 1)
    for x, y in (("x", "y"), ("vx", "vy")) if sensor.rotation else ():
        vectors = (values[x] + 1j * values[y]) * turn
        values[x], values[y] = vectors.real, vectors.imag
    for axis, offset in zip("xyz", sensor.offset, strict=False):
        values[axis] += np.where(shifted, offset, 0.0)


def own_names(targets: Sequence[str], name: str, sensor: Sensor) -> list[str]:
    if not sensor.local_targets:
        return list(targets)
    return [f"{name}/{target}" if target and not target.startswith(f"{name}/") else target for target in targets]


def place(
    reports: Sequence[Report], times: Sequence[float], name: str, sensor: Sensor, origin: Origin | None
) -> Detections:
    """Detections at `times`. Latitudes and longitudes need the `origin`."""
    if not reports:
        return NO_DETECTIONS
    targets, *numbers, _emitters = zip(*reports, strict=True)
    given = dict(zip(Report._fields[1:-1], np.array(numbers, dtype=float), strict=True))
    for column in given.values():
        column[np.abs(column) > LARGEST_VALUE] = np.nan
    given["time"] = np.asarray(times) - given["delay"] - sensor.latency
    detections = Detections.of(
        sensor=name, target=own_names(targets, name, sensor), **{f: given[f] for f in DETECTION.names or ()}
    )
    values, geographic = detections.values, np.isfinite(given["lat"])
    move(values, sensor, ~geographic & (given["north_up"] == 0), ~geographic)
    if origin is not None:
        if geographic.any():
            east, north = origin.to_local(given["lat"][geographic], given["lon"][geographic])
            values["x"][geographic] = east + np.nan_to_num(values["x"][geographic])
            values["y"][geographic] = north + np.nan_to_num(values["y"][geographic])
        ground, geoid = (np.nan if value is None else value for value in (origin.alt, origin.geoid))
        height = given["height"]
        for better in (given["ellipsoid"] - geoid - ground, given["alt"] - ground):
            height = np.where(np.isnan(better), height, better)
        from_height = geographic | np.isnan(values["z"])
        values["z"] = np.where(from_height, height + np.nan_to_num(values["z"]), values["z"])
    return detections
