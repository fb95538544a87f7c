"""Ranges and bearings from a decoder whose sensor may say where it stands, and where its north is.

With `lat` and `lon`, a report is measured from there, and its `alt` or `ellipsoid` is the sensor's own. Without them it
is measured from the position in the site, and a height is the target's. `accuracy` is of the position if there is a
range. The filter knows a sensor only by the site's position and heading, so reports are restated from those.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from uavwatch.intake.fates import Fate
from uavwatch.intake.report import Reports
from uavwatch.site.frame import Origin
from uavwatch.site.sensors import Sensor
from uavwatch.support.arrays import Flags, Floats
from uavwatch.support.units import EARTH_RADIUS

_SAME_PLACE = 15.0  # m by which a sensor's own fix may differ from its position in the site
_STEP = 1e-5  # degrees

Points = NDArray[np.complex128]  # x + iy


def place_polar(reports: Reports, sensors: Mapping[int, Sensor], origin: Origin | None) -> None:
    """Follows `place`, which has made x, y and z of latitudes, longitudes and heights."""
    if reports.by_field_names or "azimuth" not in reports.numbers:
        return
    for code, sensor in sensors.items():
        rows = (reports.sensors.codes == code) & np.isfinite(reports["azimuth"]) & reports.refusals.sound
        if not sensor.rotation:
            cause = "its bearings are from its platform's heading; set the sensor's heading (6.2832 for north)"
            reports.refusals.mark(rows & ~(reports["north_up"] > 0), Fate.UNSUPPORTED, cause)
        if np.count_nonzero(rows):
            _restate(reports, rows, sensor, origin)


def ground_range(slant: Floats | float, rise: Floats | float) -> Floats:
    """The distance over a round earth to what is `rise` higher. Nothing is nearer than straight overhead."""
    chord = np.sqrt(np.maximum(np.square(slant) - np.square(rise), 0) / (1 + rise / EARTH_RADIUS))
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS), 1)))


def elevation_of(slant: float, rise: float) -> float:
    """The angle above the horizon of what is `rise` higher, on a round earth."""
    sine = (rise + (rise**2 - slant**2) / (2 * EARTH_RADIUS)) / max(slant, 1e-3)
    return float(np.arcsin(np.clip(sine, -1, 1)))


def _restate(reports: Reports, rows: Flags, sensor: Sensor, origin: Origin | None) -> None:
    slant, azimuth, elevation, z, accuracy = (
        reports[f][rows] for f in ("range", "azimuth", "elevation", "z", "accuracy")
    )
    home, mast = complex(*sensor.place[:2]), sensor.place[2]
    said = reports["x"][rows] + 1j * reports["y"][rows]
    is_located = np.isfinite(said)
    start = np.where(is_located, said, home)
    is_home = np.abs(start - home) <= _SAME_PLACE
    zero = np.where(reports["north_up"][rows] > 0, _north_at(start, origin), 1j * np.exp(1j * sensor.rotation))
    direction = zero * np.exp(-1j * azimuth)

    base = np.where(is_located & np.isfinite(z), z, np.where(is_home, mast, np.nan))
    rise = np.hypot(slant * np.cos(elevation), EARTH_RADIUS + slant * np.sin(elevation)) - EARTH_RADIUS
    rise = np.where(is_located | np.isnan(z), rise, z - mast)
    ground = np.where(np.isnan(rise), slant, ground_range(slant, rise))
    end, height = start + ground * direction, base + rise

    is_bearing = np.isnan(slant)
    _refuse_stray_bearings(reports, rows, is_bearing & ~is_home, start)
    # Range and azimuth keep the narrow error ellipse that the site's sigmas give. A position has one error all round.
    stays_polar = is_bearing | (is_home & np.isnan(accuracy))
    is_raised = stays_polar & np.isfinite(elevation + height)
    sight = np.where(is_bearing, direction, end - home)
    assumed = np.maximum(sensor.range_sigma or sensor.position_sigma, ground * sensor.azimuth_sigma)
    restated = {
        "x": np.where(stays_polar, np.nan, end.real),
        "y": np.where(stays_polar, np.nan, end.imag),
        "z": np.where(is_raised, np.nan, height),
        "range": np.where(
            stays_polar & ~is_bearing, np.hypot(abs(sight), np.where(is_raised, height - mast, 0)), np.nan
        ),
        "azimuth": np.where(stays_polar, (np.pi / 2 + sensor.rotation - np.angle(sight)) % (2 * np.pi), np.nan),
        "elevation": np.where(
            is_raised, np.arctan2(height - mast, abs(sight)), np.where(is_bearing, elevation, np.nan)
        ),
        "accuracy": np.where(stays_polar | np.isfinite(accuracy), accuracy, assumed),
    }
    for field, values in restated.items():
        reports.numbers[field] = column = reports[field].copy()
        column[rows] = values


def _north_at(points: Points, origin: Origin | None) -> Points:
    """Meridians converge, so away from the origin true north is not quite along y."""
    if origin is None:
        return np.full(len(points), 1j)
    lat, lon = origin.to_geographic(points.real, points.imag)
    x, y = origin.to_local(np.minimum(lat + _STEP, 90), lon)
    return np.asarray(np.exp(1j * np.angle(x + 1j * y - points)))


def _refuse_stray_bearings(reports: Reports, rows: Flags, stray: Flags, start: Points) -> None:
    if np.count_nonzero(stray):
        refused, at = np.zeros(len(reports), bool), start[stray][0]
        refused[rows] = stray
        cause = (
            f"a bearing with no range was taken at [{at.real:z.0f}, {at.imag:z.0f}]; "
            "add a sensor with that position for it"
        )
        reports.refusals.mark(refused, Fate.UNSUPPORTED, cause)
