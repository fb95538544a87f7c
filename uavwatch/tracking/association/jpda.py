"""Joint probabilistic data association (JPDA): doubtful assignments count for less.

Where two drones cross, always giving each the nearer report pushes their tracks apart, and they bounce off each other
with their names swapped. So each track is given the mean of the reports that may be its own, with their scatter added
to the noise, and flies on through the crossing.
"""

import math

import numpy as np

from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel
from uavwatch.tracking.filter.measurement import covariance_of
from uavwatch.tracking.records import CONFIRMED

_ODDS_OF_A_MATCH = 7.0  # log-odds of a perfectly placed report against a miss plus clutter
_ROUNDS = 12
_SCATTER_WEIGHT = 4.0  # the doubt lasts for several scans, so it does not average away


@allocating_kernel
def _marginals(candidates: Records, weights: Floats, groups: Ints, fix_count: int) -> Floats:
    """The probability of each candidate, by belief propagation (Williams and Lau). `groups` numbers their slots."""
    count = len(candidates)
    free, claims, of_slot, of_fix = np.ones(count), np.empty(count), np.empty(count), np.empty(fix_count)
    for turn in range(_ROUNDS + 1):
        for at in range(count):
            of_slot[at], of_fix[candidates[at].fix] = 1.0, 1.0
        for at in range(count):
            of_slot[groups[at]] += weights[at] * free[at]
        for at in range(count):
            claims[at] = weights[at] / max(of_slot[groups[at]] - weights[at] * free[at], 1.0)
            of_fix[candidates[at].fix] += claims[at]
        for at in range(count):
            if turn < _ROUNDS:
                free[at] = 1 / max(of_fix[candidates[at].fix] - claims[at], 1.0)
            else:
                claims[at] = weights[at] * free[at] / of_slot[groups[at]]
    return claims


@allocating_kernel
def apply_jpda(candidates: Records, pairs: Records, tracks: Records, own: Records, rows: Ints, fixes: Records) -> None:
    """Rewrite `fixes[rows]`, of which `own` is a copy, for the chosen `pairs`. A track's candidates are adjacent."""
    count = len(candidates)
    weights, groups, starts = np.zeros(count), np.empty(count, np.int64), np.full(len(tracks), count)
    for at in range(count):
        candidate = candidates[at]
        starts[candidate.track] = groups[at] = min(starts[candidate.track], at)
        while candidates[groups[at]].slot != candidate.slot:
            groups[at] += 1
        if tracks[candidate.track].status == CONFIRMED:
            fix = own[candidate.fix]
            weights[at] = (
                math.exp(candidate.density + _ODDS_OF_A_MATCH) * 2 * math.pi * math.sqrt(fix.along * fix.across)
            )
    chances = _marginals(candidates, weights, groups, len(own))
    for place in range(len(pairs)):
        pair = pairs[place]
        if pair.track < 0 or tracks[pair.track].status != CONFIRMED:
            continue
        fix, at = fixes[rows[pair.fix]], starts[pair.track]
        if tracks[pair.track].xx + tracks[pair.track].yy > 2 * (fix.along + fix.across):
            continue  # a slow sensor's track cannot fly on through: it would only lose its speed
        total = x = y = xx = xy = yy = 0.0
        while at < count and candidates[at].track == pair.track:
            chance = chances[at] * (candidates[at].slot == pair.slot)
            dx, dy = own[candidates[at].fix].x - fix.x, own[candidates[at].fix].y - fix.y
            total, x, y = total + chance, x + chance * dx, y + chance * dy
            xx, xy, yy, at = xx + chance * dx * dx, xy + chance * dx * dy, yy + chance * dy * dy, at + 1
        if total <= 1e-6 or xx + yy < 0.02 * total * min(fix.along, fix.across):
            continue
        x, y, noise = x / total, y / total, covariance_of(fix)
        xx = noise[0] + _SCATTER_WEIGHT * (xx / total - x * x)
        xy = noise[1] + _SCATTER_WEIGHT * (xy / total - x * y)
        yy = noise[2] + _SCATTER_WEIGHT * (yy / total - y * y)
        spread, angle = math.hypot((xx - yy) / 2, xy), math.atan2(2 * xy, xx - yy) / 2
        fix.x, fix.y, fix.cos, fix.sin = fix.x + x, fix.y + y, math.cos(angle), math.sin(angle)
        fix.along, fix.across = ((xx + yy) / 2 + spread) / total, max((xx + yy) / 2 - spread, 1e-12) / total
        fix.vx = fix.vy = fix.radial = math.nan  # they may be the other drone's
