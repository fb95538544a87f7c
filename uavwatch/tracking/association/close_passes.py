"""Unnamed tracks that come too close to tell apart. When they part, each is given the name that fits its past."""

import math
from collections import deque
from itertools import combinations
from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Floats, Ints, Record, Records, State, dtype_of, joined, restored
from uavwatch.tracking.association.swap_hypotheses import odds_of_a_swap
from uavwatch.tracking.records import CONFIRMED, SAME_SCAN, SENSOR_COLUMNS
from uavwatch.tracking.track_table import TrackTable

_MEET, _PART = 2.0, 2.5  # distances between the tracks, in standard deviations of a report
_MEMORY, _MOST_SCANS = 10.0, 200  # s
_LEAD = 1.5  # s before a close pass from which reports may have gone to the wrong track
_LEAST_SCANS = 4  # a briefer pass leaves the tracks no time to lose their way
_FEW_TRACKS = 20  # are compared sooner than a tree is built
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


class ClosePasses:
    """Only tracks that one sensor holds by position alone. With more to go on, the association is the better judge."""

    def __init__(self, table: TrackTable) -> None:
        self._table = table
        self._seen: deque[Records] = deque()
        self._open: dict[tuple[int, int], _ClosePass] = {}  # by the tracks' numbers

    def step(self, time: float, agility: float, fixes: Records, owners: Ints) -> None:
        """`fixes` are this step's unnamed positions, and `owners` the rows of the tracks that they have updated."""
        tracks = self._table.tracks
        usable = np.isnan(fixes["vx"]) & np.isnan(fixes["radial"]) & (tracks["labelled_by"][owners] == 0)
        if usable.any():
            self._remember(fixes.compress(usable), tracks["number"][owners[usable]])
            usable &= tracks["status"][owners] == CONFIRMED
            rows, firsts = np.unique(owners[usable], return_index=True)
            if len(rows) > 1:
                self._watch(time, agility, rows, fixes.take(np.flatnonzero(usable)[firsts]))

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

    def _remember(self, fixes: Records, numbers: Ints) -> None:
        seen = np.empty(len(fixes), _SEEN)
        for field in ("time", "x", "y", "z", "source"):
            seen[field] = fixes[field]
        seen["number"] = numbers
        self._seen.append(seen)

    def _watch(self, time: float, agility: float, rows: Ints, fixes: Records) -> None:
        tracks = self._table.tracks.take(rows)
        numbers = tracks["number"].tolist()
        place_of = {number: place for place, number in enumerate(numbers)}
        reach = _MEET * math.sqrt(max(fixes["along"].max(), fixes["across"].max()))
        near = _pairs_within(tracks, reach)
        near |= {(place_of[a], place_of[b]) for a, b in self._open if a in place_of and b in place_of}
        for first, second in sorted(near):
            pair, fix = (numbers[first], numbers[second]), fixes[first]
            offset, variances = _in_sensor_axes(fix, *self._table.tracks[[rows[first], rows[second]]])
            distance, close_pass = math.sqrt(np.nansum(offset**2 / variances)), self._open.get(pair)
            if distance < (close_pass.least if close_pass else _MEET):
                self._open[pair] = _ClosePass(close_pass.began if close_pass else time, distance, time)
            elif close_pass and distance > _PART:
                del self._open[pair]
                if self._is_swapped(time, agility, (rows[first], rows[second]), fix, close_pass):
                    self._swap(time, (rows[first], rows[second]), close_pass.closest_at)

    def _is_swapped(
        self, time: float, agility: float, rows: tuple[int, int], fix: np.void, close_pass: _ClosePass
    ) -> bool:
        tracks, doubtful_from = self._table.tracks[list(rows)], close_pass.began - _LEAD
        others = np.delete(self._table.heard[list(rows)], fix["source"] % SENSOR_COLUMNS, axis=1)
        if others.max() > doubtful_from:
            return False
        seen = joined(self._seen, _SEEN)
        seen = seen[np.isin(seen["number"], tracks["number"])]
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


def _pairs_within(tracks: Records, reach: float) -> set[tuple[int, int]]:
    if len(tracks) <= _FEW_TRACKS:
        places = enumerate(tracks[["x", "y"]].tolist())
        return {(a, b) for (a, one), (b, other) in combinations(places, 2) if math.dist(one, other) <= reach}
    from scipy.spatial import KDTree  # slow to import, and labelled logs never need it

    return set(KDTree(np.column_stack([tracks["x"], tracks["y"]])).query_pairs(reach))


def _in_sensor_axes(fix: np.void, first: Records | np.void, second: Records | np.void) -> tuple[Floats, Floats]:
    """The offset along the fix's own three axes, and the fix's variance on each."""
    dx, dy, dz = (first[field] - second[field] for field in "xyz")
    offset = np.stack([dx * fix["cos"] + dy * fix["sin"], dy * fix["cos"] - dx * fix["sin"], dz], axis=-1)
    return offset, np.array([fix["along"], fix["across"], fix["z_variance"]])
