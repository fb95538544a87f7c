"""An origin for a log that gives latitudes and longitudes."""

import numpy as np

from uavwatch.logs.tables.options import Reading
from uavwatch.site.frame import Origin
from uavwatch.site.geoid import geoid_height
from uavwatch.support.arrays import Flags, Floats, Ints
from uavwatch.support.units import EARTH_RADIUS

_FIRST_FIXES = 15
_WILD_DISTANCE, _WILD_CLIMB = 500.0, 50.0  # m from the other early fixes


def above_sea(lat: Floats, lon: Floats, alt: Floats, ellipsoid: Floats | None, fixed: Flags) -> Floats:
    """`alt`, with its gaps filled from the heights above the ellipsoid."""
    if ellipsoid is None:
        return alt
    middle = (float(np.quantile(each[fixed], 0.5, method="lower")) for each in (lat, lon))
    return np.where(np.isnan(alt), ellipsoid - geoid_height(*middle), alt)


def origin_at_start(lat: Floats, lon: Floats, alt: Floats, height: Floats, rows: Ints, reading: Reading) -> Origin:
    """An origin on the ground below the first sound fix. `rows` are the fixes in time order."""
    early = rows[:_FIRST_FIXES]
    north, east = np.radians(lat[early]), np.radians(lon[early])
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    first = early[_first_sound(points * EARTH_RADIUS, _WILD_DISTANCE)]
    rows = rows[np.isfinite(alt[rows]) & (np.arange(len(rows)) >= np.argmax(rows == first))]
    ground = None
    if len(rows):
        early = rows[:_FIRST_FIXES]
        levels = np.clip(alt[early] - np.nan_to_num(height[early]), -1e7, 1e7)
        ground = float(levels[_first_sound(levels[:, None], _WILD_CLIMB)])
        reading.note(f"heights are above the start, where the ground was taken to be at {ground:.1f} m")
    return Origin(lat=float(lat[first]), lon=float(lon[first]), alt=ground)


def note_heights(alt: Floats, height: Floats, origin: Origin, reading: Reading) -> None:
    if origin.alt is None and np.isfinite(alt).any():
        outcome = "heights are above take-off" if np.isfinite(height).any() else "heights are unknown"
        reading.note(f"the site's origin has no alt to compare altitudes with, so {outcome}")


def _first_sound(points: Floats, reach: float) -> int:
    """The first of these points, shape (n, d), that is within reach of the most central one."""
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    return int(np.argmax(distances[distances.sum(axis=1).argmin()] <= reach))
