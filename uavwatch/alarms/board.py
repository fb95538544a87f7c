"""The alarms: one for each drone and zone, with what operators have done about them."""

import math

import numpy as np

from uavwatch.alarms.actions import LONGEST_SHELF, Action
from uavwatch.alarms.exceptions import Exceptions, Holder
from uavwatch.alarms.hysteresis import ALARM, AUTHORISED, EXCEPTION, SHELVED, TIMING, Policy, step_alarms
from uavwatch.alarms.overlaps import Overlaps
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Ints, Records, State, restored
from uavwatch.support.immutable import immutable
from uavwatch.support.kernels import brief_kernel, monomorphic
from uavwatch.support.pool import ArrayPool
from uavwatch.tracking.records import FIRST_SIMULATED

MOST_LOST = 500
_DOUBT_MEMORY = 120.0  # s: longer than any report is late
_SAME_DOUBT = 2.0  # s within which a doubt that is renewed is still the one that the operator saw


@immutable
class Alarms:
    """ALARM records, the drone's name for each track number, and the shelvings and authorisations in force.

    An alarm at level 0 cleared before anyone acknowledged it. `notices` say which exceptions have lately
    been ended, and why.
    """

    rows: Records
    drones: dict[int, str]
    exceptions: tuple[Action, ...]
    notices: tuple[str, ...] = ()

    def drone(self, alarm: np.void) -> str:
        return self.drones[int(alarm["number"])]

    @property
    def standing(self) -> Flags:
        """Those that the banner counts."""
        return np.asarray((self.rows["level"] > 0) & (self.rows["suppressed"] == 0))

    @property
    def sounding(self) -> Flags:
        return np.asarray(self.standing & (self.rows["severity"] > self.rows["acknowledged"]))

    def by_urgency(self) -> Ints:
        """Standing first, real before simulated, unacknowledged before acknowledged, tracked before lost, and then
        by severity, time to entry and risk.
        """
        rows = self.rows
        entry = np.nan_to_num(rows["time_to_entry"], nan=np.inf)
        within = -rows["risk"], entry, -rows["severity"], rows["track"] < 0
        return np.lexsort((*within, ~self.sounding, is_simulated(rows), rows["suppressed"], ~self.standing))


def is_simulated(alarms: Records | np.void) -> Flags:
    """By the track's number, which an alarm keeps when its track is lost."""
    return np.asarray(alarms["number"] >= FIRST_SIMULATED)


@monomorphic
@brief_kernel
def _any_doubted(tracks: Records, since: float) -> bool:
    found = False
    for row in range(len(tracks)):
        found |= tracks[row].doubted > since
    return found


