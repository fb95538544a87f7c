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


def deepest(origin: Origin | None, distance: Floats) -> Floats:
    """How far below the origin a drone may truly be, or be measured, at this distance from it."""
    relief = origin.relief if origin else None
    near, slope = (_UNSTATED_RELIEF, _STEEP) if relief is None else (relief + _GROSS_ERROR, _BEYOND_RELIEF)
    return near + slope * distance


def zero_of(field: str, origin: Origin | None) -> float:
    """The z at which a kind of height reads zero. NaN if the origin does not tell."""
    if field in ("height", "z"):
        return 0.0
    if origin is None or origin.alt is None:
        return np.nan
    return -origin.alt - (origin.geoid_height if field == "ellipsoid" else 0.0)


def is_below_ground(z: float, origin: Origin | None) -> bool:
    """Whether this is lower than any ground that the site tells of."""
    return z < -NEAR_GROUND - ((origin and origin.relief) or 0.0)


def find_heights(reports: Reports, origin: Origin | None, geographic: Flags, on_ground: bool) -> int:
    """Set z from each report's best height that can be true, and count the reports that had one that cannot.

    `on_ground` says that the origin is the site's, and not a drone's first fix, which may be in the air.
    """
    numbers, best, doubted = reports.numbers, np.full(len(reports), np.nan), np.zeros(len(reports), bool)
    depth = deepest(origin, np.hypot(reports["x"], reports["y"])) if on_ground else np.inf
    above_start = best
    for field in ("height", "ellipsoid", "alt"):  # the better comes last
        if field not in numbers or np.isnan(zero := zero_of(field, origin)):
            continue
        z = numbers[field] + zero
        wrong = is_absurd(numbers[field]) | (z < -depth)
        if field == "height":
            above_start = np.where(wrong, np.nan, z)
        elif on_ground:
            if is_below_ground(zero, origin):
                wrong |= numbers[field] == 0
            # The two heights together say where it took off. If that cannot be, either may be the false one.
            at_odds = ~wrong & (z - above_start > depth + _TALLEST_ROOF)
            wrong, best = wrong | at_odds, np.where(at_odds, np.nan, best)
        best, doubted = np.where(wrong | np.isnan(z), best, z), doubted | wrong
    local = reports["z"]
    numbers["z"] = np.where(np.isnan(local), best, np.where(geographic, best + local, local))
    return int(np.count_nonzero(doubted & reports.refusals.sound))
