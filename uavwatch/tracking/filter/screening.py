"""Which parts of a fix the filter takes, and if none, why not."""

import math

from uavwatch.intake.fates import COLUMN_OF, Fate
from uavwatch.support.arrays import Floats
from uavwatch.support.kernels import inline_kernel, kernel
from uavwatch.tracking.filter import agility, contacts, drift, jitter, outlier_gate
from uavwatch.tracking.filter.components import radial_component
from uavwatch.tracking.filter.measurement import covariance_of, sight_line, variance_across
from uavwatch.tracking.filter.predictor import Filter, set_prior
from uavwatch.tracking.records import Contact, Fix, SensorStatistics, Track, Tuning
from uavwatch.tracking.track_table import TrackArrays

USED, OUTLIER, FROZEN, REDUNDANT = (COLUMN_OF[fate] for fate in (Fate.USED, Fate.OUTLIER, Fate.FROZEN, Fate.REDUNDANT))
_LONG_GAP = 1.5  # s


@kernel
def _restart_from_two_points(
    track: Track, contact: Contact, shared: Filter, states: Floats, covariances: Floats, fix: Fix, lag: float
) -> bool:
    """The prior is of a slow drone just seen. A fast one, or one seen long ago, takes its velocity from the move."""
    tuning, gap, variance = shared.tunings[0], fix.time - contact.time, max(fix.along, fix.across)
    distance, noise = math.hypot(fix.x - contact.x, fix.y - contact.y), 6 * math.sqrt(variance)
    is_fast = distance > 2.5 * tuning.initial_speed_sigma * gap + noise
    if not (
        0 < gap < math.inf
        and (is_fast or gap > _LONG_GAP or contact.repeats)
        and distance < 1.2 * tuning.top_speed * gap + noise
    ):
        return False
    track.vx, track.vy = (fix.x - contact.x) / gap, (fix.y - contact.y) / gap
    track.x, track.y = fix.x + lag * track.vx, fix.y + lag * track.vy
    track.xx, track.xy, track.yy = 1e3 * variance, 0.0, 1e3 * variance
    track.speed_variance = 2 * variance / gap**2 + (tuning.manoeuvre / 8) ** 2 * gap / 3
    track.interval = min(gap, contacts.LONGEST_INTERVAL)
    set_prior(track, track.speed_variance, shared, states, covariances)
    return True


@kernel
def _is_jump(track: Track, tuning: Tuning, fix: Fix, miss: float) -> bool:
    """Whether no manoeuvre explains the miss, so that it may be another drone's report."""
    unseen = fix.time - track.accepted
    room = 6 * math.sqrt(max(fix.along, fix.across) + track.xx + track.yy) + 2 * tuning.manoeuvre * unseen**2
    return track.points > 3 and miss > room


@kernel
def _position_miss(
    track: Track, shared: Filter, states: Floats, covariances: Floats, fix: Fix, lag: float, share: float
) -> tuple[float, float, float]:
    """As `least_miss`, with that share of the fix's variance."""
    tuning, (xx, xy, yy) = shared.tunings[0], covariance_of(fix)
    room = outlier_gate.manoeuvre_variance(track, tuning, fix.time, False)
    if track.leader != fix.source:
        room += max(track.drift_xx, track.drift_yy)
    noise = share * xx + room, share * xy, share * yy + room
    return outlier_gate.least_miss(shared.models, tuning, states, covariances, lag, False, fix.x, fix.y, noise)


@inline_kernel
def _set_noise(time: float, shared: Filter, arrays: TrackArrays, row: int, contact: Contact, fix: Fix) -> None:
    """Give an accepted position the variance that the models take it with, and adapt their process noise."""
    track, states, covariances = arrays.tracks[row], arrays.states[row], arrays.covariances[row]
    lag, drifts = time - fix.time, contact.jitter < 1 or track.drift_xx > 0
    role = drift.role_of(contact, arrays.contacts[row], arrays.heard[row], fix) if drifts else drift.FOLLOWS
    if track.leader >= 0 and (role == drift.SHARES or (role == drift.LEADS and track.leader != fix.source)):
        drift.release(track, covariances)
    if role == drift.LEADS and contact.jitter < 1:
        # One stray position may be clutter or a step in the drift, so it has the weight of its whole error.
        miss = _position_miss(track, shared, states, covariances, fix, lag, contact.jitter)[0] if track.steps else 0.0
        has_velocity = math.isfinite(fix.vx) and motion_fits(time, track, shared, states, covariances, fix)
        contact.strayed = miss > shared.tunings[0].gate and not contact.strayed
        share = 1.0 if contact.strayed else contact.jitter
        fix.along, fix.across = share * fix.along, share * fix.across
        if track.steps:
            agility.follow(track, covariances, fix, lag, has_velocity)
        drift.lead(track, fix, (1 - contact.jitter) / share)
        return
    if track.agility > 1 and track.steps:
        agility.relax(track, fix, lag)
    if role == drift.LEADS:
        drift.release(track, covariances)
    elif role == drift.SHARES:
        drift.share(track, arrays.contacts[row], fix)


