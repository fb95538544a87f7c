"""Tracks from reports: predict, match, update, confirm and end."""

import numpy as np

from uavwatch.intake.account import TrackerCounts
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats, Ints, Records, State
from uavwatch.tracking.association.close_passes import ClosePasses
from uavwatch.tracking.association.data_associator import DataAssociator
from uavwatch.tracking.association.track_score import review_tracks
from uavwatch.tracking.estimates import Estimates, Sightings
from uavwatch.tracking.filter.measurement import to_fixes
from uavwatch.tracking.filter.models import build_models
from uavwatch.tracking.filter.updater import predict_tracks, update_tracks
from uavwatch.tracking.records import CONFIRMED
from uavwatch.tracking.state_history import store_history
from uavwatch.tracking.track_table import TrackTable
from uavwatch.tracking.tuning import tuning_of


class Tracker:
    """`late` counts reports dropped for their age."""

    def __init__(self, site: Site) -> None:
        self.late = 0
        self._counts = np.zeros((0, len(Fate)), np.int64)
        self.table = TrackTable(2 + len(site.filter.turn_rates))
        self.associator = DataAssociator(site, self.table)
        self._close_passes = ClosePasses(self.table)
        self._shown: Ints | None = None  # None when every track is
        self._names: tuple[str, ...] = ()
        self.retune(site)

    def retune(self, site: Site) -> None:
        self._site, self.tuning = site, tuning_of(site)
        self.models = build_models(site.filter, site.period)
        self.associator.retune(site)

    @property
    def at_rest(self) -> bool:
        return not len(self.table) and not self.associator.bearings.labels

    def step(self, time: float, detections: Detections) -> None:
        table, models, associator, tuning = self.table, self.models.parameters, self.associator, self.tuning
        detections = self._drop_late(time, detections)
        sources = associator.sources_of(detections.sensors.tolist())
        self._counts = np.pad(self._counts, ((0, len(associator.sensors) - len(self._counts)), (0, 0)))
        np.add.at(self._counts[:, 0], sources, 1)
        self._fixes = to_fixes(detections.values, sources, associator.sensors)
        fixes = self._fixes.copy()  # matching may apply_jpda them, and the map shows them as they came
        predict_tracks(time, tuning, models, self.models.transitions, *self._filter_arrays())
        owners = associator.match(time, tuning, fixes, detections.targets.tolist())
        update_tracks(
            time,
            tuning,
            models,
            len(associator.sensors),
            fixes,
            owners,
            *self._filter_arrays(),
            table.weight_sums,
            table.heard,
        )
        store_history(self._site.period, table.tracks, table.past)
        self._close_passes.forget(time)
        if (unnamed := associator.unnamed) is not None:
            self._close_passes.step(time, self._site.filter.process_sigma.cv, self._fixes[unnamed], owners[unnamed])
        self._manage(time)

    def estimates(self) -> Estimates:
        table, shown = self.table, self._shown
        rows = table.rows(shown)
        names = table.names if shown is None else tuple(table.names[row] for row in shown.tolist())
        if names is not self._names and names != self._names:  # others notice a change by identity
            self._names = names
        return Estimates(
            names=self._names,
            tracks=rows["tracks"].copy(),
            weights=rows["weights"].copy(),
            weight_sums=rows["weight_sums"].copy(),
            heard=rows["heard"].copy(),
            switching=rows["switching"],
            states=rows["states"],
            covariances=rows["covariances"],
            past=table.past,
            past_rows=np.arange(len(names)) if shown is None else shown,
        )

    def sightings(self, estimates: Estimates) -> Sightings:
        bearings = self.associator.bearings
        lines = bearings.fixes[bearings.steady()] if bearings.labels else bearings.fixes
        return Sightings(self.associator.sensor_rows, estimates.heard, self._fixes, lines)

    def counts(self) -> TrackerCounts:
        return TrackerCounts(self.associator.sensor_rows, self._counts.copy())

    def feed_back(self, risks: Floats) -> None:
        """Each confirmed track's risk, which steers its next model switching."""
        self.table.tracks["risk"][slice(None) if self._shown is None else self._shown] = risks

    def state(self) -> State:
        parts = {
            "table": self.table.state(),
            "associator": self.associator.state(),
            "close_passes": self._close_passes.state(),
        }
        return {"late": self.late, "counts": self._counts.copy(), **parts}

    def restore(self, state: State) -> None:
        self.late, self._names = state["late"], ()
        self._counts = state["counts"].copy()
        self.table.restore(state["table"])
        self.associator.restore(state["associator"])
        self._close_passes.restore(
            state.get("close_passes") or ClosePasses(self.table).state()
        )  # older recordings have none

    def _filter_arrays(self) -> tuple[Records, Floats, Floats, Floats, Floats]:
        table = self.table
        return table.tracks, table.switching, table.weights, table.states, table.covariances

    def _drop_late(self, time: float, detections: Detections) -> Detections:
        in_time = detections.values["time"] >= time - self._site.period - self._site.tracks.lateness
        late = len(detections) - int(np.count_nonzero(in_time))
        self.late += late
        return detections[in_time] if late else detections

    def _manage(self, time: float) -> None:
        table, associator, living = self.table, self.associator, np.empty(len(self.table), bool)
        changed, hidden = review_tracks(time, self.tuning, associator.records, table.tracks, table.heard, living)
        if associator.proven is not None:
            associator.identities.confirm(time, self.tuning, associator.proven, living)
            changed = True
        if len(associator.sensors) > 1 < len(table) and time % 1 < self._site.period - 1e-6:  # once a second
            changed = associator.identities.merge_twins(time, self.tuning, living, associator.sensor_rows) or changed
        if changed:
            table.keep(living)
        self._shown = np.flatnonzero(table.tracks["status"] == CONFIRMED) if hidden else None
