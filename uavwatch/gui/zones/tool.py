"""The mouse and the keys in edit mode. Nothing reaches the site, or the monitor, until a gesture is finished."""

from collections.abc import Callable

import numpy as np
import shapely
from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent

from uavwatch.airspace.editing import Sketch, sketches_of
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.drones import draw_dots, draw_line
from uavwatch.gui.map.keys import ARROWS, EDITING_HELP, HELP, STEPS
from uavwatch.gui.map.view import MapView
from uavwatch.gui.zones import handles
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.support.arrays import Floats

Drag = Callable[[Floats], list[Sketch]]
_SLIP = 4  # pixels that a click may move and still be a click
_NUDGE = 5  # pixels at most
_PLACED = 60  # pixels from the middle to the edge of a shape that is placed by key
_ENTER = Qt.Key.Key_Return, Qt.Key.Key_Enter


class ZoneTool(QObject):
    def __init__(self, view: MapView, editor: ZoneEditor, open_properties: Callable[[], None]) -> None:
        super().__init__(view)
        self._view, self._editor, self._open_properties = view, editor, open_properties
        self._sketches: list[Sketch] = []
        self._corners: list[Floats] = []  # of a polygon being drawn
        self._drag: tuple[Drag, str] | None = None
        self._dragged: list[Sketch] | None = None
        self._pressed_at = self._pointer = np.zeros(2)
        self._click: QPointF | None = None  # where the button went down, until the pointer leaves there
        self._on_locked = False
        view.installEventFilter(self)
        view.overlays.append(self._paint)
        editor.changed.connect(self._follow_editor)

    def cancel(self) -> None:
        """Give up the gesture, else the drawing tool, else the selection."""
        if self._drag or self._corners:
            self._drag, self._dragged, self._corners = None, None, []
            self._view.update()
        elif self._editor.drawing:
            self._editor.draw(None)
        else:
            self._editor.select(None)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not self._editor.editing:
            return False
        handled = False
        if isinstance(event, QMouseEvent):
            self._pointer = at = self._snapped(np.array(self._view.viewport.metres(event.position())))
            kind, button = event.type(), event.button()
            if kind == QEvent.Type.MouseMove:
                self._notice_drag(event.position())
                handled = self._move(at)
            elif button == Qt.MouseButton.RightButton and kind == QEvent.Type.MouseButtonPress:
                handled = self._remove_vertex(at)
            elif button == Qt.MouseButton.LeftButton:
                if kind == QEvent.Type.MouseButtonPress:
                    self._click = None if self._editor.drawing else event.position()
                gestures = {
                    QEvent.Type.MouseButtonPress: self._press,
                    QEvent.Type.MouseButtonDblClick: self._double_click,
                }
                handled = gestures.get(kind, self._release)(at)
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            handled = self._take_key(event)
        if handled:
            self._view.update()
        return handled

    def _take_key(self, event: QKeyEvent) -> bool:
        editor, view, key = self._editor, self._view.viewport, event.key()
        if self._corners and key == Qt.Key.Key_Backspace:
            self._corners.pop()
        elif key in _ENTER and editor.drawing == "polygon":
            self._close_polygon()
        elif key in _ENTER and editor.drawing:
            middle, reach = self._snapped(np.array([view.x, view.y])), view.round_length(_PLACED)
            start, end = (
                (middle, np.add(middle, (reach, 0))) if editor.drawing == "circle" else (middle - reach, middle + reach)
            )
            editor.add(Sketch.spanning(editor.drawing, start, end))
        elif key in STEPS and not editor.drawing:
            editor.select_next(STEPS[key])
            if editor.selected:
                self._view.reveal(editor.selected.footprint)
        elif key in ARROWS and event.modifiers() & Qt.KeyboardModifier.ShiftModifier and self._sketches:
            editor.reshape(self._shifted(np.multiply(ARROWS[key], view.round_length(_NUDGE))), "Move zone")
        else:
            return False
        return True

    def _follow_editor(self) -> None:
        editor = self._editor
        self._sketches = sketches_of(editor.selected) if editor.selected else []
        self._drag = self._dragged = None
        self._corners = self._corners if editor.drawing == "polygon" else []
        self._view.setCursor(Qt.CursorShape.CrossCursor if editor.drawing else Qt.CursorShape.ArrowCursor)
        self._view.key_help = EDITING_HELP if editor.editing else HELP
        self._view.setAccessibleDescription(self._view.key_help)
        if editor.editing:
            self._view.hold_still()
        self._view.update()

    def _snapped(self, at: Floats) -> Floats:
        """No more digits than a pixel can mean."""
        return at.round(int(np.ceil(np.log10(self._view.viewport.scale))))

    def _is_near(self, first: Floats, second: Floats, pixels: float = handles.REACH) -> bool:
        return bool(np.hypot(*(first - second)) * self._view.viewport.scale <= pixels)

    def _press(self, at: Floats) -> bool:
        editor, kind = self._editor, self._editor.drawing
        self._pressed_at = at
        if kind == "polygon":
            if len(self._corners) > 2 and self._is_near(at, self._corners[0]):
                self._close_polygon()
            elif not (self._corners and self._is_near(at, self._corners[-1], _SLIP)):
                self._corners.append(at)
        elif kind:
            self._drag = lambda to: [Sketch.spanning(kind, at, to)], ""
        else:
            zone, handle = editor.selected, self._grab_handle(at)
            drag = handle or self._grab_whole(at)
            self._on_locked = bool(drag and zone and zone.locked)
            if not drag or self._on_locked:
                return False  # the map pans
            self._drag, self._click = drag, None if handle else self._click
        return True

    def _zone_at(self, at: Floats) -> str | None:
        return self._view.zones.zone_at(at, handles.REACH / self._view.viewport.scale, self._editor.row)

    def _grab_whole(self, at: Floats) -> tuple[Drag, str] | None:
        """Only the selected zone, and not one that fills the map, where there would be nothing left to pan by."""
        zone = self._editor.selected
        if (
            not zone
            or self._zone_at(at) != zone.name
            or zone.footprint.covers(shapely.box(*self._view.viewport.bounds()))
        ):
            return None
        return lambda to: self._shifted(to - at), "Move zone"

    def _shifted(self, by: Floats) -> list[Sketch]:
        return [sketch.mapped(lambda ring: (ring + by).round(9)) for sketch in self._sketches]

    def _notice_drag(self, pixel: QPointF) -> None:
        if self._click is not None and (pixel - self._click).manhattanLength() > _SLIP:
            self._click = None
            if self._on_locked:
                self._editor.may_change()

    def _grab_handle(self, at: Floats) -> tuple[Drag, str] | None:
        sketches, view = self._sketches, self._view.viewport
        if not sketches:
            return None
        if vertex := handles.handle_at(sketches, view, at):
            return lambda to: self._changing(vertex, lambda sketch: sketch.with_point(*vertex[1:], to)), "Reshape zone"
        if edge := handles.handle_at(sketches, view, at, middles=True):
            return lambda to: self._changing(edge, lambda sketch: sketch.with_vertex_after(*edge[1:], to)), "Add vertex"
        corners, grips = handles.frame_corners(sketches, view)
        held = next((corner for corner in range(4) if self._is_near(at, grips[corner])), None)
        if held is None:
            return None
        anchor = corners[(held + 2) % 4]
        diagonal = corners[held] - anchor

        def scale(to: Floats) -> list[Sketch]:
            factor = max(1 + (to - at) @ diagonal / (diagonal @ diagonal), 0.02)
            return [sketch.mapped(lambda ring: (anchor + (ring - anchor) * factor).round(6)) for sketch in sketches]

        return scale, "Resize zone"

    def _changing(self, handle: handles.Handle, change: Callable[[Sketch], Sketch]) -> list[Sketch]:
        return [change(sketch) if part == handle.part else sketch for part, sketch in enumerate(self._sketches)]

    def _move(self, at: Floats) -> bool:
        if self._drag and (self._dragged or not self._is_near(at, self._pressed_at, _SLIP)):
            self._dragged = self._drag[0](at)
        return False  # the map still follows the pointer, to show its coordinates

    def _release(self, at: Floats) -> bool:
        self._move(at)
        drag, dragged, self._drag, self._dragged = self._drag, self._dragged, None, None
        if drag and dragged and self._editor.drawing:
            self._editor.add(dragged[0])
        elif drag and dragged:
            self._editor.reshape(dragged, drag[1])
        elif self._click is not None:
            self._editor.select(self._zone_at(at))
        self._click = None
        return drag is not None

    def _double_click(self, at: Floats) -> bool:
        view, self._click = self._view.viewport, None
        if self._editor.drawing == "polygon":
            self._press(at)
            self._close_polygon()
        elif self._editor.drawing or handles.handle_at(self._sketches, view, at):
            pass
        elif edge := handles.edge_at(self._sketches, view, at):
            self._editor.reshape(
                self._changing(edge, lambda sketch: sketch.with_vertex_after(*edge[1:], at)), "Add vertex"
            )
        elif self._sketches:
            self._open_properties()
        return True

    def _remove_vertex(self, at: Floats) -> bool:
        vertex = None if self._editor.drawing else handles.handle_at(self._sketches, self._view.viewport, at)
        if vertex is None or self._sketches[vertex.part].kind == "circle":
            return False
        self._editor.reshape(self._changing(vertex, lambda sketch: sketch.without_vertex(*vertex[1:])), "Remove vertex")
        return True

    def _close_polygon(self) -> None:
        """A refused polygon stays on the map, so that its last corners can be taken back."""
        if len(self._corners) > 2:
            self._editor.add(Sketch("polygon", (np.array(self._corners),)))

    def _paint(self, canvas: Canvas) -> None:
        editor = self._editor
        if self._corners:
            draw_line(canvas, np.array([*self._corners, self._pointer]), canvas.theme.accent, 2)
            draw_dots(canvas, np.array(self._corners), canvas.theme.text, 9)
        shown = self._dragged or ([] if editor.drawing else self._sketches)
        if shown:
            zone = editor.selected
            handles.draw_sketches(canvas, shown, editor.editing and not editor.drawing and not (zone and zone.locked))
