"""The arrays that hold every track, a row each, in order of birth."""

from typing import Any

import numpy as np

from uavwatch.support.arrays import Flags, Ints, Records, State, restored
from uavwatch.tracking.records import CONFIRMED, SENSOR_COLUMNS, TENTATIVE, TRACK
from uavwatch.tracking.state_history import PAST

_ARRAYS = ("tracks", "switching", "weights", "weight_sums", "states", "covariances", "heard", "past")


class TrackTable:
    """`names` has "" for a tentative track. `aliases` maps other sensors' labels to a track's name.

    `heard` is when each sensor last reported each track.
    """

    def __init__(self, model_count: int) -> None:
        self.tracks = np.zeros(0, TRACK)
        self.switching = np.zeros((0, model_count, model_count))
        self.weights = np.zeros((0, model_count))
        self.weight_sums = np.zeros((0, model_count))
        self.states = np.zeros((0, model_count, 6))
        self.covariances = np.zeros((0, model_count, 6, 6))
        self.heard = np.zeros((0, SENSOR_COLUMNS))
        self.past = np.zeros((0, PAST, 4))
        self.aliases: dict[str, str] = {}
        self._started = 0
        self.rename([])

    def __len__(self) -> int:
        return len(self.names)

    def add(self, names: list[str], fixes: Records) -> Ints:
        """Append a track at each fix, and return their rows. The filter completes them at their first update."""
        first, count = len(self), len(names)
        for name in _ARRAYS:
            old = getattr(self, name)
            new = np.zeros((first + count, *old.shape[1:]), old.dtype)
            new[:first] = old
            setattr(self, name, new)
        self.weights[first:], self.heard[first:] = 1 / self.weights.shape[1], -np.inf
        born = self.tracks[first:]
        for field in ("x", "y", "vx", "vy"):
            born[field] = fixes[field]
        born["born"] = born["seen"] = born["accepted"] = born["z_seen"] = fixes["time"]
        born["xx"] = born["yy"] = np.maximum(fixes["along"], fixes["across"])
        born["z"], born["hits"], born["twin"] = np.nan, 1, -1
        born["z_last"], born["doubted"] = np.nan, -np.inf
        born["status"] = [CONFIRMED if name else TENTATIVE for name in names]
        born["number"] = np.arange(self._started, self._started + count)
        self._started += count
        self.rename([*self.names, *names])
        return np.arange(first, first + count)

    def keep(self, kept: Flags) -> None:
        for name in _ARRAYS:
            setattr(self, name, getattr(self, name)[kept])
        self.rename([name for name, stays in zip(self.names, kept.tolist(), strict=True) if stays])

    def carry_on(self, row: int, successor: int) -> None:
        """Give a track the estimate of another, keeping its own identity."""
        self._take_estimates([row], [successor])

    def swap_estimates(self, first: int, second: int) -> None:
        self._take_estimates([first, second], [second, first])

    def _take_estimates(self, rows: list[int], givers: list[int]) -> None:
        identities = {field: self.tracks[field][rows] for field in ("number", "born", "labelled_by")}
        for name in _ARRAYS:
            getattr(self, name)[rows] = getattr(self, name)[givers]
        for field, values in identities.items():
            self.tracks[field][rows] = values

    def rename(self, names: list[str]) -> None:
        self.names = tuple(names)
        self.row_of = {name: row for row, name in enumerate(names) if name}
        self.aliases = {
            label: name for label, name in self.aliases.items() if name in self.row_of and label not in self.row_of
        }
        self.row_of |= {label: self.row_of[name] for label, name in self.aliases.items()}

    def rename_one(self, row: int, name: str) -> None:
        self.aliases = {label: name if owner == self.names[row] else owner for label, owner in self.aliases.items()}
        self.rename([*self.names[:row], name, *self.names[row + 1 :]])

    def rows(self, chosen: Ints | None) -> dict[str, Any]:
        """Each array but the past, or a copy of its `chosen` rows."""
        return {name: getattr(self, name) if chosen is None else getattr(self, name)[chosen] for name in _ARRAYS[:-1]}

    def state(self) -> State:
        arrays = {name: getattr(self, name).copy() for name in _ARRAYS}
        return {"names": list(self.names), "aliases": list(self.aliases.items()), "started": self._started, **arrays}

    def restore(self, state: State) -> None:
        self.aliases, self._started = dict(state["aliases"]), state["started"]
        self.rename(state["names"])
        for name in _ARRAYS:
            setattr(self, name, restored(state[name], getattr(self, name), len(self)))
