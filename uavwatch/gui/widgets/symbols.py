"""A shape for each tone, so that nothing depends on colour alone."""

import math
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPainterPath, QPixmap, QPolygonF

from uavwatch.gui.theme import TONES
from uavwatch.runtime.headline import Tone

# Corners, and the angle of the first in degrees.
_POLYGONS = {"advisory": (4, 0), "alert": (3, -90), "critical": (8, 22.5)}
_CROSS = [(-1, -0.6), (-0.6, -1), (0, -0.4), (0.6, -1), (1, -0.6), (0.4, 0)]


def draw_symbol(painter: QPainter, tone: Tone, box: QRectF, fill: str) -> None:
    radius, path = box.height() / 2, QPainterPath()
    if tone in _POLYGONS:
        corners, first = _POLYGONS[tone]
        angles = [math.radians(first + 360 * corner / corners) for corner in range(corners)]
        size, drop = (1.15, 0.25) if tone == "alert" else (1.05, 0.0)
        points = [(size * math.cos(angle), size * math.sin(angle) + drop) for angle in angles]
        path.addPolygon(QPolygonF([QPointF(x, y) * radius for x, y in points]))
    elif tone == "fault":
        path.addPolygon(QPolygonF([QPointF(x, y) * radius * side for side in (0.9, -0.9) for x, y in _CROSS]))
    else:
        for share in (0.8,) if tone == "safe" else (0.8, 0.55):
            path.addEllipse(QPointF(), share * radius, share * radius)
    painter.fillPath(path.translated(box.center()), QColor(fill))


@cache
def tone_icon(tone: Tone) -> QIcon:
    picture = QPixmap(32, 32)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_symbol(painter, tone, QRectF(3, 3, 26, 26), "#8a939f" if tone == "neutral" else TONES[tone][0])
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon
