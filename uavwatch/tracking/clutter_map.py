"""A clutter map: the fixed echoes within masks. Each takes its own return of a scan, so no passing track can."""

import math

import numpy as np

from uavwatch.support.arrays import Flags, Record, Records, State, dtype_of, joined, restored
from uavwatch.support.kernels import kernel
from uavwatch.tracking.association.gater import expected_at
from uavwatch.tracking.records import CONFIRMED, SAME_SCAN, Fix, Track, Tuning

_GATE = 16.0  # squared distance over the variance on one axis
_LEAST_HITS = 3
_MOST_AVERAGED = 30
_MOST_ECHOES = 500
_STARVED = 2.5  # scans without a report
_NONE = -1


class _Echo(Record):
    time: float
    x: float
    y: float
    variance: float
    interval: float
    source: int
    hits: int


_ECHO = dtype_of(_Echo)


@kernel
def _distance2(fix: Fix, x: float, y: float) -> float:
    return (fix.x - x) ** 2 + (fix.y - y) ** 2


@kernel
def _next_return(echo: _Echo, fixes: Records, free: Flags) -> int:
    """The nearest free fix of the first scan that the echo has not had."""
    found, pause = _NONE, max(0.4 * echo.interval, SAME_SCAN)
    for at in range(len(fixes)):
        fix = fixes[at]
        miss = _distance2(fix, echo.x, echo.y)
        if free[at] and fix.source == echo.source and fix.time > echo.time + pause and miss < _GATE * echo.variance:
            earlier = math.inf if found == _NONE else fixes[found].time - fix.time
            if earlier > pause or (earlier > -pause and miss < _distance2(fixes[found], echo.x, echo.y)):
                found = at
    return found


@kernel
def _is_needed_by(time: float, tuning: Tuning, track: Track, echo: _Echo, fixes: Records, at: int) -> bool:
    """Whether the fix may be all that there is of a drone which is passing the echo, or has stopped on it."""
    fix, waited = fixes[at], fixes[at].time - track.seen
    x, y, _ = expected_at(track, tuning, time, fix.time)
    miss = _distance2(fix, x, y)
    if track.status != CONFIRMED or miss > _GATE * echo.variance or waited < echo.interval / 2:
        return False
    for other in range(len(fixes)):
        rival = fixes[other]
        is_same_scan = other != at and rival.source == fix.source and abs(rival.time - fix.time) < echo.interval / 2
        if is_same_scan and _distance2(rival, x, y) < _GATE * (echo.variance + max(track.xx, track.yy)):
            return False
    is_still = track.vx**2 + track.vy**2 < 2 * track.speed_variance
    return miss < _distance2(fix, echo.x, echo.y) or (is_still and waited > _STARVED * echo.interval)


@kernel
def _claim(
    time: float, tunings: Records, echoes: Records, tracks: Records, fixes: Records, free: Flags, taken: Flags
) -> None:
    for row in range(len(echoes)):
        echo = echoes[row]
        while (at := _next_return(echo, fixes, free)) != _NONE:
            fix, is_needed = fixes[at], False
            for track in range(len(tracks)):
                is_needed = is_needed or _is_needed_by(time, tunings[0], tracks[track], echo, fixes, at)
            free[at], taken[at] = False, echo.hits >= _LEAST_HITS and not is_needed
            gap, echo.time = fix.time - echo.time, fix.time
            echo.interval = min(gap, 1.1 * echo.interval) if echo.interval else gap
            if not is_needed:
                echo.hits += 1
                weight = 1 / min(echo.hits, _MOST_AVERAGED)
                scatter = echo.variance + weight * (_distance2(fix, echo.x, echo.y) / 2 - echo.variance)
                stated = max(fix.along, fix.across)
                echo.variance = min(max(scatter, stated), 9 * stated)
                echo.x, echo.y = echo.x + weight * (fix.x - echo.x), echo.y + weight * (fix.y - echo.y)


@kernel
def _drop_reachable(tunings: Records, tracks: Records, fixes: Records, free: Flags) -> None:
    """What could be a tracked drone, even after a hard stop, must not be learnt as an echo."""
    for at in range(len(fixes)):
        fix = fixes[at]
        for row in range(len(tracks) if free[at] else 0):
            track = tracks[row]
            flown = math.hypot(track.vx, track.vy) * (abs(fix.time - track.seen) + track.interval)
            reach = flown + tunings[0].manoeuvre + 6 * math.sqrt(max(fix.along, fix.across) + track.xx + track.yy)
            free[at] &= track.status != CONFIRMED or _distance2(fix, track.x, track.y) > reach**2


class ClutterMap:
    def __init__(self) -> None:
        self._echoes = np.zeros(0, _ECHO)

    def step(self, time: float, tuning: Records, tracks: Records, fixes: Records, masked: Flags) -> Flags:
        """Which of the `masked` fixes are the returns of known echoes. The rest may become new ones."""
        echoes = self._echoes[time - self._echoes["time"] <= 2 * tuning["timeout"][0]]
        free, taken = masked.copy(), np.zeros(len(fixes), bool)
        _claim(time, tuning, echoes, tracks, fixes, free, taken)
        _drop_reachable(tuning, tracks, fixes, free)
        firsts = fixes[free][: _MOST_ECHOES - len(echoes)]
        new = np.zeros(len(firsts), _ECHO)
        for field in ("time", "x", "y", "source"):
            new[field] = firsts[field]
        new["variance"], new["hits"] = np.maximum(firsts["along"], firsts["across"]), 1
        self._echoes = joined((echoes, new), _ECHO)
        return taken

    def state(self) -> State:
        return {"echoes": self._echoes.copy()}

    def restore(self, state: State) -> None:
        self._echoes = restored(state["echoes"], self._echoes, len(state["echoes"]))
