"""The track score of a chain of plots: the log-likelihood ratio of one drone against clutter.

A constant-velocity Kalman filter runs along the chain under each of a few styles, which differ in how noisy the sensor
is and how sharply the drone manoeuvres. For clutter the ratio has a mean of at most one, whatever the speed or the
interval, so a threshold on it bounds the rate of false tracks.
"""

import math

import numpy as np

from uavwatch.support.arrays import Ints, Record, dtype_of
from uavwatch.support.kernels import inline_kernel, kernel
from uavwatch.tracking.association.clutter import NEIGHBOURS, Plots, Surroundings, clutter_density
from uavwatch.tracking.records import Fix, Tuning

MEMBERS = 16  # plots that a chain remembers
# The factors on the variances of the sensor and of the acceleration, and the prior probability. The first is as stated.
STYLES = np.array([(1, 1, 0.75), (1, 25, 0.12), (1, 400, 0.02), (9, 1, 0.06), (80, 1, 0.035), (700, 1, 0.015)])
_LOG_PRIORS = np.array([math.log(prior) for prior in STYLES[:, 2]])
_EVERY_STYLE = (1 << len(STYLES)) - 1
_FAST_SHARE = 0.15  # of drones, which may have any speed up to the top
_USEFUL_GATE = 0.06  # false plots expected within a style's gate, beyond which it could prove nothing
Axis = tuple[float, float, float, float, float]  # position and velocity; their variances and covariance pp, pv, vv


class Chain(Record):
    """Plots that may be one drone's, with the estimate at the last of them under the likeliest style."""

    began: float
    time: float
    x: float
    y: float
    vx: float
    vy: float
    pp: float
    pv: float
    vv: float
    interval: float
    noise: float  # the factor on the sensor's variance that fits best
    score: float
    support: float  # from plots nearby that move with it
    expires: float
    hits: int
    style: int


CHAIN = dtype_of(Chain)


@inline_kernel
def process_noise(tuning: Tuning, style: int, seconds: float) -> float:
    """The spectral density of the acceleration."""
    usual = (tuning.manoeuvre / 4) ** 2
    return float(max(min(usual * STYLES[style, 1], (tuning.top_speed / 3) ** 2 / seconds), usual))


@inline_kernel
def innovation_variance(tuning: Tuning, style: int, variance: float, seconds: float) -> float:
    """That of a third plot, given two."""
    return float(6 * variance * STYLES[style, 0] + process_noise(tuning, style, seconds) * seconds**3 * 2 / 3)


@inline_kernel
def useful_styles(tuning: Tuning, fix: Fix, note: Surroundings, seconds: float) -> int:
    """A bit for each style that could prove something in the clutter around a plot."""
    if note.neighbours < NEIGHBOURS:
        return _EVERY_STYLE
    variance, density, useful = math.sqrt(fix.along * fix.across), clutter_density(note, tuning, 0, seconds), 1
    for style in range(1, len(STYLES)):
        area = 2 * math.pi * innovation_variance(tuning, style, variance, seconds)
        useful |= (area * density < _USEFUL_GATE) << style
    return useful


@inline_kernel
def _advance(axis: Axis, seconds: float, density: float, value: float, variance: float) -> tuple[Axis, float, float]:
    """Predict and update. Also gives the squared normalised innovation, and its variance."""
    position, velocity, pp, pv, vv = axis
    pp += seconds * (2 * pv + seconds * (vv + density * seconds / 3))
    pv, vv = pv + seconds * (vv + density * seconds / 2), vv + density * seconds
    spread, miss = pp + variance, value - position - velocity * seconds
    position, velocity = position + velocity * seconds + pp / spread * miss, velocity + pv / spread * miss
    kept = variance / spread
    return (position, velocity, pp * kept, pv * kept, vv - pv * pv / spread), miss * miss / spread, spread


@kernel
def _gaussian(dx: float, dy: float, variance: float) -> float:
    return math.exp(-(dx * dx + dy * dy) / (2 * variance)) / variance


