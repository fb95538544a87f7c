"""The row of a broker's watches, each with its worst level."""

from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QToolBar

from uavwatch.gui.console import Console
from uavwatch.gui.widgets.dialogs import plain_label, plain_tooltip
from uavwatch.gui.widgets.symbols import tone_icon

if TYPE_CHECKING:
    from uavwatch.sharing.consoles.directory import Watch

_KEPT_IN_PLACE = 4  # more than these may not fit, so the worst then come first


class WatchRow(QToolBar):
    """Pressing one shows it. Those that do not fit are behind the arrow at its end."""

    def __init__(self, console: Console) -> None:
        super().__init__("Watches")
        self._console = console
        self._shown: tuple[tuple[Watch, ...], str] | None = None
        self.buttons: list[QAction] = []
        self.setAccessibleName("Watches on the broker")
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.addWidget(plain_label(" Watches: "))

    def refresh(self) -> None:
        remote = self._console.remote
        self.setVisible(bool(remote and remote.watches))
        if not remote:
            return
        watches = (
            remote.watches
            if len(remote.watches) <= _KEPT_IN_PLACE
            else tuple(sorted(remote.watches, key=attrgetter("rank")))
        )
        if (watches, remote.name) == self._shown:
            return
        self._shown = watches, remote.name
        while len(self.buttons) < len(watches):
            self.buttons.append(action := self.addAction(""))
            action.setCheckable(True)
            action.triggered.connect(partial(self._choose, len(self.buttons) - 1))
            self.widgetForAction(action).setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for row, action in enumerate(self.buttons):
            action.setVisible(row < len(watches))
        for action, watch in zip(self.buttons, watches, strict=False):
            action.setText(text := f"{watch.name}: {watch.word}".replace("&", "&&"))
            action.setIconText(text)
            action.setIcon(tone_icon(watch.tone))
            action.setToolTip(plain_tooltip(f"{watch.text}\nPress to show this watch.".strip()))
            action.setChecked(watch.name == remote.name)

    def _choose(self, row: int, _checked: bool = False) -> None:
        if self._shown:
            self._console.switch_watch(self._shown[0][row].name)
            self._shown = None  # the mark goes by what is shown, not by what was pressed
            self.refresh()
