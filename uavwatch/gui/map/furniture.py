"""The grid, the scale bar and the legend."""

import math
from collections.abc import Sequence
from typing import Literal

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.theme import colour, pen
from uavwatch.site.frame import Origin
from uavwatch.support.wording import scale_text

LegendEntry = tuple[Literal["line", "dashes", "dot", "ring"], str, str]  # mark, colour, text


def draw_grid(canvas: Canvas) -> None:
    painter, view = canvas.painter, canvas.view
    spacing, (west, south, east, north) = view.round_length(170), view.bounds()
    for vertical, low, high in ((True, west, east), (False, south, north)):
        for index in range(math.ceil(low / spacing), math.floor(high / spacing) + 1):
            at = view.point(index * spacing, index * spacing)
            x, y = round(at.x()) + 0.5, round(at.y()) + 0.5
            painter.setPen(pen(canvas.theme.grid))
            painter.drawLine(QLineF(x, 0, x, view.height) if vertical else QLineF(0, y, view.width, y))
            painter.setPen(colour(canvas.theme.muted, 0.7))
            if (x > 40) if vertical else (30 < y < view.height - 36):
                painter.drawText(QPointF(x + 3, 13) if vertical else QPointF(4, y - 3), f"{index * spacing:.10g}")


def draw_scale_bar(canvas: Canvas) -> None:
    painter, view = canvas.painter, canvas.view
    metres = view.round_length(170)
    left, right, y = 14, 14 + metres * view.scale, view.height - 12
    painter.setPen(pen(canvas.theme.text, 1.5))
    painter.drawPolyline([QPointF(left, y - 5), QPointF(left, y), QPointF(right, y), QPointF(right, y - 5)])
    text = scale_text(metres)
    painter.drawText(QRectF(left, y - 22, right - left, 20), Qt.AlignmentFlag.AlignCenter, text)


def draw_legend(canvas: Canvas, entries: Sequence[LegendEntry]) -> None:
    painter, metrics = canvas.painter, canvas.painter.fontMetrics()
    texts = [metrics.elidedText(text, Qt.TextElideMode.ElideRight, 170) for _, _, text in entries]
    width, line = max(map(metrics.horizontalAdvance, texts)) + 42, metrics.height() + 2
    box = QRectF(canvas.view.width - width - 6, 22, width, line * len(entries) + 8)
    painter.fillRect(box, colour(canvas.theme.canvas, 0.8))
    for row, ((mark, ink, _), text) in enumerate(zip(entries, texts, strict=True)):
        middle = QPointF(box.left() + 17, box.top() + 4 + line * (row + 0.5))
        painter.setPen(pen(ink, 1.5, dashed=mark == "dashes"))
        painter.setBrush(colour(ink, mark == "dot"))
        if mark in ("line", "dashes"):
            painter.drawLine(middle - QPointF(11, 0), middle + QPointF(11, 0))
        else:
            painter.drawEllipse(middle, *((1.8, 1.8) if mark == "dot" else (9.0, 5.0)))
        painter.setPen(colour(canvas.theme.muted))
        painter.drawText(
            QRectF(box.left() + 35, middle.y() - line / 2, width, line), Qt.AlignmentFlag.AlignVCenter, text
        )


def draw_coordinates(canvas: Canvas, pointer: QPointF | None, origin: Origin | None) -> None:
    """Of the pointer, or else of the middle of a map that has an origin."""
    view = canvas.view
    if pointer is None and origin is None:
        return
    x, y = (view.x, view.y) if pointer is None else view.metres(pointer)
    digits = max(math.ceil(math.log10(view.scale)), 0)
    text = "centre" if pointer is None else f"x {x:.{digits}f} m, y {y:.{digits}f} m"
    if origin:
        lat, lon = map(float, origin.to_geographic(x, y))
        text += f"   {abs(lat):.6f}° {'NS'[lat < 0]}, {abs(lon):.6f}° {'EW'[lon < 0]}"
    metrics = canvas.painter.fontMetrics()
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 12, metrics.height() + 4)
    box.moveBottomRight(QPointF(view.width, view.height))
    canvas.painter.fillRect(box, colour(canvas.theme.canvas, 0.8))
    canvas.painter.setPen(colour(canvas.theme.muted))
    canvas.painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
