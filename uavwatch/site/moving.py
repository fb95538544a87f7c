"""Giving a site another origin while what it holds stays where it is on the earth."""

import numpy as np

from uavwatch.airspace.editing import reshaped, sketches_of
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.arrays import Floats


def with_zones_anchored(site: Site, origin: Origin) -> Site:
    """The zones and the reference point keep their latitudes and longitudes. Sensors go with the origin."""
    old, point = site.origin or origin, site.reference

    def move(points: Floats) -> Floats:
        return np.column_stack(origin.to_local(*old.to_geographic(*points.T))).round(4)

    zones = [reshaped(zone, [each.mapped(move) for each in sketches_of(zone)]) for zone in site.zones]
    reference = point and {"name": point.name, "position": move(np.array([point.position]))[0].tolist()}
    return revise(site, origin=origin, zones=zones, reference=reference)
