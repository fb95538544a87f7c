"""Tracks from reports: predict, associate, update, initiate and delete."""

import math

import numpy as np

from uavwatch.intake.account import TrackerCounts
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import COLUMN_OF, Fate
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Floats, Ints, Records, State, copied, joined
from uavwatch.support.kernels import brief_kernel, monomorphic
from uavwatch.support.pool import ArrayPool
from uavwatch.tracking.aircraft import must_stay_apart, review_aircraft
from uavwatch.tracking.association.births import Births
from uavwatch.tracking.association.close_passes import ClosePasses
from uavwatch.tracking.association.data_associator import DataAssociator
from uavwatch.tracking.association.deleter import review_tracks
from uavwatch.tracking.association.initiator import Birth
from uavwatch.tracking.claims import Claims
from uavwatch.tracking.classification import Classifier
from uavwatch.tracking.estimates import EstimateCopier, Estimates, Reported, Sightings
from uavwatch.tracking.filter.measurement import fill_fixes
from uavwatch.tracking.filter.models import build_models, model_names
from uavwatch.tracking.filter.predictor import build_filter, predict_tracks
from uavwatch.tracking.filter.updater import Batch, Sensors, new_workspace, update_tracks
from uavwatch.tracking.masking import Masks
from uavwatch.tracking.records import CONFIRMED, FIX
from uavwatch.tracking.registration import Registration
from uavwatch.tracking.sensor_table import SensorTable
from uavwatch.tracking.track_table import TrackTable
from uavwatch.tracking.tuning import tuning_of

_UNCONFIRMED, _OUTLIER, _TRACK_LIMIT = (COLUMN_OF[fate] for fate in (Fate.UNCONFIRMED, Fate.OUTLIER, Fate.TRACK_LIMIT))
_MASKED, _NO_DRONE = COLUMN_OF[Fate.MASKED], COLUMN_OF[Fate.NO_DRONE]


@monomorphic
@brief_kernel
def _describe(batch: Batch, tracks: Records, heights: Floats, credible: Flags) -> None:
    for at in range(len(batch.fixes)):
        fix, owner = batch.fixes[at], batch.owners[at]
        heights[at] = tracks[owner].z if math.isnan(fix.z) and owner >= 0 else fix.z
        is_tracked = owner >= 0 and batch.fates[at] != _OUTLIER
        is_harmless = tracks[owner].set_aside if is_tracked else fix.set_aside or (fix.masked and owner < 0)
        credible[at] = math.isfinite(fix.x) and not is_harmless


@monomorphic
@brief_kernel
def _take_risks(verdicts: Records, rows: Ints, tracks: Records) -> None:
    for place in range(min(len(rows), len(verdicts))):
        tracks[rows[place]].risk = verdicts[place].risk


