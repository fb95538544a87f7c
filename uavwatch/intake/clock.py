"""From a sensor's clock to ours.

No sensor's clock is trusted to be right, only to measure short intervals. The quickest recent
delivery fixes the offset, so a delayed report keeps its true age and a burst keeps its spacing.
"""

import math
from collections import deque

_WINDOW = 4.0  # s of traffic over which the quickest delivery is sought; this also follows drift
_LONGEST_GAP = 0.25  # s: a silence counts no longer than this, so the offset survives a stall
_SUSPECT_DELAY = 0.3
_PATIENCE = 0.45  # s of nothing but suspect delays before the clock is blamed
_BACKWARD_JUMP = 0.5
_REPEAT = 0.05


class SensorClock:
    def __init__(self) -> None:
        self._offsets: deque[tuple[float, float]] = deque()  # (traffic time, offset), offsets rising
        self._traffic, self._arrival = 0.0, math.inf
        self._newest, self._newest_arrival = -math.inf, 0.0
        self._delayed_since = math.inf
        self._went_back = False

    def stamp(self, readings: list[tuple[float, float]]) -> list[float]:
        """Our time for each (sensor time, arrival) of a batch; NaN for one that cannot be placed."""
        stamps: list[float] = []
        waiting: list[tuple[float, float]] = []

        def settle() -> None:
            stamps.extend(min(time + self._offsets[0][1], arrival) for time, arrival in waiting)
            waiting.clear()

        for time, arrival in readings:
            went_back = time < self._newest - _BACKWARD_JUMP
            if went_back and not self._went_back:  # one stale report, or a jump: the next will tell
                self._went_back = True
                waiting.append((math.nan, arrival))
                continue
            self._went_back = False
            if went_back:
                settle()
                self._offsets.clear()
                self._newest = -math.inf
            if time == self._newest and arrival - self._newest_arrival > _REPEAT:
                time += arrival - self._newest_arrival  # the clock is coarse, or has stopped
            elif time > self._newest:
                self._newest, self._newest_arrival = time, arrival
            self._note(arrival, arrival - time)
            waiting.append((time, arrival))
        settle()
        return stamps

    def _note(self, arrival: float, offset: float) -> None:
        self._traffic += min(max(arrival - self._arrival, 0.0), _LONGEST_GAP)
        self._arrival, offsets = arrival, self._offsets
        delayed = bool(offsets) and offset - offsets[0][1] > _SUSPECT_DELAY
        self._delayed_since = min(self._delayed_since, self._traffic) if delayed else math.inf
        while offsets and offsets[-1][1] >= offset:
            offsets.pop()
        offsets.append((self._traffic, offset))
        oldest = self._delayed_since if self._traffic - self._delayed_since > _PATIENCE else self._traffic - _WINDOW
        while offsets[0][0] < oldest:
            offsets.popleft()
