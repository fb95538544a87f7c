"""The mouse while a mask is being drawn. Nothing reaches the site until the shape is finished."""

from typing import Literal

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QMouseEvent

from uavwatch.airspace.editing import Sketch
from uavwatch.gui.documents.site import SiteDocument
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.drones import draw_dots, draw_line
from uavwatch.gui.map.keys import take_tool_key
from uavwatch.gui.map.view import MapView
from uavwatch.gui.masks.editor import with_new_mask
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.zones.handles import REACH
from uavwatch.support.arrays import Floats
from uavwatch.support.errors import SiteError

Shape = Literal["circle", "polygon"]
GESTURES: dict[Shape, str] = {
    "circle": "Drag from the centre to well beyond the false reports.",
    "polygon": "Click each corner; double-click or Enter finishes. Backspace takes one back.",
}


class MaskTool(QObject):
    def __init__(self, view: MapView, document: SiteDocument) -> None:
        super().__init__(view)
        self._view, self._document = view, document
        self._sensor = ""
        self._shape: Shape | None = None
        self._points: list[Floats] = []  # a circle's centre, or a polygon's corners
        self._pointer = np.zeros(2)
        self.hint = plain_label(name="editing", wrap=True)
        self.hint.hide()
        view.installEventFilter(self)
        view.overlays.append(self._paint)

    def start(self, sensor: str, shape: Shape) -> None:
        self._sensor, self._shape, self._points = sensor, shape, []
        self._say(GESTURES[shape])
        self._view.hold_still()
        self._view.setCursor(Qt.CursorShape.CrossCursor)
        self._view.setFocus()

    def stop(self) -> None:
        if self._shape:
            self._shape, self._points = None, []
            self.hint.hide()
            self._view.unsetCursor()
            self._view.update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if self._shape is None:
            return False
        if isinstance(event, QMouseEvent):
            viewport = self._view.viewport
            self._pointer = np.round(viewport.metres(event.position()), int(np.ceil(np.log10(viewport.scale))))
            if event.button() != Qt.MouseButton.LeftButton:
                return False  # the map follows the pointer, and pans with the other buttons
            self._take_button(event.type())
        elif not take_tool_key(event, self._points, self.stop, self._close_polygon):
            return False
        self._view.update()
        return True

    def _take_button(self, kind: QEvent.Type) -> None:
        if kind == QEvent.Type.MouseButtonRelease:
            if self._shape == "circle" and self._points and not self._is_near(0):
                self._finish(Sketch.spanning("circle", self._points[0], self._pointer))
            if self._shape == "circle":
                self._points = []
            return
        closes = len(self._points) > 2 and self._is_near(0)
        if not (closes or (self._points and self._is_near(-1))):
            self._points.append(self._pointer)
        if closes or kind == QEvent.Type.MouseButtonDblClick:
            self._close_polygon()

    def _is_near(self, point: int) -> bool:
        return bool(np.hypot(*(self._pointer - self._points[point])) * self._view.viewport.scale <= REACH / 2)

    def _close_polygon(self) -> None:
        if len(self._points) > 2:
            self._finish(Sketch("polygon", (np.array(self._points),)))

    def _finish(self, sketch: Sketch) -> None:
        try:
            site = with_new_mask(self._document.site, self._sensor, sketch)
        except SiteError as error:
            self._say(f"Refused: {error.cause}.")
            return
        self.stop()
        self._document.edit(site, "Draw mask")

    def _say(self, text: str) -> None:
        self.hint.setText(f"MASKING {self._sensor} · {text} Esc cancels.")
        self.hint.show()

    def _paint(self, canvas: Canvas) -> None:
        if self._points:
            circle = Sketch.spanning("circle", self._points[0], self._pointer)
            outline = circle.outlines()[0] if self._shape == "circle" else np.array([*self._points, self._pointer])
            draw_line(canvas, np.vstack([outline, outline[:1]]), canvas.theme.accent, 2)
            draw_dots(canvas, np.array(self._points), canvas.theme.text, 7)
