"""Tracks from reports: predict, match, update, confirm and end, then forecast."""

import math
from typing import Any, NamedTuple

import numpy as np

from uavwatch.arrays import Floats, Ints, Records, State
from uavwatch.detections import Detections
from uavwatch.site.settings import Site
from uavwatch.tracking.adaptive.features import remember
from uavwatch.tracking.adaptive.network import KNOT, foresee, load_weights
from uavwatch.tracking.adaptive.tempering import knot_tables, temper
from uavwatch.tracking.adaptive.tube import fill_tubes, knots_needed, sharpen
from uavwatch.tracking.bank import TrackBank
from uavwatch.tracking.evidence import review_tracks
from uavwatch.tracking.filtering import predict_tracks, update_tracks
from uavwatch.tracking.forecast import coasting_table, forecast_tracks
from uavwatch.tracking.geometry import to_fixes
from uavwatch.tracking.matching import Matcher
from uavwatch.tracking.meetings import Meetings
from uavwatch.tracking.models import build_models
from uavwatch.tracking.records import CONFIRMED, SENSOR_COLUMNS, TUBE_STEP, TUNING

_NO_KNOTS = np.zeros((0, 0), KNOT)
_MANOEUVRE_SIGMAS = 4  # a sharp manoeuvre, in units of the process noise


class Sightings(NamedTuple):
    """Who sees what. `heard` is when each sensor last reported each track.

    `fixes` are this step's reports in the site's frame, and `lines` the bearings that have lasted with no track.
    """

    sensors: dict[str, int]
    heard: Floats
    fixes: Records
    lines: Records

    def holders(self, track: int, since: float) -> list[str]:
        return [name for name, row in self.sensors.items() if self.heard[track, row % SENSOR_COLUMNS] >= since]


class Picture(NamedTuple):
    """The confirmed tracks, in arrays that the tracker will not touch again."""

    names: tuple[str, ...]
    tracks: Records
    weights: Floats
    weight_sums: Floats
    tubes: Records
    knots: Records  # of the adaptive forecast, under the policy that uses it
    sightings: Sightings


def chi_squared_6(confidence: float) -> float:
    """The quantile for six degrees of freedom. Its tail has a closed form, which spares importing scipy."""
    low, high = 0.0, 200.0
    for _ in range(60):
        half = (low + high) / 2
        low, high = (half, high) if math.exp(-half) * (1 + half + half**2 / 2) > 1 - confidence else (low, half)
    return low + high


def _tuning(site: Site) -> Records:
    settings, tuning = site.filter, np.zeros(1, TUNING)
    copied = ("stay_probability", "turn_rate_limit", "turn_rate_deadband", "climb_sigma", "initial_speed_sigma")
    for name in copied:
        tuning[name] = getattr(settings, name)
    tuning["period"], tuning["timeout"] = site.period, site.tracks.timeout
    tuning["tube_period"] = site.tube_period
    tuning["gate"] = -2 * math.log1p(-settings.outlier_gate) if settings.outlier_gate else math.inf
    tuning["manoeuvre"] = _MANOEUVRE_SIGMAS * max(settings.process_sigma.cv, settings.process_sigma.ct)
    tuning["ellipse_scale"] = chi_squared_6(site.risk.confidence)
    tuning["most_reports"] = site.reports_per_step
    return tuning


