"""Cutting the alarms of a run into incidents."""

from collections import deque

import numpy as np

from uavwatch.alarms.actions import Action
from uavwatch.alarms.hysteresis import RETURNED_SECONDS
from uavwatch.debrief.doubts import overdue
from uavwatch.debrief.encounters import UNSEEN, Encounter
from uavwatch.debrief.incidents import Incident, Spell
from uavwatch.debrief.traces import Step, Trace
from uavwatch.snapshot import Snapshot

MOST_PLOTTED = 12
_LEAD_STEPS = 30  # plotted before the first warning

_Key = tuple[int, str]  # a track's number and a zone's name, as rows change with the site


class IncidentBuilder:
    def __init__(self) -> None:
        self._incidents: list[Incident] = []
        self._plotted: list[Incident] = []
        self._open: dict[_Key, tuple[Spell, Trace]] = {}
        self._latest: dict[str, dict[str, Incident]] = {}  # by drone and zone
        self.encounters: list[Encounter] = []
        self._open_encounters: dict[int, Encounter] = {}  # by track number
        self._recent: deque[Step] = deque(maxlen=_LEAD_STEPS)

    def act(self, action: Action) -> None:
        """To be called before the step at which the action takes effect."""
        if action.kind != "acknowledge":
            return
        for zone, incident in self._latest.get(action.track, {}).items():
            still_listed = incident.ending == "lost" or action.time - incident.end <= RETURNED_SECONDS
            if zone == action.zone and still_listed:
                self.encounters[incident.encounter - 1].acknowledge(action)
                if incident.acknowledged is None:
                    incident.acknowledged, incident.acknowledged_by = action.time, action.operator

    def add(self, snapshot: Snapshot) -> None:
        step = Step(snapshot.time, snapshot.site, snapshot.tracks, snapshot.verdicts, snapshot.weights)
        rows, going_on, levels = snapshot.alarms.rows, set(), dict[tuple[int, int], int]()
        for alarm in rows[(rows["level"] > 0) & (rows["track"] >= 0)] if len(rows) else ():
            key = int(alarm["number"]), snapshot.zone_name(alarm["zone"])
            going_on.add(key)
            spell, trace = self._open.get(key) or self._begin(key, snapshot, alarm)
            spell.follow(snapshot, alarm)
            trace.add(step, alarm["track"], alarm)
            self._latest.setdefault(spell.incident.drone, {})[key[1]] = spell.incident
            track = key[0], int(alarm["track"])
            levels[track] = max(levels.get(track, 0), int(alarm["level"]))
        self._open_encounters = {number: self._open_encounters[number] for number, _ in levels}
        for (number, row), level in levels.items():
            _extend_route(self._open_encounters[number], step, row, level)
        for key in [key for key in self._open if key not in going_on]:
            self._close(key, snapshot.time, _ending(snapshot, *key))
        self._recent.append(step)

    def finish(self) -> list[Incident]:
        """Every incident, in order of first warning."""
        for key in list(self._open):
            self._close(key, self._recent[-1].time, "log ended")
        return self._incidents

    def _begin(self, key: _Key, snapshot: Snapshot, alarm: np.void) -> tuple[Spell, Trace]:
        spell, trace = Spell(snapshot, alarm, not self._recent), Trace(key[1], snapshot.weights.shape[1])
        if is_new := key[0] not in self._open_encounters:
            self.encounters.append(Encounter(len(self.encounters) + 1, spell.incident.simulated))
            self._open_encounters[key[0]] = self.encounters[-1]
        encounter = self._open_encounters[key[0]]
        for step in self._recent:
            for row in np.flatnonzero(step.tracks["number"] == key[0]).tolist():
                trace.add(step, row)
                if is_new:
                    _extend_route(encounter, step, row, step.verdicts["level"][row])
        encounter.incidents.append(spell.incident)
        self._incidents.append(spell.incident)
        spell.incident.number, spell.incident.encounter = len(self._incidents), encounter.number
        self._open[key] = spell, trace
        return spell, trace

    def _close(self, key: _Key, time: float, ending: str) -> None:
        spell, trace = self._open.pop(key)
        incident = spell.close(time, ending)
        incident.trace = trace.rows()
        self._plotted.append(incident)
        siblings = [each for each in self._plotted if each.encounter == incident.encounter]
        if len(siblings) > 1 or len(self._plotted) > MOST_PLOTTED:
            least = min(reversed(siblings if len(siblings) > 1 else self._plotted), key=lambda each: each.seriousness)
            self._plotted.remove(least)
            least.trace = None


def _extend_route(encounter: Encounter, step: Step, row: int, level: int) -> None:
    track = step.tracks[row]
    encounter.route.add(track["x"], track["y"], UNSEEN if overdue(track, step.time, step.site.period) else level)


def _ending(snapshot: Snapshot, number: int, zone: str) -> str:
    if number not in snapshot.tracks["number"]:
        return "lost"
    return "cleared" if any(each.name == zone and each.enabled for each in snapshot.site.zones) else "zone removed"
