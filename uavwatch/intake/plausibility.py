"""What no sensor can have measured."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from uavwatch.intake.detections import LARGEST_VALUE
from uavwatch.intake.fates import Fate
from uavwatch.intake.refusals import Refusals
from uavwatch.intake.report import Reports
from uavwatch.support.arrays import Flags, Floats
from uavwatch.support.units import DAY

FULL_TURN = 6.5  # radians, with room for noise
LATEST_TIME = 1e11  # s
PAIRS = (("x", "y"), ("lat", "lon"), ("vx", "vy"))
HEIGHTS = frozenset({"alt", "ellipsoid", "height"})
_MEASURED = frozenset({"x", "z", "vx", "vz", "lat", "azimuth"})
_UNBOUNDED = ("time", "lat", "lon")
_WILD_REPORTS = 3
_NEARLY_ZERO = 1e-4  # degrees


def is_fix(lat: ArrayLike, lon: ArrayLike) -> Flags:
    """Receivers write zeros, values a hair from zero or values out of range until they have a fix."""
    north, east = np.abs(lat), np.abs(lon)
    fix: Flags = (north <= 90) & (east <= 180) & (north + east > _NEARLY_ZERO)
    return fix


def mark_half_pairs(numbers: Mapping[str, Floats], refusals: Refusals) -> None:
    for first, second in PAIRS:
        if first in numbers or second in numbers:
            halves = np.isnan(numbers.get(first, np.nan)) != np.isnan(numbers.get(second, np.nan))
            refusals.mark(halves, Fate.IMPLAUSIBLE, f"only one of {first} and {second}")


def mark_too_large(values: Floats, title: str, refusals: Refusals) -> None:
    refusals.mark(np.abs(values) > LARGEST_VALUE, Fate.IMPLAUSIBLE, f"{title} is too large")


def mark_implausible(reports: Reports) -> None:
    numbers, refusals = reports.numbers, reports.refusals
    for field, values in numbers.items():
        if field not in _UNBOUNDED:
            mark_too_large(values, repr(field), refusals)
    mark_half_pairs(numbers, refusals)
    if "time" in numbers:
        refusals.mark(np.isinf(numbers["time"]), Fate.IMPLAUSIBLE, "time out of range")
    if "azimuth" in numbers:
        cause = "the azimuth is too large for radians; set the angle unit to deg"
        refusals.mark(np.abs(numbers["azimuth"]) > FULL_TURN, Fate.IMPLAUSIBLE, cause)


def mark_unmeasured(reports: Reports) -> None:
    """A time with no name and no value shows only that the sensor is alive."""
    numbers, empty = reports.numbers, np.ones(len(reports), bool)
    # A decoder may give a fix's height after its position. In a row, a height alone is what is left of a lost fix.
    for field in numbers.keys() & (_MEASURED if reports.by_field_names else _MEASURED | HEIGHTS):
        empty &= np.isnan(numbers[field])
    if np.count_nonzero(empty):
        bare = np.array([not name for name in reports.targets.names])[reports.targets.codes]
        for field in numbers.keys() - {"time", "kind", "confidence"}:
            bare &= np.isnan(numbers[field])
        reports.refusals.mark(empty & bare, None, "no position")
        reports.refusals.mark(empty, Fate.NO_FIX, "no position")


def mark_stray_times(time: Floats, refusals: Refusals) -> None:
    """In a whole log, a lone time far from the rest, such as a clock not yet set, would stretch it over years."""
    refusals.mark(np.isnan(time), Fate.NO_TIME, "no time")
    refusals.mark(np.abs(time) > LATEST_TIME, Fate.IMPLAUSIBLE, "time out of range")
    sound = refusals.sound
    known = time[sound]
    if len(known) <= _WILD_REPORTS or np.ptp(known) <= DAY:
        return
    distance = np.abs(time - np.median(known))
    stray = sound & (distance > 30 * DAY + 1000 * np.median(distance[sound]))
    if stray.sum() > max(1, len(known) // 100):
        stray[:] = False
    rows = np.flatnonzero(sound)[np.argsort(known, kind="stable")]
    group = np.cumsum(np.diff(time[rows], prepend=time[rows[0]]) > DAY)
    sizes = np.bincount(group)
    stray[rows] |= ((sizes <= _WILD_REPORTS) & (sizes.max() > 5 * _WILD_REPORTS))[group]
    refusals.mark(stray, Fate.IMPLAUSIBLE, "time far from all the others")
