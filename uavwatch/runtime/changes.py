"""Each change of a drone's level, for the recording and for other systems."""

import math
from typing import Any

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.snapshot import Snapshot


class LevelChanges:
    def __init__(self) -> None:
        self._warned: dict[str, Level] = {}

    def of(self, snapshot: Snapshot) -> list[dict[str, Any]]:
        """A drone whose track ends while in warning becomes "lost", never "safe"."""
        rows = np.flatnonzero(snapshot.verdicts["level"]).tolist()
        before, self._warned = (
            self._warned,
            {snapshot.names[row]: Level(snapshot.verdicts["level"][row]) for row in rows},
        )
        changes = []
        for name in sorted(before | self._warned):
            previous, level = before.get(name, Level.SAFE), self._warned.get(name, Level.SAFE)
            if level == previous:
                continue
            change: dict[str, Any] = {"time": snapshot.time, "track": name, "level": "lost", "previous": str(previous)}
            if name in snapshot.names:
                row = snapshot.names.index(name)
                verdict, track = snapshot.leading(row), snapshot.tracks[row]
                numbers = {
                    "risk": verdict["risk"],
                    "time_to_entry": verdict["time_to_entry"],
                    "x": track["x"],
                    "y": track["y"],
                }
                change |= {"level": str(level), "zone": snapshot.zone_name(verdict["zone"])}
                change |= {
                    key: round(float(value), 4) if math.isfinite(value) else None for key, value in numbers.items()
                }
            changes.append(change)
        return changes
