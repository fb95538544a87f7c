"""One step of the filter for every track: which reports count, and in what order things happen."""

import math
from typing import Any

import numpy as np

from uavwatch.arrays import Flags, Floats, Ints, Records
from uavwatch.compiled import kernel
from uavwatch.detections import LARGEST_VALUE
from uavwatch.tracking import altitude, gate, imm
from uavwatch.tracking.models import AX, AY, CA, VX, VY, X, Y


@kernel
def predict_tracks(
    time: float,
    tunings: Records,
    models: Records,
    transitions: Floats,
    tracks: Records,
    switching: Floats,
    weights: Floats,
    states: Floats,
    covariances: Floats,
) -> None:
    """Mix and predict. `weights` become the prior model probabilities."""
    tuning, count = tunings[0], len(models)
    priors, scratch = np.empty(count), np.empty((6, 6))
    mixed_states, mixed_covariances = np.empty((count, 6)), np.empty((count, 6, 6))
    for row in range(len(tracks)):
        track, state, covariance = tracks[row], states[row], covariances[row]
        imm.switching_matrix(models, tuning.stay_probability, track.risk, track.turn_rate, switching[row])
        imm.mix(switching[row], weights[row], state, covariance, priors, mixed_states, mixed_covariances)
        imm.predict(models, transitions, tuning.period, mixed_states, mixed_covariances, state, covariance, scratch)
        for m in range(count):
            weights[row, m] = priors[m]
        imm.combine(track, priors, state, covariance)
        altitude.predict_altitude(track, tuning, time)


@kernel
def _measured(report: Any, velocity: bool) -> tuple[bool, float, float]:
    x, y = (report.vx, report.vy) if velocity else (report.x, report.y)
    return abs(x) <= LARGEST_VALUE and abs(y) <= LARGEST_VALUE, x, y


@kernel
def _chain_reports(owners: Ints, track_count: int) -> tuple[Ints, Ints]:
    """The first report of each track and the next one after each report, −1 at the end."""
    first, following = np.full(track_count, -1), np.full(len(owners), -1)
    for report in range(len(owners) - 1, -1, -1):
        if owners[report] >= 0:
            following[report], first[owners[report]] = first[owners[report]], report
    return first, following


@kernel
def _thin(first: int, following: Ints, sources: Ints, most: int, tally: Ints, use: Flags) -> None:
    """Use at most `most` evenly spaced reports of each sensor, the newest among them.

    Frames a few milliseconds apart share their errors, so using all would make the filter overconfident.
    """
    for stage in range(3):
        report = first
        while report >= 0:
            sensor = sources[report]
            if stage == 0:
                tally[sensor, 0] = tally[sensor, 1] = 0
            elif stage == 1:
                tally[sensor, 0] += 1
            else:
                tally[sensor, 1] += 1
                total, to_come = tally[sensor, 0], tally[sensor, 0] - tally[sensor, 1]
                use[report, 0] = use[report, 1] = to_come * most % total < most
            report = following[report]


@kernel
def _start(track: Any, tuning: Any, models: Records, variance: float, states: Floats, covariances: Floats) -> None:
    """A prior at the first report, wide enough that the step's reports alone decide the position."""
    speed = tuning.initial_speed_sigma**2
    for m in range(len(models)):
        states[m, X], states[m, Y] = track.x, track.y
        covariances[m, X, X] = covariances[m, Y, Y] = 1e3 * (variance + speed * tuning.period**2)
        covariances[m, VX, VX] = covariances[m, VY, VY] = speed
        covariances[m, AX, AX] = covariances[m, AY, AY] = models[m].sigma ** 2
        if math.isfinite(track.vx) and math.isfinite(track.vy):
            states[m, VX], states[m, VY] = track.vx, track.vy


