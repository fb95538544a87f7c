"""From a sensor's clock to ours.

No sensor's clock is trusted to be right, only to measure intervals. The quickest delivery fixes the offset, so a
delayed report keeps its true age and a batch keeps its spacing. Stamps that run on while arrivals fall behind are a
backlog. Stamps that go back, and then keep pace with arrivals, are a clock that was set, or a second drone's.
Only stamps that read as UTC say how late the quickest delivery itself is.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uavwatch.intake.utc import UtcDelay
from uavwatch.support.arrays import Floats
from uavwatch.support.bounded import remember

SLOWEST = 12.0  # s between a sensor's deliveries
_WINDOW = 3.0  # s of traffic over which the quickest delivery is sought
_LONGEST_GAP = 1.0  # s: a silence counts as no more traffic than this, so the offset survives a stall
_DRIFT = 0.06  # s a second: a delay that grows faster is a backlog
_JITTER = 0.5
_BACKLOG = (1.2, 120.0)  # s: a steady delay between these is long believed, and any other soon blamed on the clock
_PATIENCE = 60.0
_TOGETHER = 0.05
_MOST_CLOCKS = 8

Stream = tuple[str, str]  # a target and its emitter


class _Offset:
    """Our time less a clock's. `latest` is the same for the last report, so it includes that report's delay."""

    def __init__(self, lag: float) -> None:
        self.value = self.latest = lag
        self._lags: deque[tuple[float, float]] = deque()  # (traffic time, lag), lags rising
        self._traffic, self._arrival = 0.0, math.inf
        self._level, self._level_since = lag, 0.0

    def note(self, arrival: float, lag: float) -> None:
        elapsed, lags = min(max(arrival - self._arrival, 0.0), SLOWEST), self._lags
        self._traffic += min(elapsed, _LONGEST_GAP)
        self._arrival, self.latest = arrival, lag
        while lags and lags[-1][1] >= lag:
            lags.pop()
        lags.append((self._traffic, lag))
        while lags[0][0] < self._traffic - _WINDOW:
            lags.popleft()
        quickest = lags[0][1]
        delay = quickest - self.value
        patience, tolerance = (_PATIENCE, _JITTER) if _BACKLOG[0] < delay < _BACKLOG[1] else (1.0, _TOGETHER)
        if abs(quickest - self._level) > tolerance:
            self._level, self._level_since = quickest, self._traffic
        if delay <= 0 or self._traffic - self._level_since > patience:
            self.value = quickest
        elif delay < _JITTER + _DRIFT * elapsed:
            self.value += min(delay, _DRIFT * elapsed)


@dataclass(slots=True)
class _Timeline:
    """A run of one stream's stamps. `newest` is the latest stamp, and `since` when that first came."""

    offset: _Offset
    newest: float
    since: float


@dataclass(slots=True)
class _Doubt:
    """Stamps that went back. They count as late, by `offset`, until they prove to be another clock's."""

    offset: _Offset
    lag: float
    since: float


@dataclass(slots=True)
class _History:
    timelines: list[_Timeline] = field(default_factory=list)
    doubt: _Doubt | None = None


class Reading(NamedTuple):
    arrival: float
    stamp: float
    stream: Stream
    past_hour: bool = False


class SensorClocks:
    """The clocks behind one sensor's stamps. Drones whose stamps agree share one, unless each has `own_clocks`."""

    def __init__(self, own_clocks: bool = False, utc: UtcDelay | None = None) -> None:
        self._own_clocks, self.utc = own_clocks, utc or UtcDelay(None)
        self._streams: dict[Stream, _History] = {}
        self._last: dict[str, _Offset] = {}  # by emitter
        self._arrival, self._gap = -math.inf, SLOWEST

    def times(self, readings: Sequence[Reading]) -> list[float]:
        """Our time for each of one step's readings."""
        dated: dict[int, tuple[float, _Timeline | _Doubt]] = {}
        for row in sorted(range(len(readings)), key=readings.__getitem__):
            arrival = readings[row].arrival
            if arrival - self._arrival > _TOGETHER:
                self._arrival, self._gap = arrival, min(arrival - self._arrival, SLOWEST)
            dated[row] = self._date(*readings[row][:3])
        times = []
        for row, reading in enumerate(readings):
            stamp, offset = dated[row][0], dated[row][1].offset.value
            times.append(min(stamp + offset - self.utc.of(stamp, offset, reading.past_hour), reading.arrival))
        return times

    def _date(self, arrival: float, stamp: float, stream: Stream) -> tuple[float, _Timeline | _Doubt]:
        history = self._streams.get(stream) or _History()
        remember(self._streams, stream, history)
        lag, doubt = arrival - stamp, history.doubt
        possible = [line for line in history.timelines if lag - line.offset.value >= -_JITTER - self._gap]
        in_order = [line for line in possible if stamp >= line.newest - _TOGETHER]
        line = min(in_order or possible, key=lambda line: abs(lag - line.offset.value), default=None)
        if line and doubt and abs(lag - doubt.lag) <= min(0.02 + (arrival - doubt.since) / 4, _JITTER):
            # Unnamed returns are often out of order, so they need longer to prove a jump.
            if arrival - doubt.since < (0.08 if stream[0] else _JITTER):
                return stamp, doubt
            line = self._begin(history, stream, arrival, stamp, apart_from=doubt.offset)
            doubt.offset, history.doubt = line.offset, None
        elif line is None or (not in_order and lag - line.offset.value > _BACKLOG[1]):
            line = self._begin(history, stream, arrival, stamp)
        elif not in_order:
            history.doubt = _Doubt(line.offset, lag, arrival)
            return stamp, history.doubt
        elif doubt and doubt.lag - line.offset.value <= SLOWEST:
            history.doubt = None  # the clock runs on, so those were late
        if stamp > line.newest:
            line.newest, line.since = stamp, arrival
        elif stamp == line.newest and arrival - line.since > _TOGETHER:
            stamp += arrival - line.since  # the clock is coarse, or has stopped
        line.offset.note(arrival, arrival - stamp)
        if len(history.timelines) > 1:
            kept = [each for each in history.timelines if each is line or arrival - each.since <= SLOWEST]
            history.timelines = kept[-_MOST_CLOCKS:]
        remember(self._last, stream[1], line.offset)
        return stamp, line

    def _begin(
        self, history: _History, stream: Stream, arrival: float, stamp: float, apart_from: _Offset | None = None
    ) -> _Timeline:
        """A batch holds reports as old as the gap before it, so a clock that differs by less is the same one."""
        lag, offset = arrival - stamp, None if self._own_clocks else self._last.get(stream[1])
        if offset is None or offset is apart_from or abs(lag - offset.latest) > _JITTER + self._gap:
            offset = _Offset(lag)
        history.timelines.append(_Timeline(offset, stamp, arrival))
        return history.timelines[-1]


def with_hindsight(arrivals: Floats, stamps: Floats) -> Floats:
    """One stream's times in a whole log: spaced as they were measured, and not as they were logged."""
    offsets = arrivals - stamps
    jumps = np.flatnonzero(~(np.diff(stamps) > 0) | (np.diff(offsets) < -30)) + 1
    for start, stop in pairwise([0, *jumps.tolist(), len(stamps)]):
        offsets[start:stop] = offsets[start:stop].min()
    return np.where(np.isnan(stamps + offsets), arrivals, stamps + offsets)
