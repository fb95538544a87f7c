"""An origin for a log that gives latitudes and longitudes."""

from collections.abc import Sequence

import numpy as np

from uavwatch.intake.plausibility import is_fix
from uavwatch.logs.checks.heights import without_placeholders
from uavwatch.logs.remarks import guess, warning
from uavwatch.logs.tables.options import Reading
from uavwatch.site.frame import Origin
from uavwatch.site.geoid import geoid_height
from uavwatch.support.arrays import Flags, Floats, Ints
from uavwatch.support.units import EARTH_RADIUS

_FIRST_FIXES, _MOST_RESETS = 15, 100
_WILD_DISTANCE, _WILD_CLIMB = 500.0, 50.0  # m from the other early fixes


def above_sea(lat: Floats, lon: Floats, alt: Floats, ellipsoid: Floats | None, fixed: Flags) -> Floats:
    """`alt`, with its gaps filled from the heights above the ellipsoid."""
    alt = without_placeholders(alt)
    if ellipsoid is None:
        return alt
    middle = (float(np.quantile(each[fixed], 0.5, method="lower")) for each in (lat, lon))
    return np.where(np.isnan(alt), without_placeholders(ellipsoid) - geoid_height(*middle), alt)


def origin_at_start(lat: Floats, lon: Floats, alt: Floats, height: Floats, rows: Ints, reading: Reading) -> Origin:
    """An origin on the ground below the first sound fix. `rows` are the fixes in time order."""
    early = rows[:_FIRST_FIXES]
    north, east = np.radians(lat[early]), np.radians(lon[early])
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    first = early[_first_sound(points * EARTH_RADIUS, _WILD_DISTANCE)]
    alt = without_placeholders(alt)
    rows = rows[np.isfinite(alt[rows]) & (np.arange(len(rows)) >= np.argmax(rows == first))]
    ground = None
    if len(rows):
        early = rows[:_FIRST_FIXES]
        levels = np.clip(alt[early] - np.nan_to_num(height[early]), -1e7, 1e7)
        ground = float(levels[_first_sound(levels[:, None], _WILD_CLIMB)])
        reading.note(guess(f"heights are above the start, where the ground was taken to be at {ground:.1f} m"))
    return Origin(lat=float(lat[first]), lon=float(lon[first]), alt=ground)


def note_heights(alt: Floats, height: Floats, origin: Origin, reading: Reading) -> None:
    if origin.alt is None and np.isfinite(alt).any():
        note = "the site's origin has no alt to compare altitudes with, so heights are"
        reading.note(f"{note} above take-off" if np.isfinite(height).any() else warning(f"{note} unknown"))


def place_by_reference(values: dict[str, Floats], reference: Sequence[Floats], reading: Reading) -> None:
    """Turns x, y and z into a fix and its heights, if the file says where they are measured from."""
    lat, lon, alt = reference
    rows = np.flatnonzero(is_fix(lat, lon) & np.isfinite(values["x"]))
    if not len(rows) or (reading.site and not reading.site.origin):
        return
    x, y = values.pop("x"), values.pop("y")
    # The reference moves only when the estimator is reset. Rows from before the first one go with it.
    starts = rows[(np.diff(lat[rows], prepend=np.nan) != 0) | (np.diff(lon[rows], prepend=np.nan) != 0)][:_MOST_RESETS]
    values["lat"], values["lon"], ground = np.full((3, len(x)), np.nan)
    for start, part in zip(starts, np.split(np.arange(len(x)), starts[1:]), strict=True):
        centre = Origin(lat=float(lat[start]), lon=float(lon[start]))
        values["lat"][part], values["lon"][part] = centre.to_geographic(x[part], y[part])
        ground[part] = np.where(is_fix(lat[part], lon[part]), alt[part], alt[start])
    if "z" in values:
        values["height"] = values.pop("z")
        values["alt"] = np.where(np.isfinite(ground), ground, np.nan) + values["height"]


def _first_sound(points: Floats, reach: float) -> int:
    """The first of these points, shape (n, d), that is within reach of the most central one."""
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    return int(np.argmax(distances[distances.sum(axis=1).argmin()] <= reach))


def refuse_out_of_range(lat: Floats, lon: Floats, reading: Reading) -> None:
    """Positions that change and are never in range are in another form, and are not a receiver's wait for a fix."""
    given = np.isfinite(lat + lon) & (lat != 0)
    lat, lon = lat[given], lon[given]
    if not len(lat) or not (np.ptp(lat) or np.ptp(lon)) or ((np.abs(lat) <= 90) & (np.abs(lon) <= 180)).any():
        return
    cause = f"the latitude {lat[0]:.9g} and longitude {lon[0]:.9g} are out of range, as are all the others"
    if is_fix(lon, lat).all():
        raise reading.error(f"{cause}; pass --column lat=HEADER --column lon=HEADER if the headers are swapped")
    raise reading.error(f"{cause}. Give degrees, or degrees and minutes with the hemisphere, as in 4412.000S")
