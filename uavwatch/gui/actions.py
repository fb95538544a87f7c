"""One way to make a menu entry, so that each has its tooltip."""

from collections.abc import Callable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu


def add_action(
    menu: QMenu, text: str, tip: str, run: Callable[..., object], keys: str = "", checked: bool | None = None
) -> QAction:
    """With `checked` given the entry is a switch, and `run` receives its new state."""
    action = menu.addAction(text)
    menu.setToolTipsVisible(True)
    action.setShortcut(QKeySequence(keys))
    action.setToolTip(f"{tip} ({keys})" if keys else tip)
    if checked is None:
        action.triggered.connect(lambda: run())
    else:
        action.setCheckable(True)
        action.setChecked(checked)
        action.toggled.connect(run)
    return action
