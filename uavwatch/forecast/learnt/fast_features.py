"""A track's last ten seconds, turned to its heading and divided by its speed, so that all drones look alike."""

import math

import numpy as np
from numpy.typing import NDArray

from uavwatch.forecast.learnt.network import Singles, put, put_echoes
from uavwatch.support.arrays import Floats
from uavwatch.support.kernels import allocating_kernel, inline_kernel, kernel
from uavwatch.tracking.records import Track
from uavwatch.tracking.state_history import PAST, stride_of

Complexes = NDArray[np.complex128]
_VELOCITY_LAGS = np.array([0.1, 0.2, 0.3, 0.45, 0.6])
_RECENT_EDGES = np.array([0.0, 0.1, 0.2, 0.3, 0.45, 0.6])
_BIN, _BINS, _FINE_BINS = 0.3, 33, 15  # mean velocities; after the fine ones, two are given as one
_ECHO_LAGS = np.array([1, 2, 3, 4, 6, 8, 10, 12, 15, 18])  # in bins
_SCALARS = 8
COUNT = _SCALARS + 2 * (len(_VELOCITY_LAGS) + len(_RECENT_EDGES) - 1 + (_FINE_BINS + _BINS) // 2 + len(_ECHO_LAGS))


@inline_kernel
def _then(track: Track, past: Floats, stride: int, steps_ago: float, first: int, now: complex) -> complex:
    """Columns `first` and the next, interpolated. Before the track began, its first sample stands."""
    place, newest = max(track.steps - 1 - steps_ago, 0.0) / stride, (track.steps - 1) // stride
    before = int(place)
    earlier = complex(past[before % PAST, first], past[before % PAST, first + 1])
    if before < newest:
        return earlier + (place - before) * (
            complex(past[(before + 1) % PAST, first], past[(before + 1) % PAST, first + 1]) - earlier
        )
    span = (track.steps - 1) / stride - before
    return earlier + (place - before) / span * (now - earlier) if span > 0 else now


@kernel
def describe(
    time: float, period: float, track: Track, past: Floats, bins: Complexes, out: Singles
) -> tuple[complex, float, float]:
    """Fill `out`, and return the heading as a unit complex number, the speed scale and the position's spread.

    `bins` is complex scratch space from `scratch_bins`.
    """
    stride, here, velocity = stride_of(period), complex(track.x, track.y), complex(track.vx, track.vy)
    age, later, energy = (track.steps - 1) * period, here, 0.0
    known = min(int(age / _BIN + 1e-6), _BINS)
    for at in range(known):
        earlier = _then(track, past, stride, (at + 1) * _BIN / period, 0, here)
        bins[at], later = (later - earlier) * (1 / _BIN), earlier
        energy += (bins[at].real ** 2 + bins[at].imag ** 2) * (at < _FINE_BINS)
    speed = math.sqrt(track.vx**2 + track.vy**2)
    scale = math.sqrt((energy + 3 * speed * speed) / (min(known, _FINE_BINS) + 3) + 2 * track.speed_variance + 1e-6)
    heading, spread = velocity * (1 / speed) if speed > 0 else 1 + 0j, math.sqrt(max(track.xx + track.yy, 1e-12) / 2)
    turn = heading.conjugate() * (1 / scale)

    at = put(out, 0, complex(speed / scale, math.log(scale) / 2))
    at = put(
        out,
        at,
        complex(
            max(math.log(spread / scale), -6.0) / 2 + 1, math.log(max(track.speed_variance / scale**2, 1e-6)) / 4 + 1
        ),
    )
    at = put(out, at, complex(min(age, 10.0) / 5 - 1, math.exp(-age)))
    at = put(out, at, complex(min(max(time - track.accepted, 0.0), 3.0), min(track.interval, 2.0)))
    for lag in _VELOCITY_LAGS:
        at = put(out, at, (_then(track, past, stride, lag / period, 2, velocity) - velocity) * turn * 3)
    later = here
    for edge in range(1, len(_RECENT_EDGES)):
        earlier, seconds = (
            _then(track, past, stride, _RECENT_EDGES[edge] / period, 0, here),
            _RECENT_EDGES[edge] - _RECENT_EDGES[edge - 1],
        )
        at = put(
            out,
            at,
            ((later - earlier) * (1 / seconds) - velocity) * turn * 2 if _RECENT_EDGES[edge] <= age + 1e-6 else 0j,
        )
        later = earlier
    for first in range(_BINS):
        if first < _FINE_BINS:
            at = put(out, at, bins[first] * turn if first < known else 0j)
        elif (first - _FINE_BINS) % 2 == 0:
            at = put(out, at, (bins[first] + bins[first + 1]) * turn * 0.5 if first + 1 < known else 0j)
    put_echoes(bins[:known], _ECHO_LAGS, 1e-3 * scale * scale, out, at)
    return heading, scale, spread


@allocating_kernel
def scratch_bins() -> Complexes:
    return np.empty(_BINS, np.complex128)