@kernel
def screen_position(
    time: float, shared: Filter, arrays: TrackArrays, row: int, statistics: SensorStatistics, scatter: Floats, fix: Fix
) -> int:
    """The fate of a position, at the step `time`. Its variances become those that are learnt."""
    track, own_contacts = arrays.tracks[row], arrays.contacts[row]
    states, covariances = arrays.states[row], arrays.covariances[row]
    tuning, lag, contact = shared.tunings[0], time - fix.time, contacts.contact_of(own_contacts, fix.source)
    stated = (fix.along + fix.across) / 2
    fix.along, fix.across = fix.along * contact.noise, fix.across * contact.noise
    fix.z_variance, fix.error = fix.z_variance * contact.noise, fix.error * contact.noise
    repeated = fix.x == contact.x and fix.y == contact.y and fix.time > contact.time
    if repeated:
        contacts.note_repeat(contact, track, tuning, fix)
        if contacts.is_held(contact, fix.time):
            return REDUNDANT
    restarted = (
        (
            (track.points <= 1 and contact.earlier_time == -math.inf)
            or (contacts.was_held(contact, tuning, fix) and not contact.holds)
        )
        and not (repeated or track.triangulated or math.isfinite(fix.vx))
        and _restart_from_two_points(track, contact, shared, states, covariances, fix, lag)
    )
    miss = dx = dy = 0.0
    if track.steps and not restarted and tuning.gate < math.inf:
        miss, dx, dy = _position_miss(track, shared, states, covariances, fix, lag, 1.0)
    if repeated and contacts.moves_for_another(own_contacts, fix.source, fix.time):
        return FROZEN if miss > tuning.gate else REDUNDANT
    if miss <= tuning.gate:
        outlier_gate.clear_suspicion(track, fix.source, max(fix.along, fix.across))
    elif not outlier_gate.believe_outlier(track, tuning, states, covariances, fix, dx, dy):
        return OUTLIER
    elif _is_jump(track, tuning, fix, math.hypot(dx, dy)):
        track.doubted, track.entries = max(track.doubted + 1e-3, time), 0
    contact.error = (fix.along + fix.across) / 2
    contact.jitter = min(fix.jitter, statistics.jitter) if contact.noise == 1 else 1.0
    if not repeated:
        jitter.note_sample(contact, statistics, scatter, fix)
        contacts.note_position(contact, statistics, tuning, fix, stated)
    _set_noise(time, shared, arrays, row, contact, fix)
    if track.leader == fix.source:
        agility.allow_for_age(track, statistics.age)
    track.frozen, track.points = contacts.is_frozen(contact, fix.time), track.points + 1
    return USED


@kernel
def bearing_fits(time: float, track: Track, tuning: Tuning, fix: Fix) -> bool:
    lag, room = time - fix.time, outlier_gate.manoeuvre_variance(track, tuning, fix.time, False)
    distance, cos, sin, angle = sight_line(fix, track.x - lag * track.vx, track.y - lag * track.vy)
    variance = (variance_across(track, cos, sin) + room) / distance**2 + fix.angle_variance
    return track.steps == 0 or angle**2 <= tuning.gate * variance


@kernel
def motion_fits(time: float, track: Track, shared: Filter, states: Floats, covariances: Floats, fix: Fix) -> bool:
    """For a fix that has a velocity or a radial speed."""
    tuning, lag = shared.tunings[0], time - fix.time
    if track.steps == 0 or math.isinf(tuning.gate):
        return True
    room = fix.velocity_variance + outlier_gate.manoeuvre_variance(track, tuning, fix.time, True)
    if math.isfinite(fix.vx):
        noise = room, 0.0, room
        miss, _, _ = outlier_gate.least_miss(
            shared.models, tuning, states, covariances, lag, True, fix.vx, fix.vy, noise
        )
        return bool(miss <= tuning.gate)
    cos, sin, speed, variance = radial_component(track, fix, lag)
    return bool(
        (speed - track.vx * cos - track.vy * sin) ** 2 <= tuning.gate * (variance + room + 2 * track.speed_variance)
    )
