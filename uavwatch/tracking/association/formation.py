"""Evidence from drones that fly together.

Each member of a close formation lies in what looks like dense clutter. But clutter does not move as one, so the plots
around a chain are tested for having come the same way as it has.
"""

import math

import numpy as np

from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import kernel
from uavwatch.tracking.association.chain_score import Chain
from uavwatch.tracking.association.clutter import NEIGHBOURS, Plots, clutter_density
from uavwatch.tracking.records import Tuning

_MEMBER_SHARE = 0.7  # of the plots in a formation's place
_LINKS, _MOST_LEADERS = 3, 50
_SAME_VELOCITY = 6.0  # squared Mahalanobis distance
_PRIOR = -5.0  # log-odds that a drone has company
_MOST_REACH = 60.0  # standard deviations of a plot


@kernel
def _link_support(plots: Plots, before: int, after: int, tuning: Tuning, chain: Chain, nearby: Ints) -> float:
    start, end = plots.fixes[before], plots.fixes[after]
    seconds, variance = end.time - start.time, max(end.along, end.across)
    reach = min(3 * plots.notes[after].radius, _MOST_REACH * math.sqrt(variance))
    spread, count, support = 2 * variance + min(chain.vv * seconds**2, variance), 0, 0.0
    # Rows are in order of arrival, which is nearly that of time.
    first = before
    while first and plots.fixes[first - 1].time > start.time - seconds / 3:
        first -= 1
    for at in range(first, len(plots.fixes)):
        fix = plots.fixes[at]
        if fix.time > start.time + seconds / 3:
            break
        is_near = (fix.x - start.x) ** 2 + (fix.y - start.y) ** 2 < (reach + 4 * math.sqrt(spread)) ** 2
        if is_near and at != before and count < len(nearby) and not plots.notes[at].taken:
            nearby[count], count = at, count + 1
    for at in range(first, len(plots.fixes) if count else first):
        fix, note = plots.fixes[at], plots.notes[at]
        if fix.time > end.time + seconds / 3:
            break
        if (
            fix.time < end.time - seconds / 3
            or at == after
            or note.taken
            or math.hypot(fix.x - end.x, fix.y - end.y) > reach
        ):
            continue
        density = 0.0
        for earlier in nearby[:count]:
            old = plots.fixes[earlier]
            dx, dy = fix.x - old.x - chain.vx * (fix.time - old.time), fix.y - old.y - chain.vy * (fix.time - old.time)
            if dx * dx + dy * dy < 20 * spread:
                density += math.exp(-(dx * dx + dy * dy) / (2 * spread)) / (2 * math.pi * spread)
        ratio = density / clutter_density(note, tuning, 0, seconds) if note.neighbours else 1.0
        support += math.log(1 - _MEMBER_SHARE + _MEMBER_SHARE * ratio)
    return support


@kernel
def formation_support(plots: Plots, members: Ints, tuning: Tuning, chain: Chain, nearby: Ints) -> float:
    """What its company adds to a chain's score. `nearby` is scratch space."""
    if plots.notes[members[-1]].neighbours < NEIGHBOURS // 2:
        return 0.0
    support = 0.0
    for place in range(len(members) - 1, max(len(members) - 1 - _LINKS, 0), -1):
        support += _link_support(plots, members[place - 1], members[place], tuning, chain, nearby)
        if support < 0:
            return 0.0
    return max(support + _PRIOR, 0.0)


def shared_support(chains: Records, leaders: Records) -> Floats:
    """Once `leaders` prove a formation, each CHAIN in its place has their support, less its difference in velocity."""
    best = leaders[np.argsort(-leaders["support"], kind="stable")[:_MOST_LEADERS]]
    x, y, vx, vy = (np.subtract.outer(chains[field], best[field]) for field in ("x", "y", "vx", "vy"))
    misses = (vx**2 + vy**2) / np.add.outer(chains["vv"], best["vv"])
    fits = (x**2 + y**2 < _MOST_REACH**2 * best["pp"] / 2) & (misses < _SAME_VELOCITY) & (chains["style"] == 0)[:, None]
    shared: Floats = np.where(fits, best["support"] + best["score"] - misses + chains["hits"][:, None] - 2, 0.0).max(
        axis=1
    )
    return shared
