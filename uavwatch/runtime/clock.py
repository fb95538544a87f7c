"""The watch's clock: Unix time that runs evenly, and notices pauses and corrections of the computer's clock."""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

PAUSE = 2.0  # s without a look at the clock
_HOLD_UP = 1.0  # s for which messages may wait unread and still count as fresh
_CORRECTION = 1.0  # s: a smaller step of the computer's clock is followed without a word
LARGEST_SLEWED = 10.0  # s: a jump would displace every track's prediction, so a small error is worked off instead
_SLEW = 0.01
_SLEW_SPAN = 5.0  # s in which the last of an error is worked off
_SIMULTANEOUS = 0.05


class Clocks(NamedTuple):
    """`steady` is never set, and runs on while the computer sleeps. `busy` is the process's CPU time."""

    wall: Callable[[], float]
    steady: Callable[[], float]
    busy: Callable[[], float]


if sys.platform == "linux":
    _steady: Callable[[], float] = partial(time.clock_gettime, time.CLOCK_BOOTTIME)
elif sys.platform == "darwin":
    _steady = partial(time.clock_gettime, time.CLOCK_MONOTONIC_RAW)
else:
    _steady = time.perf_counter  # `monotonic` ticks only every 16 ms on Windows
SYSTEM = Clocks(lambda: time.time(), _steady, time.process_time)


class Reading(NamedTuple):
    """What happened since the last check, in seconds, or 0.

    `held_up` says that the feeds' threads may have stood still too, so messages will have queued unread.
    """

    paused: float
    corrected: float
    held_up: bool


class WatchClock:
    """Any thread may read it. One thread must `check` it several times a second."""

    def __init__(self, clocks: Clocks) -> None:
        self.wall, self.steady, self._busy = clocks
        self._checked, self._worked, wall = self.steady(), self._busy(), self.wall()
        self._offset = wall - self._checked  # of the computer's clock
        self._line = self._checked, wall, 1.0  # a steady time, our time then, and our rate; replaced whole

    def __call__(self) -> float:
        return self._at(self.steady())

    @property
    def error(self) -> float:
        """The seconds by which the computer's clock was ahead of this one at the last check."""
        return self._checked + self._offset - self._at(self._checked)

    @property
    def must_go_back(self) -> bool:
        return self.error < -LARGEST_SLEWED

    def go_back(self) -> None:
        """Take the computer's time."""
        self._line = self._checked, self._checked + self._offset, 1.0

    def check(self) -> Reading:
        before, wall, now, worked = self.steady(), self.wall(), self.steady(), self._busy()
        # A pause between the readings would look like a correction.
        offset = wall - now if now - before < _SIMULTANEOUS else self._offset
        elapsed, step, idle = (
            now - self._checked,
            offset - self._offset,
            worked - self._worked < (now - self._checked) / 2,
        )
        self._checked, self._worked, self._offset = now, worked, offset
        error, ours = self.error, self._at(now)
        jumps = error > LARGEST_SLEWED
        slew = 0.0 if abs(error) > LARGEST_SLEWED else min(max(error / _SLEW_SPAN, -_SLEW), _SLEW)
        self._line = now, ours + error * jumps, 1 + slew
        # A suspended virtual machine shows only as a clock that is set forward.
        held_up = jumps or step > _HOLD_UP or (elapsed > _HOLD_UP and idle)
        return Reading(elapsed * (elapsed > PAUSE), step * (abs(step) > _CORRECTION), held_up)

    def _at(self, steady: float) -> float:
        then, ours, rate = self._line
        elapsed = steady - then
        return ours + elapsed + (rate - 1) * min(elapsed, _SLEW_SPAN)
