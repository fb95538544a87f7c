"""Showing the tracks of simulated reports after the real ones, which another tracker makes."""

import numpy as np

from uavwatch.support.arrays import Flags, Records, State, copied, joined
from uavwatch.support.bounded import remember
from uavwatch.tracking.estimates import Sightings
from uavwatch.tracking.records import FIX, SENSOR_COLUMNS

_SUFFIX = " (simulated)"


class Namesakes:
    """Alarms and operators' actions go by name, so a simulated track gives up any name that a real one has had."""

    def __init__(self) -> None:
        self._had_real: dict[str, bool] = {}  # of each name, whether a real track has had it or only a simulated one
        self._taken_over: dict[str, float] = {}
        self._last: tuple[tuple[str, ...], tuple[str, ...]] = (), ()
        self._names: tuple[str, ...] = ()

    def names(self, time: float, real: tuple[str, ...], simulated: tuple[str, ...]) -> tuple[str, ...]:
        """All of them. The result is the same object until either changes."""
        if real is not self._last[0] or simulated is not self._last[1]:
            for name in real:
                if self._had_real.get(name) is False:
                    remember(self._taken_over, name, time)
                remember(self._had_real, name, True)
            shown = dict.fromkeys(real)
            for name in simulated:
                while self._had_real.get(name) or name in shown:
                    name += _SUFFIX
                remember(self._had_real, name, False)
                shown[name] = None
            self._last, self._names = (real, simulated), tuple(shown) if simulated else real
        return self._names

    def doubt_successors(self, names: tuple[str, ...], tracks: Records) -> None:
        """What was authorised for a simulated drone must not pass to a real one of its name."""
        for row, name in enumerate(names if self._taken_over else ()):
            if name in self._taken_over:
                tracks["doubted"][row] = max(tracks["doubted"][row], self._taken_over[name])

    def state(self) -> State:
        return {"had_real": list(self._had_real.items()), "taken_over": list(self._taken_over.items())}

    def restore(self, state: State) -> None:
        self._had_real, self._taken_over = dict(state["had_real"]), dict(state["taken_over"])
        self._last, self._names = ((), ()), ()


def join_sightings(real: Sightings, simulated: Sightings, is_simulated: Flags) -> Sightings:
    """By the real tracker's rows of sensors. `is_simulated` tells the step's reports apart."""
    others = [name for name in simulated.sensors if name not in real.sensors]
    sensors = real.sensors | {name: row for row, name in enumerate(others, len(real.sensors))}
    rows = np.array([sensors[name] for name in simulated.sensors], np.int64)
    heard = np.full_like(simulated.heard, -np.inf)
    heard[:, rows % SENSOR_COLUMNS] = simulated.heard[:, np.arange(len(rows)) % SENSOR_COLUMNS]
    fixes, lines = np.empty(len(is_simulated), FIX), copied(simulated.lines)
    fixes[~is_simulated], fixes[is_simulated] = real.fixes, simulated.fixes
    fixes["source"][is_simulated], lines["source"] = rows[simulated.fixes["source"]], rows[lines["source"]]
    return Sightings(sensors, np.concatenate([real.heard, heard]), fixes, joined((real.lines, lines), FIX))
