"""Whether two drones that met have left on the sides that their tracks say, judged over the whole close pass.

Each scan gives the offset from one drone to the other, but not its sign. The likeliest sequences of signs are followed
with a Kalman filter each, under several styles of relative motion: a steady drift plus a damped weave. Along each axis
the state is the drift's position and speed, then the weave's.
"""

import math

import numpy as np

from uavwatch.support.arrays import Floats, Ints
from uavwatch.support.kernels import allocating_kernel, kernel

_KEPT = 64  # sequences
_DAMPING = 0.15
_WILD = 16.0  # squared Mahalanobis distance past which a scan is taken for clutter
_DOUBT = 1e4  # of the first offset and speed, in variances of a report
# The drift's noise density, the weave's rate (rad/s) and its speed, for a process noise of 1 m/s².
_STYLES = np.array(
    [(0.075, rate, speed) for rate in (1.0, 1.5, 2.2, 3.0) for speed in (0.5, 1.25)]
    + [(density, 1.0, 0.01) for density in (0.01, 0.1, 1.0)]
)


def odds_of_a_swap(times: Floats, offsets: Floats, variances: Floats, sure: int, now: Floats, agility: float) -> float:
    """The log-odds that the offset is really −`now`.

    `offsets` is (scans, axes), and the signs of the first `sure` are trusted. `variances` is (axes,).
    """
    styles = _STYLES * (agility**2, 1, agility)
    kept, swapped = np.logaddexp.reduce([_follow(times, offsets, variances, sure, now, *style) for style in styles])
    return float(swapped - kept)


@kernel
def _motion(seconds: float, density: float, rate: float, speed: float, transition: Floats, noise: Floats) -> None:
    transition[0, 1] = seconds
    noise[0, 0], noise[0, 1], noise[1, 1] = density * seconds**3 / 3, density * seconds**2 / 2, density * seconds
    damped, fade = rate * math.sqrt(1 - _DAMPING**2), math.exp(-_DAMPING * rate * seconds)
    cos, sin = fade * math.cos(damped * seconds), fade * math.sin(damped * seconds) / damped
    a, b, c, d = cos + _DAMPING * rate * sin, sin, -rate * rate * sin, cos - _DAMPING * rate * sin
    transition[2, 2], transition[2, 3], transition[3, 2], transition[3, 3] = a, b, c, d
    # The noise is what keeps the weave's variances steady.
    wide, fast = (speed / rate) ** 2, speed**2
    noise[2, 2], noise[3, 3] = wide - a * a * wide - b * b * fast, fast - c * c * wide - d * d * fast
    noise[2, 3] = -a * c * wide - b * d * fast
    noise[1, 0], noise[3, 2] = noise[0, 1], noise[2, 3]


@kernel
def _move(transition: Floats, state: Floats) -> None:
    state[0] += transition[0, 1] * state[1]
    state[2], state[3] = (
        transition[2, 2] * state[2] + transition[2, 3] * state[3],
        transition[3, 2] * state[2] + transition[3, 3] * state[3],
    )


@kernel
def _advance_covariance(transition: Floats, noise: Floats, variance: float, covariance: Floats, gain: Floats) -> float:
    """Predict and update, which is the same for every sequence. Returns the innovation's variance."""
    for i in range(4):
        _move(transition, covariance[i])
    for i in range(4):
        for j in range(i):
            covariance[i, j], covariance[j, i] = covariance[j, i], covariance[i, j]
    for i in range(4):
        _move(transition, covariance[i])
        for j in range(4):
            covariance[i, j] += noise[i, j]
        gain[i] = covariance[i, 0] + covariance[i, 2]
    spread = gain[0] + gain[2] + variance
    for i in range(4):
        for j in range(4):
            covariance[i, j] -= gain[i] * gain[j] / spread
    for i in range(4):
        gain[i] /= spread
    return float(spread)


@kernel
def _branch(parent: Floats, offset: Floats, sign: float, spreads: Floats, gains: Floats, child: Floats) -> float:
    """Apply the offset with that sign, and return −2 times its log-likelihood, less what all sequences share."""
    miss = 0.0
    for axis in range(len(offset)):
        miss += (sign * offset[axis] - parent[axis, 0] - parent[axis, 2]) ** 2 / spreads[axis]
    trust = min(_WILD / miss, 1.0)
    for axis in range(len(offset)):
        innovation = (sign * offset[axis] - parent[axis, 0] - parent[axis, 2]) * math.sqrt(trust)
        for i in range(4):
            child[axis, i] = parent[axis, i] + gains[axis, i] * innovation
    return _WILD * (1 - math.log(trust) / 2) if trust < 1 else miss


@kernel
def _rank(scores: Floats, order: Ints) -> None:
    """The likeliest first. By insertion, as the children of sorted parents are nearly sorted."""
    for at in range(len(scores)):
        place = at
        while place and scores[order[place - 1]] < scores[at]:
            order[place], place = order[place - 1], place - 1
        order[place] = at


@allocating_kernel
def _follow(
    times: Floats, offsets: Floats, variances: Floats, sure: int, now: Floats, density: float, rate: float, speed: float
) -> tuple[float, float]:
    """Under one style, the log-likelihoods of the sequences that end on the side of `now`, and on the other."""
    axes, count = len(variances), 1
    transition, noise, covariances = np.zeros((4, 4)), np.zeros((4, 4)), np.zeros((axes, 4, 4))
    spreads, gains = np.zeros(axes), np.zeros((axes, 4))
    states, scores = np.zeros((2 * _KEPT, axes, 4)), np.zeros(2 * _KEPT)
    children, child_scores = np.zeros((2 * _KEPT, axes, 4)), np.zeros(2 * _KEPT)
    order = np.empty(2 * _KEPT, np.int64)
    for axis in range(axes):
        states[0, axis, 0] = offsets[0, axis]
        covariances[axis, 0, 0] = covariances[axis, 1, 1] = _DOUBT * variances[axis]
        covariances[axis, 2, 2], covariances[axis, 3, 3] = (speed / rate) ** 2, speed**2
    for scan in range(len(times)):
        _motion(times[scan] - times[max(scan - 1, 0)], density, rate, speed, transition, noise)
        born, area = 0, 0.0
        for axis in range(axes):
            spreads[axis] = _advance_covariance(transition, noise, variances[axis], covariances[axis], gains[axis])
            area += math.log(spreads[axis])
        for parent in range(count):
            for axis in range(axes):
                _move(transition, states[parent, axis])
            for turned in range(1 + (scan >= sure)):
                cost = _branch(states[parent], offsets[scan], 1.0 - 2 * turned, spreads, gains, children[born])
                child_scores[born], born = scores[parent] - (cost + area) / 2, born + 1
        count = min(born, _KEPT)
        _rank(child_scores[:born], order)
        for place in range(count):
            best = order[place]
            scores[place] = child_scores[best]
            for axis in range(axes):
                for i in range(4):
                    states[place, axis, i] = children[best, axis, i]
    kept = swapped = 1e-300
    for place in range(count):
        side, weight = 0.0, math.exp(scores[place] - scores[0])
        for axis in range(axes):
            side += (states[place, axis, 0] + states[place, axis, 2]) * now[axis] / variances[axis]
        kept, swapped = kept + weight * (side > 0), swapped + weight * (side <= 0)
    return scores[0] + math.log(kept), scores[0] + math.log(swapped)
