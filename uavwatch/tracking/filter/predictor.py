"""Moving tracks on by one step, starting them, and taking them back to their last report."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import inline_kernel, kernel, monomorphic
from uavwatch.tracking.filter import altitude, imm
from uavwatch.tracking.filter.models import AX, AY, VX, VY, ModelSet, X, Y
from uavwatch.tracking.records import Track, Tuning
from uavwatch.tracking.track_table import TrackArrays

_SLOW_INTERVAL = 1.5  # s


class Filter(NamedTuple):
    """What all tracks' filters share: one TUNING record, the models with their matrices A, and scratch space."""

    tunings: Records
    models: Records
    transitions: Floats
    per_model: Floats
    mixed_states: Floats
    mixed_covariances: Floats
    product: Floats


def build_filter(tunings: Records, models: ModelSet) -> Filter:
    count = len(models.names)
    scratch = (np.zeros(shape) for shape in (count, (count, 6), (count, 6, 6), (6, 6)))
    return Filter(tunings, models.parameters, models.transitions, *scratch)


@kernel
def _stay_probability(track: Track, tuning: Tuning) -> float:
    """Models that were mixed at every step of a long interval would all turn both ways, and the speed would fade."""
    if track.interval <= _SLOW_INTERVAL:
        return tuning.stay_probability
    return 1 - (1 - tuning.stay_probability) * max((_SLOW_INTERVAL / track.interval) ** 4, 0.2 / track.interval)


@kernel
def predict_track(time: float, shared: Filter, arrays: TrackArrays, row: int) -> None:
    """Mix and predict. The weights become the prior model probabilities."""
    tuning, models, priors = shared.tunings[0], shared.models, shared.per_model
    track, states, covariances = arrays.tracks[row], arrays.states[row], arrays.covariances[row]
    mixed, spreads, switching = shared.mixed_states, shared.mixed_covariances, arrays.switching[row]
    imm.switching_matrix(models, _stay_probability(track, tuning), track.risk, track.turn_rate, switching)
    imm.mix(switching, arrays.weights[row], states, covariances, priors, mixed, spreads)
    imm.predict(
        models, shared.transitions, tuning.period, track.agility, mixed, spreads, states, covariances, shared.product
    )
    for m in range(len(models)):
        arrays.weights[row, m] = priors[m]
    imm.combine(track, priors, states, covariances)
    altitude.predict_altitude(track, tuning, time)


@monomorphic
@kernel
def predict_tracks(time: float, shared: Filter, arrays: TrackArrays) -> None:
    for row in range(len(arrays.tracks)):
        predict_track(time, shared, arrays, row)


@kernel
def set_prior(track: Track, speed_variance: float, shared: Filter, states: Floats, covariances: Floats) -> None:
    """Start every model at the track's position and velocity, with its position's covariance."""
    states.fill(0.0)
    covariances.fill(0.0)
    for m in range(len(states)):
        states[m, X], states[m, Y], states[m, VX], states[m, VY] = track.x, track.y, track.vx, track.vy
        covariances[m, X, X], covariances[m, Y, Y] = track.xx, track.yy
        covariances[m, X, Y] = covariances[m, Y, X] = track.xy
        covariances[m, VX, VX] = covariances[m, VY, VY] = speed_variance
        covariances[m, AX, AX] = covariances[m, AY, AY] = shared.models[m].sigma ** 2


@kernel
def start_track(shared: Filter, arrays: TrackArrays, row: int) -> None:
    """A prior at the first report, so wide that the step's reports alone decide the position.

    Crossed bearings have already been used, so they give the prior itself.
    """
    tuning, track = shared.tunings[0], arrays.tracks[row]
    if not track.triangulated:
        track.xx = track.yy = 1e3 * (track.xx + (tuning.initial_speed_sigma * tuning.period) ** 2)
    if math.isnan(track.vx):
        track.vx = track.vy = 0.0
    set_prior(track, tuning.initial_speed_sigma**2, shared, arrays.states[row], arrays.covariances[row])
    imm.switching_matrix(shared.models, tuning.stay_probability, 0.0, 0.0, arrays.switching[row])


@inline_kernel
def _copy_models(source: tuple[Floats, Floats, Floats], target: tuple[Floats, Floats, Floats], row: int) -> None:
    for m in range(source[0].shape[1]):
        target[0][row, m] = source[0][row, m]
        for i in range(6):
            target[1][row, m, i] = source[1][row, m, i]
            for j in range(6):
                target[2][row, m, i, j] = source[2][row, m, i, j]


@inline_kernel
def save_checkpoint(arrays: TrackArrays, row: int) -> None:
    track, saved = arrays.tracks[row], arrays.checkpoints[row]
    saved.steps, saved.heading, saved.turn_rate = track.steps, track.heading, track.turn_rate
    saved.z, saved.vz, saved.z_variance = track.z, track.vz, track.z_variance
    saved.z_vz_covariance, saved.vz_variance = track.z_vz_covariance, track.vz_variance
    kept = arrays.saved_weights, arrays.saved_states, arrays.saved_covariances
    _copy_models((arrays.weights, arrays.states, arrays.covariances), kept, row)


@kernel
def load_checkpoint(arrays: TrackArrays, row: int) -> None:
    track, saved = arrays.tracks[row], arrays.checkpoints[row]
    track.steps, track.heading, track.turn_rate = saved.steps, saved.heading, saved.turn_rate
    track.z, track.vz, track.z_variance = saved.z, saved.vz, saved.z_variance
    track.z_vz_covariance, track.vz_variance = saved.z_vz_covariance, saved.vz_variance
    kept = arrays.saved_weights, arrays.saved_states, arrays.saved_covariances
    _copy_models(kept, (arrays.weights, arrays.states, arrays.covariances), row)
