"""Unnamed tracks that come too close to tell apart. When they part, each is given the name that fits its past."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Floats, Ints, Record, Records, State, dtype_of, joined, restored
from uavwatch.support.kernels import allocating_kernel, kernel
from uavwatch.tracking.association.swap_hypotheses import odds_of_a_swap
from uavwatch.tracking.records import CONFIRMED, SAME_SCAN, SENSOR_COLUMNS
from uavwatch.tracking.track_table import TrackTable

_MEET, _PART = 2.0, 2.5  # distances between the tracks, in standard deviations of a report
_MEMORY, _MOST_SCANS = 10.0, 200  # s
_LEAD = 1.5  # s before a close pass from which reports may have gone to the wrong track
_LEAST_SCANS = 4  # a briefer pass leaves the tracks no time to lose their way
_UNSEEN = -1
_LEAST_ODDS = 1.0  # a change of name is itself a nuisance


class _Seen(Record):
    time: float
    x: float
    y: float
    z: float
    number: int
    source: int


_SEEN = dtype_of(_Seen)


class _ClosePass(NamedTuple):
    began: float
    least: float  # the distance when they were closest
    closest_at: float


@kernel
def _note_seen(tracks: Records, fixes: Records, owners: Ints, unnamed: Ints, seen: Records, firsts: Ints) -> int:
    """Fill `seen`, and return its count. `firsts` gets the place of each confirmed track's first fix among those."""
    count = 0
    firsts.fill(_UNSEEN)
    for at in unnamed:
        fix, row = fixes[at], owners[at]
        if math.isnan(fix.vx) and math.isnan(fix.radial) and not tracks[row].labelled_by:
            new, count = seen[count], count + 1
            new.time, new.x, new.y, new.z = fix.time, fix.x, fix.y, fix.z
            new.number, new.source = tracks[row].number, fix.source
            if firsts[row] == _UNSEEN and tracks[row].status == CONFIRMED:
                firsts[row] = at
    return count


@allocating_kernel
def _pairs_within_reach(tracks: Records, fixes: Records, firsts: Ints) -> list[tuple[int, int]]:
    """The rows of the tracks with a fix that may be near enough to meet."""
    rows, xs, ys = np.empty(len(tracks), np.int64), np.empty(len(tracks)), np.empty(len(tracks))
    count, variance = 0, 0.0
    for row in range(len(tracks)):
        if firsts[row] != _UNSEEN:
            rows[count], xs[count], ys[count], count = row, tracks[row].x, tracks[row].y, count + 1
            variance = max(variance, fixes[firsts[row]].along, fixes[firsts[row]].across)
    return [
        (rows[one], rows[other])
        for other in range(count)
        for one in range(other)
        if (xs[one] - xs[other]) ** 2 + (ys[one] - ys[other]) ** 2 <= _MEET**2 * variance
    ]


@kernel
def distance_between(tracks: Records, first: int, second: int, fixes: Records, at: int) -> float:
    """Between two tracks, in standard deviations of a fix. Height counts only if it is known."""
    one, other, fix = tracks[first], tracks[second], fixes[at]
    dx, dy, dz = one.x - other.x, one.y - other.y, one.z - other.z
    level = (dx * fix.cos + dy * fix.sin) ** 2 / fix.along + (dy * fix.cos - dx * fix.sin) ** 2 / fix.across
    height = dz * dz / fix.z_variance
    return math.sqrt(level if math.isnan(height) else level + height)


