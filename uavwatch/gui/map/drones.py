"""Drones on the map: reports, truth, trails, reachable sets and markers."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF, QTransform

from uavwatch.gui.map.canvas import Canvas, positions
from uavwatch.gui.theme import TONES, colour, pen
from uavwatch.intake.detections import Detections
from uavwatch.runtime.headline import tone_of
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats, Records

_ARROW = QPolygonF([QPointF(11, 0), QPointF(-7, 7), QPointF(-3, 0), QPointF(-7, -7)])
_EDGE = 12  # pixels


def draw_dots(canvas: Canvas, points: Floats, ink: str, size: float, opacity: float = 1.0) -> None:
    dots = QPen(pen(ink, size, opacity))
    dots.setCapStyle(Qt.PenCapStyle.RoundCap if len(points) < 300 else Qt.PenCapStyle.SquareCap)
    canvas.painter.setPen(dots)
    canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing, len(points) < 300)
    canvas.painter.drawPoints(canvas.polyline(points[np.isfinite(points).all(axis=1)]))
    canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing)


def draw_line(canvas: Canvas, points: Floats, ink: str, width: float = 1.0, opacity: float = 1.0) -> None:
    canvas.painter.setPen(pen(ink, width, opacity))
    canvas.painter.drawPolyline(canvas.polyline(points))


def draw_truth(canvas: Canvas, truth: Detections) -> None:
    for name in set(truth.targets.tolist()):
        draw_line(canvas, positions(truth.values[truth.targets == name]), canvas.theme.text, opacity=0.55)


def draw_tubes(canvas: Canvas, tubes: Records, ink: str, sets: int) -> None:
    """Each forecast's centres, and `sets` evenly spaced reachable sets ending at the horizon."""
    painter, view = canvas.painter, canvas.view
    shown = tubes[:, np.unique(np.linspace(tubes.shape[1] - 1, 0, sets).round().astype(int))].ravel()
    painter.setPen(pen(ink, opacity=0.5 if sets > 1 else 0.25))  # the unselected drones' sets must not crowd the map
    painter.setBrush(colour(ink, 0.04) if sets > 3 else Qt.BrushStyle.NoBrush)
    origin, scale = QPointF(), view.scale
    shapes = shown[["major", "minor", "cos", "sin"]].tolist()
    for (x, y), (major, minor, cos, sin) in zip(view.pixels(positions(shown)).tolist(), shapes, strict=True):
        if major * scale < 1e5:
            painter.setTransform(QTransform(cos, -sin, sin, cos, x, y))
            painter.drawEllipse(origin, major * scale, minor * scale)
    painter.resetTransform()
    painter.setPen(pen(ink))
    canvas.polylines(positions(tubes))
    draw_dots(canvas, positions(shown), ink, 4)


def draw_marker(canvas: Canvas, snapshot: Snapshot, row: int, selected: bool, coasting: bool) -> None:
    """An arrow along the heading, hollow while coasting. A drone off the map is pointed at from its edge."""
    painter, view, theme = canvas.painter, canvas.view, canvas.theme
    track, level = snapshot.tracks[row], snapshot.verdicts["level"][row]
    true, heading, text = view.point(track["x"], track["y"]), -track["heading"], ""
    at = QPointF(min(max(true.x(), _EDGE), view.width - _EDGE), min(max(true.y(), _EDGE), view.height - _EDGE))
    if level:
        text += f" {tone_of(level).upper()}"
    if track["conflict"]:
        text += " CONFLICT"
    if coasting:
        text += f" ({snapshot.time - track['seen']:.1f} s old)"
    if (true - at).manhattanLength() > _EDGE:
        heading, text = math.atan2(true.y() - at.y(), true.x() - at.x()), f"{text}, off the map"
    else:
        at = true
    ink = TONES[tone_of(level)][0] if level else theme.accent
    painter.setPen(pen(ink if coasting else theme.text))
    painter.setBrush(colour(theme.canvas if coasting else ink))
    painter.drawPolygon(QTransform().translate(at.x(), at.y()).rotateRadians(heading).map(_ARROW))
    if selected and len(snapshot.names) > 1:
        painter.setPen(pen(theme.text))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(at, 14.0, 14.0)
    if track["conflict"]:
        painter.setPen(pen(theme.text, 2, dashed=True))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(QRectF(at.x() - 16, at.y() - 16, 32, 32))
    fill, label_ink = TONES[tone_of(level)] if level else (None, theme.text)
    canvas.label(snapshot.names[row], at + QPointF(13, 11), label_ink, fill, remark=text)