class Tracker:
    """`late` counts reports dropped for their age."""

    def __init__(self, site: Site) -> None:
        self.late = 0
        self.bank = TrackBank(2 + len(site.filter.turn_rates))
        self.matcher = Matcher(site, self.bank)
        self._meetings = Meetings(self.bank)
        self._shown: Ints | None = None  # None when every track is
        self._names: tuple[str, ...] = ()
        self.retune(site)

    def retune(self, site: Site) -> None:
        self._site, self._tuning = site, _tuning(site)
        self.models = build_models(site.filter, site.period)
        self._coasting = coasting_table(self.models, site.horizon_steps)
        self._knot_tables = knot_tables(self.models, site.period)
        self._knot_count = knots_needed(site.risk.horizon) if site.risk.policy == "probability" else 1
        self.matcher.retune(site)

    @property
    def at_rest(self) -> bool:
        return not len(self.bank) and not self.matcher.bearings.labels

    def step(self, time: float, detections: Detections) -> None:
        bank, models, matcher, tuning = self.bank, self.models.parameters, self.matcher, self._tuning
        detections = self._drop_late(time, detections)
        sources = matcher.sources_of(detections.sensors.tolist())
        self._fixes = to_fixes(detections.values, sources, matcher.sensors)
        fixes = self._fixes.copy()  # matching may soften them, and the map shows them as they came
        predict_tracks(time, tuning, models, self.models.transitions, *self._filter_arrays())
        owners = matcher.match(time, tuning, fixes, detections.targets.tolist())
        update_tracks(
            time,
            tuning,
            models,
            len(matcher.sensors),
            fixes,
            owners,
            *self._filter_arrays(),
            bank.weight_sums,
            bank.heard,
        )
        remember(self._site.period, bank.tracks, bank.past)
        self._meetings.forget(time)
        if (unnamed := matcher.unnamed) is not None:
            self._meetings.step(time, self._site.filter.process_sigma.cv, self._fixes[unnamed], owners[unnamed])
        self._manage(time)

    def picture(self, time: float) -> Picture:
        bank, shown, bearings = self.bank, self._shown, self.matcher.bearings
        rows = bank.rows(shown)
        names = bank.names if shown is None else tuple(bank.names[row] for row in shown.tolist())
        if names is not self._names and names != self._names:  # others notice a change by identity
            self._names = names
        tracks, weights = rows["tracks"].copy(), rows["weights"].copy()
        tubes, knots = self._forecast(time, tracks, rows)
        lines = bearings.fixes[bearings.steady()] if bearings.labels else bearings.fixes
        sightings = Sightings(self.matcher.sensor_rows, rows["heard"].copy(), self._fixes, lines)
        return Picture(self._names, tracks, weights, rows["weight_sums"].copy(), tubes, knots, sightings)

    def feed_back(self, risks: Floats) -> None:
        """Each confirmed track's risk, which steers its next model switching."""
        self.bank.tracks["risk"][slice(None) if self._shown is None else self._shown] = risks

    def state(self) -> State:
        parts = {"bank": self.bank.state(), "matcher": self.matcher.state(), "meetings": self._meetings.state()}
        return {"late": self.late, **parts}

    def restore(self, state: State) -> None:
        self.late, self._names = state["late"], ()
        self.bank.restore(state["bank"])
        self.matcher.restore(state["matcher"])
        self._meetings.restore(state.get("meetings") or Meetings(self.bank).state())  # older recordings have none

    def _forecast(self, time: float, tracks: Records, rows: dict[str, Any]) -> tuple[Records, Records]:
        site, bank = self._site, self.bank
        tubes, adaptive = np.empty((len(tracks), self._coasting.shape[1]), TUBE_STEP), self._knot_count > 1
        if not adaptive:
            filters = rows["switching"], rows["weights"], rows["states"], rows["covariances"]
            forecast_tracks(self._tuning, self._coasting, tracks, *filters, tubes)
        knots = _NO_KNOTS
        if adaptive or site.tracks.sharpen:
            chosen = np.arange(len(tracks)) if adaptive else np.flatnonzero(tracks["labelled_by"] == 0)
            if adaptive or len(chosen):
                knots, in_bank = (
                    np.empty((len(chosen), self._knot_count), KNOT),
                    chosen if self._shown is None else self._shown[chosen],
                )
                foresee(time, site.period, load_weights(), bank.tracks, bank.past, in_bank, knots)
                if adaptive:
                    temper(site.period, self._knot_tables, rows["switching"], rows["weights"], rows["states"], knots)
                    fill_tubes(self._tuning, tracks, knots, tubes)
                sharpen(chosen, knots, tracks, tubes)
        return tubes, knots if adaptive else _NO_KNOTS

    def _filter_arrays(self) -> tuple[Records, Floats, Floats, Floats, Floats]:
        bank = self.bank
        return bank.tracks, bank.switching, bank.weights, bank.states, bank.covariances

    def _drop_late(self, time: float, detections: Detections) -> Detections:
        in_time = detections.values["time"] >= time - self._site.period - self._site.tracks.lateness
        late = len(detections) - int(np.count_nonzero(in_time))
        self.late += late
        return detections[in_time] if late else detections

    def _manage(self, time: float) -> None:
        bank, matcher, living = self.bank, self.matcher, np.empty(len(self.bank), bool)
        changed, hidden = review_tracks(time, self._tuning, matcher.records, bank.tracks, bank.heard, living)
        if matcher.proven is not None:
            matcher.identities.confirm(time, self._tuning, matcher.proven, living)
            changed = True
        if len(matcher.sensors) > 1 < len(bank) and time % 1 < self._site.period - 1e-6:  # once a second
            changed = matcher.identities.merge_twins(time, self._tuning, living, matcher.sensor_rows) or changed
        if changed:
            bank.keep(living)
        self._shown = np.flatnonzero(bank.tracks["status"] == CONFIRMED) if hidden else None
