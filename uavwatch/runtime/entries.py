"""One entry for each drone, with its zones: how the banner, the Alarms list and the cards count alarms."""

from dataclasses import dataclass, field

import numpy as np

from uavwatch.alarms.actions import Action
from uavwatch.runtime.latest import once_a_snapshot
from uavwatch.snapshot import Snapshot


@dataclass
class DroneEntry:
    """`alarms` and `exceptions` go by the zone's name, the most urgent alarm first.

    `standing` are the alarms that the banner counts, and `sounding` says whether any of them is unacknowledged.
    """

    name: str
    alarms: dict[str, np.void] = field(default_factory=dict)
    standing: dict[str, np.void] = field(default_factory=dict)
    sounding: bool = False
    exceptions: dict[str, Action] = field(default_factory=dict)

    @property
    def zones(self) -> list[str]:
        return list(self.alarms | self.exceptions)

    @property
    def acknowledgements(self) -> tuple[Action, ...]:
        """What it takes to acknowledge the drone as it is now. Empty if there is nothing to acknowledge."""
        return tuple(
            Action("acknowledge", self.name, zone, severity=int(alarm["severity"]))
            for zone, alarm in self.alarms.items()
            if is_new(alarm) or not alarm["level"]
        )


def is_new(alarm: np.void) -> bool:
    return bool(alarm["severity"] > alarm["acknowledged"] and not alarm["suppressed"])


@once_a_snapshot
def entries_of(snapshot: Snapshot) -> dict[str, DroneEntry]:
    """By name, the most urgent first. A drone with only a shelving or an authorisation comes last."""
    alarms, entries = snapshot.alarms, dict[str, DroneEntry]()
    if len(alarms.rows):
        order, zones = alarms.by_urgency(), snapshot.site.zones
        rows = alarms.rows[order]
        columns = rows["number"], rows["zone"], alarms.standing[order], alarms.sounding[order]
        for alarm, number, zone, standing, sounding in zip(rows, *(each.tolist() for each in columns), strict=True):
            name = alarms.drones[number]
            entry = entries.get(name) or entries.setdefault(name, DroneEntry(name))
            entry.alarms.setdefault(zones[zone].name, alarm)
            entry.sounding |= sounding
            if standing:
                entry.standing.setdefault(zones[zone].name, alarm)
    for action in alarms.exceptions:
        entries.setdefault(action.track, DroneEntry(action.track)).exceptions[action.zone] = action
    return entries
