"""Giving each fix of a step to a track. A new label starts one at once, and so do bearings that cross."""

import math

import numpy as np

from uavwatch.intake.fates import COLUMN_OF, Fate
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Ints, Records, State
from uavwatch.support.bounded import FEW, remember
from uavwatch.support.kernels import brief_kernel, monomorphic
from uavwatch.tracking.aircraft import closed_to
from uavwatch.tracking.association.assignment import choose
from uavwatch.tracking.association.conflicts import Conflicts
from uavwatch.tracking.association.gater import gate
from uavwatch.tracking.association.identity import Identities, bit_of, is_better_name, is_local
from uavwatch.tracking.association.initiator import Initiator
from uavwatch.tracking.association.jpda import apply_jpda
from uavwatch.tracking.association.track_limit import TrackLimit
from uavwatch.tracking.association.track_score import Scan, note_scans, weigh_hits
from uavwatch.tracking.association.triangulation import LoneBearings
from uavwatch.tracking.filter.contacts import LONGEST_INTERVAL
from uavwatch.tracking.filter.updater import Batch
from uavwatch.tracking.records import CONFIRMED, ENDED, FIX, NO_TRACK, SENSOR_COLUMNS, TENTATIVE
from uavwatch.tracking.sensor_table import UNDECIDED, SensorTable
from uavwatch.tracking.track_table import TrackTable

_MOST_TENTATIVE = 3000
_OLDEST = 300.0  # s: a report as old as this says nothing about now
_PARTS = "identities", "conflicts", "bearings", "initiator"
_LATE = COLUMN_OF[Fate.LATE]


@monomorphic
@brief_kernel
def _prepare(time: float, fixes: Records, owners: Ints, batch: Batch, tracks: Records) -> bool:
    """Fill `batch`, and note who names which track. Returns whether any fix is still to be placed."""
    any_left = False
    for at in range(len(batch.fixes)):
        fix = fixes[at]
        batch.fixes[at], batch.owners[at], batch.fates[at] = fix, owners[at], UNDECIDED
        if not time - fix.time < _OLDEST:
            batch.owners[at], batch.fates[at] = NO_TRACK, _LATE
        elif batch.owners[at] == NO_TRACK:
            any_left = True
        else:
            tracks[batch.owners[at]].labelled_by |= 1 << fix.source % SENSOR_COLUMNS
    return any_left


