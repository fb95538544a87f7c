"""Pilots and take-off points on the map, each with a line to its drone."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.labels import AROUND, Label
from uavwatch.gui.theme import colour, pen
from uavwatch.intake.report import Identity
from uavwatch.runtime.identities import pilot_place, pilot_word
from uavwatch.site.settings import Site

_RADIUS = 8.0  # pixels
_NAME_END = 6  # characters, by which a serial number is known


class Pilot(NamedTuple):
    """`name` and `drone` are the drone's name and place. An `important` pilot is labelled however many there are."""

    name: str
    identity: Identity
    place: tuple[float, float]
    drone: tuple[float, float]
    ink: str
    important: bool


def pilot_of(
    site: Site, name: str, identity: Identity | None, drone: tuple[float, float], ink: str, important: bool
) -> list[Pilot]:
    """Empty if no sensor says where the pilot is."""
    place = pilot_place(site, identity)
    return [Pilot(name, identity, place, drone, ink, important)] if identity and place else []


def draw_pilots(canvas: Canvas, pilots: Sequence[Pilot]) -> list[tuple[Pilot, Label]]:
    """Returns those that are on the map."""
    painter, shown = canvas.painter, []
    for pilot in reversed(pilots):
        painter.setPen(pen(pilot.ink, opacity=0.9 if pilot.important else 0.35, dashed=pilot.important))
        canvas.segment(pilot.place, pilot.drone)
    for pilot in pilots:
        if at := canvas.pixel_if_shown(*pilot.place):
            draw_pilot(canvas, QPointF(*at), pilot.ink, pilot.identity.at_take_off)
            name = pilot.name if len(pilot.name) <= 2 * _NAME_END else f"…{pilot.name[-_NAME_END:]}"
            text = f"{pilot_word(pilot.identity)} of {name}"
            shown.append((pilot, Label(("pilot", pilot.name), text, "", at, AROUND, canvas.theme.text)))
    return shown


def draw_pilot(canvas: Canvas, at: QPointF, ink: str, take_off: bool) -> None:
    """A head and shoulders in a ring, or a helipad's H."""
    painter, x, y = canvas.painter, at.x(), at.y()
    painter.setPen(pen(ink, 1.5))
    painter.setBrush(colour(canvas.theme.canvas))
    painter.drawEllipse(at, _RADIUS, _RADIUS)
    if take_off:
        painter.setPen(pen(canvas.theme.text, 1.5))
        painter.drawLines([*(QLineF(x + side, y - 4, x + side, y + 4) for side in (-3, 3)), QLineF(x - 3, y, x + 3, y)])
    else:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour(canvas.theme.text))
        painter.drawEllipse(QPointF(x, y - 2.7), 2.4, 2.4)
        painter.drawChord(QRectF(x - 4.5, y + 0.6, 9, 8.5), 0, 180 * 16)
    painter.setBrush(Qt.BrushStyle.NoBrush)
