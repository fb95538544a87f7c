"""Each drone's arrow and the words beside it, whether it is tracked or was lost in alarm."""

import math
from typing import Any, NamedTuple

import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPolygonF, QTransform

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.labels import AROUND, Label, corner_slot
from uavwatch.gui.theme import TONES, colour, pen
from uavwatch.intake.kinds import Kind
from uavwatch.runtime.latest import once_a_snapshot
from uavwatch.runtime.standing import LostDrone, standing_of
from uavwatch.runtime.traffic import own_mark
from uavwatch.snapshot import Snapshot

_ARROW = QPolygonF([QPointF(11, 0), QPointF(-7, 7), QPointF(-3, 0), QPointF(-7, -7)])
_WING = (13, 0), (10, 2), (3, 2), (-3, 12), (-6, 12), (-3, 2), (-8, 2), (-10, 5), (-12, 5), (-11, 0)
_AEROPLANE = QPolygonF([QPointF(x, y * side) for side in (1, -1) for x, y in _WING[::side]])
_EDGE = 12  # pixels
_UNREMARKABLE = "safe", "tracked", "own", "coasting", "conflict"  # the last three are said whatever the standing


class Marker(NamedTuple):
    """It lies at its label's anchor, turned clockwise from east by `turn`."""

    label: Label
    turn: float
    ink: str
    hollow: bool
    ringed: bool = False
    boxed: bool = False
    crewed: bool = False


def track_marker(canvas: Canvas, snapshot: Snapshot, row: int, selected: bool, coasting: bool, full: bool) -> Marker:
    """With `full`, the label gives the height and speed too."""
    (tone, word), theme, units = standing_of(snapshot, row), canvas.theme, canvas.units
    x, y, z, vx, vy, heading, seen, number, kind, conflict, simulated = _marked(snapshot)[row]
    text = "" if word in _UNREMARKABLE else f" {word.upper()}"
    fill, label_ink = TONES[tone] if text else (None, theme.text)
    crewed, own = kind == Kind.AIRCRAFT, snapshot.own_drone(row)
    text = own_mark(own, snapshot.names[row]) + " (aircraft)" * crewed + text
    text += " CONFLICT" * bool(conflict) + " SIMULATED" * bool(simulated)
    if full:
        text += f", {units.height(z)} up" if math.isfinite(z) else ""
        text += f", {units.speed(math.hypot(vx, vy))}"
    if coasting:
        text += f" ({snapshot.time - seen:.1f} s old)"
    at, turn, off = placed(canvas, x, y, heading)
    behind = corner_slot(left=vx > 0, above=vy < 0)  # clear of the forecast
    label = Label(number, snapshot.names[row], text + off, at, AROUND, label_ink, fill, first=behind)
    ink = fill if fill and tone != "neutral" else theme.accent
    return Marker(label, turn, ink, coasting, selected and len(snapshot.names) > 1, bool(conflict), crewed and not off)


@once_a_snapshot
def _marked(snapshot: Snapshot) -> list[Any]:
    """Plain tuples, as reading a record's fields one by one is slow."""
    fields = ["x", "y", "z", "vx", "vy", "heading", "seen", "number", "kind", "conflict", "simulated"]
    return list(snapshot.tracks[fields].tolist())


def lost_marker(canvas: Canvas, drone: LostDrone) -> Marker:
    fill, label_ink = TONES[drone.tone]
    at, turn, off = placed(canvas, drone.x, drone.y, math.atan2(drone.vy, drone.vx))
    age = f"{drone.age:.0f} s" if drone.age < 120 else f"{drone.age / 60:.0f} min"
    text = f"{own_mark(drone.own, drone.name)} LOST{' SIMULATED' * drone.simulated}, last seen {age} ago{off}"
    return Marker(Label(("lost", drone.name), drone.name, text, at, AROUND, label_ink, fill), turn, fill, hollow=True)


def draw_search_area(canvas: Canvas, drone: LostDrone) -> None:
    """A circle for where it can have got to, and a line to where it is if it flew straight on."""
    painter, view, ink = canvas.painter, canvas.view, TONES[drone.tone][0]
    rim = shapely.Point(drone.x, drone.y).buffer(drone.search_radius, quad_segs=32).boundary
    course = shapely.LineString([(drone.x, drone.y), (drone.x + drone.vx * drone.age, drone.y + drone.vy * drone.age)])
    painter.setPen(pen(ink, 1.5, dashed=True))
    visible = shapely.get_parts(shapely.clip_by_rect([rim, course], *view.bounds(5)))  # dashes cost even off the map
    canvas.polylines([shapely.get_coordinates(line) for line in visible])


def draw_marker(canvas: Canvas, marker: Marker) -> None:
    painter, theme, (x, y) = canvas.painter, canvas.theme, marker.label.at
    painter.setPen(pen(marker.ink, 2) if marker.hollow else pen(theme.text))
    painter.setBrush(colour(theme.canvas if marker.hollow else marker.ink))
    painter.drawPolygon(
        QTransform().translate(x, y).rotateRadians(marker.turn).map(_AEROPLANE if marker.crewed else _ARROW)
    )
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if marker.ringed:
        painter.setPen(pen(theme.text))
        painter.drawEllipse(QPointF(x, y), 14.0, 14.0)
    if marker.boxed:
        painter.setPen(pen(theme.text, 2, dashed=True))
        painter.drawRect(QRectF(x - 16, y - 16, 32, 32))


def placed(canvas: Canvas, east: float, north: float, heading: float) -> tuple[tuple[float, float], float, str]:
    """The pixel, the turn and a remark. A drone off the map is pointed at from its edge."""
    view = canvas.view
    true = view.point(east, north)
    x, y = true.x(), true.y()
    edge_x, edge_y = min(max(x, _EDGE), view.width - _EDGE), min(max(y, _EDGE), view.height - _EDGE)
    if cover := next((box for box in canvas.covered if box.contains(edge_x, edge_y)), None):
        edge_y = cover.bottom() + _EDGE
    elif 0 <= x <= view.width and 0 <= y <= view.height:
        return (x, y), -heading, ""
    return (edge_x, edge_y), math.atan2(y - edge_y, x - edge_x), ", off the map"
