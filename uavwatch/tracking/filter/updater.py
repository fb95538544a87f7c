"""Applying a step's fixes to their tracks, each at its own time.

A late fix takes its track back to the last step that had a report of it, and forward again, so the result is as if the
fix had come on time. One that is older still is applied there, with the noise of the steps that it missed.
"""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.intake.fates import COLUMN_OF, Fate
from uavwatch.support.arrays import Floats, Ints, Record, Records, dtype_of
from uavwatch.support.kernels import inline_kernel, kernel, monomorphic
from uavwatch.tracking.filter import altitude, drift, imm, predictor, screening
from uavwatch.tracking.filter.components import components_of
from uavwatch.tracking.filter.contacts import LONGEST_INTERVAL
from uavwatch.tracking.filter.models import CA
from uavwatch.tracking.filter.predictor import Filter
from uavwatch.tracking.filter.screening import OUTLIER, REDUNDANT, USED
from uavwatch.tracking.records import SENSOR_COLUMNS, Fix, Track, Tuning
from uavwatch.tracking.report_history import store_estimate, store_report
from uavwatch.tracking.state_history import store_history
from uavwatch.tracking.track_table import TrackArrays

_LATE = COLUMN_OF[Fate.LATE]
_NONE = -1
_MOST_STEPS_BACK = 3000


class Batch(NamedTuple):
    """FIX records, with the row of each one's track (negative for none) and its column of `Fate`."""

    fixes: Records
    owners: Ints
    fates: Ints


class Sensors(NamedTuple):
    """A SENSOR and a STATISTICS record for each sensor, and the histogram of its jitter."""

    models: Records
    statistics: Records
    scatter: Floats


class _Plan(Record):
    """What is to be done with one fix. A track's fixes are chained through `following`."""

    following: int
    steps_back: int
    position: int
    motion: int


_PLAN = dtype_of(_Plan)


class Workspace(NamedTuple):
    """Scratch space for an update: each track's first fix, each fix's plan, and two counts for each sensor."""

    firsts: Ints
    plans: Records
    tally: Ints


def new_workspace(size: int) -> Workspace:
    """For up to that many tracks, fixes and sensors."""
    return Workspace(np.empty(size, np.int64), np.empty(size, _PLAN), np.empty((size, 2), np.int64))


@kernel
def _thin(first: int, back: int, plans: Records, batch: Batch, most: int, tally: Ints) -> None:
    """Use at most `most` evenly spaced reports of each sensor, the newest among them.

    Frames a few milliseconds apart share their errors, so using all would make the filter overconfident.
    """
    for stage in range(3):
        at = first
        while at != _NONE:
            sensor, plan = batch.fixes[at].source, plans[at]
            if stage == 0:
                tally[sensor, 0] = tally[sensor, 1] = 0
            elif plan.steps_back == back and (plan.position or plan.motion):
                tally[sensor, stage - 1] += 1
                total, to_come = tally[sensor, 0], tally[sensor, 0] - tally[sensor, 1]
                if stage == 2 and to_come * most % total >= most:
                    plan.position, plan.motion, batch.fates[at] = False, False, REDUNDANT
            at = plan.following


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


@inline_kernel
def _screen(time: float, shared: Filter, sensors: Sensors, arrays: TrackArrays, row: int, fix: Fix, plan: _Plan) -> int:
    track, states, covariances = arrays.tracks[row], arrays.states[row], arrays.covariances[row]
    has_motion, fate = math.isfinite(fix.vx) or math.isfinite(fix.radial), USED
    if math.isfinite(fix.x):
        statistics, scatter = sensors.statistics[fix.source], sensors.scatter[fix.source]
        fate = screening.screen_position(time, shared, arrays, row, statistics, scatter, fix)
        plan.position = fate == USED
    elif fix.is_bearing:
        if track.leader >= 0:
            drift.release(track, covariances)
        plan.position = screening.bearing_fits(time, track, shared.tunings[0], fix)
        fate = USED if plan.position else OUTLIER
    if fate == USED and has_motion:
        plan.motion = screening.motion_fits(time, track, shared, states, covariances, fix)
    if fate in (USED, REDUNDANT):
        _note_heard(track, arrays.heard[row], fix, shared.tunings[0])
    return OUTLIER if fate == USED and has_motion and not (plan.position or plan.motion) else fate


@inline_kernel
def _apply(
    time: float, shared: Filter, track: Track, states: Floats, covariances: Floats, fix: Fix, plan: _Plan
) -> None:
    """Adds each model's log-likelihood to `shared.per_model`."""
    tuning, lag = shared.tunings[0], time - fix.time if abs(time - fix.time) > 1e-6 else 0.0
    for velocity in (False, True):
        if plan.motion if velocity else plan.position:
            components = components_of(track, fix, lag, velocity)
            for m in range(len(states)):
                x_row, y_row, noise = imm.observation(shared.models[m], m == CA, tuning.period, lag, velocity)
                shared.per_model[m] += imm.update_turned(states, covariances, m, x_row, y_row, components, noise)
    if plan.position or (math.isnan(fix.x) and not fix.is_bearing):
        altitude.update_altitude(track, tuning, fix, lag)