class DataAssociator:
    """After a step, `proven` are the rows of the tentative tracks that it has proved, and `unnamed` its positions
    that went to a track without a label.
    """

    def __init__(self, site: Site, table: TrackTable, sensors: SensorTable) -> None:
        self._table, self._sensors = table, sensors
        self.identities, self.conflicts = Identities(table), Conflicts(table)
        self.bearings, self.initiator = LoneBearings(), Initiator()
        self.proven: list[int] = []
        self.unnamed: Ints | None = None
        self._batches: dict[int, Batch] = {}  # by size
        # The only report of each label whose track ended before a second came: source, time, x and y.
        self._lone_reports: dict[str, tuple[int, float, float, float]] = {}
        self.retune(site)

    def retune(self, site: Site) -> None:
        self._site, self.limit = site, TrackLimit(site)

    def associate(self, time: float, tuning: Records, fixes: Records, labels: list[str]) -> Batch:
        """The batch is good until the next step. Its copies of `fixes` are rewritten where tracks compete for them."""
        table, self.proven, self.unnamed = self._table, [], None
        freed = self.identities.detach_strained(time, tuning, fixes, labels) if table.aliases else set()
        batch, owners = self._batches.get(len(fixes)) or self._new_batch(len(fixes)), table.rows_of(labels)
        if self.conflicts.rivals:
            self.conflicts.share_out(time, tuning, fixes, labels, owners := owners.copy())
        if _prepare(time, fixes, owners, batch, table.tracks):
            waiting = (batch.owners == NO_TRACK) & (batch.fates == UNDECIDED)
            usable, named = (
                waiting & (np.isfinite(fixes["x"]) | (fixes["is_bearing"] != 0)),
                np.array(list(map(bool, labels))),
            )
            if (usable & named).any():
                self._associate_new_labels(time, tuning, batch, labels, usable & named, freed)
                batch.owners[waiting] = table.rows_of(labels)[waiting]
            self._associate_unnamed(time, tuning, batch, usable & ~named)
            self.unnamed = (~named & (fixes["is_bearing"] == 0) & (batch.owners != NO_TRACK)).nonzero()[0]
        if self.bearings.labels:
            self._triangulate(time, tuning)
        return batch

    def note_ending(self, rows: Ints) -> None:
        """A slow sensor's second report comes after the track has ended, and the first is needed for a velocity."""
        arrays = self._table.arrays
        for row in rows[(arrays.tracks["points"][rows] == 1) & (arrays.tracks["labelled_by"][rows] != 0)].tolist():
            contact = arrays.contacts[row, arrays.contacts["source"][row].argmax()]
            remember(self._lone_reports, self._table.names[row], contact[["source", "time", "x", "y"]].item())

    def state(self) -> State:
        parts = {name: getattr(self, name).state() for name in _PARTS}
        return {"lone_reports": [[label, *report] for label, report in self._lone_reports.items()], **parts}

    def restore(self, state: State) -> None:
        self._lone_reports = {label: tuple(report) for label, *report in state["lone_reports"]}
        for name in _PARTS:
            getattr(self, name).restore(state[name])

    def _new_batch(self, size: int) -> Batch:
        batch = Batch(np.empty(size, FIX), np.empty(size, np.int64), np.empty(size, np.int64))
        remember(self._batches, size, batch, FEW)
        return batch

    def _by_sensor(self, fixes: Records, wanted: Flags) -> list[tuple[int, Ints]]:
        """The wanted rows of each sensor; all positions come before any bearing, which needs a track to be there."""
        count, rows = len(self._sensors.rows), wanted.nonzero()[0]
        kinds = (fixes["is_bearing"] * count + fixes["source"])[rows]
        return [(kind % count, rows[kinds == kind]) for kind in sorted(set(kinds.tolist()))]

    def _associate_new_labels(
        self, time: float, tuning: Records, batch: Batch, labels: list[str], wanted: Flags, freed: set[str]
    ) -> None:
        """A new label joins a track that is in its place and that its sensors do not know by another as good.

        So a radio that was heard by its address keeps its track when it gives its identity.
        """
        table, fixes, givers, sensors = self._table, batch.fixes, dict[str, int](), self._sensors.rows
        for at in np.flatnonzero(wanted).tolist():
            givers[labels[at]] = givers.get(labels[at], 0) | bit_of(int(fixes["source"][at]))
        for source, own in self._by_sensor(fixes, wanted):
            firsts = {labels[at]: at for at in own[::-1].tolist() if labels[at] not in table.row_of}
            rows = np.array(sorted(firsts.values()), np.int64)
            allowed = table.tracks["labelled_by"] & bit_of(source) == 0
            if not all(is_local(label, sensors) for label in firsts):
                allowed |= np.array([is_local(name, sensors) for name in table.names], bool)
            allowed &= (table.tracks["status"] != ENDED) & ~closed_to(source, table.arrays, fixes[rows])
            if len(rows) and allowed.any():
                for at, row in choose(gate(time, tuning, table.arrays, allowed, fixes[rows]))[
                    ["fix", "track"]
                ].tolist():
                    label = labels[rows[at]]
                    is_known = table.tracks["labelled_by"][row] & givers[label]
                    if label not in freed and (not is_known or is_better_name(label, table.names[row], sensors)):
                        self.identities.attach(row, label, sensors)
                        table.tracks["labelled_by"][row] |= givers[label]
            rows = rows[[labels[at] not in table.row_of for at in rows.tolist()]]
            new = [labels[at] for at in rows.tolist()]
            if new and fixes["is_bearing"][rows[0]]:
                self.bearings.replace(source, fixes[rows], new)
            elif new:
                for row in self._start(new, fixes[rows]).tolist():
                    table.tracks["labelled_by"][row] = givers[table.names[row]]
                    self._recall(row, source)
                refused = [at for at in own.tolist() if labels[at] not in table.row_of]
                batch.fates[refused] = COLUMN_OF[Fate.TRACK_LIMIT]

    def _recall(self, row: int, source: int) -> None:
        """Give a new named track what is known of its sensor's pace, and any lone report that came before."""
        table, pace = self._table, self._sensors.arrays.statistics["interval"][source]
        if 3 * pace > self._site.tracks.timeout:
            table.tracks["interval"][row] = min(pace, LONGEST_INTERVAL)
        own, time, x, y = self._lone_reports.pop(table.names[row], (-1, 0.0, 0.0, 0.0))
        if own == source and 0 < table.tracks["born"][row] - time <= 3 * LONGEST_INTERVAL:
            contact = table.contact(row, source)
            contact["time"], contact["x"], contact["y"] = time, x, y

    def _associate_unnamed(self, time: float, tuning: Records, batch: Batch, wanted: Flags) -> None:
        table, sensors, (fixes, owners, _) = self._table, self._sensors.arrays, batch
        for source, rows in self._by_sensor(fixes, wanted):
            own, allowed = fixes.take(rows), table.tracks["status"] <= CONFIRMED
            allowed[owners[(fixes["source"] == source) & (owners != NO_TRACK)]] = False  # it has already named those
            if not own["is_bearing"][0]:
                allowed &= ~closed_to(source, table.arrays, own)
            candidates, proven = gate(time, tuning, table.arrays, allowed, own), np.zeros(len(table), bool)
            scan = Scan(own, candidates, pairs := choose(candidates), self.initiator.plots_of(source))
            weigh_hits(time, tuning, sensors, table.arrays, scan, proven)
            self.proven += [row for row in np.flatnonzero(proven).tolist() if row not in self.proven]
            owners[rows[pairs["fix"]]] = pairs["track"]
            strays = rows[owners[rows] == NO_TRACK] if own["is_bearing"][0] else rows[:0]
            if own["is_bearing"][0]:
                self.bearings.replace(source, fixes[strays], [""] * len(strays))
            elif len(candidates) > len(pairs):
                apply_jpda(candidates, pairs, table.tracks, own, rows, fixes)
            note_scans(sensors.statistics, own, len(strays))

    def _triangulate(self, time: float, tuning: Records) -> None:
        table, bearings, used = self._table, self.bearings, set[int]()
        for crossing in bearings.crossings(self._sensors.arrays.models, self._site.filter.initial_speed_sigma):
            if bearings.may_be_ghost(crossing, self.initiator.recent_plots(time)):
                continue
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
                    self.identities.attach(row, label, self._sensors.rows)
            used.update(crossing.rows)
        bearings.forget(time, used | {row for row, label in enumerate(bearings.labels) if label in table.row_of})

    def _start(self, names: list[str], fixes: Records) -> Ints:
        """Start as many tracks as the limits allow. Tentative ones have a limit of their own."""
        tracks = self._table.tracks
        if names[0]:
            admitted = self.limit.admit(tracks, fixes)
        else:
            admitted = np.arange(len(names)) < _MOST_TENTATIVE - np.count_nonzero(tracks["status"] == TENTATIVE)
        names = [name for name, has_room in zip(names, admitted.tolist(), strict=True) if has_room]
        return self._table.add(names, fixes[admitted]) if names else np.zeros(0, np.int64)
