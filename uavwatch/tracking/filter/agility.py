"""Process noise that adapts to how hard each drone is flown."""

import math

from uavwatch.support.arrays import Floats
from uavwatch.support.kernels import kernel
from uavwatch.tracking.filter.models import VX, VY, X, Y
from uavwatch.tracking.records import Fix, Track

_MOST = 1e4
_SLOW_RATE, _QUICK_RATE = 0.08, 0.3  # of the logarithm, at a report that is twice as far off as expected
_MANOEUVRE = 3.0  # times the expected squared innovation


@kernel
def _miss(track: Track, fix: Fix, lag: float) -> tuple[float, float]:
    """The squared innovation of a position, and what was expected of it."""
    miss = (fix.x - track.x + lag * track.vx) ** 2 + (fix.y - track.y + lag * track.vy) ** 2
    return miss, max(track.xx + track.yy - track.drift_xx - track.drift_yy, 0.0) + fix.along + fix.across


@kernel
def _adapt(track: Track, change: float) -> None:
    track.agility = min(max(track.agility * math.exp(change), 1.0), _MOST)


@kernel
def relax(track: Track, fix: Fix, lag: float) -> None:
    """Extra process noise lasts as long as the innovations call for it."""
    miss, expected = _miss(track, fix, lag)
    _adapt(track, _SLOW_RATE * (min(miss / expected, 4.0) - 1))


@kernel
def follow(track: Track, covariances: Floats, fix: Fix, lag: float, has_velocity: bool) -> None:
    """With little jitter, a surprise is a manoeuvre. It gets the noise that it needed, and more is expected."""
    seconds, (miss, expected) = fix.time - track.accepted, _miss(track, fix, lag)
    if seconds <= 0:
        return
    gain = seconds**3 / 3
    if has_velocity:
        miss, gain = (fix.vx - track.vx) ** 2 + (fix.vy - track.vy) ** 2, seconds
        expected = 2 * (track.speed_variance + fix.velocity_variance)
    pace = min(seconds, 1.0)  # a fast sensor has many reports in which to follow, and as many chances of a fluke
    _adapt(track, _QUICK_RATE * pace * (min(miss / expected, 8.0) - 1))
    if miss * pace > _MANOEUVRE * expected:
        _widen(covariances, (miss * pace - _MANOEUVRE * expected) / (2 * gain), seconds)


@kernel
def allow_for_age(track: Track, age: float) -> None:
    """The process noise suits a second's extrapolation. Real accelerations last, so a longer one needs more."""
    track.agility = max(track.agility, age)


@kernel
def _widen(covariances: Floats, density: float, seconds: float) -> None:
    """Add the process noise of a white acceleration of that spectral density, over the last `seconds`."""
    for m in range(len(covariances)):
        for position, velocity in ((X, VX), (Y, VY)):
            covariances[m, position, position] += density * seconds**3 / 3
            covariances[m, position, velocity] += density * seconds**2 / 2
            covariances[m, velocity, position] += density * seconds**2 / 2
            covariances[m, velocity, velocity] += density * seconds
