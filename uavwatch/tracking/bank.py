"""The arrays that hold every track, a row each."""

import numpy as np

from uavwatch.arrays import Flags, Records, State, restored
from uavwatch.tracking.records import TRACK

_ARRAYS = ("tracks", "switching", "weights", "weight_sums", "states", "covariances")


class TrackBank:
    def __init__(self, model_count: int) -> None:
        self.names: tuple[str, ...] = ()
        self.tracks = np.zeros(0, TRACK)
        self.switching = np.zeros((0, model_count, model_count))
        self.weights = np.zeros((0, model_count))
        self.weight_sums = np.zeros((0, model_count))
        self.states = np.zeros((0, model_count, 6))
        self.covariances = np.zeros((0, model_count, 6, 6))
        self.row_of: dict[str, int] = {}
        self._started = 0

    def __len__(self) -> int:
        return len(self.names)

    def add(self, names: list[str], reports: Records, variances: list[float]) -> None:
        """Append a track at each report. The filter completes it at its first update."""
        first = len(self)
        for name in _ARRAYS:
            array = getattr(self, name)
            fresh = np.zeros((len(names), *array.shape[1:]), array.dtype)
            setattr(self, name, np.concatenate([array, fresh], dtype=array.dtype))
        self.weights[first:] = 1 / self.weights.shape[1]
        new = self.tracks[first:]
        for field in ("x", "y", "vx", "vy"):
            new[field] = reports[field]
        for field in ("born", "seen", "accepted", "z_seen"):
            new[field] = reports["time"]
        new["xx"], new["yy"], new["z"] = variances, variances, np.nan
        new["number"] = np.arange(self._started, self._started + len(names))
        self._started += len(names)
        self.names += tuple(names)
        self.row_of.update(zip(names, range(first, len(self)), strict=True))

    def keep(self, kept: Flags) -> None:
        for name in _ARRAYS:
            setattr(self, name, getattr(self, name)[kept])
        self.rename([name for name, stays in zip(self.names, kept.tolist(), strict=True) if stays])

    def rename(self, names: list[str]) -> None:
        self.names = tuple(names)
        self.row_of = {name: row for row, name in enumerate(names)}

    def state(self) -> State:
        arrays = {name: getattr(self, name).copy() for name in _ARRAYS}
        return {"names": list(self.names), "started": self._started, **arrays}

    def restore(self, state: State) -> None:
        self.rename(state["names"])
        self._started = state["started"]
        for name in _ARRAYS:
            setattr(self, name, restored(state[name], getattr(self, name), len(self)))
