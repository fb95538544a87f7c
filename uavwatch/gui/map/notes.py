"""The line under the map: what was assumed about the log and the site. It also gives the map its background."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QLabel, QMessageBox

from uavwatch.gui.console import Console
from uavwatch.gui.map.consent import TileConsent
from uavwatch.gui.map.view import MapView
from uavwatch.gui.widgets.dialogs import cut_short, plain_tooltip, tell
from uavwatch.logs.remarks import ASSUMED, WARNING, ranked

_LONGEST = 260
_HEADINGS = {WARNING: "May have changed the result", ASSUMED: "Assumed, and nearly always right", "": "Worth knowing"}


class Notes(QLabel):
    def __init__(self, console: Console, view: MapView) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True, margin=3)
        self.setObjectName("hint")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAccessibleName("Notes on the log and the site")
        self._notes: tuple[str, ...] = ()
        self._console, self._view = console, view
        self._failure = ""
        TileConsent(view, console.preferences.stored)
        view.follows_site_background = False  # a console's frames have none, and it chooses its own
        view.base_map.changed.connect(self._note_failure)
        console.changed.connect(self._show)
        console.recomputing_changed.connect(self._show)
        console.document.edited.connect(self._show)

    def _note_failure(self) -> None:
        if self._view.base_map.failure != self._failure:
            self._failure = self._view.base_map.failure
            self._show()

    def _show(self) -> None:
        opened = self._console.opened
        site, log = opened.site, opened.log
        self._view.base_map.show_site(site)
        notes = [
            *(log.notes_under(site) if log else ()),
            *site.assumptions(log.span[0] if log else None),
            self._failure and f"no background: {self._failure}",
            self._console.notebook.problem,
        ]
        self._notes = ranked(filter(None, notes))
        shown = [note for note in self._notes if note.startswith(WARNING)] or self._notes
        text = " · ".join(note.removeprefix(WARNING).removeprefix(ASSUMED) for note in shown)
        is_warning, is_cut = shown is not self._notes, len(text) > _LONGEST
        more = f" (click for all {len(self._notes)} notes)" * (
            len(self._notes) > 1 and (is_cut or len(shown) < len(self._notes))
        )
        self.setText(f"{'▲ Check' if is_warning else 'Note'}: {cut_short(text, _LONGEST)}{more}")
        self.setStyleSheet("font-weight: bold" * is_warning)
        self.setToolTip(plain_tooltip(grouped(self._notes)))
        self.setVisible(bool(text))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._list()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._list()
        else:
            super().keyPressEvent(event)

    def _list(self) -> None:
        tell(self.window(), "Notes", grouped(self._notes), QMessageBox.Icon.NoIcon)


def grouped(notes: Sequence[str]) -> str:
    """Ranked notes under a heading for each rank."""
    groups: dict[str, list[str]] = {}
    for note in notes:
        rank = next(rank for rank in _HEADINGS if note.startswith(rank))
        groups.setdefault(_HEADINGS[rank], []).append(f"• {note.removeprefix(rank)}")
    return "\n\n".join("\n".join([heading, *lines]) for heading, lines in groups.items())
