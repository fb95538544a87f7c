"""The grid, the reference point, the scale bar, the legend and the lines of text at the map's edge."""

import math
from collections.abc import Sequence
from typing import Literal

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.labels import BESIDE, Label
from uavwatch.gui.map.pilots import draw_pilot
from uavwatch.gui.theme import colour, pen
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.support.units import FOOT, NAUTICAL_MILE
from uavwatch.support.wording import scale_text

LegendEntry = tuple[Literal["line", "dashes", "dot", "ring", "pilot", "take-off"], str, str]  # mark, colour, text
_UNIT = {"m": 1.0, "ft": FOOT}
_BAR_PIXELS = 170
_LEGEND_SHARE = 0.05  # of the map: on a smaller one, the drones' labels need the room


def draw_grid(canvas: Canvas, over_base_map: bool = False) -> None:
    painter, view = canvas.painter, canvas.view
    unit, (west, south, east, north) = _UNIT[canvas.units.lengths], view.bounds()
    spacing = view.round_length(_BAR_PIXELS, unit) * unit
    for vertical, low, high in ((True, west, east), (False, south, north)):
        for index in range(math.ceil(low / spacing), math.floor(high / spacing) + 1):
            at = view.point(index * spacing, index * spacing)
            x, y = round(at.x()) + 0.5, round(at.y()) + 0.5
            painter.setPen(pen(canvas.theme.muted, opacity=0.15) if over_base_map else pen(canvas.theme.grid))
            painter.drawLine(QLineF(x, 0, x, view.height) if vertical else QLineF(0, y, view.width, y))
            painter.setPen(colour(canvas.theme.muted, 0.7))
            if (x > 40) if vertical else (30 < y < view.height - 36):
                painter.drawText(
                    QPointF(x + 3, 13) if vertical else QPointF(4, y - 3), f"{index * spacing / unit:.10g}"
                )


def draw_reference(canvas: Canvas, site: Site) -> list[Label]:
    """The point from which the cards give bearings and distances."""
    if not site.reference or not (at := canvas.pixel_if_shown(*site.reference.position)):
        return []
    _draw_cross(canvas, *at, canvas.theme.text)
    canvas.painter.setBrush(Qt.BrushStyle.NoBrush)
    canvas.painter.drawEllipse(QPointF(*at), 4.5, 4.5)
    return [Label("reference", site.reference.name, " (reference point)", at, BESIDE, canvas.theme.text, still=True)]


def draw_destination(canvas: Canvas, x: float, y: float) -> None:
    """The place that the operator asked to go to."""
    if at := canvas.pixel_if_shown(x, y):
        _draw_cross(canvas, *at, canvas.theme.text)
        canvas.painter.setBrush(Qt.BrushStyle.NoBrush)
        canvas.painter.drawRect(QRectF(at[0] - 5, at[1] - 5, 10, 10))


def _draw_cross(canvas: Canvas, x: float, y: float, ink: str) -> None:
    canvas.painter.setPen(pen(ink))
    canvas.painter.drawLines([QLineF(x - 8, y, x + 8, y), QLineF(x, y - 8, x, y + 8)])


def scale_bar(canvas: Canvas) -> tuple[float, str]:
    """Its length in metres, and its text."""
    view = canvas.view
    if canvas.units.lengths == "m":
        return (metres := view.round_length(_BAR_PIXELS)), scale_text(metres)
    unit, name = (NAUTICAL_MILE, "NM") if NAUTICAL_MILE * view.scale <= _BAR_PIXELS else (FOOT, "ft")
    return (count := view.round_length(_BAR_PIXELS, unit)) * unit, f"{count:g} {name}"


def draw_scale_bar(canvas: Canvas) -> QRectF:
    """Like the others below, it returns the room that it takes."""
    painter, view, (metres, text) = canvas.painter, canvas.view, scale_bar(canvas)
    left, right, y = 14, 14 + metres * view.scale, view.height - 12
    painter.setPen(pen(canvas.theme.text, 1.5))
    painter.drawPolyline([QPointF(left, y - 5), QPointF(left, y), QPointF(right, y), QPointF(right, y - 5)])
    painter.drawText(QRectF(left, y - 22, right - left, 20), Qt.AlignmentFlag.AlignCenter, text)
    return QRectF(left, y - 22, right - left, 26)


