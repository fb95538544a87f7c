"""Predicted robustness, for the plot: the least over all rules, as if judged from each of a few times ahead.

Outdoors it follows the centre of the forecast. The reachable set of several seconds ahead is wider than a site, so it
would break every rule all the time.
"""

from typing import NamedTuple

import numpy as np

from uavwatch.risk.reach import NO_ZONE, extent_of, is_beyond, within_reach
from uavwatch.risk.rule_table import Limits, RuleTable, ZoneIndex, Zones, outlook_steps
from uavwatch.risk.signals import Prediction, Wanted, evaluate_rule
from uavwatch.risk.verdict import Verdict
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import allocating_kernel, kernel

# In margins: the ends of the plot's colours. Past them nothing is worked out, which is most of a long tube.
LOWEST, HIGHEST = -1.5, 2.5


class _Judged(NamedTuple):
    """Every track at the step for `time`, with its tube and its worst verdict."""

    time: float
    tracks: Records
    tubes: Records
    worst: Records


def outlook_of(site: Site, table: RuleTable, time: float, tracks: Records, tubes: Records, worst: Records) -> Floats:
    """(tracks, evenly spaced points of the horizon), clamped."""
    outlook, margin = np.empty((len(tracks), outlook_steps(site) + 1)), site.risk.margin
    wanted = Wanted(LOWEST * margin, HIGHEST * margin, False, 0.0)
    _fill(table.outlook_zones, table.index, _Judged(time, tracks, tubes, worst), wanted, outlook)
    return outlook


@kernel
def _start(limits: Limits, tube: Records, verdict: Verdict, wanted: Wanted, thinned: Records, outlook: Floats) -> None:
    for point in range(len(outlook)):
        thinned[point], outlook[point] = tube[round(point * (len(tube) - 1) / (len(outlook) - 1))], wanted.high
        if limits.outdoors:
            thinned[point].major = thinned[point].minor = thinned[point].z_sigma = 0.0
    if not limits.outdoors:
        outlook[0] = min(max(verdict.robustness, wanted.low), wanted.high)


@kernel
def _lower(zones: Zones, zone: int, whole: Prediction, wanted: Wanted, stack: Floats, outlook: Floats) -> int:
    """Fold in one zone's robustness. Returns the count of points up to the last that could still be lowered."""
    points = len(outlook)
    needed = Prediction(whole.time, whole.track, whole.tube[: points + zones.limits[0].look_ahead])
    evaluate_rule(zones, zone, needed, wanted, stack)
    for point in range(points):
        outlook[point] = min(outlook[point], stack[0, point])
    while points and outlook[points - 1] <= wanted.low:
        points -= 1
    return points


@allocating_kernel
def _fill(zones: Zones, index: ZoneIndex, judged: _Judged, wanted: Wanted, outlook: Floats) -> None:
    scratch = np.empty((zones.limits[0].depth, outlook.shape[1])), np.empty(outlook.shape[1], judged.tubes.dtype)
    _fill_rows(zones, within_reach(zones, index, judged.tubes), judged, wanted, scratch, outlook)


@kernel
def _fill_rows(
    zones: Zones, index: ZoneIndex, judged: _Judged, wanted: Wanted, scratch: tuple[Floats, Records], outlook: Floats
) -> None:
    limits, rules, (stack, thinned) = zones.limits[0], zones.rules, scratch
    for row in range(len(judged.tracks)):
        _start(limits, judged.tubes[row], judged.worst[row], wanted, thinned, outlook[row])
        prediction, first = Prediction(judged.time, judged.tracks[row], thinned), judged.worst[row].zone
        points, extent = len(thinned), extent_of(thinned)
        # The worst zone goes first, as it is likely to settle the far points.
        if first != NO_ZONE and not is_beyond(rules[first], extent, wanted.high):
            points = _lower(zones, first, prediction, wanted, stack, outlook[row])
            extent = extent_of(thinned[: points + limits.look_ahead])
        for at in range(len(index.groups)):
            group = index.groups[at]
            if is_beyond(group, extent, wanted.high):
                continue
            for place in range(group.first, group.stop):
                zone = index.order[place]
                if points and zone != first and not is_beyond(rules[zone], extent, wanted.high):
                    points = _lower(zones, zone, prediction, wanted, stack, outlook[row, :points])
                    extent = extent_of(thinned[: points + limits.look_ahead])
