"""Which of today's tracks is the drone that a recorded warning names."""

from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from uavwatch.logs.log import LevelChange
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import State

_GATES = {"indoor": 1.5, "outdoor": 60.0}  # m between two engines' estimates of one drone
_LONGEST_SEARCH = 10.0  # s over which a track's velocity says where it was
_HELD, _TAKEN = 0.5, 2.0  # factors on the distance of a drone's present track, and of another drone's
_CONFIRMED = 1  # in a saved state


class Position(NamedTuple):
    time: float
    x: float
    y: float


class Pairing:
    """Two drones may share a track, as the recorded engine may have split what today's keeps whole.

    Attributes
    ----------
    partners : today's track number for each recorded name.
    positions : where each was last known to be.
    lost : when a name, or the track number that it had, was recorded as lost.
    """

    def __init__(self) -> None:
        self.partners: dict[str, int] = {}
        self.positions: dict[str, Position] = {}
        self.lost: dict[str | int, float] = {}

    def restore(self, state: State, time: float) -> None:
        """Take up the tracks with which a later part began. A state that cannot be read adds nothing."""
        with suppress(LookupError, TypeError, ValueError):
            (saved,) = (part for part in state["tracker"].values() if isinstance(part, dict) and "tracks" in part)
            for name, track in zip(saved["names"], saved["tracks"], strict=True):
                if track["status"] == _CONFIRMED:
                    self.positions[name] = Position(time, float(track["x"]), float(track["y"]))

    def step(self, today: Snapshot, changes: list[LevelChange], warned: Collection[str], targets: set[str]) -> None:
        """`targets` are the names that sensors gave."""
        rows, placed = {number: row for row, number in enumerate(today.tracks["number"].tolist())}, set()
        self.partners = {name: number for name, number in self.partners.items() if number in rows}
        for change in changes:
            name, x, y = change["track"], change.get("x"), change.get("y")
            if change["level"] == "lost":
                self.lost[name] = self.lost[self.partners.pop(name, name)] = today.time
                self.positions.pop(name, None)
            elif x is not None and y is not None:
                self.positions[name] = Position(today.time, x, y)
                placed.add(name)
        self.positions = {
            name: position
            for name, position in self.positions.items()
            if name in warned or today.time - position.time < _LONGEST_SEARCH
        }
        for name in self.positions:
            if name in placed or name not in self.partners:
                self._pair(name, today, targets, name in warned or name in placed)
            if name in self.partners:
                self.positions[name] = Position(today.time, *today.tracks[rows[self.partners[name]]][["x", "y"]].item())

    def _pair(self, name: str, today: Snapshot, targets: set[str], may_share: bool) -> None:
        tracks, (time, x, y), held = today.tracks, self.positions[name], self.partners.pop(name, None)
        age, gate = min(today.time - time, _LONGEST_SEARCH), _GATES[today.site.preset]
        distances = np.hypot(tracks["x"] - age * tracks["vx"] - x, tracks["y"] - age * tracks["vy"] - y)
        taken, costs = set(self.partners.values()), {}
        for own, number, distance in zip(today.names, tracks["number"].tolist(), distances.tolist(), strict=True):
            if own == name and name in targets:
                costs[number] = 0.0 if distance < gate else np.inf
            elif own not in targets and distance < gate * (1 + age / 4) and (may_share or number not in taken):
                costs[number] = distance * (_HELD if number == held else _TAKEN if number in taken else 1.0)
        if costs:
            self.partners[name] = min(costs, key=costs.__getitem__)
