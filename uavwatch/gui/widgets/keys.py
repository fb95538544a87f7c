"""Letting a control that has the focus keep keys which are otherwise the menus' shortcuts."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget


class _Keeper(QObject):
    def __init__(self, control: QWidget, keys: tuple[Qt.Key, ...]) -> None:
        super().__init__(control)
        self._keys = keys

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.key() in self._keys:
            event.accept()
            return True
        return False


def keep_keys(control: QWidget, *keys: Qt.Key) -> None:
    control.installEventFilter(_Keeper(control, keys))


def reach_by_tab(control: QWidget, name: str) -> None:
    """Space then works the control. A click does not take the focus, so after one Space still plays and pauses."""
    control.setAccessibleName(name)
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    keep_keys(control, Qt.Key.Key_Space)
