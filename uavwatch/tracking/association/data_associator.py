"""Giving each fix of a step to a track, and starting tracks for those that fit none."""

import math
from itertools import repeat

import numpy as np

from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Ints, Records, State, restored
from uavwatch.support.kernels import kernel
from uavwatch.tracking.association.assignment import choose
from uavwatch.tracking.association.gater import GATE, gate, scans_of
from uavwatch.tracking.association.identity import Identities, bit_of
from uavwatch.tracking.association.jpda import apply_jpda
from uavwatch.tracking.association.track_score import note_scans, weigh_hits
from uavwatch.tracking.association.triangulation import LoneBearings
from uavwatch.tracking.filter.measurement import describe_sensor
from uavwatch.tracking.records import DORMANT, FIX, SENSOR, SENSOR_COLUMNS, SENSOR_RECORD, TENTATIVE
from uavwatch.tracking.track_table import TrackTable

_UNHEARD = 0.0, 0.0, 0.0, -math.inf, 0.0, 0.0, math.inf, math.inf, -math.inf, -math.inf
_MOST_TENTATIVE = 3000


@kernel
def _mark_labelled(fixes: Records, owners: Ints, tracks: Records) -> None:
    for at in range(len(fixes)):
        if owners[at] >= 0:
            tracks[owners[at]].labelled_by |= 1 << fixes[at].source % SENSOR_COLUMNS


