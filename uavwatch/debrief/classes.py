"""Counting the tracks that were set aside as not drones."""

import numpy as np

from uavwatch.intake.kinds import Kind
from uavwatch.snapshot import Snapshot
from uavwatch.support.wording import set_aside_text


class Census:
    """`drones` are the names of the tracks that could have raised an alarm at some time, but for the `simulated`."""

    def __init__(self) -> None:
        self.drones: set[str] = set()
        self.simulated: set[str] = set()
        self._set_aside: dict[str, Kind] = {}
        self._last: tuple[tuple[str, ...], bytes] = (), b""

    def add(self, snapshot: Snapshot) -> None:
        flags = snapshot.tracks["set_aside"]
        if (seen := (snapshot.names, flags.tobytes() + snapshot.tracks["simulated"].tobytes())) != self._last:
            self._last, simulated = seen, snapshot.simulated
            for row in np.flatnonzero(flags == 0).tolist():
                (self.simulated if simulated[row] else self.drones).add(snapshot.names[row])
            for row in np.flatnonzero(flags * ~simulated * snapshot.tracks["kind"] > Kind.DRONE).tolist():
                self._set_aside[snapshot.names[row]] = snapshot.kind(row)

    def sentence(self) -> str:
        """Empty if none was."""
        if not (kinds := list(self._set_aside.values())):
            return ""
        counts = ", ".join(f"{kinds.count(kind):,} {kind}" for kind in Kind if kind in kinds)
        partly = len(self.drones & self._set_aside.keys())
        remark = f"; {partly:,} counted as a drone for part of the time" * bool(partly)
        return f"{set_aside_text(len(kinds))}, on the sensors' word: {counts}{remark}"
