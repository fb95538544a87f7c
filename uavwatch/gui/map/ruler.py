"""Measuring distances and bearings along a line of points, with the mouse or the keys."""

import math
from itertools import pairwise

from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.keys import take_tool_key
from uavwatch.gui.map.view import MapView
from uavwatch.gui.theme import colour, pen
from uavwatch.site.frame import Origin
from uavwatch.support.readout import Units, bearing_of

type Place = tuple[float, float]

_HELP = "Click, or press Enter, to add a point. Backspace takes one back. Esc ends."
_FAR = 10_000.0  # m, from which a length is given only in the larger unit


def leg(start: Place, end: Place, origin: Origin | None) -> tuple[float, int]:
    """Metres and true bearing. Far from the origin, the map's own would be wrong."""
    if origin is None:
        return math.dist(start, end), bearing_of(end[0] - start[0], end[1] - start[1])
    from pyproj import Geod

    (lat, lon), (to_lat, to_lon) = (map(float, origin.to_geographic(*place)) for place in (start, end))
    bearing, _, metres = Geod(ellps="WGS84").inv(lon, lat, to_lon, to_lat)
    return metres, round(bearing) % 360


def _length_text(metres: float, units: Units) -> str:
    return units.distance(metres) if metres >= _FAR else units.height(metres)


class Ruler(QObject):
    switched = Signal(bool)

    def __init__(self, view: MapView) -> None:
        super().__init__(view)
        self._view, self._on = view, False
        self._points: list[Place] = []
        view.overlays.append(self._paint)
        view.hints.append(self.text)
        view.started_over.connect(self._stop)

    def switch(self, on: bool) -> None:
        if on == self._on:
            return
        self._on, self._points = on, []
        if on:
            self._view.installEventFilter(self)  # the newest filter comes first, so the zone editor gets no click
            self._view.hold_still()
            self._view.setCursor(Qt.CursorShape.CrossCursor)
            self._view.setFocus()
        else:
            self._view.removeEventFilter(self)
            self._view.unsetCursor()
        self.switched.emit(on)
        self._view.update()

    def text(self) -> str:
        if not self._on:
            return ""
        if not (legs := self._legs()):
            return f"Ruler: {_HELP}"
        total = _length_text(sum(metres for *_, metres, _ in legs), self._view.units)
        return f"Ruler: {total} {'in all' if len(legs) > 1 else f'at {legs[0][3]:03}°'}. {_HELP}"

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        view, kind = self._view, event.type()
        if not isinstance(event, QMouseEvent):
            if not take_tool_key(event, self._points, self._stop, lambda: self._add(view.aim())):
                return False
        elif kind == QEvent.Type.MouseMove:
            view.mouseMoveEvent(event)
        elif kind != QEvent.Type.MouseButtonRelease:
            view.mousePressEvent(event)
        elif view.end_press() and event.button() == Qt.MouseButton.LeftButton:
            self._add(view.viewport.metres(event.position()))
        view.update()
        return True

    def _stop(self) -> None:
        self.switch(False)

    def _add(self, place: Place) -> None:
        if self._points[-1:] != [place]:
            self._points.append(place)

    def _legs(self) -> list[tuple[Place, Place, float, int]]:
        """The last one follows the pointer, or the cross that the keys move."""
        points = [*self._points, self._view.aim()] if self._points and self._view.is_aiming else self._points
        origin = self._view.zones.site.origin
        return [(start, end, *leg(start, end, origin)) for start, end in pairwise(points) if start != end]

    def _paint(self, canvas: Canvas) -> None:
        if not self._on:
            return
        ink, legs = canvas.theme.text, self._legs()
        canvas.painter.setPen(pen(ink, 1.5))
        canvas.painter.setBrush(colour(canvas.theme.canvas))
        for start, end, *_ in legs:
            canvas.segment(start, end)
        for point in filter(None, (canvas.pixel_if_shown(*place) for place in self._points)):
            canvas.painter.drawEllipse(QPointF(*point), 3.5, 3.5)
        for start, end, metres, bearing in legs:
            if at := canvas.pixel_if_shown((start[0] + end[0]) / 2, (start[1] + end[1]) / 2):
                text = f"{_length_text(metres, canvas.units)}, {bearing:03}°"
                canvas.label("", QPointF(*at) + QPointF(6, 4), ink, remark=text)
