"""Which zones a tube can come near, from bounding boxes alone."""

import math

import numpy as np

from uavwatch.airspace.clearance import bounds_distance
from uavwatch.risk.rule_table import Rule, ZoneIndex, Zones
from uavwatch.support.arrays import Records
from uavwatch.support.kernels import allocating_kernel, kernel

NO_ZONE = -1
Extent = tuple[float, float, float, float, float]  # west, south, east and north of the centres; the longest semi-axis


@allocating_kernel
def within_reach(zones: Zones, index: ZoneIndex, tubes: Records) -> ZoneIndex:
    """`index` with only those zones in its groups that some tube could bring within the limit on robustness."""
    kept = ZoneIndex(index.groups.copy(), np.empty_like(index.order))
    count = _narrow(zones.limits, zones.rules, index, tubes.reshape(-1), kept)
    return ZoneIndex(kept.groups[:count], kept.order)


@kernel
def _narrow(limits: Records, rules: Records, index: ZoneIndex, steps: Records, kept: ZoneIndex) -> int:
    groups, order = index
    extent, limit, count, place = extent_of(steps), limits[0].robustness, 0, 0
    for row in range(len(groups)):
        if is_beyond(groups[row], extent, limit):
            continue
        group = kept.groups[count]
        group.first, group.reach, group.margin = place, groups[row].reach, groups[row].margin
        group.west, group.south, group.east, group.north = math.inf, math.inf, -math.inf, -math.inf
        for zone in order[groups[row].first : groups[row].stop]:
            rule = rules[zone]
            if not is_beyond(rule, extent, limit):
                kept.order[place], place = zone, place + 1
                group.west, group.south = min(group.west, rule.west), min(group.south, rule.south)
                group.east, group.north = max(group.east, rule.east), max(group.north, rule.north)
        group.stop = place
        count += group.stop > group.first
    return count


@kernel
def extent_of(tube: Records) -> Extent:
    west, south, east, north, radius = math.inf, math.inf, -math.inf, -math.inf, 0.0
    for step in range(len(tube)):
        then = tube[step]
        west, south, east, north = min(west, then.x), min(south, then.y), max(east, then.x), max(north, then.y)
        radius = max(radius, then.major)
    return west, south, east, north, radius


@kernel
def is_beyond(bounded: Rule, extent: Extent, robustness: float) -> bool:
    """Whether a zone, or every zone of a group, is sure to have at least that robustness."""
    west, south, east, north, radius = extent
    needed = max(robustness + radius + bounded.reach, 1e-12)
    if bounded.west - east >= needed or west - bounded.east >= needed:  # as for most, with no square root
        return True
    return bool(bounds_distance(bounded, west, south, east, north) >= needed)


@kernel
def nearest_zone(rules: Records, index: ZoneIndex, extent: Extent) -> int:
    """A zone close to the tube. Any would do, but a close one lets most of the others be skipped."""
    (groups, order), (west, south, east, north, _) = index, extent
    least, first, stop, nearest = math.inf, 0, 0, NO_ZONE
    for row in range(len(groups)):
        group = groups[row]
        gap = max(group.west - east, west - group.east, group.south - north, south - group.north)
        if gap < least:
            least, first, stop = gap, group.first, group.stop
    least = math.inf
    for zone in order[first:stop]:
        gap = bounds_distance(rules[zone], west, south, east, north)
        if gap < least:
            least, nearest = gap, zone
    return nearest
