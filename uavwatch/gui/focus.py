"""Working the window from the keyboard, and with a screen reader."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QApplication, QToolButton, QWidget

from uavwatch.gui.widgets.keys import reach_by_tab


def focus_next(panels: Sequence[QWidget], step: int) -> None:
    """Give the keyboard to the next of the panels in view, or with a `step` of −1 to the one before."""
    focused = QApplication.focusWidget()
    targets = {panel: target for panel in panels if not panel.visibleRegion().isEmpty() and (target := _target(panel))}
    order = list(targets)[::step]
    holder = next((at for at, panel in enumerate(order) if focused and panel.isAncestorOf(focused)), -1)
    if order:
        targets[order[(holder + 1) % len(order)]].setFocus(Qt.FocusReason.TabFocusReason)


def name_controls(window: QWidget) -> None:
    """Let Tab reach every button of a toolbar, and name those that show only a symbol or a short word."""
    for button in window.findChildren(QToolButton):
        if (action := button.defaultAction()) and action.text():
            reach_by_tab(button, button.accessibleName() or action.text().replace("&", "").rstrip("…"))


def _target(panel: QWidget) -> QWidget | None:
    """Its list if it has one, else the first of its controls."""
    controls = [
        each
        for each in (panel, *panel.findChildren(QWidget))
        if each.focusPolicy() & Qt.FocusPolicy.TabFocus and each.isVisible() and each.isEnabled()
    ]
    return next((each for each in controls if isinstance(each, QAbstractItemView)), next(iter(controls), None))
