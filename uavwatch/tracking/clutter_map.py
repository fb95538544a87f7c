"""A clutter map: the fixed echoes within masks. Each takes its own return of a scan, so no passing track can."""

import math

import numpy as np

from uavwatch.support.arrays import Flags, Record, Records, State, dtype_of, joined, restored
from uavwatch.support.kernels import kernel
from uavwatch.tracking.association.gater import expected_at
from uavwatch.tracking.records import CONFIRMED, CONTACT_SLOTS, SAME_SCAN, Contact, Fix, Track, Tuning
from uavwatch.tracking.track_table import TrackArrays

_GATE = 16.0  # squared distance over the variance on one axis
_LEAST_HITS = 3
_MOST_AVERAGED = 30
_MOST_ECHOES = 500
_MOST_STRAYS = 3  # returns in a row that noise may carry over the mask's edge
_STARVED = 1.5  # scans without a report
_NONE = -1
_TAKEN = 2  # as a fix's `masked`


class _Echo(Record):
    time: float
    x: float
    y: float
    variance: float
    interval: float
    source: int
    hits: int
    strays: int


_ECHO = dtype_of(_Echo)


@kernel
def _distance2(fix: Fix, x: float, y: float) -> float:
    return (fix.x - x) ** 2 + (fix.y - y) ** 2


@kernel
def _next_return(echo: _Echo, fixes: Records, free: Flags) -> int:
    """The nearest free fix of the first scan that the echo has not had."""
    found, pause = _NONE, max(0.4 * echo.interval, SAME_SCAN)
    may_stray = echo.hits >= _LEAST_HITS and echo.strays < _MOST_STRAYS
    for at in range(len(fixes)):
        fix = fixes[at]
        miss = _distance2(fix, echo.x, echo.y)
        may_take = free[at] and fix.source == echo.source and (fix.masked != 0 or may_stray)
        if may_take and fix.time > echo.time + pause and miss < _GATE * echo.variance:
            earlier = math.inf if found == _NONE else fixes[found].time - fix.time
            if earlier > pause or (earlier > -pause and miss < _distance2(fixes[found], echo.x, echo.y)):
                found = at
    return found


@kernel
def _is_needed_by(
    time: float, tuning: Tuning, track: Track, last: Contact, echo: _Echo, fixes: Records, at: int
) -> bool:
    """Whether the fix may be all that there is of a drone which is passing the echo, or has stopped on it."""
    fix, waited = fixes[at], fixes[at].time - track.seen
    if track.status != CONFIRMED or waited < echo.interval / 2:
        return False
    x, y, _ = expected_at(track, tuning, time, fix.time)
    reach = math.sqrt(_GATE * echo.variance) + math.hypot(track.vx, track.vy) * echo.interval
    may_have_stopped = waited > _STARVED * echo.interval and _distance2(fix, last.x, last.y) < reach**2
    if not (may_have_stopped or _distance2(fix, x, y) < _distance2(fix, echo.x, echo.y)):
        return False
    for other in range(len(fixes)):
        rival = fixes[other]
        is_same_scan = other != at and rival.source == fix.source and abs(rival.time - fix.time) < echo.interval / 2
        if is_same_scan and _distance2(rival, x, y) < _GATE * (echo.variance + max(track.xx, track.yy)):
            return False
    return True


@kernel
def _claim(
    time: float, tunings: Records, echoes: Records, tracks: Records, contacts: Records, fixes: Records, free: Flags
) -> None:
    """Marks what is no longer `free`. What an established echo keeps for itself is _TAKEN."""
    for row in range(len(echoes)):
        echo = echoes[row]
        for _ in range(len(fixes)):
            at = _next_return(echo, fixes, free)
            if at == _NONE:
                break
            fix, is_needed = fixes[at], False
            for track in range(len(tracks)):
                last = contacts[track, fix.source % CONTACT_SLOTS]
                is_needed |= _is_needed_by(time, tunings[0], tracks[track], last, echo, fixes, at)
            free[at], echo.strays = False, 0 if fix.masked else echo.strays + 1
            gap, echo.time = fix.time - echo.time, fix.time
            echo.interval = min(gap, 1.1 * echo.interval) if echo.interval else gap
            if not is_needed:
                echo.hits += 1
                weight = 1 / min(echo.hits, _MOST_AVERAGED)
                scatter = echo.variance + weight * (_distance2(fix, echo.x, echo.y) / 2 - echo.variance)
                stated = max(fix.along, fix.across)
                echo.variance = min(max(scatter, stated), 9 * stated)
                echo.x, echo.y = echo.x + weight * (fix.x - echo.x), echo.y + weight * (fix.y - echo.y)
                if echo.hits > _LEAST_HITS:
                    fix.masked = _TAKEN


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

    def step(self, time: float, tuning: Records, arrays: TrackArrays, fixes: Records, free: Flags) -> Flags:
        """Which of the `free` fixes are the returns of known echoes. Other masked ones may become new ones."""
        echoes = self._echoes[time - self._echoes["time"] <= 2 * tuning["timeout"][0]]
        _claim(time, tuning, echoes, arrays.tracks, arrays.contacts, fixes, free)
        free &= fixes["masked"] != 0
        _drop_reachable(tuning, arrays.tracks, fixes, free)
        firsts = fixes[free][: _MOST_ECHOES - len(echoes)]
        new = np.zeros(len(firsts), _ECHO)
        for field in ("time", "x", "y", "source"):
            new[field] = firsts[field]
        new["variance"], new["hits"] = np.maximum(firsts["along"], firsts["across"]), 1
        self._echoes = joined((echoes, new), _ECHO)
        return np.asarray(fixes["masked"] == _TAKEN)

    def state(self) -> State:
        return {"echoes": self._echoes.copy()}

    def restore(self, state: State) -> None:
        self._echoes = restored(state["echoes"], self._echoes, len(state["echoes"]))
