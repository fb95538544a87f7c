"""The line under the map: what was assumed about the log and the site. It also loads the background."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from uavwatch.gui.console import Console
from uavwatch.gui.map.background import load_background
from uavwatch.gui.map.view import MapView
from uavwatch.gui.widgets.dialogs import plain_tooltip
from uavwatch.support.errors import UavwatchError

_LONGEST = 260


class Notes(QLabel):
    def __init__(self, console: Console, view: MapView) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True, margin=3)
        self.setObjectName("hint")
        self._console, self._view = console, view
        self._background: tuple[object, str] = None, ""
        console.changed.connect(self._show)
        console.recomputing_changed.connect(self._show)
        console.document.edited.connect(self._show)

    def _show(self) -> None:
        opened = self._console.opened
        site, log = opened.site, opened.log
        if (wanted := (site.background, site.origin, opened.site_path)) != self._background[0]:
            self._view.background, self._background = None, (wanted, "")
            try:
                if site.background:
                    self._view.background = load_background(site.background, site.origin, opened.site_path)
            except UavwatchError as error:
                self._background = wanted, f"no background: {error}"
            self._view.update()
        notes = [
            *(log.notes_under(site) if log else ()),
            *site.assumptions(log.span[0] if log else None),
            self._background[1],
            self._console.notebook.problem,
        ]
        text = " · ".join(filter(None, notes))
        self.setText(f"Note: {text[:_LONGEST]}{'…' * (len(text) > _LONGEST)}")
        self.setToolTip(plain_tooltip("\n".join(filter(None, notes))))
        self.setVisible(bool(text))