class ClosePasses:
    """Only tracks that one sensor holds by position alone. With more to go on, the association is the better judge."""

    def __init__(self, table: TrackTable) -> None:
        self._table = table
        self._seen: deque[Records] = deque()
        self._open: dict[tuple[int, int], _ClosePass] = {}  # by the tracks' numbers

    def step(self, time: float, agility: float, fixes: Records, owners: Ints, unnamed: Ints) -> None:
        """`owners` are the rows of the tracks that `fixes` have updated. Only those at the places `unnamed` count."""
        tracks = self._table.tracks
        seen, firsts = np.empty(len(unnamed), _SEEN), np.empty(len(tracks), np.int64)
        if count := _note_seen(tracks, fixes, owners, unnamed, seen, firsts):
            self._seen.append(seen[:count])
            self._watch(time, agility, fixes, firsts)

    def forget(self, time: float) -> None:
        while self._seen and self._seen[0]["time"].max() < time - _MEMORY:
            self._seen.popleft()
        if self._open:
            self._open = {pair: met for pair, met in self._open.items() if met.began - _LEAD > time - _MEMORY}

    def state(self) -> State:
        return {
            "seen": joined(self._seen, _SEEN),
            "open": [[*pair, *close_pass] for pair, close_pass in self._open.items()],
        }

    def restore(self, state: State) -> None:
        seen = restored(state["seen"], np.zeros(0, _SEEN), len(state["seen"]))
        self._seen = deque([seen] if len(seen) else [])
        self._open = {(first, second): _ClosePass(*rest) for first, second, *rest in state["open"]}

    def _watch(self, time: float, agility: float, fixes: Records, firsts: Ints) -> None:
        tracks, places = self._table.tracks, firsts.tolist()
        numbers, near = tracks["number"].tolist(), set(_pairs_within_reach(tracks, fixes, firsts))
        if self._open:
            row_of = {number: row for row, number in enumerate(numbers) if places[row] != _UNSEEN}
            near |= {(row_of[a], row_of[b]) for a, b in self._open if a in row_of and b in row_of}
        for rows in sorted(near):
            first, second = rows
            pair = numbers[first], numbers[second]
            distance, close_pass = distance_between(tracks, first, second, fixes, places[first]), self._open.get(pair)
            if distance < (close_pass.least if close_pass else _MEET):
                self._open[pair] = _ClosePass(close_pass.began if close_pass else time, distance, time)
            elif close_pass and distance > _PART:
                del self._open[pair]
                if self._is_swapped(time, agility, rows, fixes[places[first]], close_pass):
                    self._swap(time, rows, close_pass.closest_at)

    def _is_swapped(
        self, time: float, agility: float, rows: tuple[int, int], fix: np.void, close_pass: _ClosePass
    ) -> bool:
        tracks, doubtful_from = self._table.tracks[list(rows)], close_pass.began - _LEAD
        others = np.delete(self._table.heard[list(rows)], fix["source"] % SENSOR_COLUMNS, axis=1)
        if others.max() > doubtful_from:
            return False
        seen = joined(self._seen, _SEEN)
        seen = seen.compress((seen["number"] == tracks["number"][0]) | (seen["number"] == tracks["number"][1]))
        seen = seen[(seen["source"] == fix["source"]) & (seen["time"] >= time - _MEMORY)]
        first, second = (seen[seen["number"] == number][-_MOST_SCANS:] for number in tracks["number"])
        own, other = np.nonzero(abs(np.subtract.outer(first["time"], second["time"])) < SAME_SCAN)
        times, (offsets, variances) = first["time"][own], _in_sensor_axes(fix, first[own], second[other])
        now, order = _in_sensor_axes(fix, *tracks)[0], np.argsort(times, kind="stable")
        known = np.isfinite(offsets).all(axis=0) & np.isfinite(now / variances)
        sure = max(int(np.count_nonzero(times < doubtful_from)), 1)
        if np.count_nonzero(times >= close_pass.began) < _LEAST_SCANS:
            return False
        offsets = np.ascontiguousarray(offsets[order][:, known])
        return odds_of_a_swap(times[order], offsets, 2 * variances[known], sure, now[known], agility) > _LEAST_ODDS

    def _swap(self, time: float, rows: tuple[int, int], since: float) -> None:
        self._table.swap_estimates(*rows)
        self._table.tracks["doubted"][list(rows)] = time
        first, second = self._table.tracks["number"][list(rows)].tolist()
        for seen in self._seen:
            late = (seen["time"] >= since) & ((seen["number"] == first) | (seen["number"] == second))
            seen["number"][late] = first + second - seen["number"][late]


def _in_sensor_axes(fix: np.void, first: Records | np.void, second: Records | np.void) -> tuple[Floats, Floats]:
    """The offset along the fix's own three axes, and the fix's variance on each."""
    dx, dy, dz = (first[field] - second[field] for field in "xyz")
    offset = np.stack([dx * fix["cos"] + dy * fix["sin"], dy * fix["cos"] - dx * fix["sin"], dz], axis=-1)
    return offset, np.array([fix["along"], fix["across"], fix["z_variance"]])