class DataAssociator:
    """`refused` counts reports that would have started a track beyond the limit."""

    def __init__(self, site: Site, table: TrackTable) -> None:
        self._table, self.identities, self.bearings = table, Identities(table), LoneBearings()
        self.sensor_rows: dict[str, int] = {}
        self.records = np.zeros(0, SENSOR_RECORD)
        self.refused = 0
        self.proven: Flags | None = None  # the tentative tracks that this step's fixes have proved
        self.unnamed: Ints | None = None  # this step's positions that went to a track without a label
        self.retune(site)

    def retune(self, site: Site) -> None:
        self._site = site
        self.sensors = np.array([describe_sensor(site, name) for name in self.sensor_rows], SENSOR)

    def sources_of(self, names: list[str]) -> Ints:
        if not self.sensor_rows.keys() >= set(names):
            new = sorted(set(names).difference(self.sensor_rows))
            self.sensor_rows = self.sensor_rows | {name: row for row, name in enumerate(new, len(self.sensor_rows))}
            self.records = np.array([*self.records.tolist(), *repeat(_UNHEARD, len(new))], SENSOR_RECORD)
            self.retune(self._site)
        return np.fromiter(map(self.sensor_rows.__getitem__, names), np.int64, len(names))

    def match(self, time: float, tuning: Records, fixes: Records, labels: list[str]) -> Ints:
        """The row of the table for each fix, or −1."""
        table, self.proven, self.unnamed = self._table, None, None
        freed = self.identities.detach_strained(time, tuning, fixes, labels) if table.aliases else set()
        rows = list(map(table.row_of.get, labels, repeat(-1)))
        owners = np.array(rows, np.int64)
        _mark_labelled(fixes, owners, table.tracks)
        if -1 in rows:
            usable = (np.isfinite(fixes["x"]) | (fixes["is_bearing"] != 0)) & (owners < 0)
            named = np.array(list(map(bool, labels)))
            if (usable & named).any():
                owners = self._match_new_labels(time, tuning, fixes, labels, usable & named, freed)
            self._match_unnamed(time, tuning, fixes, owners, usable & ~named)
            self.unnamed = np.flatnonzero(~named & (fixes["is_bearing"] == 0) & (owners >= 0))
        if self.bearings.labels:
            self._triangulate(time, tuning)
        return owners

    def state(self) -> State:
        parts = {"identities": self.identities.state(), "bearings": self.bearings.state()}
        return {"refused": self.refused, "sensors": list(self.sensor_rows), "records": self.records.copy(), **parts}

    def restore(self, state: State) -> None:
        self.refused, self.sensor_rows = state["refused"], {name: row for row, name in enumerate(state["sensors"])}
        self.records = restored(state["records"], self.records, len(self.sensor_rows))
        self.identities.restore(state["identities"])
        self.bearings.restore(state["bearings"])
        self.retune(self._site)

    def _by_sensor(self, fixes: Records, wanted: Flags) -> list[tuple[int, Ints]]:
        """The wanted rows of each sensor; all positions come before any bearing, which needs a track to be there."""
        kinds = fixes["is_bearing"] * len(self.sensors) + fixes["source"]
        return [
            (kind % len(self.sensors), np.flatnonzero(wanted & (kinds == kind)))
            for kind in sorted(set(kinds[wanted].tolist()))
        ]

    def _match_new_labels(
        self, time: float, tuning: Records, fixes: Records, labels: list[str], wanted: Flags, freed: set[str]
    ) -> Ints:
        """A new label joins a track that is in its place and that its sensors do not know by another."""
        table, givers = self._table, dict[str, int]()
        for at in np.flatnonzero(wanted).tolist():
            givers[labels[at]] = givers.get(labels[at], 0) | bit_of(int(fixes["source"][at]))
        for source, rows in self._by_sensor(fixes, wanted):
            firsts = {labels[at]: at for at in rows[::-1].tolist() if labels[at] not in table.row_of}
            rows = np.array(sorted(firsts.values()), np.int64)
            allowed = table.tracks["labelled_by"] & bit_of(source) == 0
            if len(rows) and allowed.any():
                for at, row in choose(gate(time, tuning, table.tracks, allowed, fixes[rows]))[
                    ["fix", "track"]
                ].tolist():
                    label = labels[rows[at]]
                    if label not in freed and not table.tracks["labelled_by"][row] & givers[label]:
                        self.identities.attach(row, label, self.sensor_rows)
                        table.tracks["labelled_by"][row] |= givers[label]
            rows = rows[[labels[at] not in table.row_of for at in rows.tolist()]]
            new = [labels[at] for at in rows.tolist()]
            if new and fixes["is_bearing"][rows[0]]:
                self.bearings.replace(source, fixes[rows], new)
            elif new:
                started = self._start(new, fixes[rows])
                table.tracks["labelled_by"][started] = [givers[label] for label in new[: len(started)]]
        return np.fromiter(map(table.row_of.get, labels, repeat(-1)), np.int64, len(labels))

    def _match_unnamed(self, time: float, tuning: Records, fixes: Records, owners: Ints, wanted: Flags) -> None:
        table, proven = self._table, list[int]()
        for source, rows in self._by_sensor(fixes, wanted):
            own, allowed = fixes[rows], table.tracks["status"] != DORMANT
            allowed[owners[(fixes["source"] == source) & (owners >= 0)]] = False  # it has already named those
            candidates = gate(time, tuning, table.tracks, allowed, own)
            pairs, now_proven = choose(candidates), np.zeros(len(table), bool)
            weigh_hits(tuning, self.sensors, self.records, own, pairs, table.tracks, table.heard, now_proven)
            proven += np.flatnonzero(now_proven).tolist()
            owners[rows[pairs["fix"]]] = pairs["track"]
            strays = rows[owners[rows] < 0]
            if own["is_bearing"][0]:
                self.bearings.replace(source, fixes[strays], [""] * len(strays))
            else:
                if len(candidates) > len(pairs):
                    apply_jpda(candidates, pairs, table.tracks, own, rows, fixes)
                if len(strays):
                    strays = _first_sightings(fixes, strays, self._site.filter.initial_speed_sigma)
                    started = self._start([""] * len(strays), fixes[strays])
                    owners[strays[: len(started)]] = started
            note_scans(self.records[source], own, len(strays))
        if proven:
            self.proven = np.isin(np.arange(len(table)), proven)

    def _triangulate(self, time: float, tuning: Records) -> None:
        table, bearings, used = self._table, self.bearings, set[int]()
        for crossing in bearings.crossings(self.sensors, self._site.filter.initial_speed_sigma):
            fix = np.full(1, 0, FIX)
            fix["time"], fix["x"], fix["y"], fix["vx"], fix["vy"] = time, crossing.x, crossing.y, math.nan, math.nan
            labels = {
                bearings.labels[row]: bit_of(int(bearings.fixes["source"][row]))
                for row in crossing.rows
                if bearings.labels[row]
            }
            if any(label in table.row_of for label in labels):
                continue
            for row in self._start([next(iter(labels), "")], fix).tolist():
                track = table.tracks[row]
                (track["xx"], track["xy"], track["yy"]), track["triangulated"] = crossing.covariance, True
                table.heard[row, bearings.fixes["source"][list(crossing.rows)] % SENSOR_COLUMNS] = time
                track["labelled_by"] = sum(set(labels.values()))
                for label in list(labels)[1:]:
                    self.identities.attach(row, label, self.sensor_rows)
            used.update(crossing.rows)
        bearings.forget(time, used | {row for row, label in enumerate(bearings.labels) if label in table.row_of})

    def _start(self, names: list[str], fixes: Records) -> Ints:
        """Start as many tracks as the limits allow. Clutter has a limit of its own, so it cannot crowd out a drone."""
        tentative = int(np.count_nonzero(self._table.tracks["status"] == TENTATIVE))
        room = self._site.tracks.limit - len(self._table) + tentative
        room = max(room if names[0] or room <= 0 else _MOST_TENTATIVE - tentative, 0)
        self.refused += len(names[room:])
        return self._table.add(names[:room], fixes[:room]) if room else np.zeros(0, np.int64)


def _first_sightings(fixes: Records, strays: Ints, speed: float) -> Ints:
    """A fast sensor shows a new drone several times in one step. Only the first may start a track."""
    own = fixes[strays]
    scans = scans_of(own)
    if not scans.any() or len(strays) > 500:
        return strays
    apart = np.subtract.outer(own["x"], own["x"]) ** 2 + np.subtract.outer(own["y"], own["y"]) ** 2
    spread = 2 * np.maximum(own["along"], own["across"]) + (speed * np.subtract.outer(own["time"], own["time"])) ** 2
    repeated: Flags = ((apart < GATE * spread) & np.greater.outer(scans, scans)).any(axis=1)
    return strays[~repeated]
