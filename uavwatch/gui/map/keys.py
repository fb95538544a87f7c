"""The keys of the map."""

from PySide6.QtCore import Qt

ARROWS: dict[int, tuple[int, int]] = {  # east and north
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
ZOOMS: dict[int, float] = {Qt.Key.Key_Plus: 1.5, Qt.Key.Key_Equal: 1.5, Qt.Key.Key_Minus: 1 / 1.5}
STEPS: dict[int, int] = {Qt.Key.Key_PageDown: 1, Qt.Key.Key_PageUp: -1}
HELP = "Arrows pan. + and − zoom. Page Down and Page Up select a drone."
EDITING_HELP = "Arrows pan. Page Down and Page Up select a zone. Shift and an arrow move it."
