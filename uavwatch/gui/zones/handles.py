"""The points by which a selected zone can be dragged: finding them and drawing them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt

from uavwatch.airspace.editing import Sketch
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.drones import draw_dots
from uavwatch.gui.map.viewport import Viewport
from uavwatch.gui.theme import colour, pen
from uavwatch.support.arrays import Floats, Ints

REACH = 8  # pixels
_SMALLEST = 28  # pixels: a smaller shape has no vertex handles, so that it can be dragged whole
_SHORTEST_EDGE = 30
_MOST_SHOWN = 1500
_FRAME_GAP = 16


class Handle(NamedTuple):
    part: int
    ring: int
    vertex: int


def _points(sketches: list[Sketch], view: Viewport, middles: bool) -> Iterator[tuple[int, int, Ints, Floats]]:
    """For each ring, its vertices or the middles of its long edges, with their indices."""
    for part, sketch in enumerate(sketches):
        span = np.ptp(sketch.rings[0], axis=0).max() * (2 if sketch.kind == "circle" else 1)
        if span * view.scale < _SMALLEST or (middles and sketch.kind != "polygon"):
            continue
        for ring, points in enumerate(sketch.rings):
            if middles:
                edges = np.roll(points, -1, axis=0) - points
                long = np.flatnonzero(np.hypot(*edges.T) * view.scale > _SHORTEST_EDGE)
                yield part, ring, long, (points + edges / 2)[long]
            else:
                yield part, ring, np.arange(len(points)), points


def handle_at(sketches: list[Sketch], view: Viewport, at: Floats, middles: bool = False) -> Handle | None:
    found = [
        (gaps.min(), Handle(part, ring, int(indices[gaps.argmin()])))
        for part, ring, indices, points in _points(sketches, view, middles)
        if len(gaps := np.hypot(*(points - at).T) * view.scale) and gaps.min() <= REACH
    ]
    return min(found)[1] if found else None


def edge_at(sketches: list[Sketch], view: Viewport, at: Floats) -> Handle | None:
    """The vertex at the start of the edge under `at`."""
    found = []
    for part, ring, _, points in _points(sketches, view, False):
        if sketches[part].kind != "circle":
            edges = np.roll(points, -1, axis=0) - points
            along = (((at - points) * edges).sum(axis=1) / np.maximum((edges**2).sum(axis=1), 1e-30)).clip(0, 1)
            gaps = np.hypot(*(points + along[:, None] * edges - at).T) * view.scale
            found.append((gaps.min(), Handle(part, ring, int(gaps.argmin()))))
    return min(found)[1] if found and min(found)[0] <= REACH else None


def frame_corners(sketches: list[Sketch], view: Viewport) -> tuple[Floats, Floats]:
    """The corners of the bounds, and the handles just outside them that scale the whole zone."""
    points = np.vstack([sketch.outlines()[0] for sketch in sketches])
    corners = Sketch.spanning("box", points.min(axis=0), points.max(axis=0)).rings[0]
    return corners, corners + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * _FRAME_GAP / view.scale


def draw_sketches(canvas: Canvas, sketches: list[Sketch], with_handles: bool) -> None:
    painter, view, ink = canvas.painter, canvas.view, canvas.theme.accent
    for outline in (outline for sketch in sketches for outline in sketch.outlines()):
        painter.setPen(pen(ink, 2 if len(outline) < 500 else 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPolygon(canvas.polyline(outline))
    if not with_handles:
        return
    west, south, east, north = view.bounds()
    for middles in (True, False):
        points = np.vstack([np.zeros((0, 2)), *(points for *_, points in _points(sketches, view, middles))])
        points = points[((points > (west, south)) & (points < (east, north))).all(axis=1)]
        if len(points) <= _MOST_SHOWN:  # more would hide the outline; they can still be dragged
            draw_dots(canvas, points, ink if middles else canvas.theme.text, 6 if middles or len(points) > 200 else 9)
    painter.setPen(pen(ink))
    painter.setBrush(colour(canvas.theme.canvas))
    for corner in frame_corners(sketches, view)[1]:
        painter.drawRect(QRectF(view.point(*corner) - QPointF(4, 4), view.point(*corner) + QPointF(4, 4)))
