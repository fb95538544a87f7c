"""Playing a log against the clock."""

import time

import numpy as np

from uavwatch.detections import NO_DETECTIONS, Detections
from uavwatch.logs.log import Log
from uavwatch.logs.opening import moved_to
from uavwatch.logs.player import Player
from uavwatch.monitor import SLACK, step_at_or_after
from uavwatch.runtime.frame import Frame, Mode, Playback
from uavwatch.runtime.history import STEPS, History
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot

_SLICE = 0.03  # s of work before the frame is published again


class Replay:
    """A `Source` for logs. A demo starts again when it ends."""

    def __init__(self, log: Log, site: Site, mode: Mode = "replay") -> None:
        self._log, self._site, self._mode = log, site, mode
        self._start, self._end = (step_at_or_after(time, site.period) * site.period for time in log.span)
        self._speed, self._playing = 1.0, True
        self._clock: float | None = None
        self._position = self._start
        self._snapshot: Snapshot | None = None
        self._next: Snapshot | None = None
        self._history: History | None = None

    def play(self, playing: bool) -> None:
        if playing and self._position >= self._end:
            self.seek(0.0)
        self._playing = playing

    def change_site(self, site: Site) -> None:
        """Judge the whole log afresh, and come back to the same moment."""
        self._log, self._site, self._history, self._clock = moved_to(site, self._log), site, None, None

    def set_speed(self, speed: float) -> None:
        self._speed = speed

    def seek(self, seconds: float) -> None:
        """Go to that long into the log."""
        position = min(max(self._start + seconds, self._start), self._end)
        if position < self._position:
            self._history = None
        self._position, self._clock = position, None

    def advance(self, now: float) -> float:
        if self._history is None:
            self._history, self._steps = History(self._site), Player(self._log, self._site)
            self._next = next(self._steps)
        if self._playing and self._clock is not None:
            self._position = min(self._position + (now - self._clock) * self._speed, self._end)
        while self._next and self._next.time <= self._position + SLACK:
            self._snapshot = self._next
            self._history.add(self._snapshot)
            self._next = next(self._steps, None)
            if time.monotonic() - now > _SLICE:
                self._clock = None  # the log waits for an engine that cannot keep up
                return 0.0
        self._clock = now
        if self._next is None and self._playing:
            self._playing = False
            self.play(self._mode == "demo")
        return (self._next.time - self._position) / self._speed if self._next and self._playing else 1.0

    def frame(self) -> Frame:
        behind = self._next is not None and self._next.time <= self._position + SLACK
        shown = self._snapshot.time if self._snapshot and behind else self._position
        playback = Playback(self._start, self._end, shown, self._speed, self._playing)
        site = self._snapshot.site if self._snapshot else self._site
        sensors = self._log.recorded.health_at(shown) if self._log.recorded else ()
        faults = tuple(health.fault for health in sensors if health.fault)
        truth = self._truth(shown)
        return Frame(self._mode, site, self._snapshot, self._history, truth, playback, behind, faults, sensors=sensors)

    def close(self) -> None:
        """A log holds nothing open."""

    def _truth(self, until: float) -> Detections:
        if self._log.truth is None:
            return NO_DETECTIONS
        span = until - STEPS * self._site.period, until + SLACK
        return self._log.truth[slice(*np.searchsorted(self._log.truth.values["time"], span))]
