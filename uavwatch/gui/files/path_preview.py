"""A log's path from above, with the figures that give a wrong unit away."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame, QVBoxLayout, QWidget

from uavwatch.debrief.clock import duration_text
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.logs.log import Log
from uavwatch.logs.together.flights import distances, flights_in, located
from uavwatch.support.arrays import Floats
from uavwatch.support.wording import length_text, plural

_MOST_POINTS, _MARGIN = 2000, 14


class _Plot(QFrame):
    def __init__(self) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.points: Floats = np.zeros((0, 2))
        self.setMinimumSize(260, 170)
        self.setAccessibleName("The path from above")

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not len(points := self.points):
            return
        size = np.array([self.width(), self.height()])
        scale = ((size - 2 * _MARGIN) / np.maximum(np.ptp(points, axis=0), 1e-9)).min()
        pixels = (points - (points.min(axis=0) + points.max(axis=0)) / 2) * (scale, -scale) + size / 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(self.palette().text(), 2))
            painter.drawPoints([QPointF(x, y) for x, y in pixels.tolist()])
            painter.drawEllipse(QPointF(*pixels[0].tolist()), 5, 5)


class PathPreview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot, self.caption = _Plot(), plain_label(wrap=True)
        self.setFixedWidth(300)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.plot, 1)
        column.addWidget(self.caption)

    def show_path(self, points: Floats, caption: str) -> None:
        self.plot.points = points
        self.caption.setText(caption)
        self.plot.update()

    def show_text(self, text: str) -> None:
        self.show_path(np.zeros((0, 2)), text)


def outline_of(log: Log) -> tuple[Floats, str]:
    """The points to draw, and their caption."""
    _, points = located(log.detections)
    facts = [f"{plural(len(log.detections), 'report')} in {duration_text(log.span[1] - log.span[0])}"]
    if not len(points):
        return points[:, :2], f"{facts[0]}, none with a position."
    facts.append(f"{length_text(float(np.ptp(points[:, :2], axis=0).max()))} across")
    for flight in [each for each in flights_in(log.detections) if each.name][:1]:
        speeds = distances(flight.points[1:], flight.points[:-1]) / np.diff(flight.times)
        facts.append(f"usually at {float(f'{np.median(speeds):.2g}'):,g} m/s")
    heights = points[np.isfinite(points[:, 2]), 2]
    facts.append(f"up to {length_text(float(heights.max()))} high" if len(heights) else "with no heights")
    return points[:: 1 + len(points) // _MOST_POINTS, :2], f"{', '.join(facts)}. North is up; the ring is the start."
