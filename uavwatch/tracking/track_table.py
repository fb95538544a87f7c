"""The arrays that hold every track, a row each, in order of birth."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavwatch.support.arrays import Flags, Floats, Ints, Records, State, restored
from uavwatch.support.bounded import FEW, remember
from uavwatch.tracking.records import (
    CHECKPOINT,
    CONFIRMED,
    CONTACT,
    CONTACT_SLOTS,
    NO_TRACK,
    SENSOR_COLUMNS,
    TENTATIVE,
    TRACK,
)
from uavwatch.tracking.report_history import ENTRIES, ENTRY
from uavwatch.tracking.state_history import PAST

_NO_CONTACT = np.zeros((), CONTACT)
_NO_CONTACT[["source", "noise", "time", "earlier_time"]] = -1, 1.0, -np.inf, -np.inf
_NO_CONTACT[["time_1", "time_2", "time_3", "compared"]] = -np.inf
_NO_CONTACT[["x", "y", "z", "earlier_x", "earlier_y"]] = np.nan


class TrackArrays(NamedTuple):
    """A row for each track in every array.

    Attributes
    ----------
    switching, weights, states, covariances : the IMM's matrix, and each model's probability and estimate.
    heard : when each sensor last reported the track.
    past, reports : the rings of `state_history` and `report_history`.
    contacts : CONTACT records (tracks, CONTACT_SLOTS).
    checkpoints : CHECKPOINT records. The `saved_` arrays hold the models' estimates at that step.
    """

    tracks: Records
    switching: Floats
    weights: Floats
    weight_sums: Floats
    states: Floats
    covariances: Floats
    heard: Floats
    past: Floats
    reports: Records
    contacts: Records
    checkpoints: Records
    saved_weights: Floats
    saved_states: Floats
    saved_covariances: Floats


class Mixtures(NamedTuple):
    """Those of the TrackArrays that hold each track's IMM."""

    switching: Floats
    weights: Floats
    states: Floats
    covariances: Floats


def _new_rows(count: int, models: int) -> TrackArrays:
    return TrackArrays(
        tracks=np.zeros(count, TRACK),
        switching=np.zeros((count, models, models)),
        weights=np.full((count, models), 1 / models),
        weight_sums=np.zeros((count, models)),
        states=np.zeros((count, models, 6)),
        covariances=np.zeros((count, models, 6, 6)),
        heard=np.full((count, SENSOR_COLUMNS), -np.inf),
        reports=np.zeros((count, ENTRIES), ENTRY),
        past=np.zeros((count, PAST, 4)),
        contacts=np.full((count, CONTACT_SLOTS), _NO_CONTACT),
        checkpoints=np.zeros(count, CHECKPOINT),
        saved_weights=np.zeros((count, models)),
        saved_states=np.zeros((count, models, 6)),
        saved_covariances=np.zeros((count, models, 6, 6)),
    )


class TrackTable:
    """`names` has "" for a track that is not yet confirmed. `aliases` maps other sensors' labels to a track's name.

    `tracks` and `mixtures` are parts of `arrays`, and `rows` counts the tracks from zero.
    """

    def __init__(self, model_count: int) -> None:
        self._hold(_new_rows(0, model_count))
        self.aliases: dict[str, str] = {}
        self._started = 0
        self.rename([])

    @property
    def heard(self) -> Floats:
        return self.arrays.heard

    def __len__(self) -> int:
        return len(self.names)

    def add(self, names: list[str], fixes: Records) -> Ints:
        """Append a track at each fix, and return their rows. The filter completes them at their first update."""
        first, count = len(self), len(names)
        new = _new_rows(count, self.arrays.weights.shape[1])
        born = new.tracks
        for field in ("x", "y", "vx", "vy", "set_aside", "simulated"):
            born[field] = fixes[field]
        born["born"] = born["seen"] = born["accepted"] = born["arrived"] = born["z_seen"] = fixes["time"]
        born["xx"] = born["yy"] = np.maximum(fixes["along"], fixes["across"])
        born["z"], born["hits"], born["twin"], born["agility"] = np.nan, 1, -1, 1.0
        born["z_last"], born["doubted"], born["leader"] = np.nan, -np.inf, -1
        born["status"] = [CONFIRMED if name else TENTATIVE for name in names]
        born["number"] = np.arange(self._started, self._started + count)
        self._started += count
        self._hold(np.concatenate(pair, dtype=pair[0].dtype) for pair in zip(self.arrays, new, strict=True))
        self.rename([*self.names, *names])
        return np.arange(first, first + count)

    def contact(self, row: int, source: int) -> np.void:
        """A track's CONTACT with a sensor, which is begun if there is none."""
        contact: np.void = self.arrays.contacts[row, source % CONTACT_SLOTS]
        if contact["source"] != source:
            self.arrays.contacts[row, source % CONTACT_SLOTS] = _NO_CONTACT
            contact["source"] = source
        return contact

    def keep(self, kept: Flags) -> None:
        self._hold(array[kept] for array in self.arrays)
        self.rename([name for name, stays in zip(self.names, kept.tolist(), strict=True) if stays])

    def carry_on(self, row: int, successor: int) -> None:
        """Give a track the estimate of another, keeping its own identity."""
        self._take_estimates([row], [successor])

    def swap_estimates(self, first: int, second: int) -> None:
        self._take_estimates([first, second], [second, first])

    def _take_estimates(self, rows: list[int], givers: list[int]) -> None:
        identities = {
            field: self.tracks[field][rows] for field in ("number", "born", "labelled_by", "conflict", "doubted")
        }
        for array in self.arrays:
            array[rows] = array[givers]
        for field, values in identities.items():
            self.tracks[field][rows] = values

    def rename(self, names: list[str]) -> None:
        self.names = tuple(names)
        self.row_of = {name: row for row, name in enumerate(names) if name}
        self.aliases = {
            label: name for label, name in self.aliases.items() if name in self.row_of and label not in self.row_of
        }
        self.row_of |= {label: self.row_of[name] for label, name in self.aliases.items()}
        self._looked_up: dict[tuple[str, ...], Ints] = {}

    def rows_of(self, labels: Sequence[str]) -> Ints:
        """NO_TRACK for a label that has none. Sensors repeat their lists, so answers are kept: do not change one."""
        if (rows := self._looked_up.get(key := tuple(labels))) is None:
            rows = np.fromiter(map(self.row_of.get, labels, repeat(NO_TRACK)), np.int64, len(labels))
            remember(self._looked_up, key, rows, FEW)
        return rows

    def rename_one(self, row: int, name: str) -> None:
        self.aliases = {label: name if owner == self.names[row] else owner for label, owner in self.aliases.items()}
        self.rename([*self.names[:row], name, *self.names[row + 1 :]])

    def state(self) -> State:
        arrays = {name: array.copy() for name, array in self.arrays._asdict().items()}
        return {"names": list(self.names), "aliases": list(self.aliases.items()), "started": self._started, **arrays}

    def restore(self, state: State) -> None:
        self.aliases, self._started = dict(state["aliases"]), state["started"]
        self.rename(state["names"])
        self._hold(restored(state[name], like, len(self)) for name, like in self.arrays._asdict().items())

    def _hold(self, arrays: Iterable[NDArray[Any]]) -> None:
        self.arrays = TrackArrays._make(arrays)
        self.tracks, self.rows = self.arrays.tracks, np.arange(len(self.arrays.tracks))
        self.mixtures = Mixtures._make(getattr(self.arrays, name) for name in Mixtures._fields)
