"""One step of the filter for every track: which reports count, and in what order things happen."""

import math

import numpy as np

from uavwatch.support.arrays import Flags, Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel, kernel
from uavwatch.tracking.filter import altitude, imm, outlier_gate
from uavwatch.tracking.filter.measurement import covariance_of, sight_line, variance_across
from uavwatch.tracking.filter.models import AX, AY, CA, VX, VY, X, Y
from uavwatch.tracking.records import SENSOR_COLUMNS, Fix, Track, Tuning


@allocating_kernel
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


@allocating_kernel
def _chain_reports(owners: Ints, track_count: int) -> tuple[Ints, Ints]:
    """The first report of each track and the next one after each report, −1 at the end."""
    first, following = np.full(track_count, -1), np.full(len(owners), -1)
    for report in range(len(owners) - 1, -1, -1):
        if owners[report] >= 0:
            following[report], first[owners[report]] = first[owners[report]], report
    return first, following


@kernel
def _thin(first: int, following: Ints, fixes: Records, most: int, tally: Ints, use: Flags) -> None:
    """Use at most `most` evenly spaced reports of each sensor, the newest among them.

    Frames a few milliseconds apart share their errors, so using all would make the filter overconfident.
    """
    for stage in range(3):
        report = first
        while report >= 0:
            sensor = fixes[report].source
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
def _start(track: Track, tuning: Tuning, models: Records, states: Floats, covariances: Floats) -> None:
    """A prior at the first report, so wide that the step's reports alone decide the position.

    Crossed bearings have already been used, so they give the prior itself.
    """
    speed = tuning.initial_speed_sigma**2
    wide = 1e3 * (track.xx + speed * tuning.period**2)
    xx, xy, yy = (track.xx, track.xy, track.yy) if track.triangulated else (wide, 0.0, wide)
    for m in range(len(models)):
        states[m, X], states[m, Y] = track.x, track.y
        covariances[m, X, X], covariances[m, X, Y], covariances[m, Y, X], covariances[m, Y, Y] = xx, xy, xy, yy
        covariances[m, VX, VX] = covariances[m, VY, VY] = speed
        covariances[m, AX, AX] = covariances[m, AY, AY] = models[m].sigma ** 2
        if math.isfinite(track.vx):
            states[m, VX], states[m, VY] = track.vx, track.vy
    if math.isnan(track.vx):
        track.vx = track.vy = 0.0


@kernel
def _screen(
    track: Track, tuning: Tuning, models: Records, states: Floats, covariances: Floats, fix: Fix, lag: float
) -> tuple[bool, bool]:
    """Whether the fix's position or bearing, and its motion, pass the outlier gate."""
    located, moving = math.isfinite(fix.x) or fix.is_bearing != 0, math.isfinite(fix.vx) or math.isfinite(fix.radial)
    if track.steps == 0 or math.isinf(tuning.gate):
        return located, moving
    room = outlier_gate.manoeuvre_variance(track, tuning, fix.time, False)
    if fix.is_bearing:
        distance, cos, sin, angle = sight_line(fix, track.x - lag * track.vx, track.y - lag * track.vy)
        located = angle**2 <= tuning.gate * (
            (variance_across(track, cos, sin) + room) / distance**2 + fix.angle_variance
        )
    elif located:
        xx, xy, yy = covariance_of(fix)
        miss, dx, dy = outlier_gate.least_miss(
            models, tuning, states, covariances, lag, False, fix.x, fix.y, (xx + room, xy, yy + room)
        )
        if miss <= tuning.gate:
            outlier_gate.clear_suspicion(track, fix.source, max(fix.along, fix.across))
        elif not outlier_gate.believe_outlier(track, states, covariances, fix.time, fix.source, dx, dy):
            track.rejected += 1
            return False, False
    room = fix.velocity_variance + outlier_gate.manoeuvre_variance(track, tuning, fix.time, True)
    if math.isfinite(fix.vx):
        moving = (
            outlier_gate.least_miss(models, tuning, states, covariances, lag, True, fix.vx, fix.vy, (room, 0.0, room))[
                0
            ]
            <= tuning.gate
        )
    elif moving:
        cos, sin, speed, variance = _radial(track, fix, lag)
        moving = (speed - track.vx * cos - track.vy * sin) ** 2 <= tuning.gate * (
            variance + room + 2 * track.speed_variance
        )
    return located, moving


