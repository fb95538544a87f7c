"""Each change of a drone's level, for the recording and for other systems."""

import math

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.logs.log import LevelChange
from uavwatch.snapshot import Snapshot


class LevelChanges:
    def __init__(self) -> None:
        self._warned: dict[str, Level] = {}
        self._simulated: set[str] = set()

    def of(self, snapshot: Snapshot) -> list[LevelChange]:
        """A drone whose track ends while in warning becomes "lost", never "safe"."""
        rows = np.flatnonzero(snapshot.verdicts["level"]).tolist()
        before, self._warned = (
            self._warned,
            {snapshot.names[row]: Level(snapshot.verdicts["level"][row]) for row in rows},
        )
        were_simulated = self._simulated
        self._simulated = {snapshot.names[row] for row in rows if snapshot.tracks["simulated"][row]}
        changes = []
        for name in sorted(before | self._warned):
            previous, level = before.get(name, Level.SAFE), self._warned.get(name, Level.SAFE)
            if level == previous:
                continue
            simulated = name in (self._simulated if level else were_simulated)
            change = LevelChange(
                time=snapshot.time, track=name, level="lost", previous=str(previous), simulated=simulated
            )
            if name in snapshot.names:
                row = snapshot.names.index(name)
                verdict, track = snapshot.leading(row), snapshot.tracks[row]
                change["level"], change["zone"] = str(level), snapshot.zone_name(verdict["zone"])
                change["risk"], change["time_to_entry"] = _figure(verdict["risk"]), _figure(verdict["time_to_entry"])
                change["x"], change["y"] = _figure(track["x"]), _figure(track["y"])
            changes.append(change)
        return changes


def _figure(value: float) -> float | None:
    return round(float(value), 4) if math.isfinite(value) else None
