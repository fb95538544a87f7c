"""The lines under the banner, which spell out the doubts and notices that it has no room for."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from uavwatch.debrief.doubts import doubts_of
from uavwatch.gui.widgets.dialogs import cut_short, plain_tooltip
from uavwatch.snapshot import Snapshot

_MOST_LINES, _LONGEST = 4, 240


class Notices(QLabel):
    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setObjectName("notices")
        self.setMinimumWidth(1)  # or a long name would widen the window
        self._lines: list[str] = []

    def show_snapshot(self, snapshot: Snapshot | None) -> None:
        notices, doubts = (snapshot.alarms.notices, doubts_of(snapshot)) if snapshot else ((), ())
        lines = [*(f"Notice: {text}" for text in notices), *(f"Unsure: {text}" for text in doubts)]
        if lines != self._lines:
            self._lines = lines
            shown = lines if len(lines) <= _MOST_LINES else lines[: _MOST_LINES - 1]
            more = [f"Point here to read {len(lines) - len(shown)} more."] * (shown is not lines)
            self.setText("\n".join([*(cut_short(line, _LONGEST) for line in shown), *more]))
            self.setToolTip(plain_tooltip("\n".join(lines)))
        self.setVisible(bool(lines))
