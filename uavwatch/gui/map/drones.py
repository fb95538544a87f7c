"""Dots and lines on the map: reports, truth and trails."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPen

from uavwatch.gui.map.canvas import Canvas, positions
from uavwatch.gui.theme import pen
from uavwatch.intake.detections import Detections
from uavwatch.support.arrays import Floats

_MOST_ROUND = 100  # smooth round dots take ten times as long to paint as square ones


def draw_dots(canvas: Canvas, points: Floats, ink: str, size: float, opacity: float = 1.0) -> None:
    dots = QPen(pen(ink, size, opacity))
    dots.setCapStyle(Qt.PenCapStyle.RoundCap if len(points) < _MOST_ROUND else Qt.PenCapStyle.SquareCap)
    canvas.painter.setPen(dots)
    canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(points) < _MOST_ROUND)
    canvas.painter.drawPoints(canvas.polyline(points[np.isfinite(points).all(axis=1)]))
    canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing)


def draw_line(canvas: Canvas, points: Floats, ink: str, width: float = 1.0, opacity: float = 1.0) -> None:
    canvas.painter.setPen(pen(ink, width, opacity))
    canvas.painter.drawPolyline(canvas.polyline(points))


def draw_truth(canvas: Canvas, truth: Detections) -> None:
    for name in set(truth.targets.tolist()):
        draw_line(canvas, positions(truth.values[truth.targets == name]), canvas.theme.text, opacity=0.55)
