"""Which zones a tube can come near, from bounding boxes alone."""

import math
from typing import Any

from uavwatch.airspace.clearance import bounds_distance
from uavwatch.arrays import Ints, Records
from uavwatch.compiled import kernel

NO_ZONE = -1
Extent = tuple[float, float, float, float, float]  # west, south, east and north of the centres; the longest semi-axis


@kernel
def extent_of(tube: Records) -> Extent:
    west, south, east, north, radius = math.inf, math.inf, -math.inf, -math.inf, 0.0
    for step in range(len(tube)):
        then = tube[step]
        west, south, east, north = min(west, then.x), min(south, then.y), max(east, then.x), max(north, then.y)
        radius = max(radius, then.major)
    return west, south, east, north, radius


@kernel
def least_possible(bounded: Any, extent: Extent) -> float:
    """A lower bound on the robustness of a zone, or of any zone of a group."""
    west, south, east, north, radius = extent
    gap = bounds_distance(bounded, west, south, east, north)
    return float(gap - radius - bounded.reach) if gap > 0 else -math.inf


@kernel
def nearest_zone(rules: Records, groups: Records, order: Ints, extent: Extent) -> int:
    """A zone close to the tube. Any would do, but a close one lets most of the others be skipped."""
    west, south, east, north, _ = extent
    least, nearest = math.inf, NO_ZONE
    for row in range(len(groups)):
        group = groups[row]
        if bounds_distance(group, west, south, east, north) < least:
            for place in range(group.first, group.stop):
                gap = bounds_distance(rules[order[place]], west, south, east, north)
                if gap < least:
                    least, nearest = gap, order[place]
    return nearest
