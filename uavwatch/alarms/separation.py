"""The advisory that a drone and a crewed aircraft are forecast to come close."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.intake.kinds import Kind
from uavwatch.site.settings import SeparationSettings
from uavwatch.support.arrays import Floats, Records, State

_AIRCRAFT = int(Kind.AIRCRAFT)  # numpy is slow to compare with an enum
_HOLD = 10.0  # s for which an advisory outlasts its cause
_DEADBAND = 1.25  # times the limits, within which one that stands goes on standing
_SIGMAS = 2.0  # of the tracks' errors, which are added to the limits
_NO_DRONE_SPEED = 100.0  # m/s: an unknown track as fast as this is another sensor's view of an aircraft


class Proximity(NamedTuple):
    """A drone and an aircraft, by their tracks' names, if both fly straight on.

    They are nearest in `seconds`, and then `horizontal` and `vertical` metres apart. `vertical` is None if either
    height is unknown. `justified` is when they were last forecast to be close, and the figures are of that step.
    """

    drone: str
    aircraft: str
    seconds: float
    horizontal: float
    vertical: float | None
    justified: float
    simulated: bool = False


class Separation:
    def __init__(self) -> None:
        self.standing: dict[tuple[str, str], Proximity] = {}

    def step(
        self, time: float, limits: SeparationSettings, names: tuple[str, ...], tracks: Records, worst: Records
    ) -> tuple[Proximity, ...]:
        """In the order in which they were raised. Each drone's level in `worst` is made at least an advisory."""
        standing = {key: each for key, each in self.standing.items() if time - each.justified < _HOLD}
        for drone, aircraft, is_within, *figures in _close_pairs(limits, tracks) if limits.enabled else ():
            if (key := (names[drone], names[aircraft])) in standing or is_within:
                seconds, horizontal, vertical = figures
                known = None if math.isnan(vertical) else vertical
                standing[key] = Proximity(*key, seconds, horizontal, known, time, bool(tracks["simulated"][drone]))
        self.standing = standing if limits.enabled else {}
        if drones := {drone for drone, _ in self.standing}:
            rows = [row for row, name in enumerate(names) if name in drones]
            worst["level"][rows] = np.maximum(worst["level"][rows], Level.ADVISORY)
        return tuple(self.standing.values())

    def state(self) -> State:
        return {"standing": list(map(list, self.standing.values()))}

    def restore(self, state: State) -> None:
        self.standing = {(each[0], each[1]): Proximity(*each) for each in state.get("standing", ())}


def _close_pairs(limits: SeparationSettings, tracks: Records) -> list[tuple[int, int, bool, float, float, float]]:
    """Of each pair within the deadband: the two rows, whether it is within the limits, and a `Proximity`'s figures."""
    kinds = tracks["kind"]
    if not len(aircraft := (kinds == _AIRCRAFT).nonzero()[0]):
        return []
    place, velocity = tracks["x"] + 1j * tracks["y"], tracks["vx"] + 1j * tracks["vy"]
    speed, error = np.abs(velocity), _SIGMAS * np.sqrt(np.maximum(tracks["xx"], tracks["yy"]))
    if not len(drones := np.flatnonzero((kinds == Kind.DRONE) | ((kinds == Kind.UNKNOWN) & (speed < _NO_DRONE_SPEED)))):
        return []
    # Most aircraft are far from every drone, and are left out before any pair is made.
    reach, centre = _DEADBAND * (speed * limits.look_ahead + error + limits.horizontal / 2), place[drones].mean()
    span = np.abs(place - centre)
    if not len(aircraft := aircraft[(span - reach)[aircraft] <= (span + reach)[drones].max()]):
        return []
    drones, aircraft = np.repeat(drones, len(aircraft)), np.tile(aircraft, len(drones))
    offset, closing = place[aircraft] - place[drones], velocity[aircraft] - velocity[drones]
    pace = np.maximum(np.abs(closing), 1e-6)
    nearest = -(offset * closing.conj()).real / pace**2
    miss, seconds = np.abs(offset + closing * nearest), nearest.clip(0, limits.look_ahead)
    radius = limits.horizontal + np.hypot(error[drones], error[aircraft])
    alike = tracks["simulated"][drones] == tracks["simulated"][aircraft]
    kept = np.flatnonzero(alike & (miss < _DEADBAND * radius))
    drones, aircraft, pace, nearest, miss, radius = (a[kept] for a in (drones, aircraft, pace, nearest, miss, radius))
    height, climb = tracks["z"][aircraft] - tracks["z"][drones], tracks["vz"]
    band = limits.vertical + _SIGMAS * np.sqrt(np.abs(tracks["z_variance"][drones] + tracks["z_variance"][aircraft]))
    within = []
    for scale in (1.0, _DEADBAND):
        half = np.sqrt(np.maximum((scale * radius) ** 2 - miss**2, 0)) / pace
        first, last = np.maximum(nearest - half, 0), np.minimum(nearest + half, scale * limits.look_ahead)
        is_clear = _least_height_apart(height, climb[drones], climb[aircraft], first, last) >= scale * band
        within.append((first < last) & ~is_clear)
    seconds = seconds[kept]
    apart = np.abs(offset[kept] + closing[kept] * seconds)
    vertical = _least_height_apart(height, climb[drones], climb[aircraft], seconds, seconds)
    columns = drones, aircraft, within[0], seconds, apart, vertical
    return list(zip(*(column[within[1]].tolist() for column in columns), strict=True))


def _least_height_apart(height: Floats, drone: Floats, aircraft: Floats, first: Floats, last: Floats) -> Floats:
    """Between two times, given their rates of climb. Either may level off. NaN if `height` is."""
    rates = np.nan_to_num([np.zeros_like(drone), aircraft, -drone, aircraft - drone])
    heights = height + np.concatenate([rates * first, rates * last])
    return np.asarray(np.maximum(np.maximum(heights.min(axis=0), -heights.max(axis=0)), 0.0))