@kernel
def _note_interval(track: Track, accepted: float) -> None:
    if accepted > track.accepted:
        gap = min(accepted - track.accepted, LONGEST_INTERVAL)
        track.interval += (gap - track.interval) * (0.25 if track.interval else 1.0)
        track.accepted = accepted


@kernel
def _plan_track(
    time: float, tuning: Tuning, sensors: Sensors, track: Track, since: int, first: int, plans: Records, batch: Batch
) -> int:
    """Give each of a track's fixes its step, at most `since` back, and return the earliest of those."""
    at, earliest = first, 0
    while at != _NONE:
        fix, plan = batch.fixes[at], plans[at]
        allowed = max(sensors.models[fix.source].allowed_age, 1.5 * sensors.statistics[fix.source].age)
        if track.steps and fix.time < track.accepted - allowed:
            plan.steps_back, batch.fates[at] = _NONE, _LATE
        else:
            plan.steps_back = min(max(int((time - fix.time + 1e-6) / tuning.period), 0), since)
            earliest = max(earliest, plan.steps_back)
        at = plan.following
    return earliest


@kernel
def _chain(owners: Ints, firsts: Ints, plans: Records) -> None:
    firsts.fill(_NONE)
    for at in range(len(owners) - 1, -1, -1):
        plan = plans[at]
        plan.steps_back = plan.position = plan.motion = 0
        if owners[at] >= 0:
            plan.following, firsts[owners[at]] = firsts[owners[at]], at


@monomorphic
@kernel
def update_tracks(
    time: float, shared: Filter, sensors: Sensors, arrays: TrackArrays, batch: Batch, first_row: int, work: Workspace
) -> None:
    """Apply each fix to its track and give it its fate, then combine the models. Earlier rows are left alone."""
    tuning, (firsts, plans, tally) = shared.tunings[0], work
    _chain(batch.owners, firsts[: len(arrays.tracks)], plans)
    for row in range(first_row, len(arrays.tracks)):
        track, first, weights = arrays.tracks[row], firsts[row], arrays.weights[row]
        states, covariances = arrays.states[row], arrays.covariances[row]
        is_new, seen, doubted = track.steps == 0, track.seen, track.doubted
        since = _MOST_STEPS_BACK if is_new else track.steps - arrays.checkpoints[row].steps
        start = _plan_track(time, tuning, sensors, track, since, first, plans, batch)
        if is_new:
            predictor.start_track(shared, arrays, row)
        elif start:
            predictor.load_checkpoint(arrays, row)
            start = since
        for back in range(start, -1, -1):
            then, at, due = time - back * tuning.period, first, 0
            if start and track.steps:
                predictor.predict_track(then, shared, arrays, row)
            # All fixes face the gate before any is applied, so their order does not matter to it.
            while at != _NONE:
                if plans[at].steps_back == back:
                    batch.fates[at] = _screen(then, shared, sensors, arrays, row, batch.fixes[at], plans[at])
                    due += batch.fates[at] == USED
                at = plans[at].following
            if due > tuning.most_reports:
                _thin(first, back, plans, batch, tuning.most_reports, tally)
            shared.per_model.fill(0.0)
            at, accepted = first if due else _NONE, track.accepted
            while at != _NONE:
                fix, plan = batch.fixes[at], plans[at]
                if plan.steps_back == back and batch.fates[at] == USED:
                    _apply(then, shared, track, states, covariances, fix, plan)
                    store_report(
                        track,
                        arrays.reports[row],
                        fix,
                        plan.position != 0 and not fix.is_bearing,
                        plan.motion != 0 and math.isfinite(fix.vx),
                    )
                    accepted = max(accepted, fix.time) if plan.position else accepted
                    if fix.time == track.seen:
                        track.delay = max(
                            min(time - fix.time, sensors.models[fix.source].allowed_age) - tuning.period, 0.0
                        )
                at = plan.following
            _note_interval(track, accepted)
            imm.drop_noise(states, covariances)
            imm.reweigh(weights, shared.per_model, weights)
            imm.combine(track, weights, states, covariances)
            imm.estimate_turn_rate(track, tuning)
            track.steps += 1
            store_history(tuning.period, track, arrays.past[row])
            if due or track.steps == 1:
                store_estimate(then, track, arrays.reports[row])
                predictor.save_checkpoint(arrays, row)
            if is_new or not back:
                for m in range(len(weights)):
                    arrays.weight_sums[row, m] += weights[m]
        if is_new or track.seen > seen:
            track.arrived = time
        if track.doubted > doubted:
            track.doubted = time  # when it became known
