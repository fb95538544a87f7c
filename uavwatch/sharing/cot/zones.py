"""Zones as TAK's drawn shapes."""

from collections.abc import Iterator
from urllib.parse import quote

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uavwatch.airspace.zone import Area, Zone
from uavwatch.feeds.protocols.cot_events import Event, as_text, element
from uavwatch.sharing.cot.tracks import argb
from uavwatch.site.frame import Origin

_CIRCLE, _POLYGON = "u-d-c-c", "u-d-f"
_MOST_CORNERS = 180  # so that an event fits the smallest usual limit on a datagram, 9 kB
_LONGEST_TEXT = 120
_COLOURS, _INACTIVE, _FILL_OPACITY = {"out": 0xD03030, "in": 0x30A040}, 0x909090, 48
_ABOVE = {
    "site": "the site",
    "ground": "the ground",
    "sea": "sea level",
    "ellipsoid": "the ellipsoid",
    "pressure": "1013 hPa",
}


def zone_events(zone: Zone, is_active: bool, origin: Origin, prefix: str) -> Iterator[Event]:
    """One for each area, and one for each hole, as TAK's shapes have none."""
    name, colour = zone.name[:_LONGEST_TEXT], _COLOURS[zone.keep] if is_active else _INACTIVE
    key = zone.name if zone.name.isprintable() else quote(zone.name, errors="replace")
    rings = [(area, ring) for area in zone.areas for ring in (area.geometry.exterior, *area.geometry.interiors)]
    for part, (area, ring) in enumerate(rings):
        is_hole = ring != area.geometry.exterior
        remarks = [f"Not part of {name}"] if is_hole else [f"Keep {zone.keep}", *_heights(area)]
        remarks += ["Not active now"] * (not is_active)
        if area.circle:
            radius = f"{area.circle.radius:.2f}"
            code, centre = _CIRCLE, area.circle.center
            shape = element("shape", element("ellipse", major=radius, minor=radius, angle="360"))
        else:
            outline, tolerance = _simplified(shapely.Polygon(ring))
            remarks += [f"The outline is drawn to within {tolerance:g} m"] * bool(tolerance)
            code, centre = _POLYGON, (outline.centroid.x, outline.centroid.y)
            corners = np.column_stack(origin.to_geographic(*shapely.get_coordinates(outline).T))
            shape = "".join(element("link", point=f"{lat:.7f},{lon:.7f}") for lat, lon in corners.tolist())
        is_filled = is_active and zone.keep == "out" and not is_hole
        detail = (
            shape
            + element("contact", callsign=name + " (hole)" * is_hole)
            + element("remarks", as_text(". ".join(remarks) + "."))
            + element("strokeColor", value=argb(colour))
            + element("strokeWeight", value="3.0")
            + element("fillColor", value=argb(colour, _FILL_OPACITY * is_filled))
            + element("labels_on", value="true")
        )
        lat, lon = map(float, origin.to_geographic(*centre))
        yield Event(f"{prefix}zone{part or ''}.{key}", code, lat, lon, detail=detail, how="h-e")


def _heights(area: Area) -> list[str]:
    limits = (
        ("Floor", area.floor, area.floor_reference, area.second_floor),
        ("Ceiling", area.ceiling, area.ceiling_reference, area.second_ceiling),
    )
    return [
        f"{title} {metres:.0f} m above {_ABOVE[zero]}"
        + (f" or {two.height:.0f} m above {_ABOVE[two.reference]}, whichever is {two.whichever}" if two else "")
        for title, metres, zero, two in limits
        if metres is not None
    ]


def _simplified(polygon: shapely.Polygon) -> tuple[BaseGeometry, float]:
    """With the metres by which it may stray."""
    outline: BaseGeometry = polygon
    tolerance = 0.0
    while shapely.get_num_coordinates(outline) > _MOST_CORNERS:
        tolerance = 2 * tolerance or 0.125
        outline = polygon.simplify(tolerance) if tolerance < polygon.length else polygon.envelope
    return outline, tolerance
