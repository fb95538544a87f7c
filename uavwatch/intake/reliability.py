"""Judging a sensor by what became of its recent reports."""

from collections import Counter
from dataclasses import dataclass, field

from uavwatch.intake.clock import SLOWEST
from uavwatch.intake.fates import Fate

FAR = "far outside the site"  # a cause of faults, though such reports are used
_FRESH = {Fate.USED, Fate.UNCONFIRMED, Fate.LONE_BEARING, Fate.TRUTH, Fate.MASKED, Fate.NO_DRONE}
_STALE = {Fate.REPEATED, Fate.FROZEN}
# One such report may be the only one of a drone.
GRAVE: dict[str, str] = {
    Fate.UNSUPPORTED: "{} sends reports in a form that is not decoded; set it to send another form",
    Fate.OVERFLOW: "{} sends more than can be handled, and its oldest reports are dropped; lower its rate",
    Fate.NO_ORIGIN: "{} gives latitude and longitude, but the site has no origin; set one",
    Fate.TRACK_LIMIT: "{} sees more drones than the limit of {limit} tracks allows; raise tracks.limit",
    FAR: "{} gives positions far outside the site; check its units, the site's origin and its coverage.range",
}
_UNUSED: dict[str, str] = {
    Fate.OUTLIER: "are too far from their drones; check its position, its noise and its latency",
    Fate.LATE: "come too late to be used; check its link and its clock",
    Fate.NO_TRACK: "give no position and belong to no track; check its field names",
    Fate.UNREADABLE: "cannot be read; check its protocol and its field names",
    Fate.NO_FIX: "have no position fix; look for the drone by other means",
    Fate.NO_TIME: "are of unknown age; check its link, and have it send time stamps",
    Fate.IMPLAUSIBLE: "hold impossible values; check its units and its field names",
}
_WINDOW, _LEAST_REPORTS, _LEAST_UNUSED = 2.0, 4, 3
_FROZEN_AFTER = 2.5  # s: longer than a clock that counts whole seconds repeats itself
_HOLD = 2.0  # s


def hold_after(interval: float) -> float:
    """How long a fault stands, so that it lasts from one report of a slow sensor to the next."""
    return _HOLD + 1.5 * interval if interval <= SLOWEST else _HOLD


@dataclass
class Reliability:
    """One sensor's recent past. `slots` holds a time, a count of good reports and counts of unused ones."""

    slots: list[tuple[float, int, dict[str, int]]] = field(default_factory=list)
    fresh_at: float | None = None
    fresh_interval: float = 0.0
    heard_at: float | None = None

    def judge(self, name: str, time: float, counts: dict[Fate, int]) -> tuple[str, float] | None:
        """Take one slot's counts. Gives the fault or "", and until when it stands; None if they tell nothing."""
        good, unused, stale = 0, {}, False
        for fate, count in counts.items():
            if fate in _FRESH:
                good += count
            elif fate in _UNUSED:
                unused[str(fate)] = count
            stale |= count > 0 and fate in _STALE
        if not (good or unused or stale):
            return None
        until = time + hold_after(0.0 if self.heard_at is None else time - self.heard_at)
        self.heard_at = time
        if self.fresh_at is None:
            self.fresh_at = time
        elif good > 0:
            self.fresh_at, self.fresh_interval = time, min(time - self.fresh_at, SLOWEST)
        if good or unused:
            self._add(time, good, unused)
        if stale and time - self.fresh_at >= max(_FROZEN_AFTER, 1.5 * self.fresh_interval):
            return f"{name} only repeats an old position; check the sensor and its link", until
        cause = self._main_cause()
        return f"Most reports from {name} {_UNUSED[cause]}" if cause else "", until

    def _add(self, time: float, good: int, unused: dict[str, int]) -> None:
        slots = self.slots
        if slots and time - slots[-1][0] > SLOWEST:
            slots.clear()
        slots.append((time, good, unused))
        while time - slots[0][0] >= _WINDOW and (
            len(slots) > _LEAST_REPORTS
            or (len(slots) > 2 and sum(good + sum(bad.values()) for _, good, bad in slots[1:]) >= _LEAST_REPORTS)
        ):
            del slots[0]

    def _main_cause(self) -> str:
        """One bad moment is no fault, and two clean slots end one."""
        if not any(unused for _, _, unused in self.slots[-2:]):
            return ""
        spoilt = [unused for _, _, unused in self.slots if sum(unused.values()) > 0]
        totals = Counter[str]()
        for _, _, unused in self.slots:
            totals.update(unused)
        good = sum(good for _, good, _ in self.slots)
        mostly = len(spoilt) > 1 and totals.total() >= max(_LEAST_UNUSED, good + 1)
        return totals.most_common(1)[0][0] if mostly else ""
