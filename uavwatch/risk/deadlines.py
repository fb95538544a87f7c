"""A rule with `eventually` or `until` sets a deadline, which a forecast alone could put off for ever.

So such a rule is also judged from a time in the past, on where the drone has really been since.
"""

import math

import numpy as np

from uavwatch.risk.new_tracks import fill_settledness
from uavwatch.risk.rule_risk import fill_centres, risk_along
from uavwatch.risk.rule_table import RuleTable, Zones
from uavwatch.risk.signals import Prediction
from uavwatch.support.arrays import Floats, Records, State, restored
from uavwatch.support.kernels import kernel

_ELAPSED = 0.7  # of the rule's look-ahead. The forecast gives the rest, so that the warning comes before the deadline
_X, _Y, _Z, _SPEED = range(4)


class Trails:
    """Each track's x, y, z and speed at the tube's spacing, the newest last, and NaN where they were not known."""

    def __init__(self) -> None:
        self._numbers, self._samples = np.zeros(0, np.int64), np.zeros((0, 0, 4))
        self._period, self._tick, self._no_samples = 0.0, 0, self._samples

    def step(self, table: RuleTable, time: float, tracks: Records) -> Floats:
        """(tracks, samples, 4), from before this step. There are no samples unless some rule has a deadline."""
        if not table.longest_deadline:
            self._period = 0.0
            if len(self._no_samples) != len(tracks):
                self._no_samples = np.empty((len(tracks), 0, 4))
            return self._no_samples
        is_running = self._period > 0
        self._follow(table, tracks)
        before, tick = self._samples, math.floor(time / self._period + 1e-3)
        if tick != self._tick or not is_running:
            fill_settledness(table.limits, tracks, settled := np.empty(len(tracks)))
            speeds = np.where(settled < 1, np.nan, np.hypot(tracks["vx"], tracks["vy"]))
            now = np.column_stack([tracks["x"], tracks["y"], tracks["z"], speeds])
            self._samples, self._tick = np.concatenate([before[:, 1:], now[:, None]], axis=1), tick
        return before

    def state(self) -> State:
        samples = self._samples.copy()
        return {"numbers": self._numbers.tolist(), "samples": samples, "period": self._period, "tick": self._tick}

    def restore(self, state: State) -> None:
        self._numbers, self._period, self._tick = np.array(state["numbers"], np.int64), state["period"], state["tick"]
        like = np.zeros((0, *np.shape(state["samples"])[1:2], 4))
        self._samples = restored(state["samples"], like, len(self._numbers))

    def _follow(self, table: RuleTable, tracks: Records) -> None:
        """Keep what is known through changes of tracks and of rules."""
        period, length, numbers = float(table.limits["period"][0]), table.longest_deadline, tracks["number"].copy()
        if (period, length) == (self._period, self._samples.shape[1]) and np.array_equal(numbers, self._numbers):
            return
        samples = np.full((len(tracks), length, 4), np.nan)
        if period == self._period:
            _, rows, old_rows = np.intersect1d(numbers, self._numbers, return_indices=True)
            kept = min(length, self._samples.shape[1])
            samples[rows, -kept:] = self._samples[old_rows, -kept:]
        self._numbers, self._samples, self._period = numbers, samples, period


@kernel
def is_overdue(zones: Zones, zone: int, prediction: Prediction, trail: Floats, scratch: Records, stack: Floats) -> bool:
    """Whether the trail, carried on by the centre of the forecast, breaks the rule."""
    rule, (time, track, tube) = zones.rules[zone], prediction
    elapsed = min(int(_ELAPSED * rule.look_ahead), len(trail))
    first = len(trail) - elapsed
    if not elapsed or math.isnan(trail[first, _SPEED if rule.reads_speed else _X]):
        return False
    fill_centres(tube, scratch[elapsed:])
    for step in range(elapsed):
        scratch[step] = scratch[elapsed]
        then, sample = scratch[step], trail[first + step]
        then.x, then.y, then.z, then.speed = sample[_X], sample[_Y], sample[_Z], sample[_SPEED]
    return risk_along(zones, zone, Prediction(time - elapsed * zones.limits[0].period, track, scratch), stack) >= 1
