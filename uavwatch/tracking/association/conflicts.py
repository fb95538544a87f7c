"""One name in two places. Each place has its own track, and a report goes to the one that it fits."""

import itertools

import numpy as np

from uavwatch.support.arrays import Flags, Ints, Records, State
from uavwatch.support.kernels import kernel
from uavwatch.tracking.association.gater import mismatch
from uavwatch.tracking.association.track_to_track import separation
from uavwatch.tracking.track_table import TrackArrays, TrackTable

_REJOINED = 3.0


@kernel
def nearest_claimants(
    time: float, tunings: Records, arrays: TrackArrays, rows: Ints, fixes: Records, owners: Ints
) -> None:
    for at in range(len(fixes)):
        best, owners[at] = -np.inf, rows[0]
        for row in rows:
            _, density, _ = mismatch(arrays.tracks[row], arrays.contacts[row], tunings[0], time, fixes[at])
            if density > best:
                best, owners[at] = density, row


class Conflicts:
    """`rivals` gives, for a label, the names of the further tracks that claim it."""

    def __init__(self, table: TrackTable) -> None:
        self._table = table
        self.rivals: dict[str, list[str]] = {}

    def add(self, time: float, label: str, row: int) -> None:
        table = self._table
        name = next(name for number in itertools.count(2) if (name := f"{label} ({number})") not in table.row_of)
        table.rename_one(row, name)
        self.rivals.setdefault(label, []).append(name)
        rows = self.claimants(label)
        table.tracks["conflict"][rows], table.tracks["doubted"][rows] = True, time

    def claimants(self, label: str) -> list[int]:
        row_of = self._table.row_of
        return list(dict.fromkeys(row_of[name] for name in (label, *self.rivals.get(label, ())) if name in row_of))

    def share_out(self, time: float, tuning: Records, fixes: Records, labels: list[str], owners: Ints) -> None:
        """Give each fix of a contested label to the nearest claimant."""
        for label in self.rivals.keys() & labels:
            own = np.flatnonzero([each == label for each in labels])
            nearest = np.empty(len(own), np.int64)
            nearest_claimants(time, tuning, self._table.arrays, np.array(self.claimants(label)), fixes[own], nearest)
            owners[own] = nearest

    def end_rejoined(self, living: Flags) -> bool:
        """A rival that has come to the same place and motion as an older claimant is no longer needed."""
        tracks, ended = self._table.tracks, False
        for label in self.rivals:
            for older, newer in itertools.combinations(self.claimants(label), 2):
                if living[older] and separation(tracks[older], tracks[newer], 0.0) < _REJOINED:
                    living[newer], ended = False, True
        return ended

    def settle(self, time: float) -> None:
        """After tracks have ended or merged. The oldest claimant that is left has the label."""
        table = self._table
        table.tracks["conflict"] = False
        for label, names in list(self.rivals.items()):
            names = [name for name in names if name in table.row_of and table.row_of[name] != table.row_of.get(label)]
            if names and label not in table.row_of:
                row = table.row_of[heir := names.pop(0)]
                if table.names[row] != heir:
                    table.aliases[label] = table.names[row]
                table.rename_one(row, label if table.names[row] == heir else table.names[row])
                table.tracks["doubted"][row] = time
            self.rivals[label] = names
            if names:
                table.tracks["conflict"][self.claimants(label)] = True
            else:
                del self.rivals[label]

    def state(self) -> State:
        return {"rivals": [[label, list(names)] for label, names in self.rivals.items()]}

    def restore(self, state: State) -> None:
        self.rivals = {label: list(names) for label, names in state["rivals"]}
