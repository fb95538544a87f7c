"""Predicted robustness, for the plot: the least over all rules, as if judged from each of a few times ahead."""

import numpy as np

from uavwatch.risk.reach import NO_ZONE, extent_of, is_beyond
from uavwatch.risk.rule_table import RuleTable, outlook_steps
from uavwatch.risk.signals import evaluate_rule
from uavwatch.risk.verdict import Verdict
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel, kernel

# In margins: the ends of the plot's colours. Past them nothing is worked out, which is most of a long tube.
LOWEST, HIGHEST = -1.5, 2.5


def outlook_of(site: Site, table: RuleTable, time: float, tracks: Records, tubes: Records, worst: Records) -> Floats:
    """(tracks, evenly spaced points of the horizon), clamped."""
    outlook, margin = np.empty((len(tracks), outlook_steps(site) + 1)), site.risk.margin
    zones = table.rules, table.outlook_instructions, table.shapes, table.edges, table.groups, table.order
    _fill(table.outlook_limits, time, *zones, tracks, tubes, worst, LOWEST * margin, HIGHEST * margin, outlook)
    return outlook


@kernel
def _lower(outlook: Floats, signal: Floats, points: int, low: float) -> int:
    """Fold in the first `points` of a signal. Returns the count of points up to the last one above `low`."""
    for point in range(points):
        outlook[point] = min(outlook[point], signal[point])
    while points and outlook[points - 1] <= low:
        points -= 1
    return points


@kernel
def _start(tube: Records, verdict: Verdict, low: float, high: float, thinned: Records, outlook: Floats) -> None:
    for point in range(len(outlook)):
        thinned[point], outlook[point] = tube[round(point * (len(tube) - 1) / (len(outlook) - 1))], high
    outlook[0] = min(max(verdict.robustness, low), high)


@allocating_kernel
def _fill(
    all_limits: Records,
    time: float,
    rules: Records,
    instructions: Records,
    shapes: Records,
    edges: Records,
    groups: Records,
    order: Ints,
    tracks: Records,
    tubes: Records,
    worst: Records,
    low: float,
    high: float,
    outlook: Floats,
) -> None:
    limits, wanted = all_limits[0], (low, high, False)
    stack, thinned = np.empty((limits.depth, outlook.shape[1])), np.empty(outlook.shape[1], tubes.dtype)
    for row in range(len(tracks)):
        _start(tubes[row], worst[row], low, high, thinned, outlook[row])
        points, first, extent = len(thinned), worst[row].zone, extent_of(thinned)
        # Group −1 stands for the worst zone alone, which is likely to settle the far points.
        for at in range(-1 if first != NO_ZONE else 0, len(groups)):
            if at >= 0 and is_beyond(groups[at], extent, high):
                continue
            for place in range(groups[at].first, groups[at].stop) if at >= 0 else range(-1, 0):
                zone = order[place] if at >= 0 else first
                if points and (at < 0 or zone != first) and not is_beyond(rules[zone], extent, high):
                    tube = thinned[: points + limits.look_ahead]
                    evaluate_rule(
                        limits, time, zone, rules, instructions, shapes, edges, tracks[row], tube, wanted, stack
                    )
                    points = _lower(outlook[row], stack[0], points, low)
                    extent = extent_of(thinned[: points + limits.look_ahead])
