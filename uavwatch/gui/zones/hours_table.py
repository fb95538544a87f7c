"""A table of a zone's active periods."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPushButton, QTableWidget, QVBoxLayout, QWidget

from uavwatch.airspace.hours import Hours
from uavwatch.gui.widgets.dialogs import plain_label

# Key, header, what a blank means, and the width.
_COLUMNS = [
    ("days", "Days", "every day", 130),
    ("start", "From", "00:00", 90),
    ("end", "To", "24:00", 90),
    ("timezone", "Time zone", "UTC", 120),
    ("since", "First date", "2026-01-31", 110),
    ("until", "Last date", "2026-12-31", 110),
]


class HoursTable(QWidget):
    edited = Signal()

    def __init__(self, hours: Sequence[Hours]) -> None:
        super().__init__()
        self.table = QTableWidget(0, len(_COLUMNS))
        self.table.setHorizontalHeaderLabels([header for _, header, _, _ in _COLUMNS])
        self.table.verticalHeader().hide()
        for column, (*_, width) in enumerate(_COLUMNS):
            self.table.setColumnWidth(column, width)
        self.add, remove = QPushButton("Add a period"), QPushButton("Remove")
        self.add.clicked.connect(
            lambda: self._append(Hours(days=("mon", "tue", "wed", "thu", "fri"), start="08:00", end="18:00"))
        )
        remove.clicked.connect(self._remove)
        column_layout, buttons = QVBoxLayout(self), QHBoxLayout()
        column_layout.addWidget(self.table)
        column_layout.addLayout(buttons)
        for widget in (self.add, remove, plain_label("With no period, the zone is always active.", "hint")):
            buttons.addWidget(widget)
        for each in hours:
            self._append(each)

    def value(self) -> list[dict[str, list[str] | str]]:
        periods = []
        for row in range(self.table.rowCount()):
            lines = (self.table.cellWidget(row, column) for column in range(len(_COLUMNS)))
            texts = {key: str(line.property("text")).strip() for (key, *_), line in zip(_COLUMNS, lines, strict=True)}
            periods.append(
                {key: text.replace(",", " ").split() if key == "days" else text for key, text in texts.items() if text}
            )
        return periods

    def _append(self, hours: Hours) -> None:
        row, given = self.table.rowCount(), hours.model_dump(mode="json", exclude_defaults=True)
        self.table.insertRow(row)
        for column, (key, _, blank, _) in enumerate(_COLUMNS):
            line = QLineEdit(" ".join(hours.days) if key == "days" else given.get(key, ""), placeholderText=blank)
            if key in ("start", "end"):
                line.setToolTip("A time such as 08:30, or dawn, sunrise, sunset or dusk. Add minutes as in sunset+30.")
            line.textChanged.connect(self.edited)
            self.table.setCellWidget(row, column, line)
        self.edited.emit()

    def _remove(self) -> None:
        row = self.table.currentRow()
        self.table.removeRow(row if row >= 0 else self.table.rowCount() - 1)
        self.edited.emit()
