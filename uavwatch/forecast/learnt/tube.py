"""From the network's knots to a tube at even steps."""

import math

import numpy as np

from uavwatch.forecast.imm_tube import add_reachable_sets
from uavwatch.forecast.learnt.network import KNOTS, TAIL
from uavwatch.support.arrays import Ints, Records
from uavwatch.support.kernels import brief_kernel, kernel, monomorphic

# The covariance is that of the Gaussian whose 95 % ellipse is the Student t's, so that it can be read as usual.
_COVER = TAIL * (0.05 ** (-2 / TAIL) - 1) / (-2 * math.log(0.05))


def knots_needed(horizon: float) -> int:
    return min(int(np.searchsorted(KNOTS, horizon - 1e-9)) + 1, len(KNOTS))


@kernel
def _tangent(knots: Records, at: int) -> complex:
    before, after = max(at - 1, 0), min(at + 1, len(knots) - 1)
    return complex(knots[after].x - knots[before].x, knots[after].y - knots[before].y) * (
        1 / float(KNOTS[after] - KNOTS[before])
    )


@monomorphic
@kernel
def fill_tubes(tunings: Records, tracks: Records, all_knots: Records, tubes: Records) -> None:
    """The mean follows a cubic through the knots, and the spread a straight line between them."""
    tube_period = tunings[0].tube_period
    for row in range(len(tracks)):
        knots, at = all_knots[row], 0
        for step in range(tubes.shape[1]):
            while at + 2 < len(knots) and KNOTS[at + 1] < step * tube_period:
                at += 1
            first, second, span, then = knots[at], knots[at + 1], KNOTS[at + 1] - KNOTS[at], tubes[row, step]
            u = (step * tube_period - KNOTS[at]) / span
            chord = complex(second.x - first.x, second.y - first.y)
            early, late = _tangent(knots, at) * span - chord, _tangent(knots, at + 1) * span - chord
            moved = chord * u + (early * (1 - u) - late * u) * (u * (1 - u))
            velocity = chord + early * ((1 - u) * (1 - 3 * u)) - late * (u * (2 - 3 * u))
            then.x, then.y = first.x + moved.real, first.y + moved.imag
            then.speed = math.sqrt(velocity.real**2 + velocity.imag**2) / span
            ax, ay = first.ax + u * (second.ax - first.ax), first.ay + u * (second.ay - first.ay)
            bx, by = first.bx + u * (second.bx - first.bx), first.by + u * (second.by - first.by)
            then.xx, then.xy, then.yy = (
                _COVER * (ax * ax + bx * bx),
                _COVER * (ax * ay + bx * by),
                _COVER * (ay * ay + by * by),
            )
        tubes[row, 0].speed = math.sqrt(tracks[row].vx ** 2 + tracks[row].vy ** 2)
        add_reachable_sets(tunings[0], tracks[row], tubes[row])


@monomorphic
@brief_kernel
def recentre(rows: Ints, knots: Records, tracks: Records, tubes: Records) -> None:
    """Move those tracks, and their tubes with them, to where the network puts them now."""
    for place in range(len(rows)):
        track = tracks[rows[place]]
        dx, dy = knots[place, 0].x - tubes[rows[place], 0].x, knots[place, 0].y - tubes[rows[place], 0].y
        track.x, track.y = knots[place, 0].x, knots[place, 0].y
        for step in range(tubes.shape[1]):
            tubes[rows[place], step].x += dx
            tubes[rows[place], step].y += dy