@kernel
def _screen(
    track: Any,
    tuning: Any,
    models: Records,
    states: Floats,
    covariances: Floats,
    report: Any,
    source: int,
    sensor: Any,
    lag: float,
) -> tuple[bool, bool]:
    """Whether the report's position and its velocity pass the outlier gate."""
    has_position, x, y = _measured(report, False)
    has_velocity, vx, vy = _measured(report, True)
    if track.steps == 0 or math.isinf(tuning.gate):
        return has_position, has_velocity
    if has_position:
        variance = sensor.position_variance + gate.manoeuvre_variance(track, tuning, report.time, False)
        miss, dx, dy = gate.least_miss(models, tuning, states, covariances, lag, False, x, y, variance)
        if miss <= tuning.gate:
            gate.clear_suspicion(track, source, sensor.position_variance)
        elif not gate.believe_outlier(track, states, covariances, report.time, source, dx, dy):
            track.rejected += 1
            return False, False
    if has_velocity:
        variance = sensor.velocity_variance + gate.manoeuvre_variance(track, tuning, report.time, True)
        miss, _, _ = gate.least_miss(models, tuning, states, covariances, lag, True, vx, vy, variance)
        has_velocity = miss <= tuning.gate
    return has_position, has_velocity


@kernel
def update_tracks(
    time: float,
    tunings: Records,
    models: Records,
    sensors: Records,
    reports: Records,
    sources: Ints,
    owners: Ints,
    tracks: Records,
    switching: Floats,
    weights: Floats,
    weight_sums: Floats,
    states: Floats,
    covariances: Floats,
) -> None:
    """Apply each report to the track in `owners` (−1 for none), then combine the models.

    `sources` gives each report's row of `sensors`.
    """
    tuning, count = tunings[0], len(models)
    first, following = _chain_reports(owners, len(tracks))
    tally, use = np.empty((len(sensors), 2), np.int64), np.empty((len(reports), 2), np.bool_)
    log_likelihoods = np.empty(count)
    for row in range(len(tracks)):
        track, state, covariance = tracks[row], states[row], covariances[row]
        if track.steps == 0:
            _start(track, tuning, models, track.xx, state, covariance)
            imm.switching_matrix(models, tuning.stay_probability, 0.0, 0.0, switching[row])
        _thin(first[row], following, sources, tuning.most_reports, tally, use)
        # All reports face the gate before any is applied, so their order does not matter to it.
        at = first[row]
        while at >= 0:
            if use[at, 0]:
                report, source = reports[at], sources[at]
                use[at, 0], use[at, 1] = _screen(
                    track,
                    tuning,
                    models,
                    state,
                    covariance,
                    report,
                    source,
                    sensors[source],
                    time - report.time,
                )
            at = following[at]
        for m in range(count):
            log_likelihoods[m] = 0.0
        at, accepted = first[row], track.accepted
        while at >= 0:
            report, sensor = reports[at], sensors[sources[at]]
            lag = time - report.time if abs(time - report.time) > 1e-6 else 0.0
            for part in range(2):
                if use[at, part]:
                    _, x, y = _measured(report, part == 1)
                    variance = sensor.velocity_variance if part == 1 else sensor.position_variance
                    for m in range(count):
                        x_row, y_row, noise = imm.observation(models[m], m == CA, tuning.period, lag, part == 1)
                        log_likelihoods[m] += imm.update(state, covariance, m, x_row, x, variance + noise)
                        log_likelihoods[m] += imm.update(state, covariance, m, y_row, y, variance + noise)
            if use[at, 0]:
                accepted = max(accepted, report.time)
            if use[at, 0] or math.isnan(report.x):
                altitude.update_altitude(track, tuning, report, sensor, lag)
            track.seen = max(track.seen, report.time)
            at = following[at]
        if accepted > track.accepted:
            track.interval += (accepted - track.accepted - track.interval) / 4
            track.accepted = accepted
        imm.drop_noise(state, covariance)
        imm.reweigh(weights[row], log_likelihoods, weights[row])
        imm.combine(track, weights[row], state, covariance)
        imm.estimate_turn_rate(track, tuning)
        for m in range(count):
            weight_sums[row, m] += weights[row, m]
        track.steps += 1
