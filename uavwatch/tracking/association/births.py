"""What a newly proven track turns out to be: one already held, one that was lost, a rival for a name, or new."""

import math
from statistics import median

import numpy as np

from uavwatch.support.arrays import Records, joined
from uavwatch.tracking.aircraft import must_stay_apart
from uavwatch.tracking.association.conflicts import Conflicts
from uavwatch.tracking.association.identity import Identities, bit_of
from uavwatch.tracking.association.initiator import Birth
from uavwatch.tracking.association.track_limit import TrackLimit
from uavwatch.tracking.association.track_score import FULL_SCORE
from uavwatch.tracking.association.track_to_track import find_double, find_predecessor
from uavwatch.tracking.records import CONFIRMED, CONTACT_SLOTS, ENDED, FIX, NO_TRACK, SENSOR_COLUMNS, Fix
from uavwatch.tracking.track_table import TrackTable

_SAME_PLACE = 16.0  # squared Mahalanobis distance
_LEAST_CORRECTION = 4.0  # of the variance, for a sensor whose reports of one drone have made two tracks


class Births:
    def __init__(self, table: TrackTable, identities: Identities, conflicts: Conflicts) -> None:
        self._table, self._identities, self._conflicts = table, identities, conflicts

    def add_tracks(self, births: list[Birth]) -> int:
        """Append a tentative track for each, ready for its fixes, and return the first row."""
        table = self._table
        rows = table.add([""] * len(births), joined((birth.fixes[:1] for birth in births), FIX))
        for row, birth in zip(rows.tolist(), births, strict=True):
            track, chain, source = table.tracks[row], birth.chain, int(birth.fixes["source"][0])
            track["vx"], track["vy"], track["agility"] = chain["vx"], chain["vy"], birth.agility
            track["interval"] = track["rhythm"] = median(np.diff(birth.fixes["time"]).tolist())
            track["points"], track["labelled_by"] = 2, bit_of(source) * bool(birth.label)
            self._set_noise(row, source, float(chain["noise"]))
        return int(rows[0])

    def settle(self, time: float, tuning: Records, limit: TrackLimit, row: int, birth: Birth, scan: float) -> bool:
        """For a track that has been given its fixes. `scan` is the sensor's interval. False if the limit refuses it."""
        table, first = self._table, birth.fixes[0]
        if birth.label in table.row_of:
            double = self._noisy_claimant(row, birth)
        else:
            double = find_double(table.arrays, row, first, min(scan or math.inf, table.tracks["rhythm"][row]))
            if double != NO_TRACK and must_stay_apart(table.tracks[double], table.tracks[row]):
                double = NO_TRACK
        if double != NO_TRACK:
            self._join(double, row, int(first["source"]))
            return True
        if not birth.label:
            return self.confirm(time, tuning, limit, row, first)
        if not self._admit(limit, row):
            return False
        if birth.label in table.row_of:
            self._conflicts.add(time, birth.label, row)
        else:
            table.rename_one(row, birth.label)
        return True

    def confirm(self, time: float, tuning: Records, limit: TrackLimit, row: int, first: Fix) -> bool:
        """Name an unnamed track. One that carries on from a silent track takes that one's place."""
        table = self._table
        table.tracks["evidence"][row] = FULL_SCORE / 2
        predecessor = find_predecessor(time, tuning, table.arrays, row, first)
        if predecessor != NO_TRACK and not must_stay_apart(table.tracks[predecessor], table.tracks[row]):
            self._carry_on(predecessor, row)
            table.tracks["doubted"][predecessor] = time
            return True
        if admitted := self._admit(limit, row):
            self._identities.invent_name(row)
        return admitted

    def _admit(self, limit: TrackLimit, row: int) -> bool:
        tracks = self._table.tracks
        admitted = bool(limit.admit(tracks, tracks[row : row + 1])[0])
        tracks["status"][row] = CONFIRMED if admitted else ENDED
        return admitted

    def _noisy_claimant(self, row: int, birth: Birth) -> int:
        """Outliers that only scatter about their own track are no other drone."""
        tracks, last = self._table.tracks, birth.fixes[-1]
        new, noise = tracks[row], birth.chain["noise"] * max(last["along"], last["across"])
        noise = max(noise, _scatter_about_line(birth.fixes))
        for other in self._conflicts.claimants(birth.label) if birth.chain["style"] else ():
            old = tracks[other]
            spread = noise + (old["xx"] + old["yy"] + new["xx"] + new["yy"]) / 2
            if (old["x"] - new["x"]) ** 2 + (old["y"] - new["y"]) ** 2 < _SAME_PLACE * spread:
                return other
        return NO_TRACK

    def _join(self, old: int, new: int, source: int) -> None:
        table = self._table
        tracks, contacts, slot = table.tracks, table.arrays.contacts, source % CONTACT_SLOTS
        noise, held = float(contacts["noise"][new, slot]), contacts[old, slot].copy()
        tracks["status"][new] = ENDED
        if held["source"] == source and held["time"] > tracks["born"][new]:
            if tracks["rhythm"][new] > 3.5 * min(held["time"] - held["earlier_time"], tracks["interval"][old]):
                return  # they were the odd outlier among many good reports
            noise = max(noise, _LEAST_CORRECTION, 2 * held["noise"] if held["noise"] > noise else 0.0)
        if np.delete(table.heard[old], source % SENSOR_COLUMNS).max() < tracks["born"][new]:
            self._carry_on(old, new)
        else:
            contacts[old, slot] = contacts[new, slot]
            table.heard[old, source % SENSOR_COLUMNS] = tracks["seen"][new]
        self._set_noise(old, source, noise)

    def _carry_on(self, old: int, new: int) -> None:
        tracks = self._table.tracks
        self._table.carry_on(old, new)
        tracks["status"][old], tracks["status"][new], tracks["evidence"][old] = CONFIRMED, ENDED, FULL_SCORE / 2

    def _set_noise(self, row: int, source: int, noise: float) -> None:
        contact = self._table.contact(row, source)
        contact["noise"], contact["log_noise"] = noise, math.log(noise)


def _scatter_about_line(fixes: Records) -> float:
    """The variance, along one axis, of the fixes about the steady flight that fits them best."""
    design = np.vander(fixes["time"] - fixes["time"][0], 2)
    squares = np.linalg.lstsq(design, np.column_stack([fixes["x"], fixes["y"]]), rcond=None)[1]
    return float(squares.sum()) / (2 * max(len(fixes) - 2, 1))
