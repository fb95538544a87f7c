"""Names: when labels are one drone, when they prove not to be, and what a track without one is called."""

import re
from collections.abc import Container

import numpy as np

from uavwatch.support.arrays import Flags, Ints, Records, State
from uavwatch.tracking.association.gater import mismatch
from uavwatch.tracking.association.track_to_track import find_twins
from uavwatch.tracking.records import CONFIRMED, SENSOR_COLUMNS
from uavwatch.tracking.track_table import TrackTable

_WORST_MISS, _STRAIN_WEIGHT, _BREAKING_STRAIN = 30.0, 0.3, 12.0
_SERIAL_NUMBER = re.compile(r"[0-9A-Z]{14,20}")


def bit_of(source: int) -> int:
    return 1 << source % SENSOR_COLUMNS


def is_local(label: str, sensors: Container[str]) -> bool:
    """Whether it is a number or an address that means something only to one sensor."""
    return "/" in label and label.partition("/")[0] in sensors


def is_better_name(label: str, name: str, sensors: Container[str]) -> bool:
    return is_local(name, sensors) and not is_local(label, sensors)


def _are_two_drones(first: str, second: str) -> bool:
    """Two makers' serial numbers are, however close they fly. DJI's own link may give only the end of one."""
    are_serials = _SERIAL_NUMBER.fullmatch(first) and _SERIAL_NUMBER.fullmatch(second)
    return bool(are_serials) and first not in second and second not in first


class Identities:
    def __init__(self, table: TrackTable) -> None:
        self._table = table
        self._invented = 0
        # For each label of a track that has several: how badly it has been fitting, and who gives it.
        self._strains: dict[str, tuple[float, int]] = {}

    def attach(self, row: int, label: str, sensors: Container[str]) -> None:
        """The track takes the label as its name, unless it has one that is as good. Another drone's is refused."""
        table, name = self._table, self._table.names[row]
        if _are_two_drones(label, name):
            return
        named = table.tracks["labelled_by"][row] != 0
        table.tracks["status"][row] = CONFIRMED
        if not named or is_better_name(label, name, sensors):
            table.rename_one(row, label)
            name, label = label, name
        if named:
            table.aliases[label] = name
            table.rename(list(table.names))

    def detach_strained(self, time: float, tuning: Records, fixes: Records, labels: list[str]) -> set[str]:
        """Part labels that have gone separate ways, or that one sensor gives to two drones. Returns those set free."""
        table, shared = self._table, {*self._table.aliases, *self._table.aliases.values()}
        strains = self._strains = {label: strain for label, strain in self._strains.items() if label in shared}
        for fix, label in zip(fixes, labels, strict=True):
            if label in shared and (fix["is_bearing"] or np.isfinite(fix["x"])):
                row = table.row_of[label]
                miss = min(
                    mismatch(table.tracks[row], table.arrays.contacts[row], tuning[0], time, fix)[0], _WORST_MISS
                )
                strain, givers = strains.get(label, (0.0, 0))
                strains[label] = strain + _STRAIN_WEIGHT * (miss - strain), givers | bit_of(int(fix["source"]))
        freed, givers_of = set(), {name: strains.get(name, (0.0, 0))[1] for name in table.aliases.values()}
        for label, name in table.aliases.items():
            (strain, givers), (own_strain, _) = strains.get(label, (0.0, 0)), strains.get(name, (0.0, 0))
            if max(strain, own_strain) > _BREAKING_STRAIN or givers & givers_of[name]:
                freed.add(label)
            givers_of[name] |= givers
        for label in freed:
            self._strains.pop(table.aliases.pop(label), None)
        if freed:
            table.rename(list(table.names))
        return freed

    def invent_name(self, row: int) -> None:
        while (name := f"T{self._invented + 1}") in self._table.row_of:
            self._invented += 1
        self._invented += 1
        self._table.rename_one(row, name)

    def merge_twins(self, time: float, tuning: Records, living: Flags, sensors: Container[str]) -> bool:
        """Join tracks that have been one another's double at two checks in a row."""
        table, twins = self._table, np.full(len(self._table), -1)
        tracks, order = table.tracks, np.argsort(table.tracks["x"], kind="stable")
        find_twins(time, tuning, tracks, table.heard, order, twins)
        numbers: Ints = np.where(twins < 0, -1, tracks["number"][twins])
        sure = np.flatnonzero((twins >= 0) & (numbers == tracks["twin"])).tolist()
        tracks["twin"] = numbers
        for row in sure:
            if (
                living[row]
                and living[older := int(twins[row])]
                and not tracks["labelled_by"][row] & tracks["labelled_by"][older]
                and not _are_two_drones(table.names[row], table.names[older])
            ):
                self.merge(time, older, row, living, sensors)
        return bool(sure)

    def merge(self, time: float, older: int, row: int, living: Flags, sensors: Container[str]) -> None:
        """End the track in `row`, and give its labels to the older one."""
        table, tracks = self._table, self._table.tracks
        labels = [label for label, owner in table.row_of.items() if owner == row] if tracks["labelled_by"][row] else []
        living[row], tracks["doubted"][older] = False, time
        table.rename([*table.names[:row], "", *table.names[row + 1 :]])
        for label in labels:
            self.attach(older, label, sensors)
            tracks["labelled_by"][older] |= tracks["labelled_by"][row]

    def state(self) -> State:
        return {"invented": self._invented, "strains": [[label, *strain] for label, strain in self._strains.items()]}

    def restore(self, state: State) -> None:
        self._invented, self._strains = (
            state["invented"],
            {label: (strain, bits) for label, strain, bits in state["strains"]},
        )
