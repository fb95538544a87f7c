"""Tracks from reports: start, predict, associate, update, end, forecast."""

import math
from itertools import count, repeat

import numpy as np

from uavwatch.arrays import Flags, Ints, Records, State
from uavwatch.compiled import kernel
from uavwatch.detections import LARGEST_VALUE, Detections
from uavwatch.site.settings import Site
from uavwatch.tracking.association import assign
from uavwatch.tracking.bank import TrackBank
from uavwatch.tracking.filtering import predict_tracks, update_tracks
from uavwatch.tracking.forecast import add_reachable_sets, forecast_tracks, look_ahead_tables
from uavwatch.tracking.models import build_models
from uavwatch.tracking.records import SENSOR, TUBE_STEP, TUNING

_MANOEUVRE_SIGMAS = 4  # a sharp manoeuvre, in units of the process noise
_SCANS_BEFORE_ENDING = 3


def chi_squared_6(confidence: float) -> float:
    """The quantile for six degrees of freedom. Its tail has a closed form, which spares importing scipy."""
    low, high = 0.0, 200.0
    for _ in range(60):
        half = (low + high) / 2
        low, high = (half, high) if math.exp(-half) * (1 + half + half**2 / 2) > 1 - confidence else (low, half)
    return low + high


def _tuning(site: Site) -> Records:
    settings, tuning = site.filter, np.zeros(1, TUNING)
    copied = (
        "stay_probability",
        "turn_rate_limit",
        "turn_rate_deadband",
        "climb_sigma",
        "initial_speed_sigma",
    )
    for name in copied:
        tuning[name] = getattr(settings, name)
    tuning["period"], tuning["timeout"] = site.period, site.tracks.timeout
    tuning["gate"] = -2 * math.log1p(-settings.outlier_gate) if settings.outlier_gate else math.inf
    tuning["manoeuvre"] = _MANOEUVRE_SIGMAS * max(settings.process_sigma.cv, settings.process_sigma.ct)
    tuning["ellipse_scale"] = chi_squared_6(site.risk.confidence)
    tuning["most_reports"] = site.reports_per_step
    return tuning


@kernel
def _mark_living(time: float, timeout: float, tracks: Records, living: Flags) -> bool:
    """A slow sensor's track outlasts the timeout by enough to miss a scan. True if any has ended."""
    ended = False
    for row in range(len(tracks)):
        patience = max(timeout, _SCANS_BEFORE_ENDING * tracks[row].interval) + 1e-6
        living[row] = time - tracks[row].seen <= patience
        ended = ended or not living[row]
    return ended


