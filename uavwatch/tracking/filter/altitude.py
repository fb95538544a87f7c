"""Altitude, tracked beside the planar filter by a constant-velocity Kalman filter."""

import math

from uavwatch.support.kernels import kernel
from uavwatch.tracking.filter.measurement import sight_line, variance_across
from uavwatch.tracking.filter.outlier_gate import CONFIRM_SECONDS
from uavwatch.tracking.records import Fix, Track, Tuning


@kernel
def coast_altitude(track: Track, tuning: Tuning, steps: float) -> tuple[float, float, float, float]:
    """z, its variance, its covariance with vz, and the variance of vz, `steps` periods on."""
    period, seconds, noise = tuning.period, steps * tuning.period, tuning.climb_sigma**2
    return (
        track.z + track.vz * seconds,
        track.z_variance
        + 2 * seconds * track.z_vz_covariance
        + seconds**2 * track.vz_variance
        + noise * period**4 * steps * max(4 * steps * steps - 1, 0.0) / 12,
        track.z_vz_covariance + seconds * track.vz_variance + noise * period * seconds**2 / 2,
        track.vz_variance + noise * period * seconds,
    )


@kernel
def longest_coast(timeout: float, interval: float, delay: float) -> float:
    """The age of the last height beyond which the altitude is unknown."""
    return max(timeout, 2 * interval) + delay


@kernel
def predict_altitude(track: Track, tuning: Tuning, time: float) -> None:
    if math.isnan(track.z):  # the variances stay as they ended, for judging the drone at its last height
        return
    track.z, track.z_variance, track.z_vz_covariance, track.vz_variance = coast_altitude(track, tuning, 1.0)
    if time - track.z_seen > longest_coast(tuning.timeout, track.interval, track.delay):
        track.z = math.nan


@kernel
def _update(track: Track, of_z: float, of_vz: float, value: float, variance: float, gate: float) -> bool:
    with_z = of_z * track.z_variance + of_vz * track.z_vz_covariance
    with_vz = of_z * track.z_vz_covariance + of_vz * track.vz_variance
    spread = of_z * with_z + of_vz * with_vz + variance
    innovation = value - of_z * track.z - of_vz * track.vz
    if innovation**2 > gate * spread:
        return False
    track.z += with_z / spread * innovation
    track.vz += with_vz / spread * innovation
    track.z_variance -= with_z * with_z / spread
    track.z_vz_covariance -= with_z * with_vz / spread
    track.vz_variance -= with_vz * with_vz / spread
    return True


@kernel
def _restart(track: Track, z: float, variance: float, vz: float, vz_variance: float, lag: float) -> None:
    track.z, track.vz, track.z_suspects = z + vz * lag, vz, 0
    track.z_variance = variance + vz_variance * lag * lag
    track.z_vz_covariance, track.vz_variance = vz_variance * lag, vz_variance


@kernel
def update_altitude(track: Track, tuning: Tuning, fix: Fix, lag: float) -> None:
    # Twice the planar gate in standard deviations: one model has to cover every climb and dive.
    gate, variance, doubt = 4 * tuning.gate, fix.z_variance, (tuning.initial_speed_sigma / 2) ** 2
    z = fix.z
    if fix.is_bearing and math.isfinite(fix.slope):
        distance, cos, sin, _ = sight_line(fix, track.x, track.y)
        z, variance = (
            fix.sz + distance * fix.slope,
            distance**2 * fix.slope_variance + fix.slope**2 * variance_across(track, -sin, cos),
        )
    if math.isfinite(z):
        seconds = fix.time - track.z_suspect_since
        if math.isnan(track.z):
            _restart(track, z, variance, 0.0, doubt, lag)
        elif _update(track, 1.0, -lag, z, variance, gate):
            track.z_suspects = 0
        elif track.z_suspects == 0:
            track.z_suspects, track.z_suspect, track.z_suspect_since = 1, z, fix.time
        elif seconds >= CONFIRM_SECONDS:  # the outliers themselves give the rate of climb
            _restart(
                track,
                z,
                variance,
                (z - track.z_suspect) / seconds,
                doubt + 2 * variance / seconds**2,
                lag,
            )
        if track.z_suspects == 0:
            track.z_seen = max(track.z_seen, fix.time)
    if math.isfinite(fix.vz) and math.isfinite(track.z):
        _update(track, 0.0, 1.0, fix.vz, fix.velocity_variance, gate)
    if math.isfinite(z) and track.z_suspects == 0:
        track.z_last, track.vz_last = track.z - track.vz * (fix.time + lag - track.z_seen), track.vz