class AlarmBoard:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._rows, self._pool = np.zeros(0, ALARM), ArrayPool(ALARM)
        self._drones: dict[int, str] = {}
        self._exceptions = Exceptions()
        self._doubts: dict[int, float] = {}
        self._names: tuple[str, ...] | None = None
        self.retune(site)

    def retune(self, site: Site) -> None:
        """Alarms follow their zone by name. Those of a zone that is gone or disabled go with it."""
        self._zone_rows = {zone.name: row for row, zone in enumerate(site.zones) if zone.enabled}
        rows = self._rows.copy()
        rows["zone"] = [self._zone_rows.get(self._site.zones[zone].name, -1) for zone in rows["zone"].tolist()]
        levels = site.risk.levels
        timing = site.alarms.hold, site.alarms.deadband, levels.advisory, levels.alert, levels.critical
        self._policy = Policy(np.array([timing], TIMING), np.zeros(0, EXCEPTION))
        self._overlaps = Overlaps(site.zones)
        self._site, self._rows, self._names = site, rows[rows["zone"] >= 0], None

    def act(self, action: Action) -> None:
        key = action.track, action.zone
        if action.kind == "acknowledge":
            numbers = [number for number, name in self._drones.items() if name == action.track]
            rows = self._rows = self._rows.copy()
            meant = np.isin(rows["number"], numbers) & (rows["zone"] == self._zone_rows.get(action.zone, -1))
            rows["acknowledged"][meant] = np.maximum(rows["acknowledged"][meant], max(action.severity, 1))
        elif action.kind == "restore":
            self._exceptions.remove(key)
        elif action.kind != "note":
            self._exceptions.add(action, self._holder_of(action))
        self._names = None

    def step(self, time: float, names: tuple[str, ...], tracks: Records, pairs: Records, worst: Records) -> Alarms:
        """Also replaces the levels in `worst` by those that are shown."""
        exceptions, doubted = self._exceptions, self._follow_doubts(time, tracks)
        if exceptions.actions:
            expired = [key for key, action in exceptions.actions.items() if time >= expiry(action)]
            for key in expired:
                exceptions.remove(key)
            if (exceptions.actions and exceptions.review(self._site, time, names, tracks, doubted)) or expired:
                self._names = None
        if names is not self._names:
            self._follow_names(names, tracks)
        if most := len(self._rows) + len(pairs):
            rows = self._pool.take(most)
            count, any_new, any_acknowledged = step_alarms(time, self._policy, tracks, worst, pairs, self._rows, rows)
            self._rows = rows[:count]
            if any_acknowledged:
                self._overlaps.spread_acknowledgements(self._rows)
            if any_new:
                owners = self._rows[["number", "track"]].tolist()
                self._drones = {number: self._drones[number] if row < 0 else names[row] for number, row in owners}
        return Alarms(self._rows, self._drones, tuple(exceptions.actions.values()), exceptions.notices(time))

    def state(self) -> State:
        return {
            "rows": self._rows.copy(),
            "drones": list(self._drones.items()),
            "doubts": list(self._doubts.items()),
            **self._exceptions.state(),
        }

    def restore(self, state: State) -> None:
        self._rows, self._drones = restored(state["rows"], self._rows, len(state["rows"])), dict(state["drones"])
        self._exceptions.restore(state)
        self._doubts, self._names = dict(state.get("doubts", ())), None

    def _holder_of(self, action: Action) -> Holder | None:
        """The track whose alarm the operator acted on, which may be renamed or lost before the next step."""
        for number, row, ended in self._rows[["number", "track", "ended"]].tolist():
            if self._drones[number] == action.track:
                return Holder(number, ended if row < 0 else action.time - self._site.period)
        return None

    def _follow_doubts(self, time: float, tracks: Records) -> list[int]:
        """The numbers of the tracks that may have changed over to another drone since the last step.

        Their alarms sound again, but only once for a doubt that lasts, or a formation could never be silenced.
        """
        before, self._doubts, doubted, afresh = self._doubts, {}, [], []
        if not _any_doubted(tracks, time - _DOUBT_MEMORY):
            return []
        rows = np.flatnonzero(tracks["doubted"] > time - _DOUBT_MEMORY)
        columns = (tracks[field][rows].tolist() for field in ("number", "doubted", "interval"))
        for number, when, interval in zip(*columns, strict=True):
            self._doubts[number], since = when, when - before.get(number, -math.inf)
            doubted += [number] * (since > 0)
            afresh += [number] * (since > max(_SAME_DOUBT, 2.5 * interval))
        if afresh:
            self._rows = self._rows.copy()
            self._rows["acknowledged"][np.isin(self._rows["number"], afresh)] = 0
        return doubted

    def _follow_names(self, names: tuple[str, ...], tracks: Records) -> None:
        """Tracks have come, gone or been renamed. A drone that comes back takes up its lost alarms."""
        self._names, number_of = names, dict(zip(names, tracks["number"].tolist(), strict=True))
        kinds = {"shelve": SHELVED, "authorise": AUTHORISED}
        packed = [
            (number_of[track], self._zone_rows[zone], kinds[action.kind])
            for (track, zone), action in self._exceptions.actions.items()
            if track in number_of and zone in self._zone_rows
        ]
        self._policy = self._policy._replace(exceptions=np.array(packed, EXCEPTION))
        if not len(self._rows):
            return
        rows, tracked = self._rows.copy(), {number: name for name, number in number_of.items()}
        rows["number"] = [n if n in tracked else number_of.get(self._drones[n], n) for n in rows["number"].tolist()]
        crossed = is_simulated(rows) != is_simulated(self._rows)  # a simulated drone is never the real one come back
        rows["number"][crossed] = self._rows["number"][crossed]
        rows["acknowledged"][rows["number"] != self._rows["number"]] = 0  # it may be another drone
        lost = np.flatnonzero(~np.isin(rows["number"], tracks["number"]))
        self._rows = np.delete(rows, lost[:-MOST_LOST])
        self._drones = {number: tracked.get(number) or self._drones[number] for number in self._rows["number"].tolist()}


def expiry(action: Action) -> float:
    return action.time + min(action.seconds, LONGEST_SHELF) - 1e-6 if action.kind == "shelve" else np.inf
