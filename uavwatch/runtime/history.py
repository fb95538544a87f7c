"""The recent past of every track, for trails and plots. The worker writes it and the window reads it."""

import threading
from collections import deque
from dataclasses import dataclass

import numpy as np

from uavwatch.logs.run import Plotted
from uavwatch.risk.rule_table import outlook_steps
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Flags, Floats, Ints, Records, joined
from uavwatch.support.kernels import kernel
from uavwatch.tracking.records import FIX

STEPS = 300
REPORT_STEPS = 30
_X, _Y, _TURN_RATE, _ROBUSTNESS, _RISK, _LEVEL, _WEIGHTS = range(7)


@dataclass(frozen=True)
class Series:
    """One track's past, oldest first. `outlook` is (samples, evenly spaced points of the horizon)."""

    times: Floats
    turn_rate: Floats
    robustness: Floats
    risk: Floats
    level: Floats
    weights: Floats
    outlook: Floats


@dataclass(frozen=True)
class Excerpt:
    """A few steps of the tracks that were there at the last of them. `fresh` marks those with no earlier past."""

    times: Floats
    numbers: list[int]
    fresh: Flags
    rows: Floats


class History:
    def __init__(self, site: Site) -> None:
        self._lock = threading.Lock()
        points = outlook_steps(site) + 1
        self._outlook_column = _WEIGHTS + 2 + len(site.filter.turn_rates)
        self._times = np.full(STEPS, np.nan)
        self._ring = np.empty((0, STEPS, self._outlook_column + points))
        self._written = 0
        self._names: tuple[str, ...] | None = ()
        self._numbers: list[int] = []
        self._slot_of: dict[int, int] = {}
        self._slots = np.zeros(0, np.int64)
        self._reports: deque[tuple[float, Records]] = deque(maxlen=REPORT_STEPS)

    def add(self, snapshot: Snapshot) -> None:
        arrays = snapshot.tracks, snapshot.verdicts, snapshot.weights, snapshot.outlook, snapshot.sightings.fixes
        self.add_plotted(Plotted(snapshot.time, snapshot.names, *arrays))

    def add_plotted(self, step: Plotted) -> None:
        with self._lock:
            if step.names is not self._names:
                self._names = step.names
                self._allot(step.tracks["number"].tolist())
            at = self._written % STEPS
            self._times[at] = step.time
            _store(step.tracks, step.verdicts, step.weights, step.outlook, self._slots, at, self._ring)
            self._written += 1
            self._reports.append((step.time, step.fixes))

    def excerpt(self, steps: int) -> Excerpt:
        order = np.arange(self._written - steps, self._written) % STEPS
        fresh = np.isnan(self._ring[self._slots, order[0] - 1, _X])
        return Excerpt(self._times[order], self._numbers, fresh, self._ring[self._slots[:, None], order])

    def append(self, excerpt: Excerpt) -> None:
        """As if its steps had been added, but without their reports."""
        with self._lock:
            order = (self._written + np.arange(len(excerpt.times))) % STEPS
            self._names = None
            self._allot(excerpt.numbers)
            self._ring[self._slots[excerpt.fresh]] = np.nan
            self._ring[self._slots[:, None], order], self._times[order] = excerpt.rows, excerpt.times
            self._written += len(order)

    def series(self, number: int, until: float) -> Series | None:
        with self._lock:
            if number not in self._slot_of:
                return None
            order = self._order(until)
            times, rows = self._times[order], self._ring[self._slot_of[number], order]
        lived = ~np.isnan(rows[:, _X])
        times, rows, split = times[lived], rows[lived], self._outlook_column
        return Series(times, *rows[:, _TURN_RATE:_WEIGHTS].T, rows[:, _WEIGHTS:split], rows[:, split:])  # type: ignore[call-arg]

    def trail(self, number: int, until: float, steps: int) -> Floats:
        """The track's last positions, (samples, 2)."""
        with self._lock:
            if number not in self._slot_of:
                return np.zeros((0, 2))
            points = self._ring[self._slot_of[number], self._order(until)[-steps:], : _Y + 1]
        lived: Floats = points[~np.isnan(points[:, _X])]
        return lived

    def reports(self, until: float, steps: int) -> Records:
        """The FIX records of the last few steps."""
        with self._lock:
            batches = [batch for time, batch in self._reports if time <= until]
        return joined(batches[-steps:], FIX)

    def _order(self, until: float) -> Ints:
        order = np.arange(max(self._written - STEPS, 0), self._written) % STEPS
        return order[self._times[order] <= until]

    def _allot(self, numbers: list[int]) -> None:
        if len(numbers) > len(self._ring):
            added = max(len(numbers), len(self._ring) * 3 // 2) - len(self._ring)
            self._ring = np.concatenate([self._ring, np.empty((added, *self._ring.shape[1:]))])
        self._slot_of = {number: self._slot_of[number] for number in numbers if number in self._slot_of}
        free = sorted(set(range(len(self._ring))).difference(self._slot_of.values()), reverse=True)
        for number in numbers:
            if number not in self._slot_of:
                slot = self._slot_of[number] = free.pop()
                self._ring[slot] = np.nan
        self._numbers = numbers
        self._slots = np.array([self._slot_of[number] for number in numbers], np.int64)


@kernel
def _store(
    tracks: Records,
    verdicts: Records,
    weights: Floats,
    outlook: Floats,
    slots: Ints,
    at: int,
    ring: Floats,
) -> None:
    for row in range(len(tracks)):
        track, verdict, out = tracks[row], verdicts[row], ring[slots[row], at]
        out[_X], out[_Y], out[_TURN_RATE] = track.x, track.y, track.turn_rate
        out[_ROBUSTNESS], out[_RISK], out[_LEVEL] = verdict.robustness, verdict.risk, verdict.level
        for m in range(weights.shape[1]):
            out[_WEIGHTS + m] = weights[row, m]
        points = len(out) - _WEIGHTS - weights.shape[1]  # not the outlook's own count, once the horizon is changed
        for point in range(points):
            out[len(out) - points + point] = outlook[row, round(point * (outlook.shape[1] - 1) / (points - 1))]
