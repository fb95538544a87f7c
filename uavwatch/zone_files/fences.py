"""Several inclusion fences in one file: must a drone be within all of them, or any?

Autopilots differ. Where the fences share some area, "all" is the cautious reading. Where they share none, it cannot
be meant.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely

from uavwatch.support.wording import zones_text
from uavwatch.zone_files.geodesy import Plane
from uavwatch.zone_files.geozone import GeoZone, footprint
from uavwatch.zone_files.text import brief

_SLIVER = 0.25  # m: fences drawn edge to edge may overlap by twice this


def join_fences(zones: list[GeoZone], note: Callable[[str], None]) -> list[GeoZone]:
    """`zones`, with fences that share no area made the parts of one. A fence round all the others stays its own."""
    alike: dict[object, list[GeoZone]] = defaultdict(list)
    for zone in zones:
        if zone.keep == "in" and zone.enabled and not zone.from_site:
            alike[zone.hours].append(zone)
    replaced: dict[GeoZone, GeoZone | None] = {}
    for fences in alike.values():
        if apart := _alternatives(fences):
            replaced |= dict.fromkeys(apart) | {apart[0]: _joined(apart)}
            names = zones_text([brief(zone.name) for zone in apart])
            note(f"the keep-in fences {names} share no area; joined as one zone, so within any of them is enough")
    return [each for zone in zones if (each := replaced.get(zone, zone))]


def _alternatives(fences: list[GeoZone]) -> list[GeoZone]:
    if len(fences) < 2:
        return []
    plane = Plane.amid(np.vstack([fence.volumes[0].rings[0] for fence in fences]))
    shapes = {fence: footprint(fence.volumes, plane) for fence in fences}
    if not shapely.intersection_all(list(shapes.values())).buffer(-_SLIVER).is_empty:
        return []
    inner = sorted(fences, key=lambda fence: shapes[fence].area)
    while len(inner) > 2 and all(map(shapes[inner[-1]].buffer(_SLIVER).covers, map(shapes.get, inner[:-1]))):
        inner.pop()
    alternatives = set(inner)
    return [fence for fence in fences if fence in alternatives]


def _joined(fences: list[GeoZone]) -> GeoZone:
    names = [fence.name for fence in fences]
    described = [f"Within any of: {', '.join(names)}", *(fence.description for fence in fences)]
    return replace(
        fences[0],
        name=" or ".join(names) if len(names) == 2 else f"{names[0]} or {len(names) - 1:,} others",
        description="\n".join(filter(None, dict.fromkeys(described))),
        volumes=tuple(volume for fence in fences for volume in fence.volumes),
        notes=tuple(note for fence in fences for note in fence.notes),
    )
