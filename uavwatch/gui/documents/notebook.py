"""The notes on the open log's timeline."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from uavwatch.alarms.actions import Action
from uavwatch.gui.widgets.dialogs import tell
from uavwatch.logs.notes import read_notes, write_notes
from uavwatch.support.errors import UavwatchError


class Notebook(QObject):
    changed = Signal()

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._log: Path | None = None
        self.notes: list[Action] = []
        self.problem = ""

    def open(self, log: Path | None) -> None:
        self._log, self.notes, self.problem = log, [], ""
        try:
            self.notes = read_notes(log) if log else []
        except UavwatchError as error:
            self.problem = str(error)

    def change(self, add: Action | None = None, remove: Action | None = None) -> None:
        """A note that cannot be saved still shows, and goes into a report made now."""
        self.notes = [note for note in (*self.notes, add) if note and note != remove]
        try:
            if self._log:
                saved = read_notes(self._log)  # another window may have added some, and a damaged file must stay
                self.notes = [note for note in dict.fromkeys([*saved, *self.notes]) if note != remove]
                write_notes(self._log, self.notes)
        except UavwatchError as error:
            tell(self._window, "The note was not saved", str(error))
        self.changed.emit()
