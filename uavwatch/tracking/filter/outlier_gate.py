"""The outlier gate: hold back a wild report, yet follow a drone that really has gone elsewhere."""

import math

from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import kernel
from uavwatch.tracking.filter.imm import cross_covariance, dot, expected, observation
from uavwatch.tracking.filter.models import CA, VX, VY, X, Y
from uavwatch.tracking.records import Fix, Track, Tuning

CONFIRM_SECONDS = 0.15  # agreeing outliers that last this long are believed
_GIVE_UP_SECONDS = 0.7  # and so are any, once nothing else has been heard for this long
_HARDEST_MANOEUVRE = 4.0  # times the sharp one: outliers that imply more agree by chance
_LOST_SCANS = 3.0  # through which a manoeuvre is allowed for, when a stray position can do little harm


@kernel
def least_miss(
    models: Records,
    tuning: Tuning,
    states: Floats,
    covariances: Floats,
    lag: float,
    velocity: bool,
    x: float,
    y: float,
    noise_covariance: tuple[float, float, float],
) -> tuple[float, float, float]:
    """The squared Mahalanobis distance under the model that fits best, and that model's innovation.

    Stops at the first model that passes the gate.
    """
    least = (math.inf, 0.0, 0.0)
    for m in range(len(models)):
        first, second, noise = observation(models[m], m == CA, tuning.period, lag, velocity)
        cross = cross_covariance(covariances, m, first)
        xx, xy = dot(first, cross) + noise_covariance[0] + noise, dot(second, cross) + noise_covariance[1]
        yy = dot(second, cross_covariance(covariances, m, second)) + noise_covariance[2] + noise
        dx, dy = x - expected(states, m, first), y - expected(states, m, second)
        miss = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy)
        if miss < least[0]:
            least = (miss, dx, dy)
        if miss <= tuning.gate:
            break
    return least


@kernel
def manoeuvre_variance(track: Track, tuning: Tuning, time: float, velocity: bool) -> float:
    """What a sharp manoeuvre could add since the last good report: precise sensors would reject it."""
    scans = _LOST_SCANS if track.leader >= 0 else 1.0
    unseen = min(max(time - track.accepted, tuning.period), max(scans * track.interval, 1.0))
    turning = min(unseen, max(min(scans * track.interval, scans), 1.0))
    return (tuning.manoeuvre * turning * (1.0 if velocity else unseen - turning / 2)) ** 2


@kernel
def clear_suspicion(track: Track, sensor: int, variance: float) -> None:
    """A good report ends a run of outliers, unless its sensor is too coarse to contradict them."""
    if sensor == track.suspect_sensor or track.suspect_x**2 + track.suspect_y**2 > 25 * variance:
        track.suspects = 0


@kernel
def believe_outlier(
    track: Track, tuning: Tuning, states: Floats, covariances: Floats, fix: Fix, dx: float, dy: float
) -> bool:
    """Count an outlier. If it confirms the ones before it, widen the track to take it in."""
    time, sensor = fix.time, fix.source
    if track.suspects == 0:
        track.suspect_since, track.suspect_x, track.suspect_y = time, dx, dy
        track.suspect_sensor = sensor
    track.suspects += 1
    seconds, miss = time - track.suspect_since, dx * dx + dy * dy
    agreement = dx * track.suspect_x + dy * track.suspect_y
    agrees = agreement > 0.7 * math.sqrt(miss * (track.suspect_x**2 + track.suspect_y**2))
    if seconds < CONFIRM_SECONDS or not (agrees or seconds >= _GIVE_UP_SECONDS):
        return False
    # A jump leaves the miss as it was; a manoeuvre makes it grow.
    drift = ((dx - track.suspect_x) ** 2 + (dy - track.suspect_y) ** 2) / seconds**2
    flyable = drift <= (_HARDEST_MANOEUVRE * tuning.manoeuvre * (time - track.accepted)) ** 2
    rate = 1 / seconds if agrees and flyable and drift * seconds**2 > 32 * max(fix.along, fix.across) else 0.0
    for m in range(len(states)):
        for position, velocity, shift, first in ((X, VX, dx, track.suspect_x), (Y, VY, dy, track.suspect_y)):
            states[m, position] += shift
            states[m, velocity] += rate * (shift - first)
            covariances[m, position, position] += miss
            covariances[m, velocity, velocity] += drift
    track.suspects = 0
    return True