@inline_kernel
def _velocity_prior(tuning: Tuning, last: Fix, vx: float, vy: float, variance: float, wide: float) -> float:
    """The log of the prior that we hold for this velocity, over the `wide` one that the filter began with."""
    any_speed = max(_gaussian(vx, vy, wide), 1e-300)
    prior = _FAST_SHARE * any_speed + (1 - _FAST_SHARE) * _gaussian(vx, vy, tuning.initial_speed_sigma**2 + variance)
    if math.isfinite(last.vx):
        prior = 0.3 * prior + 0.7 * _gaussian(vx - last.vx, vy - last.vy, variance + last.velocity_variance)
    return math.log(prior / any_speed)


@inline_kernel
def _against_clutter(plots: Plots, members: Ints, tuning: Tuning, gap: float) -> tuple[float, float]:
    """The part of the score that no style changes: the clutter's density, the rhythm and the heights.

    Also gives the cost of an uneven rhythm, which is part of that.
    """
    score, rhythm, uneven = 0.0, 0.0, 0.0
    for place in range(1, len(members)):
        before, fix = plots.fixes[members[place - 1]], plots.fixes[members[place]]
        seconds = fix.time - before.time
        score -= math.log(clutter_density(plots.notes[members[place]], tuning, place, seconds))
        if rhythm:
            uneven += min(1.5 * abs(math.log(seconds / rhythm)), 2.0)
        elif seconds > 1.5 * gap:  # there are many ways to pass over other scans
            score -= 1.0
        if abs(fix.z - before.z) > 6 * math.sqrt(fix.z_variance + before.z_variance) + tuning.top_speed * seconds / 4:
            score -= 3.0
        rhythm += (seconds - rhythm) / place
    return score - uneven, uneven


@kernel
def score_chain(plots: Plots, members: Ints, tuning: Tuning, gap: float, chain: Chain) -> None:
    """Fill the chain's estimate and score. `members` are rows of `plots`, and `gap` is the time between scans."""
    first, last, note = plots.fixes[members[0]], plots.fixes[members[-1]], plots.notes[members[-1]]
    cos, sin, wide, links = last.cos, last.sin, (tuning.top_speed / 1.6) ** 2, len(members) - 1
    chain.time, chain.interval, chain.support = last.time, (last.time - first.time) / links, 0.0
    best, total, (common, uneven) = -math.inf, 0.0, _against_clutter(plots, members, tuning, gap)
    useful = useful_styles(tuning, last, note, chain.interval)
    for style in range(len(STYLES)):
        if not useful >> style & 1:
            continue
        noise, density = STYLES[style, 0], process_noise(tuning, style, chain.interval)
        along, across = (0.0, 0.0, noise * first.along, 0.0, wide), (0.0, 0.0, noise * first.across, 0.0, wide)
        misses, score, time = 0.0, _LOG_PRIORS[style], first.time
        for place in range(1, len(members)):
            fix = plots.fixes[members[place]]
            dx, dy = fix.x - first.x, fix.y - first.y
            along, one, spread = _advance(along, fix.time - time, density, dx * cos + dy * sin, noise * fix.along)
            across, two, other = _advance(across, fix.time - time, density, dy * cos - dx * sin, noise * fix.across)
            score -= (one + two + math.log(spread * other)) / 2 + math.log(2 * math.pi)
            misses, time = misses + (one + two) * (place > 1), fix.time
        vx, vy = along[1] * cos - across[1] * sin, along[1] * sin + across[1] * cos
        vv = max(along[4], across[4])
        # Sparse clutter scatters like a very noisy drone, but it does not keep time.
        score += _velocity_prior(tuning, last, vx, vy, vv, wide) - uneven * (style > 0)
        if math.sqrt(vx * vx + vy * vy) > 1.1 * tuning.top_speed + 3 * math.sqrt(vv):
            continue
        total = total * math.exp(min(best - score, 0.0)) + math.exp(min(score - best, 0.0))
        if score > best:
            best, chain.style, chain.vx, chain.vy = score, style, vx, vy
            chain.x, chain.y = first.x + along[0] * cos - across[0] * sin, first.y + along[0] * sin + across[0] * cos
            chain.pp, chain.pv, chain.vv = max(along[2], across[2]), max(along[3], across[3]), vv
            chain.noise = noise * min(max(misses / max(2 * links - 2, 1), 0.5), 3.0) if noise > 1 else 1.0
    chain.score = best + math.log(total) + common if total else -math.inf
