"""Telling the operator that the watch did not take an action."""

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from uavwatch.gui.console import Console
from uavwatch.gui.widgets.dialogs import plain_label

_LONGEST = 400


class Refusals(QWidget):
    """A line above the map rather than a dialog, which would keep the operator from the next alarm."""

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console, self._count = console, 0
        self.text, self.dismiss = plain_label(name="problem", wrap=True), QPushButton("Dismiss")
        self.text.setMinimumWidth(1)  # or a long name would widen the window
        self.dismiss.clicked.connect(self._clear)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 3, 6, 3)
        row.addWidget(self.text, 1)
        row.addWidget(self.dismiss)

    def refresh(self) -> None:
        remote = self._console.remote
        while remote and not remote.failures.empty():
            sentence = remote.failures.get()
            if len(sentence) > _LONGEST:  # the reason is at its end
                sentence = f"{sentence[: _LONGEST // 2]}…{sentence[-_LONGEST // 2 :]}"
            self.text.setText(sentence + f" The event log lists {self._count:,} more." * bool(self._count))
            self._count += 1
        self.setVisible(bool(self._count))

    def _clear(self) -> None:
        self._count = 0
        self.hide()
