"""Menu entries, each with its tooltip, and the toolbars and panels that hold them."""

from collections.abc import Callable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolBar, QVBoxLayout, QWidget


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


def toolbar_of(*actions: QAction) -> QToolBar:
    tools = QToolBar()
    tools.addActions(actions)
    return tools


def stacked(panel: QWidget, *widgets: QWidget) -> None:
    """Lay `widgets` out down `panel`, edge to edge."""
    column = QVBoxLayout(panel)
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(0)
    for widget in widgets:
        column.addWidget(widget)
