"""An import's notes: a row for each kind, which opens to show every case."""

from collections.abc import Iterable

from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from uavwatch.gui.widgets.dialogs import plain_tooltip
from uavwatch.zone_files.notes import Note, group_notes


class NoteList(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setWordWrap(True)
        self.setMaximumHeight(90)
        self.setAccessibleName("Repairs, skips and assumptions")

    def show_notes(self, foremost: Iterable[str], notes: Iterable[Note]) -> None:
        self.clear()
        self.addTopLevelItems([_row(text) for text in foremost])
        for group in group_notes(notes):
            first, count = group.notes[0], len(group.notes)
            row = _row(f"{first} (and {count - 1:,} more like it)" if count > 1 else str(first))
            row.addChildren([_row(str(note)) for note in group.notes] if count > 1 else [])
            self.addTopLevelItem(row)
        if not self.topLevelItemCount():
            self.addTopLevelItem(_row("None."))


def _row(text: str) -> QTreeWidgetItem:
    row = QTreeWidgetItem([text])
    row.setToolTip(0, plain_tooltip(text))
    return row
