"""Range rings about the reference point, or else the origin, at round distances that suit the zoom."""

import math

import numpy as np
from PySide6.QtCore import QPointF

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.furniture import scale_bar
from uavwatch.gui.theme import pen
from uavwatch.site.settings import Site
from uavwatch.support.readout import Units
from uavwatch.support.units import FOOT, NAUTICAL_MILE

_POINTS = 240


def draw_rings(canvas: Canvas, site: Site) -> None:
    view, centre = canvas.view, complex(*site.reference.position) if site.reference else 0j
    step, (west, south, east, north) = scale_bar(canvas)[0], view.bounds()
    corners = np.array([complex(x, y) for x in (west, east) for y in (south, north)]) - centre
    nearest = abs(complex(min(max(centre.real, west), east), min(max(centre.imag, south), north)) - centre)
    middle = complex(view.x, view.y) - centre
    # From outside the map only an arc of each is drawn, so that it stays smooth however large the ring is.
    turns = np.angle(corners / middle) + np.angle(middle) if nearest else np.array([0, math.tau])
    arc = np.exp(1j * np.linspace(turns.min(), turns.max(), _POINTS))
    along = middle / abs(middle) if abs(middle) * view.scale > view.height / 4 else (2 + 1j) / abs(2 + 1j)
    in_miles = canvas.units.lengths == "ft" and step >= NAUTICAL_MILE
    for count in range(max(math.ceil(nearest / step), 1), math.floor(np.abs(corners).max() / step) + 1):
        radius = count * step
        ring, place = centre + radius * arc, centre + radius * along
        canvas.painter.setPen(pen(canvas.theme.muted, opacity=0.6))
        canvas.painter.drawPolyline(canvas.polyline(np.column_stack([ring.real, ring.imag])))
        if at := canvas.pixel_if_shown(place.real, place.imag):
            text = _radius_text(radius, canvas.units, in_miles)
            canvas.label("", QPointF(*at) - QPointF(*canvas.label_size("", text)) / 2, canvas.theme.muted, remark=text)


def _radius_text(metres: float, units: Units, in_miles: bool) -> str:
    if units.lengths == "m":
        return f"{metres / 1000:.8g} km" if metres >= 1000 else f"{metres:.8g} m"
    return f"{metres / NAUTICAL_MILE:.8g} NM" if in_miles else f"{metres / FOOT:.8g} ft"
