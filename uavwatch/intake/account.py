"""The account: what became of every report of every sensor."""

import math
from collections import Counter
from copy import deepcopy
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.intake.extent import Extent
from uavwatch.intake.fates import COLUMN_OF, Declined, Fate, with_every_fate
from uavwatch.intake.reliability import FAR, GRAVE, Reliability, hold_after
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Ints, State
from uavwatch.support.immutable import immutable
from uavwatch.support.kernels import brief_kernel, monomorphic

_SLOT = 0.5  # s
_MEMORY = 30.0  # s for which a fault is remembered, to tell how often it recurs
_FATES = tuple(Fate)
_OVER_LIMIT = COLUMN_OF[Fate.TRACK_LIMIT]
UNNAMED_SENSOR = "the unnamed sensor"


@immutable
class TrackerCounts:
    """What the tracker has made of all its detections so far: a row for each sensor, a column for each `Fate`.

    Reports move from UNCONFIRMED or OUTLIER to USED when a track is started from them.
    """

    sensors: dict[str, int]
    counts: Ints


@immutable
class Account:
    """Since monitoring began. `faults` says which sensors cannot be relied on now, in the banner's words."""

    declined: Declined
    tracked: TrackerCounts
    faults: tuple[str, ...] = ()

    def rows(self) -> list[tuple[str, Fate, int]]:
        """Each sensor's fates and their counts: the used first, then the commonest."""
        totals = Counter(self.declined)
        for sensor, row in self.tracked.sensors.items():
            for fate, count in zip(Fate, self.tracked.counts[row].tolist(), strict=True):
                totals[sensor, fate] += count
        rows = [(sensor, fate, count) for (sensor, fate), count in totals.items() if count]
        return sorted(rows, key=lambda row: (row[0], row[1] != Fate.USED, -row[2]))

    def count(self, fate: Fate) -> int:
        return sum(count for _, own, count in self.rows() if own == fate)


@monomorphic
@brief_kernel
def _next_refused(before: Ints, now: Ints, first: int) -> int:
    """The first sensor from `first` on that has had more reports refused for the limit on tracks, or −1."""
    for row in range(first, len(now)):
        if now[row, _OVER_LIMIT] > (before[row, _OVER_LIMIT] if row < len(before) else 0):
            return row
    return -1


