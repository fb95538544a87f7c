"""A drone's unbroken time in alarm, for however many zones. The report calls this an incident."""

from array import array
from dataclasses import dataclass, field

import numpy as np

from uavwatch.alarms.actions import SAME_PRESS, Action
from uavwatch.alarms.levels import Level
from uavwatch.debrief.incidents import Incident
from uavwatch.support.arrays import Floats

UNSEEN = -1  # in place of a level, where the track only coasted
_MOST_POINTS = 600


class Route:
    """Where a drone flew, in bounded memory: a long route keeps ever fewer of its steps, but always its last."""

    def __init__(self) -> None:
        self._values, self._steps, self._stride = array("d"), 0, 1
        self._last = 0.0, 0.0, 0.0

    def add(self, x: float, y: float, level: int) -> None:
        self._last = x, y, level
        if self._steps % self._stride == 0:
            self._values.extend(self._last)
        self._steps += 1
        if len(self._values) > 3 * _MOST_POINTS:
            self._values, self._stride = array("d", self.rows()[:-1:2].tobytes()), 2 * self._stride

    def rows(self) -> Floats:
        """x, y, and the level or UNSEEN."""
        return np.array([*self._values, *self._last]).reshape(-1, 3)


@dataclass(eq=False)
class Encounter:
    """`incidents` has one for each spell in each zone, in order of first warning. `route` begins a little earlier."""

    number: int
    simulated: bool
    incidents: list[Incident] = field(default_factory=list)
    acknowledgements: list[Action] = field(default_factory=list)
    route: Route = field(default_factory=Route)

    def acknowledge(self, action: Action) -> None:
        last = self.acknowledgements[-1] if self.acknowledgements else None
        if not last or action.time - last.time > SAME_PRESS or action.operator != last.operator:
            self.acknowledgements.append(action)

    @property
    def worst(self) -> Incident:
        return max(self.incidents, key=lambda incident: incident.seriousness)

    @property
    def seriousness(self) -> tuple[bool, bool, bool, int, float, float]:
        return self.worst.seriousness

    @property
    def last(self) -> Incident:
        return max(self.incidents, key=lambda incident: incident.end)

    @property
    def identified(self) -> Incident:
        """The latest that knows who is flying, if any does."""
        return max(self.incidents, key=lambda incident: (bool(incident.identity or incident.own), incident.end))

    @property
    def drone(self) -> str:
        return self.last.drone

    @property
    def zones(self) -> list[str]:
        """The worst first."""
        return list(dict.fromkeys(incident.zone.name for incident in (self.worst, *self.incidents)))

    @property
    def peak(self) -> Level:
        return max(incident.peak for incident in self.incidents)

    @property
    def first_warning(self) -> float:
        return self.incidents[0].first_warning

    @property
    def crossing(self) -> Incident | None:
        """That of the zone whose boundary it crossed first."""
        crossed = [incident for incident in self.incidents if incident.entry is not None]
        return min(crossed, key=lambda incident: incident.entry or 0.0, default=None)

    @property
    def time_to_acknowledge(self) -> float | None:
        return self.acknowledgements[0].time - self.first_warning if self.acknowledgements else None
