"""Entries for alarms. Each is of a drone, however many zones it is in alarm for."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from uavwatch.alarms.hysteresis import AUTHORISED, ENTERED, SHELVED
from uavwatch.alarms.levels import Level
from uavwatch.debrief.clock import duration_text
from uavwatch.debrief.events import Event, EventStore, zone_details
from uavwatch.snapshot import Snapshot
from uavwatch.support.wording import zones_text

SAME_APPROACH = 15.0  # s for which a further zone joins an entry instead of making another
_SUPPRESSIONS = {0: "", SHELVED: ", shelved", AUTHORISED: ", authorised"}


class _State(NamedTuple):
    """Of one drone and zone."""

    severity: int
    suppressed: int
    keep_in: bool

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.suppressed, self.severity

    @property
    def level(self) -> int:
        return 0 if self.suppressed else min(self.severity, Level.CRITICAL)


class _Entry(NamedTuple):
    number: int
    time: float
    zones: list[str]


@dataclass
class _Drone:
    name: str = ""
    simulated: bool = False
    last_across: float = -math.inf  # when it was last on the forbidden side of a boundary
    zones: dict[str, _State] = field(default_factory=dict)
    crossed: dict[str, _State] = field(default_factory=dict)
    entries: dict[_State, _Entry] = field(default_factory=dict)


class AlarmEvents:
    def __init__(self, store: EventStore) -> None:
        self._store = store
        self._drones: dict[int, _Drone] = {}
        self._last: tuple[object, ...] = ()

    def add(self, snapshot: Snapshot) -> None:
        rows = snapshot.alarms.rows
        if not len(rows) and not self._drones:
            return
        rows = rows[(rows["level"] > 0) & (rows["track"] >= 0)]
        for number in set(rows["number"][rows["gap"] <= 0].tolist()):
            self._drones.setdefault(number, _Drone()).last_across = snapshot.time
        alarms = rows[["number", "track", "zone", "severity", "suppressed"]].tolist()
        if (seen := (alarms, snapshot.names, id(snapshot.site))) == self._last:
            return
        self._last, keep_in, simulated = seen, snapshot.rule_table.rules["keep_in"], snapshot.simulated
        now: dict[int, dict[str, _State]] = {number: {} for number in self._drones}
        for number, row, zone, severity, suppressed in alarms:
            drone = self._drones.setdefault(number, _Drone())
            if drone.name not in ("", name := snapshot.names[row]):
                self._write(snapshot.time, drone, f"{drone.name} is now called {name}")
            drone.name, drone.simulated = name, bool(simulated[row])
            now.setdefault(number, {})[snapshot.zone_name(zone)] = _State(severity, suppressed, bool(keep_in[zone]))
        for number, zones in now.items():
            if not zones:
                self._end(snapshot, number)
            elif zones != (drone := self._drones[number]).zones:
                self._note_return(snapshot, number, zones)
                self._note_rise(snapshot.time, drone, zones)
                drone.zones = zones

    def _note_rise(self, time: float, drone: _Drone, zones: dict[str, _State]) -> None:
        before = drone.zones
        risen = {zone: state for zone, state in zones.items() if zone not in before or state.rank > before[zone].rank}
        drone.entries = {state: entry for state, entry in drone.entries.items() if time - entry.time < SAME_APPROACH}
        for state in sorted(set(risen.values()), key=lambda state: (state.rank, state), reverse=True):
            names = [zone for zone, own in risen.items() if own == state]
            if entry := drone.entries.get(state):
                entry.zones.extend(name for name in names if name not in entry.zones)
                self._store.reword(entry.number, _rise_text(drone.name, state, entry.zones), zone_details(entry.zones))
            elif not any(told.rank > state.rank for told in drone.entries) or state.severity == ENTERED:
                number = self._write(time, drone, _rise_text(drone.name, state, names), names, state.level)
                drone.entries[state] = _Entry(number, time, names)

    def _note_return(self, snapshot: Snapshot, number: int, zones: dict[str, _State]) -> None:
        """Once it is on the right side of every boundary again, and has stayed there for the hold time."""
        drone = self._drones[number]
        if now := {zone: state for zone, state in zones.items() if state.severity == ENTERED}:
            drone.crossed |= now
            if math.isinf(drone.last_across):  # it crossed before these steps began
                drone.last_across = snapshot.time
            return
        kept = {zone.name for zone in snapshot.site.zones if zone.enabled} if drone.crossed else set()
        for keep_in, side in ((False, "out of"), (True, "back inside")):
            if names := [zone for zone, state in drone.crossed.items() if state.keep_in == keep_in and zone in kept]:
                held = duration_text(snapshot.time - drone.last_across)
                text = f"{drone.name} has been {side} {zones_text(names, 1)} for {held}, and is still in alarm"
                self._write(snapshot.time, drone, text + self._caveat(snapshot, number, drone), names)
        drone.crossed = {}
        drone.entries = {state: entry for state, entry in drone.entries.items() if state.severity < ENTERED}

    def _end(self, snapshot: Snapshot, number: int) -> None:
        drone = self._drones.pop(number)
        worst = max(drone.zones.values(), key=lambda state: state.rank)
        if number not in snapshot.tracks["number"]:
            zones = [zone for zone, state in drone.zones.items() if state == worst]
            where = _side(worst) if worst.severity == ENTERED else f"in {Level(worst.severity)} for"
            text = f"LOST {drone.name}, last {where} {zones_text(zones, 1)}{_SUPPRESSIONS[worst.suppressed]}"
            self._write(snapshot.time, drone, text, zones, worst.level)
            return
        removed = not any(zone.enabled and zone.name in drone.zones for zone in snapshot.site.zones)
        text = f"Alarm over for {drone.name}" + ", as its zone was removed or disabled" * removed
        text += self._caveat(snapshot, number, drone) * (not removed)
        self._store.add(Event(snapshot.time, "alarm", text, drone.name, over=True, simulated=drone.simulated))

    @staticmethod
    def _caveat(snapshot: Snapshot, number: int, drone: _Drone) -> str:
        """A track that only coasted out of a zone is no news of the drone. Older recordings have such."""
        seen = snapshot.tracks["seen"][snapshot.tracks["number"] == number]
        return "; no report confirms this" * bool((seen <= drone.last_across).any())

    def _write(self, time: float, drone: _Drone, text: str, zones: list[str] | None = None, level: int = 0) -> int:
        details = zone_details(zones or ())
        return self._store.add(
            Event(time, "alarm", text, drone.name, level=int(level), simulated=drone.simulated, details=details)
        )


def _side(state: _State) -> str:
    return "outside" if state.keep_in else "inside"


def _rise_text(drone: str, state: _State, zones: list[str]) -> str:
    word, link = Level(min(state.severity, Level.CRITICAL)).name, _side(state) if state.severity == ENTERED else "→"
    return f"{word} {drone} {link} {zones_text(zones, 1)}{_SUPPRESSIONS[state.suppressed]}"
