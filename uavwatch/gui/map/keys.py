"""The keys of the map."""

from collections.abc import Callable, MutableSequence
from typing import Any

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent

ARROWS: dict[int, tuple[int, int]] = {  # east and north
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
PAN_PIXELS, FINE_PAN_PIXELS = 60, 4
ZOOMS: dict[int, float] = {Qt.Key.Key_Plus: 1.5, Qt.Key.Key_Equal: 1.5, Qt.Key.Key_Minus: 1 / 1.5}
STEPS: dict[int, int] = {Qt.Key.Key_PageDown: 1, Qt.Key.Key_PageUp: -1}
HELP = "Arrows pan. + and − zoom. Page Down and Page Up select a drone."
EDITING_HELP = "Arrows pan. Page Down and Page Up select a zone. Shift and an arrow move it."
_OF_POINT_TOOLS = Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Backspace


def take_tool_key(
    event: QEvent, points: MutableSequence[Any], on_escape: Callable[[], None], on_enter: Callable[[], None]
) -> bool:
    """For a tool that gathers `points`, of which Backspace takes the last back. Whether the event was its key."""
    if not (isinstance(event, QKeyEvent) and event.key() in _OF_POINT_TOOLS):
        return False
    event.accept()  # or Esc would go to the menu entry that has it as a shortcut
    if event.type() == QEvent.Type.KeyPress:
        if event.key() == Qt.Key.Key_Escape:
            on_escape()
        elif event.key() == Qt.Key.Key_Backspace:
            del points[-1:]
        else:
            on_enter()
    return True
