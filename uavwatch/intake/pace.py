"""Times for reports that have no stamp, from the pace at which they come."""

import math

from uavwatch.intake.clock import SLOWEST

_STALL = 0.5  # s
_LONGEST_BURST = 1.0
_BATCH = 4  # fewer reports under one name may be as many drones


class Pace:
    """One stream's usual count of reports in a step, and the usual gap before them."""

    def __init__(self, named: bool) -> None:
        self._named = named
        self._last, self._count, self._gap = math.inf, 0.0, 0.0
        self._burst_since: float | None = None

    def times(self, arrivals: list[float]) -> list[float]:
        """NaN for a burst after a stall: even its last report is of unknown age, and it would look like a dash."""
        count, gap, self._last = len(arrivals), arrivals[0] - self._last, arrivals[-1]
        if gap < 0:
            self._count = count
            return arrivals
        crowded = count > 2 * self._count + 1
        if crowded and self._burst_since is None and gap > max(_STALL, 2.5 * self._gap):
            self._burst_since = arrivals[0]
        lasted = math.inf if self._burst_since is None else arrivals[0] - self._burst_since
        if crowded and (lasted == 0 or (lasted < _LONGEST_BURST and gap < _STALL)):
            return [math.nan] * count
        gap = min(gap, SLOWEST)
        if self._burst_since is not None and crowded:  # it has happened again, so this is the sensor's new way
            self._count, self._gap = count, gap
        self._burst_since = None
        self._count += (count - self._count) / 3
        self._gap += (gap - self._gap) / 3
        if self._named and count >= _BATCH and arrivals[-1] - arrivals[0] < gap:
            interval = (gap + arrivals[-1] - arrivals[0]) / count
            return [arrivals[-1] - interval * later for later in reversed(range(count))]
        return arrivals