class Tracker:
    def __init__(self, site: Site) -> None:
        self.table, self.sensors = TrackTable(len(model_names(site.filter))), SensorTable(site)
        self._associator = DataAssociator(site, self.table, self.sensors)
        self._births = Births(self.table, self._associator.identities, self._associator.conflicts)
        self._close_passes = ClosePasses(self.table)
        self._classifier, self._masks = Classifier(), Masks(site, self.table)
        self._registration = Registration(site, self.table, self.sensors)
        self.claims = Claims(self.table)
        self._shown: Ints | None = None  # None when every track is
        self._copier, self._fix_pool = EstimateCopier(self.table), ArrayPool(FIX)
        self._heights, self._credible = np.empty(0), np.empty(0, bool)
        self._workspace, self._living = new_workspace(0), np.empty(0, bool)
        self.retune(site)

    def retune(self, site: Site) -> None:
        self._site, self._tuning = site, tuning_of(site)
        self._filter = build_filter(self._tuning, build_models(site.filter, site.period))
        self.sensors.retune(site)
        self._associator.retune(site)
        self._classifier.retune(site)
        self._masks.retune(site, self.sensors.rows)
        self._registration.retune(site)

    @property
    def at_rest(self) -> bool:
        return not self.table.names and not self._associator.bearings.labels

    @property
    def may_set_aside(self) -> bool:
        return self._classifier.in_use or self._masks.is_withdrawing

    def step(self, time: float, detections: Detections) -> None:
        table, sensors, associator, labels = self.table, self.sensors, self._associator, detections.targets.tolist()
        sources = sensors.sources_of(detections.sensors.tolist())
        self._fixes = self._fix_pool.take(len(labels))
        fill_fixes(detections.values, sources, sensors.arrays.models, self._fixes)
        self._classifier.read(detections.values, self._fixes, len(sensors.rows))
        if self._registration.in_use:
            self._registration.correct(time, self._fixes)
        associator.initiator.forget(time)
        predict_tracks(time, self._filter, table.arrays)
        batch = self._associate(time, labels)
        self._update(time, sensors.arrays, batch, 0)
        if detections.identities is not None:  # an outlier may be another drone that gives the same name
            self.claims.take(time, detections.identities, labels, np.where(batch.fates == _OUTLIER, -1, batch.owners))
        self._close_passes.forget(time)
        if (unnamed := associator.unnamed) is not None:
            self._close_passes.step(time, self._site.filter.process_sigma.cv, self._fixes, batch.owners, unnamed)
        self._classifier.classify(batch, table.tracks)
        if self._classifier.in_use:
            review_aircraft(table.arrays)
        if len(labels) > len(self._heights):
            self._heights, self._credible = np.empty(2 * len(labels)), np.empty(2 * len(labels), bool)
        _describe(batch, table.tracks, self._heights, self._credible)
        any_plot = sensors.count(time, batch) or self._masked_plots is not None
        if any_plot and (births := self._initiate(time, batch, labels)):
            self._start(time, births)
        for row in associator.proven:
            self._births.confirm(time, self._tuning, associator.limit, row, self._fixes[batch.owners == row][0])
        if self._masks.is_withdrawing:
            self._masks.withdraw()
        self._delete(time)
        self.claims.follow(associator.conflicts.rivals)

    def estimates(self) -> Estimates:
        estimates = self._copier.copy(self._shown)
        if self._registration.in_use:
            self._registration.widen(estimates.tracks, estimates.heard)
        return estimates

    def sightings(self, estimates: Estimates) -> Sightings:
        bearings = self._associator.bearings
        lines = bearings.fixes[bearings.steady()] if bearings.labels else bearings.fixes
        if self._classifier.in_use:
            lines = lines[lines["set_aside"] == 0]
        return Sightings(self.sensors.rows, estimates.heard, self._fixes, lines)

    def reported(self, time: float) -> Reported:
        suspects = self._associator.initiator.suspects(time)
        if len(suspects):
            suspects = suspects[(suspects["set_aside"] | suspects["masked"]) == 0]
        fixes = self._registration.as_given(self._fixes) if self._registration.in_use else self._fixes
        return Reported(fixes, self._heights, self._credible, suspects)

    def counts(self) -> TrackerCounts:
        return TrackerCounts(self.sensors.rows, self.sensors.counts)

    def feed_back(self, verdicts: Records) -> None:
        """Take each confirmed track's `risk`, which steers its next model switching."""
        _take_risks(verdicts, self.table.rows if self._shown is None else self._shown, self.table.tracks)

    def state(self) -> State:
        return {name: part.state() for name, part in self._parts().items()} | {"claims": self.claims.state()}

    def restore(self, state: State) -> None:
        self._copier.names = ()
        for name, part in self._parts().items():
            part.restore(state[name])
        self.claims.restore(state.get("claims", {}))

    def _parts(
        self,
    ) -> dict[str, TrackTable | SensorTable | DataAssociator | ClosePasses | Classifier | Masks | Registration]:
        return {
            "table": self.table,
            "sensors": self.sensors,
            "associator": self._associator,
            "close_passes": self._close_passes,
            "classifier": self._classifier,
            "masks": self._masks,
            "registration": self._registration,
        }

    def _associate(self, time: float, labels: list[str]) -> Batch:
        """Also finds the masked plots, from which the initiator may recover a track that has lost its drone."""
        self._masked_plots: Flags | None = None
        if not (self._masks.areas and labels):
            batch = self._associator.associate(time, self._tuning, self._fixes, labels)
        else:
            echoes = self._masks.screen(time, self._tuning, self.sensors.rows, self._fixes, labels)
            offered = copied(self._fixes)
            offered["x"][echoes] = math.nan
            batch = self._associator.associate(time, self._tuning, offered, labels)
            unused = (offered["masked"] != 0) & (batch.owners < 0)
            held = {labels[at] for at in np.flatnonzero(unused).tolist()}  # a name is refused for a whole step
            batch.fates[unused | ((batch.fates == _TRACK_LIMIT) & [label in held for label in labels])] = _MASKED
            if (plots := unused & ~echoes & np.array([not label for label in labels])).any():
                self._masked_plots = plots
        if self._classifier.in_use:
            batch.fates[(batch.fates == _TRACK_LIMIT) & (batch.fixes["set_aside"] != 0)] = _NO_DRONE
        return batch

    def _update(self, time: float, sensors: Sensors, batch: Batch, first_row: int) -> None:
        size = len(self.table.names) + len(batch.fixes) + len(sensors.models)
        if size > len(self._workspace.plans):
            self._workspace = new_workspace(2 * size)
        update_tracks(time, self._filter, sensors, self.table.arrays, batch, first_row, self._workspace)

    def _initiate(self, time: float, batch: Batch, labels: list[str]) -> list[Birth]:
        """Hand the positions that are in no track to the initiator, by sensor and label."""
        fixes, groups, births = self._fixes, dict[tuple[int, str], list[int]](), list[Birth]()
        unused = ((batch.fates == _UNCONFIRMED) | (batch.fates == _OUTLIER)) & np.isfinite(fixes["x"])
        plots = np.flatnonzero(unused if self._masked_plots is None else unused | self._masked_plots)
        for at, source in zip(plots.tolist(), fixes["source"][plots].tolist(), strict=True):
            groups.setdefault((source, labels[at]), []).append(at)
        for (source, label), rows in groups.items():
            self._credible[rows] &= bool(label) or not self._associator.initiator.has_clutter(source)
            gap = self.sensors.arrays.statistics["interval" if label else "gap"][source]
            births += self._associator.initiator.add(
                time, self._tuning, gap, label, fixes.take(rows), batch.fates[rows]
            )
        return births

    def _start(self, time: float, births: list[Birth]) -> None:
        """Run the filter over each proven chain from its first report, and account for those afresh."""
        first_row, sizes = self._births.add_tracks(births), [len(birth.fixes) for birth in births]
        owners = np.repeat(np.arange(first_row, len(self.table)), sizes)
        batch = Batch(joined((birth.fixes for birth in births), FIX), owners, np.zeros_like(owners))
        sensors = self.sensors.arrays
        if all(birth.label for birth in births):  # outliers say nothing of a sensor's usual pace and noise
            sensors = sensors._replace(statistics=sensors.statistics.copy())
        self._update(time, sensors, batch, first_row)
        self._classifier.classify(batch, self.table.tracks)
        for row, (birth, fates) in enumerate(
            zip(births, np.split(batch.fates, np.cumsum(sizes)), strict=False), first_row
        ):
            source = int(birth.fixes["source"][0])
            statistics = self.sensors.arrays.statistics[source]
            # One report over the edge may be noise. A name that has a track was not started here.
            track = self.table.tracks[row]
            track["masked"] = not birth.label and birth.fixes["masked"][-2:].any()
            if not self._births.settle(time, self._tuning, self._associator.limit, row, birth, statistics["revisit"]):
                fates[:] = birth.fates if track["masked"] else _NO_DRONE if track["set_aside"] else _TRACK_LIMIT
            if not birth.label and not statistics["revisit"]:
                statistics["revisit"] = self.table.tracks["rhythm"][row]
            self.sensors.recount(source, birth.fates, fates)

    def _merge(self, time: float, older: int, newer: int, living: Flags) -> bool:
        tracks = self.table.tracks
        if not (living[older] and living[newer]) or must_stay_apart(tracks[older], tracks[newer]):
            return False
        if tracks["conflict"][older] and tracks["conflict"][newer]:
            living[newer] = False
        else:
            self._associator.identities.merge(time, older, newer, living, self.sensors.rows)
        return True

    def _delete(self, time: float) -> None:
        table, associator = self.table, self._associator
        if len(living := self._living) != len(table.names):
            living = self._living = np.empty(len(table.names), bool)
        changed, hidden = review_tracks(time, self._tuning, self.sensors.arrays.statistics, table.arrays, living)
        is_due = time % 1 < self._site.period - 1e-6  # once a second
        if is_due and len(self.sensors.rows) > 1 and len(table):
            for older, newer in self._registration.review(time, self._tuning, associator.conflicts.rivals):
                changed = self._merge(time, older, newer, living) or changed
        if is_due and len(table) > 1:
            changed = associator.conflicts.end_rejoined(living) or changed
            if len(self.sensors.rows) > 1:
                changed = associator.identities.merge_twins(time, self._tuning, living, self.sensors.rows) or changed
        if changed:
            associator.note_ending(np.flatnonzero(~living))
            table.keep(living)
        if associator.conflicts.rivals:
            associator.conflicts.settle(time)
        self._shown = np.flatnonzero(table.tracks["status"] == CONFIRMED) if hidden else None
