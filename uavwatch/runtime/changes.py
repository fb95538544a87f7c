"""Each change of a drone's level, for the recording and for other systems."""

import math

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.logs.log import LevelChange
from uavwatch.snapshot import Snapshot


class LevelChanges:
    def __init__(self) -> None:
        self._warned: dict[tuple[str, bool], Level] = {}  # by name, and whether simulated

    def of(self, snapshot: Snapshot) -> list[LevelChange]:
        """A drone whose track ends while in warning becomes "lost", never "safe"."""
        levels, is_simulated = snapshot.verdicts["level"], snapshot.tracks["simulated"]
        before = self._warned
        self._warned = {
            (snapshot.names[row], bool(is_simulated[row])): Level(levels[row])
            for row in np.flatnonzero(levels).tolist()
        }
        changes = []
        # Where a real drone takes a simulated one's name, the last word on that name is of the real one.
        for key in sorted(before | self._warned, key=lambda key: (key[0], not key[1])):
            (name, simulated), previous, level = key, before.get(key, Level.SAFE), self._warned.get(key, Level.SAFE)
            if level == previous:
                continue
            change = LevelChange(
                time=snapshot.time, track=name, level="lost", previous=str(previous), simulated=simulated
            )
            if name in snapshot.names and bool(is_simulated[row := snapshot.names.index(name)]) == simulated:
                verdict, track = snapshot.leading(row), snapshot.tracks[row]
                change["level"], change["zone"] = str(level), snapshot.zone_name(verdict["zone"])
                change["risk"], change["time_to_entry"] = _figure(verdict["risk"]), _figure(verdict["time_to_entry"])
                change["x"], change["y"] = _figure(track["x"]), _figure(track["y"])
            changes.append(change)
        return changes


def _figure(value: float) -> float | None:
    return round(float(value), 4) if math.isfinite(value) else None
