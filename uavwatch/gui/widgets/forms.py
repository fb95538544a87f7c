"""Forms that edit a nested document through dotted keys, leaving whatever they do not show as it is."""

import copy
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from uavwatch.gui.widgets.dialogs import add_buttons, plain_label, present
from uavwatch.support.errors import SiteError, UavwatchError

Document = dict[str, Any]


class Codec(NamedTuple):
    """How a value is typed. `read` raises ValueError; `expected` then tells the user what to type."""

    show: Callable[[Any], str]
    read: Callable[[str], Any]
    expected: str


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _pairs(text: str) -> dict[str, str]:
    return {key.strip(): value.strip() for key, value in (item.split("=", 1) for item in _items(text))}


TEXT = Codec(str, str, "text")
NUMBER = Codec("{:.10g}".format, lambda text: float(text.replace(",", ".")), "a number")
DEGREES = Codec(
    lambda angle: f"{math.degrees(angle):.8g}",
    lambda text: math.radians(math.remainder(NUMBER.read(text), 360)),
    "degrees",
)
NUMBERS = Codec(
    lambda values: ", ".join(map(NUMBER.show, values)),
    lambda text: list(map(float, _items(text))),
    "numbers with commas between",
)
WORDS = Codec(", ".join, _items, "names with commas between")
PAIRS = Codec(
    lambda pairs: ", ".join(f"{key}={value}" for key, value in pairs.items()), _pairs, "pairs such as x=east, y=north"
)


@dataclass(frozen=True)
class Entry:
    """A line edit, or with `choices` (value to label) a list, or with no codec a tick box. Blank removes the key."""

    key: str
    label: str
    tip: str
    codec: Codec | None = NUMBER
    choices: dict[Any, str] | None = None
    placeholder: str = ""


def look_up(document: Any, key: str) -> Any:
    for part in key.split("."):
        document = document.get(part) if isinstance(document, dict) else None
    return document


def put(document: Document, key: str, value: Any) -> None:
    first, _, rest = key.partition(".")
    if rest:
        section = document[first] = document.get(first) or {}
        put(section, rest, value)
        value = section or None
    if value is None:
        document.pop(first, None)
    else:
        document[first] = value


class Form(QWidget):
    edited = Signal()

    def __init__(self, entries: Sequence[Entry], document: Document) -> None:
        super().__init__()
        self.rows, self._entries = QFormLayout(self), entries
        self.widgets: dict[str, Any] = {}
        self.labels = {entry.key: entry.label for entry in entries}
        for entry in entries:
            widget = self.widgets[entry.key] = self._make(entry)
            widget.setToolTip(entry.tip)
            self.rows.addRow(entry.label, widget)
        self.show_document(document)

    def show_document(self, document: Document) -> None:
        self.blockSignals(True)
        for entry in self._entries:
            widget, value = self.widgets[entry.key], look_up(document, entry.key)
            if entry.choices:
                widget.setCurrentIndex(list(entry.choices).index(value) if value in entry.choices else 0)
            elif entry.codec:
                widget.setText("" if value is None else entry.codec.show(value))
                widget.setCursorPosition(0)
            else:
                widget.setChecked(bool(value))
        self.blockSignals(False)

    def value(self, key: str) -> Any:
        entry, widget = next(entry for entry in self._entries if entry.key == key), self.widgets[key]
        if entry.choices:
            return list(entry.choices)[widget.currentIndex()]
        if not entry.codec:
            return widget.isChecked()
        try:
            return entry.codec.read(widget.text().strip()) if widget.text().strip() else None
        except ValueError, OverflowError:
            raise SiteError(f"{entry.label}: type {entry.codec.expected}") from None

    def applied_to(self, document: Document) -> Document:
        document = copy.deepcopy(document)
        for entry in self._entries:
            old, widget = look_up(document, entry.key), self.widgets[entry.key]
            untouched = (
                isinstance(widget, QLineEdit)
                and entry.codec
                and old is not None
                and widget.text() == entry.codec.show(old)
            )
            if not untouched:  # showing rounds a number, which must not change it
                put(document, entry.key, self.value(entry.key))
        return document

    def show_only(self, keys: Callable[[str], bool]) -> None:
        for key, widget in self.widgets.items():
            self.rows.setRowVisible(widget, keys(key))

    def _make(self, entry: Entry) -> QWidget:
        if entry.choices:
            choices = QComboBox()
            choices.addItems(list(entry.choices.values()))
            choices.currentIndexChanged.connect(self.edited)
            return choices
        if entry.codec:
            line = QLineEdit(placeholderText=entry.placeholder)
            line.textChanged.connect(self.edited)
            return line
        tick = QCheckBox()
        tick.toggled.connect(self.edited)
        return tick


_KEY = re.compile(r"(?:^|(?<=; ))(?:sensors\.[^.:]+\.)?([\w.]+)(?=: )")  # a site file's, at the start of a fault


class CheckedDialog(QDialog):
    """Checks its contents as they are typed, and can be accepted only while `build` succeeds."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(560)
        self.column = QVBoxLayout(self)
        self.problem = plain_label(name="problem", wrap=True)
        self._labels: dict[str, str] = {}

    def finish_layout(self, *forms: Form) -> None:
        self.column.addWidget(self.problem)
        self.buttons = add_buttons(self, self.column)
        for form in forms:
            form.edited.connect(self.check)
            self._labels |= form.labels
        self.check()

    def build(self) -> object:
        raise NotImplementedError

    def check(self) -> None:
        try:
            self.build()
            self.problem.clear()
        except UavwatchError as error:
            text = re.sub(r"zones\[\d+\]\.?| \(zone '.*?'\)(?=:)", "", str(error)).lstrip(": ")
            self.problem.setText(_KEY.sub(lambda key: self._labels.get(key[1], key[0]), text))
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not self.problem.text())
        if self.isVisible():  # Qt would squeeze the fields to make room for a second line
            self.resize(self.width(), max(self.height(), self.column.totalMinimumHeightForWidth(self.width())))


class Prompt(CheckedDialog):
    """A few questions, all of which must be answered."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        entries: Sequence[Entry],
        given: Document,
        check: Callable[[Document], None] | None,
    ) -> None:
        super().__init__(parent, title)
        self.form, self._entries, self._check = Form(entries, given), entries, check
        self.column.addWidget(self.form)
        self.finish_layout(self.form)
        if isinstance(first := self.form.widgets[entries[0].key], QLineEdit):
            first.selectAll()  # so that typing replaces what is suggested

    def build(self) -> Document:
        answers = self.form.applied_to({})
        for entry in self._entries:
            if entry.key not in answers:
                raise UavwatchError(f"{entry.label} is needed")
        if self._check:
            self._check(answers)
        return answers


def prompt(
    parent: QWidget,
    title: str,
    entries: Sequence[Entry],
    given: Document,
    answered: Callable[[Document], None],
    check: Callable[[Document], None] | None = None,
) -> None:
    dialog = Prompt(parent, title, entries, given, check)
    dialog.accepted.connect(lambda: answered(dialog.build()))
    present(dialog)