class Ledger:
    """Keeps the account from step to step, and judges the sensors by it.

    Reports are judged a slot of time at once, when a step falls in a later slot. That keeps steps cheap, and gives
    the same faults whether or not empty steps are taken.
    """

    def __init__(self, site: Site) -> None:
        self._declined: Declined = {}
        self._tracked = TrackerCounts({}, np.zeros((0, len(Fate)), np.int64))
        self._slot: int | None = None
        self._slot_declined: dict[tuple[str, Fate], int] = {}
        self._slot_start: list[list[int]] = []  # the tracker's counts when the slot began
        self._sensors: dict[str, Reliability] = {}
        self._standing: dict[tuple[str, str], _Fault] = {}  # by sensor and grave cause, else ""
        self._faults: tuple[str, ...] = ()
        self.retune(site)

    def retune(self, site: Site) -> None:
        self._extent, self._limit = Extent(site), site.tracks.limit

    def step(
        self,
        time: float,
        detections: Detections,
        declined: Declined,
        tracked: TrackerCounts,
        is_simulated: Flags | None = None,
    ) -> Account:
        """`tracked` leaves out the `detections` that `is_simulated` marks, which are counted here."""
        if is_simulated is not None:
            counts = Counter((sensor, Fate.SIMULATED) for sensor in detections.sensors[is_simulated].tolist())
            detections, declined = detections[~is_simulated], counts + Counter(declined)
        slot = math.floor(time / _SLOT + 1e-6)
        if slot != self._slot:
            if self._slot is not None:
                self._judge(self._slot * _SLOT)
            self._slot = slot
            if self._standing:
                self._publish(slot * _SLOT)
        row = -1
        while (row := _next_refused(self._tracked.counts, tracked.counts, row + 1)) >= 0:
            self._raise(list(tracked.sensors)[row], Fate.TRACK_LIMIT, slot * _SLOT)
        self._tracked = tracked
        if declined:
            self._declined = totals = dict(self._declined)  # earlier accounts keep their own
            for key, count in declined.items():
                totals[key] = totals.get(key, 0) + count
                self._slot_declined[key] = self._slot_declined.get(key, 0) + count
                if count and key[1] in GRAVE:
                    self._raise(*key, slot * _SLOT)
        for sensor in self._extent.far_outside(detections):
            self._raise(sensor, FAR, slot * _SLOT)
        return Account(self._declined, tracked, self._faults)

    def state(self) -> State:
        return {
            "declined": _listed(self._declined),
            "tracked": [dict(self._tracked.sensors), self._tracked.counts.tolist()],
            "slot": [self._slot, _listed(self._slot_declined), [list(row) for row in self._slot_start]],
            "sensors": {name: asdict(sensor) for name, sensor in self._sensors.items()},
            "standing": [[sensor, str(cause), *fault] for (sensor, cause), fault in self._standing.items()],
        }

    def restore(self, state: State) -> None:
        (sensors, counts), (self._slot, slot_declined, start) = state["tracked"], state["slot"]
        self._declined, self._slot_declined = (
            {(sensor, Fate(fate)): count for sensor, fate, count in rows} for rows in (state["declined"], slot_declined)
        )
        self._tracked = TrackerCounts(
            dict(sensors), with_every_fate(np.array(counts, np.int64, ndmin=2))[: len(counts)]
        )
        self._slot_start = [[*row, *[0] * (len(Fate) - len(row))] for row in start]
        self._sensors = {name: Reliability(**deepcopy(saved)) for name, saved in state["sensors"].items()}
        self._standing = {(sensor, cause): _Fault(*fault) for sensor, cause, *fault in state["standing"]}
        self._publish((self._slot or 0) * _SLOT)

    def _judge(self, time: float) -> None:
        counts: dict[str, dict[Fate, int]] = {}
        rows, start = self._tracked.counts.tolist(), self._slot_start
        if rows != start:
            start = start + [[0] * len(_FATES)] * (len(rows) - len(start))
            for name, row in self._tracked.sensors.items():
                if row < len(rows) and rows[row] != start[row]:
                    pairs = zip(_FATES, rows[row], start[row], strict=True)
                    counts[name] = {fate: now - then for fate, now, then in pairs if now != then}
        for (name, fate), count in self._slot_declined.items():
            own = counts.setdefault(name, {})
            own[fate] = own.get(fate, 0) + count
        self._slot_start, self._slot_declined = rows, {}
        for name, own in counts.items():
            sensor = self._sensors.get(name) or self._sensors.setdefault(name, Reliability())
            verdict = sensor.judge(name or UNNAMED_SENSOR, time, own)
            if verdict and verdict[0]:
                self._standing[name, ""] = _Fault(verdict[0], time, verdict[1])
            elif verdict and (name, "") in self._standing:
                self._standing[name, ""] = _Fault("", time, time)

    def _raise(self, sensor: str, cause: str, time: float) -> None:
        last = self._standing.get((sensor, cause))
        if last is None or last.raised != time:
            until = time + hold_after(time - last.raised if last else 0.0)
            self._standing[sensor, cause] = _Fault(
                GRAVE[cause].format(sensor or UNNAMED_SENSOR, limit=self._limit), time, until
            )
            self._publish(time)

    def _publish(self, time: float) -> None:
        self._standing = {key: fault for key, fault in self._standing.items() if time - fault.raised < _MEMORY}
        self._faults = tuple(sorted(fault.text for fault in self._standing.values() if time < fault.until))


class _Fault(NamedTuple):
    text: str
    raised: float
    until: float


def _listed(declined: Declined) -> list[list[str | int]]:
    return [[sensor, str(fate), count] for (sensor, fate), count in declined.items()]
