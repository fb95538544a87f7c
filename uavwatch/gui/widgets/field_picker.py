"""Choosing, for each of our fields, which of a sender's or a file's it is read from."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QWidget

from uavwatch.gui.widgets.dialogs import plain_label

_TITLES = {
    "target": "Drone's name",
    "lat": "Latitude",
    "lon": "Longitude",
    "alt": "Altitude above sea",
    "height": "Height above ground",
    "kind": "Class",
    "frame": "Frame number",
} | {field: field for field in ("x", "y", "z", "vx", "vy", "vz")}
_SAMPLE = 16  # characters


class FieldPicker(QWidget):
    """`picked` gives our field and theirs: None to have it recognised, or with `may_ignore` "" to leave it unread."""

    picked = Signal(str, object)

    def __init__(self, fields: Sequence[str], may_ignore: bool = False) -> None:
        super().__init__()
        self.lists: dict[str, QComboBox] = {}
        self._fixed: dict[str | None, str] = {None: "automatic"} | ({"": "not read"} if may_ignore else {})
        self._shown: object = None
        grid, rows = QGridLayout(self), (len(fields) + 1) // 2
        for at, field in enumerate(fields):
            label = plain_label(_TITLES.get(field, field.replace("_", " ").capitalize()))
            choices = self.lists[field] = QComboBox()
            choices.setAccessibleName(f"{label.text()} is read from")
            choices.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            choices.setMinimumContentsLength(10)
            choices.activated.connect(lambda _, field=field: self.picked.emit(field, self.lists[field].currentData()))
            label.setBuddy(choices)
            grid.addWidget(label, at % rows, at // rows * 2)
            grid.addWidget(choices, at % rows, at // rows * 2 + 1)
        grid.setRowStretch(rows, 1)

    def offer(self, samples: Mapping[str, str], chosen: Mapping[str, str]) -> None:
        """The lists change only when the names do, and never while one is open."""
        shown = set(samples), dict(chosen)
        if shown == self._shown or any(choices.view().isVisible() for choices in self.lists.values()):
            return
        self._shown = shown
        offered = self._fixed | {key: f"{key} ({text[:_SAMPLE]})" if text else key for key, text in samples.items()}
        for field, choices in self.lists.items():
            key = chosen.get(field)
            own = offered if key in offered else offered | {key: str(key)}
            choices.clear()
            for each, text in own.items():
                choices.addItem(text, each)
            choices.setCurrentIndex(list(own).index(key))
            choices.view().setMinimumWidth(choices.view().sizeHintForColumn(0) + 24)