class Tracker:
    """`late` counts reports dropped for their age, and `refused` those beyond the limit on tracks."""

    def __init__(self, site: Site) -> None:
        self.late = self.refused = 0
        self._unnamed = 0
        self._sensor_rows: dict[str, int] = {}
        self.retune(site)
        self.bank = TrackBank(len(self.models.names))

    def retune(self, site: Site) -> None:
        self._site = site
        self._tuning = _tuning(site)
        self.models = build_models(site.filter, site.period)
        self._tables = look_ahead_tables(self.models, site.horizon_steps)
        self._sensors = np.array([self._describe(name) for name in self._sensor_rows], SENSOR)

    def state(self) -> State:
        counts = [self.late, self.refused, self._unnamed]
        return {"counts": counts, "sensors": list(self._sensor_rows), "bank": self.bank.state()}

    def restore(self, state: State) -> None:
        self.late, self.refused, self._unnamed = state["counts"]
        self._sensor_rows = {name: row for row, name in enumerate(state["sensors"])}
        self.retune(self._site)
        self.bank.restore(state["bank"])

    def step(self, time: float, detections: Detections) -> None:
        bank, models = self.bank, self.models
        detections = self._drop_late(time, detections)
        predict_tracks(
            time,
            self._tuning,
            models.parameters,
            models.transitions,
            bank.tracks,
            bank.switching,
            bank.weights,
            bank.states,
            bank.covariances,
        )
        sources = self._find_sensors(detections)
        owners = self._find_owners(time, detections, sources)
        update_tracks(
            time,
            self._tuning,
            models.parameters,
            self._sensors,
            detections.values,
            sources,
            owners,
            bank.tracks,
            bank.switching,
            bank.weights,
            bank.weight_sums,
            bank.states,
            bank.covariances,
        )
        living = np.empty(len(bank), bool)
        if _mark_living(time, self._site.tracks.timeout, bank.tracks, living):
            bank.keep(living)

    def forecast(self) -> Records:
        """A TUBE_STEP for each track and each step from now to the horizon."""
        bank = self.bank
        tubes = np.empty((len(bank), len(self._tables[0])), TUBE_STEP)
        forecast_tracks(*self._tables, bank.tracks, bank.switching, bank.weights, bank.states, bank.covariances, tubes)
        add_reachable_sets(self._tuning, bank.tracks, tubes)
        return tubes

    def _drop_late(self, time: float, detections: Detections) -> Detections:
        in_time = detections.values["time"] >= time - self._site.period - self._site.tracks.lateness
        late = len(detections) - int(np.count_nonzero(in_time))
        self.late += late
        return detections[in_time] if late else detections

    def _describe(self, name: str) -> tuple[float, ...]:
        noise = self._site.sensor(name)
        return noise.position_sigma**2, noise.velocity_sigma**2, (noise.altitude_sigma or noise.position_sigma) ** 2

    def _find_sensors(self, detections: Detections) -> Ints:
        names = detections.sensors.tolist()
        if new := sorted(set(names).difference(self._sensor_rows)):
            self._sensor_rows.update(zip(new, count(len(self._sensor_rows)), strict=False))
            self._sensors = np.concatenate(
                [self._sensors, np.array(list(map(self._describe, new)), SENSOR)], dtype=SENSOR
            )
        return np.fromiter(map(self._sensor_rows.__getitem__, names), np.int64, len(names))

    def _find_owners(self, time: float, detections: Detections, sources: Ints) -> Ints:
        targets = detections.targets.tolist()
        rows = list(map(self.bank.row_of.get, targets, repeat(-1)))
        if -1 not in rows:
            return np.array(rows, np.int64)
        values = detections.values
        located = (np.abs(values["x"]) <= LARGEST_VALUE) & (np.abs(values["y"]) <= LARGEST_VALUE)
        firsts: dict[str, int] = {}
        for report in np.flatnonzero(located & (np.array(rows) < 0)).tolist():
            if targets[report]:
                firsts.setdefault(targets[report], report)
        self._start(list(firsts), np.array(list(firsts.values()), np.int64), values, sources)
        owners = np.fromiter(map(self.bank.row_of.get, targets, repeat(-1)), np.int64, len(targets))
        unnamed = np.flatnonzero(located & (detections.targets == ""))
        for scan_time, source in sorted({(values["time"][report], sources[report]) for report in unnamed}):
            scan = unnamed[(values["time"][unnamed] == scan_time) & (sources[unnamed] == source)]
            owners[scan] = self._associate(time - scan_time, values[scan], source)
            strangers = scan[owners[scan] < 0]
            started = self._start([self._invent_name() for _ in strangers], strangers, values, sources)
            owners[strangers[: len(started)]] = started
        return owners

    def _associate(self, lag: float, reports: Records, source: int) -> Ints:
        tracks = self.bank.tracks
        expected = np.column_stack([tracks[p] - lag * np.nan_to_num(tracks[f"v{p}"]) for p in "xy"])
        unsure = np.where(tracks["steps"] == 0, (self._site.filter.initial_speed_sigma * self._site.period) ** 2, 0)
        manoeuvre = (self._tuning["manoeuvre"][0] * self._site.period**2 / 2) ** 2
        spreads = np.maximum(tracks["xx"], tracks["yy"]) + unsure + manoeuvre
        points = np.column_stack([reports["x"], reports["y"]])
        return assign(points, self._sensors["position_variance"][source], expected, spreads)

    def _start(self, names: list[str], reports: Ints, values: Records, sources: Ints) -> Ints:
        """Start as many of these tracks as the limit allows, and return their rows."""
        first = len(self.bank)
        room = max(self._site.tracks.limit - first, 0)
        self.refused += len(names[room:])
        if names[:room]:
            variances = self._sensors["position_variance"][sources[reports[:room]]].tolist()
            self.bank.add(names[:room], values[reports[:room]], variances)
        return np.arange(first, len(self.bank))

    def _invent_name(self) -> str:
        self._unnamed += 1
        name = f"T{self._unnamed}"
        return self._invent_name() if name in self.bank.row_of else name
