"""From the heights that a report gives to z. One that cannot be true is unknown, which counts against the drone."""

import numpy as np

from uavwatch.intake.report import Reports
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Flags, Floats

LOWEST, HIGHEST = -900.0, 25_000.0  # m: receivers write -999, -1000 and 65535 for a height that they lack
NEAR_GROUND = 15.0  # m: the error of a good satellite height
_GROSS_ERROR, _UNSTATED_RELIEF, _TALLEST_ROOF = 30.0, 100.0, 400.0  # m
_BEYOND_RELIEF, _STEEP = 0.05, 0.2  # slopes


def is_absurd(height: Floats) -> Flags:
    return (height < LOWEST) | (height > HIGHEST)


def deepest(origin: Origin | None, x: Floats, y: Floats) -> Floats:
    """How far below the origin a drone may truly be, or be measured, at each place."""
    depth = _deepest_by_relief(origin, x, y)
    if origin is None or origin.ground is None:
        return depth
    low = origin.ground_between(x, y)[0]
    return np.where(np.isnan(low), depth, _GROSS_ERROR - low)


def is_off_level(origin: Origin | None, x: Floats, y: Floats) -> Flags:
    """Where the terrain is so far from z = 0 that it matters whether a height is above take-off or above the ground."""
    if origin is None or origin.ground is None:
        return np.zeros(len(x), bool)
    low, high = origin.ground_between(x, y)
    return (low > NEAR_GROUND) | (high < -NEAR_GROUND)


def _deepest_by_relief(origin: Origin | None, x: Floats, y: Floats) -> Floats:
    relief = origin.relief if origin else None
    near, slope = (_UNSTATED_RELIEF, _STEEP) if relief is None else (relief + _GROSS_ERROR, _BEYOND_RELIEF)
    return near + slope * np.hypot(x, y)


def zero_of(field: str, origin: Origin | None) -> float:
    """The z at which a kind of height reads zero. NaN if the origin does not tell."""
    if field in ("height", "z"):
        return 0.0
    if origin is None or origin.alt is None:
        return np.nan
    return -origin.alt - (origin.geoid_height if field == "ellipsoid" else 0.0)


def is_below_ground(z: float, origin: Origin | None) -> bool:
    """Whether this is lower than any ground that the site tells of."""
    return z < -NEAR_GROUND - max((origin and origin.relief) or 0.0, -_terrain_span(origin)[0])


def _terrain_span(origin: Origin | None) -> tuple[float, float]:
    """The z of the lowest and of the highest ground, or zeros."""
    if origin is None or origin.alt is None or origin.ground is None or not origin.ground.is_read:
        return 0.0, 0.0
    return origin.ground.lowest - origin.alt, origin.ground.highest - origin.alt


def find_heights(reports: Reports, origin: Origin | None, geographic: Flags, on_ground: bool) -> int:
    """Set z from each report's best height that can be true, and count the reports that had one that cannot.

    `on_ground` says that the origin is the site's, and not a drone's first fix, which may be in the air.
    """
    numbers, best, doubted = reports.numbers, np.full(len(reports), np.nan), np.zeros(len(reports), bool)
    x, y, has_terrain = reports["x"], reports["y"], origin is not None and origin.ground is not None
    depth = rise = _deepest_by_relief(origin, x, y) if on_ground else np.inf
    floor = deepest(origin, x, y) if on_ground and has_terrain else depth
    if has_terrain:
        rise = np.maximum(depth, _terrain_span(origin)[1])
    above_start, is_absolute = best, np.zeros(len(reports), bool)
    for field in ("height", "ellipsoid", "alt"):  # the better comes last
        if field not in numbers or np.isnan(zero := zero_of(field, origin)):
            continue
        z = numbers[field] + zero
        wrong = is_absurd(numbers[field]) | (z < -(depth if field == "height" else floor))
        if field == "height":
            above_start = np.where(wrong, np.nan, z)
        elif on_ground:
            if is_below_ground(zero, origin):
                wrong |= numbers[field] == 0
            # The two heights together say where it took off. If that cannot be, either may be the false one.
            at_odds = ~wrong & (z - above_start > rise + _TALLEST_ROOF)
            wrong, best = wrong | at_odds, np.where(at_odds, np.nan, best)
        best, doubted = np.where(wrong | np.isnan(z), best, z), doubted | wrong
        if has_terrain and field != "height":
            is_absolute |= ~wrong & np.isfinite(z)
    local = reports["z"]
    if has_terrain:
        # Nothing tells a height above the ground from one above take-off, nor where that was.
        is_vague = np.isfinite(best) & ~is_absolute & (np.isnan(local) | geographic) & is_off_level(origin, x, y)
        best, doubted = np.where(is_vague, np.nan, best), doubted | is_vague
    numbers["z"] = np.where(np.isnan(local), best, np.where(geographic, best + local, local))
    return int(np.count_nonzero(doubted & reports.refusals.sound))