def draw_legend(canvas: Canvas, entries: Sequence[LegendEntry]) -> QRectF:
    painter, metrics = canvas.painter, canvas.painter.fontMetrics()
    texts = [metrics.elidedText(text, Qt.TextElideMode.ElideRight, 170) for _, _, text in entries]
    width, line = max(map(metrics.horizontalAdvance, texts)) + 42, metrics.height() + 2
    box = QRectF(canvas.view.width - width - 6, 22, width, line * len(entries) + 8)
    if box.width() * box.height() > _LEGEND_SHARE * canvas.view.width * canvas.view.height:
        return QRectF()
    painter.fillRect(box, colour(canvas.theme.canvas, 0.8))
    for row, ((mark, ink, _), text) in enumerate(zip(entries, texts, strict=True)):
        middle = QPointF(box.left() + 17, box.top() + 4 + line * (row + 0.5))
        painter.setPen(pen(ink, 1.5, dashed=mark == "dashes"))
        painter.setBrush(colour(ink, mark == "dot"))
        if mark in ("line", "dashes"):
            painter.drawLine(middle - QPointF(11, 0), middle + QPointF(11, 0))
        elif mark in ("pilot", "take-off"):
            draw_pilot(canvas, middle, ink, mark == "take-off")
        else:
            painter.drawEllipse(middle, *((1.8, 1.8) if mark == "dot" else (9.0, 5.0)))
        painter.setPen(colour(canvas.theme.muted))
        painter.drawText(
            QRectF(box.left() + 35, middle.y() - line / 2, width, line), Qt.AlignmentFlag.AlignVCenter, text
        )
    return box


def position_text(canvas: Canvas, pointer: QPointF | None, origin: Origin | None) -> str:
    """Of the pointer, or else of the middle of the map."""
    view, name = canvas.view, canvas.units.lengths
    x, y = (view.x, view.y) if pointer is None else view.metres(pointer)
    unit = _UNIT[name]
    digits = max(math.ceil(math.log10(view.scale * unit)), 0)
    text = f"x {x / unit:z.{digits}f} {name}, y {y / unit:z.{digits}f} {name}"
    if origin:
        lat, lon = map(float, origin.to_geographic(x, y))
        text = f"{text}    " * (pointer is not None) + canvas.units.position(lat, lon)
    return "Centre: " * (pointer is None) + text


def footnote_height(canvas: Canvas) -> int:
    return canvas.painter.fontMetrics().height() + 4


def draw_footnote(canvas: Canvas, text: str, line: float, ink: str, clear_of: QRectF | None = None) -> QRectF:
    """At the bottom right, `line` lines up, or higher if `clear_of` is there. A long one takes several lines."""
    flags = Qt.AlignmentFlag.AlignRight | Qt.TextFlag.TextWordWrap
    room = QRectF(0, 0, canvas.view.width - 12, canvas.view.height)
    box = canvas.painter.boundingRect(room, flags, text).adjusted(-6, -2, 6, 2)
    box.moveBottomRight(QPointF(canvas.view.width, canvas.view.height - line * footnote_height(canvas)))
    if clear_of and box.intersects(clear_of):
        box.moveBottom(clear_of.top())
    canvas.painter.fillRect(box, colour(canvas.theme.canvas, 0.8))
    canvas.painter.setPen(colour(ink))
    canvas.painter.drawText(box.adjusted(5, 2, -6, 0), flags, text)
    return box


def draw_focus(canvas: Canvas, with_centre: bool) -> None:
    width, height, ink = canvas.view.width, canvas.view.height, canvas.theme.accent
    for edge in ((0, 0, width, 2), (0, height - 2, width, 2), (0, 0, 2, height), (width - 2, 0, 2, height)):
        canvas.painter.fillRect(QRectF(*edge), colour(ink))
    if with_centre:
        _draw_cross(canvas, width / 2, height / 2, ink)
