"""Positions from before a receiver had its fix, or from while it had a poor one."""

from collections.abc import Mapping

import numpy as np

from uavwatch.intake.fates import Fate
from uavwatch.intake.fix_quality import FLAT_FIX, FULL_FIX, NO_FIX
from uavwatch.intake.plausibility import is_fix
from uavwatch.intake.report import Reports
from uavwatch.logs.checks.streams import Streams
from uavwatch.logs.remarks import warning
from uavwatch.support.arrays import Flags, Floats
from uavwatch.support.wording import plural

_FEWEST_SATELLITES = 4
_LEAST_LEVEL = 2  # of DJI's five bars
_POOR = {"hdop": 6.0, "error": 30.0}
_TIMES_USUAL = 4  # some loggers scale these figures, so a poor one must also stand out from the rest
_BRIEF = 10.0  # s
_WANDER = 100.0  # m
_NEAR_ZERO, _AT_ZERO, _FAR = 0.01, 1e-6, 1.0  # degrees


def leave_out_bad_fixes(reports: Reports, quality: Mapping[str, Floats]) -> list[str]:
    """Refuses such rows, but never all of a drone's, nor a long stretch of its flight for being merely poor.

    `quality` has any of the columns "fix_type", "satellites", "level", "hdop" and "error", which is in metres.
    """
    if "lat" in reports.numbers:
        _mark_zeros(reports)
    if not quality:
        return []
    located = (is_fix(reports["lat"], reports["lon"]) | np.isfinite(reports["x"])) & reports.refusals.sound
    absent, poor = (rows & located for rows in _judged(quality, located))
    if not (absent | poor).any():
        return []
    streams = Streams(reports)
    reports.refusals.mark(absent & (streams.total(located & ~absent) > 0)[streams.codes], Fate.NO_FIX, "no fix")
    located &= reports.refusals.sound
    reports.refusals.mark(_spare(reports, streams, located, absent | poor), Fate.NO_FIX, "a poor fix")
    kept = (absent | poor) & reports.refusals.sound
    rows = plural(int(kept.sum()), "position") + streams.of_whom(kept)
    return [warning(f"the fix is poor for {rows}, kept as there is no better")] if kept.any() else []


def _mark_zeros(reports: Reports) -> None:
    """Near the equator or Greenwich a zero is a place. In a log from elsewhere it is not."""
    sizes = np.abs([reports["lat"], reports["lon"]])
    near, zero = (sizes < _NEAR_ZERO).all(axis=0), sizes < _AT_ZERO
    others = is_fix(*sizes) & ~near & ~zero.any(axis=0)
    if others.any() and (near | zero.any(axis=0)).any():
        far = np.quantile(sizes[:, others], 0.05, axis=1)[:, None] > _FAR
        false = (near & far.any()) | (zero & far).any(axis=0)
        reports.refusals.mark(false & np.isnan(reports["x"]), Fate.NO_FIX, "no position")


def _judged(quality: Mapping[str, Floats], located: Flags) -> tuple[Flags, Flags]:
    """The rows with no fix, and those with a poor one."""
    absent, poor = np.zeros((2, len(located)), bool)
    for field, values in quality.items():
        known = values[located & np.isfinite(values)]
        if not known.any():  # a column that is never filled in
            continue
        if field == "fix_type":
            by_dimensions = bool((known == FULL_FIX).any())  # otherwise 1 is a yes, as it is in NMEA
            absent |= values <= (NO_FIX if by_dimensions else 0)
            poor |= (values == FLAT_FIX) & by_dimensions
        elif field == "satellites":
            poor |= values < _FEWEST_SATELLITES
        elif field == "level":
            poor |= values < _LEAST_LEVEL
        else:
            usual = np.quantile(known[known != 0], 0.1)
            poor |= np.isfinite(values) & (values > max(_POOR[field], _TIMES_USUAL * usual))
    return absent, poor


def _spare(reports: Reports, streams: Streams, located: Flags, poor: Flags) -> Flags:
    """The runs of poor fixes that hide no flying: brief ones, and the wait for the first good one."""
    rows = streams.in_order(located)
    codes, is_poor, time = streams.codes[rows], poor[rows], reports["time"][rows]
    opens = np.diff(codes, prepend=-1) != 0
    starts = np.flatnonzero(opens | np.diff(is_poor, prepend=False))
    sizes = np.diff(starts, append=len(rows))
    seconds, east, north = (
        np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)
        for values in (time, *(axis[rows] for axis in streams.places))
    )
    good = streams.total(located & ~poor)[codes[starts]]
    waits = opens[starts] & ((np.hypot(east, north) < _WANDER) | (sizes < good))
    # Brief runs that make up most of a flight are the flight.
    brief = (seconds <= _BRIEF) & (streams.total(located & poor)[codes[starts]] <= good)
    spare = np.zeros(len(poor), bool)
    spare[rows] = np.repeat(is_poor[starts] & (good > 0) & (waits | brief), sizes)
    return spare
