"""From a sensor's frame, or from latitude and longitude, to the site's."""

import cmath
from collections.abc import Mapping

import numpy as np

from uavwatch.intake.fates import Fate
from uavwatch.intake.heights import find_heights
from uavwatch.intake.plausibility import HEIGHTS, is_fix
from uavwatch.intake.polar import place_polar
from uavwatch.intake.report import Reports
from uavwatch.site.frame import Origin
from uavwatch.site.sensors import Sensor
from uavwatch.support.arrays import Flags


def choose_position(reports: Reports, origin: Origin | None) -> None:
    """Leave latitudes only where they can be used, and refuse the reports that then have no position."""
    numbers, refusals = reports.numbers, reports.refusals
    if "lat" not in numbers:
        return
    given, fixed = ~np.isnan(numbers["lat"]), is_fix(numbers["lat"], reports["lon"])
    needed = given & np.isnan(reports["x"]) if reports.by_field_names else given
    refusals.mark(needed & ~fixed, Fate.NO_FIX, "no position")
    if origin is None:
        refusals.mark(needed, Fate.NO_ORIGIN, "lat and lon need a site with an origin")
        fixed[:] = False
    numbers["lat"] = np.where(fixed, numbers["lat"], np.nan)
    if reports.by_field_names:
        if "z" in numbers:
            numbers["height"] = np.where(fixed & np.isnan(reports["height"]), numbers["z"], reports["height"])
        for axis in numbers.keys() & {"x", "y", "z"}:
            numbers[axis] = np.where(fixed, np.nan, numbers[axis])


def place(reports: Reports, sensors: Mapping[int, Sensor], origin: Origin | None, on_ground: bool) -> int:
    """Bring the columns of position and velocity into the site's frame. `sensors` are given by their codes.

    `on_ground` and the count that is returned are those of `find_heights`.
    """
    numbers, doubted = reports.numbers, 0
    geographic = np.isfinite(reports["lat"]) & reports.refusals.sound
    for code, sensor in sensors.items():
        if sensor.rotation or any(sensor.offset):
            _move(reports, sensor, reports.sensors.codes == code, geographic)
    if origin is not None and np.count_nonzero(geographic):
        metres = origin.to_local(numbers["lat"][geographic], numbers["lon"][geographic])
        for axis, along in zip("xy", metres, strict=True):
            numbers[axis] = values = reports[axis].copy()
            values[geographic] = along + np.where(np.isnan(values[geographic]), 0, values[geographic])
    if numbers.keys() & HEIGHTS or "lat" in numbers:
        doubted = find_heights(reports, origin, geographic, on_ground)
    place_polar(reports, sensors, origin)
    return doubted


def _move(reports: Reports, sensor: Sensor, own: Flags, geographic: Flags) -> None:
    numbers, rows = reports.numbers, own & ~geographic
    turned = rows | (own & np.isfinite(reports["x"]))  # a radar may know its place and not its heading
    if "north_up" in numbers:
        turned &= numbers["north_up"] == 0
    for x, y in (("x", "y"), ("vx", "vy")) if sensor.rotation else ():
        if x in numbers and y in numbers:
            vectors = (numbers[x] + 1j * numbers[y]) * np.where(turned, cmath.exp(1j * sensor.rotation), 1)
            numbers[x], numbers[y] = vectors.real, vectors.imag
    for axis, offset in zip("xyz", sensor.offset, strict=False):
        if axis in numbers:
            numbers[axis] = numbers[axis] + np.where(rows, offset, 0.0)
