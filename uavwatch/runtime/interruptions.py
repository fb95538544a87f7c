"""What a pause or a corrected clock means for a watch: faults that outlast them, and messages that are stale."""

import math
import time
from collections import Counter
from typing import NamedTuple

from uavwatch.alarms.actions import Action
from uavwatch.debrief.clock import duration_text
from uavwatch.feeds.hub import Delivery
from uavwatch.intake.detections import NO_DETECTIONS
from uavwatch.intake.fates import Fate
from uavwatch.runtime.clock import LARGEST_SLEWED, Reading, WatchClock

UNATTENDED_SECONDS = 60.0
_DRAIN, _LONGEST_DRAIN = 0.5, 5.0  # s that the feeds are given to read what has queued
_FADE = 0.99  # of the usual number of reports, each step


class _Latch(NamedTuple):
    text: str
    since: float  # by the steady clock


class Interruptions:
    """A fault of each kind stands until it is acknowledged or, with nobody there to do so, for a minute."""

    def __init__(self, unattended: bool) -> None:
        self._lifetime = UNATTENDED_SECONDS if unattended else math.inf
        self._latches: dict[str, _Latch] = {}
        self._pauses: list[float] = []

    def note(self, reading: Reading, clock: WatchClock) -> None:
        if reading.paused:
            earlier = self._pauses if "pause" in self._latches else []
            self._pauses = [*earlier, reading.paused]
            began = _time_text(clock.wall() - reading.paused)
            text = f"Monitoring was paused for {duration_text(reading.paused)} from {began}"
            if earlier:
                text += f" ({len(self._pauses):,} pauses, {duration_text(sum(self._pauses))} in all)"
            self.latch("pause", text, clock)
        if reading.corrected:
            how = f"{'forward' if reading.corrected > 0 else 'back'} by {duration_text(abs(reading.corrected))}"
            text = f"The computer's clock was set {how} at {_time_text(clock.wall())}"
            if 1 < abs(clock.error) <= LARGEST_SLEWED:
                text += f"; zone hours and recorded times follow it within {math.ceil(abs(clock.error) * 100 / 60)} min"
            self.latch("clock", text, clock)

    def note_fresh_start(self, clock: WatchClock) -> None:
        text = f"Tracks, alarms, shelvings and authorisations began afresh at {_time_text(clock.wall())}"
        self.latch("fresh start", f"{text}, to follow the clock", clock)

    def act(self, action: Action) -> None:
        if action.kind == "acknowledge" and not action.track:
            self._latches = {kind: latch for kind, latch in self._latches.items() if latch.text != action.text}

    def latched(self, clock: WatchClock) -> tuple[str, ...]:
        oldest = clock.steady() - self._lifetime
        self._latches = {kind: latch for kind, latch in self._latches.items() if latch.since > oldest}
        return tuple(latch.text for latch in self._latches.values())

    @staticmethod
    def clock_fault(clock: WatchClock) -> str:
        """While the watch is far ahead of the computer's clock, which no acknowledgement mends."""
        ahead = f"Zone hours and recorded times are {duration_text(round(-clock.error))} ahead of the computer's clock"
        return f"{ahead}, until no drone is in alarm" if clock.must_go_back else ""

    def latch(self, kind: str, text: str, clock: WatchClock) -> None:
        self._latches[kind] = _Latch(text, clock.steady())


def _time_text(moment: float) -> str:
    return time.strftime("%H:%M:%S %Z", time.localtime(moment))


class Backlog:
    """Messages that waited in a socket are read, and timed, when a pause ends, so their age is unknown."""

    def __init__(self) -> None:
        self._spans: list[tuple[float, float]] = []  # when each pause ended, and until when its backlog is read
        self._usual = 0.0

    def expect(self, resumed: float) -> None:
        self._spans.append((resumed, resumed + _DRAIN))

    def without_stale(self, step_time: float, delivery: Delivery) -> Delivery:
        """The reports of a backlog go to the account instead of the engine. It lasts while they come unusually fast."""
        count = len(delivery.detections) + sum(delivery.declined.values())
        if not self._spans or step_time < self._spans[0][0] - _DRAIN:
            self._usual = max(count, _FADE * self._usual)
            return delivery
        resumed, until = self._spans[0]
        if step_time >= until and (count <= 2 * self._usual + 1 or step_time > resumed + _LONGEST_DRAIN):
            self._spans.pop(0)
        reports = zip(delivery.detections.sensors.tolist(), delivery.detections.simulated.tolist(), strict=True)
        stale = Counter((sensor, Fate.SIMULATED if simulated else Fate.PAUSED) for sensor, simulated in reports)
        return Delivery(NO_DETECTIONS, NO_DETECTIONS, Counter(delivery.declined) + stale)