@kernel
def _radial(track: Track, fix: Fix, lag: float) -> tuple[float, float, float, float]:
    """A radial speed as a component of the level velocity: its direction, value and variance."""
    distance, cos, sin, _ = sight_line(fix, track.x - lag * track.vx, track.y - lag * track.vy)
    slope = fix.slope if math.isfinite(fix.slope) else 0.0
    # An error in the rate of climb lasts for some ten reports, so it must not be averaged away.
    climb, climb_variance = (track.vz, 10 * track.vz_variance) if math.isfinite(track.z) else (0.0, 1.0)
    sideways = (track.vy * cos - track.vx * sin) ** 2 * variance_across(track, cos, sin) / distance**2
    variance = fix.velocity_variance * (1 + slope**2) + climb_variance * slope**2 + sideways
    return cos, sin, fix.radial * math.sqrt(1 + slope**2) - climb * slope, variance


@kernel
def _components(track: Track, fix: Fix, lag: float, velocity: bool) -> tuple[float, float, float, float, float, float]:
    """A direction, then the value and variance along it and across it. A NaN value was not measured."""
    if velocity and math.isfinite(fix.vx):
        return 1.0, 0.0, fix.vx, fix.velocity_variance, fix.vy, fix.velocity_variance
    if velocity:
        cos, sin, speed, variance = _radial(track, fix, lag)
        return cos, sin, speed, variance, math.nan, 0.0
    if not fix.is_bearing:
        return (
            fix.cos,
            fix.sin,
            fix.x * fix.cos + fix.y * fix.sin,
            fix.along,
            fix.y * fix.cos - fix.x * fix.sin,
            fix.across,
        )
    # Linearised about the predicted position, so the wrap at ±180° never shows.
    distance, cos, sin, angle = sight_line(fix, track.x - lag * track.vx, track.y - lag * track.vy)
    across, range_variance = fix.sy * cos - fix.sx * sin + distance * angle, variance_across(track, -sin, cos)
    variance = distance**2 * fix.angle_variance + range_variance * (
        fix.angle_variance + variance_across(track, cos, sin) / distance**2
    )
    return cos, sin, math.nan, 0.0, across, variance


@kernel
def _note_heard(track: Track, heard: Floats, fix: Fix, tuning: Tuning) -> None:
    """A bearing keeps a track alive only together with another sensor's report: alone it gives no range."""
    own, other = fix.source % SENSOR_COLUMNS, -math.inf
    heard[own] = max(heard[own], fix.time)
    if fix.is_bearing:
        for column in range(len(heard)):
            other = max(other, heard[column]) if column != own else other
    if not fix.is_bearing or fix.time - other <= tuning.timeout / 4:
        track.seen = max(track.seen, fix.time)


@allocating_kernel
def update_tracks(
    time: float,
    tunings: Records,
    models: Records,
    sensor_count: int,
    fixes: Records,
    owners: Ints,
    tracks: Records,
    switching: Floats,
    weights: Floats,
    states: Floats,
    covariances: Floats,
    weight_sums: Floats,
    heard: Floats,
) -> None:
    """Apply each fix to the track in `owners` (−1 for none), then combine the models."""
    tuning, count = tunings[0], len(models)
    first, following = _chain_reports(owners, len(tracks))
    tally, use = np.empty((sensor_count, 2), np.int64), np.empty((len(fixes), 2), np.bool_)
    log_likelihoods = np.empty(count)
    for row in range(len(tracks)):
        track, state, covariance = tracks[row], states[row], covariances[row]
        if track.steps == 0:
            _start(track, tuning, models, state, covariance)
            imm.switching_matrix(models, tuning.stay_probability, 0.0, 0.0, switching[row])
        _thin(first[row], following, fixes, tuning.most_reports, tally, use)
        # All fixes face the gate before any is applied, so their order does not matter to it.
        at = first[row]
        while at >= 0:
            if use[at, 0]:
                use[at, 0], use[at, 1] = _screen(
                    track, tuning, models, state, covariance, fixes[at], time - fixes[at].time
                )
            at = following[at]
        for m in range(count):
            log_likelihoods[m] = 0.0
        at, accepted = first[row], track.accepted
        while at >= 0:
            fix = fixes[at]
            lag = time - fix.time if abs(time - fix.time) > 1e-6 else 0.0
            for part in range(2):
                if use[at, part]:
                    components = _components(track, fix, lag, part == 1)
                    for m in range(count):
                        x_row, y_row, noise = imm.observation(models[m], m == CA, tuning.period, lag, part == 1)
                        log_likelihoods[m] += imm.update_turned(state, covariance, m, x_row, y_row, components, noise)
            if use[at, 0]:
                accepted = max(accepted, fix.time)
            if use[at, 0] or (math.isnan(fix.x) and not fix.is_bearing):
                altitude.update_altitude(track, tuning, fix, lag)
            if use[at, 0] or not fix.is_bearing:
                _note_heard(track, heard[row], fix, tuning)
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
