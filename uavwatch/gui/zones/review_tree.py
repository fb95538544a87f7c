"""An import's zones by kind, with the choice for each kind and each zone."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QTreeWidget, QTreeWidgetItem

from uavwatch.gui.widgets.dialogs import plain_tooltip
from uavwatch.gui.zones.wording import about_text, lapse_of
from uavwatch.support.readout import Units
from uavwatch.zone_files.band import Band
from uavwatch.zone_files.geozone import heights_text
from uavwatch.zone_files.review import Choice, Entry, Status
from uavwatch.zone_files.schedules import hours_text

CHOICES: dict[Choice, str] = {"warn": "Warn", "draw": "Drawn only", "omit": "Leave out"}
_ORDER: tuple[Status, ...] = "changed", "withdrawn", "added", "unchanged"
_MOST_BOXES = 60  # further kinds are set with the buttons
_NAME, _CHOICE, _COUNT, _DISTANCE, _DETAILS = range(5)


def _choice_text(choice: Choice, entry: Entry) -> str:
    return "Remove" if choice == "omit" and entry.former else CHOICES[choice]


def details_of(entry: Entry) -> str:
    zone = entry.zone
    limits = f"{heights_text(map(Band.of, zone.areas))}; {hours_text(zone.hours)}"
    return " ".join(filter(None, (entry.remark, f"Heights and hours: {limits}.", about_text(zone, time.time()))))


class _ChoiceBox(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the list must not silence the kinds that pass under the pointer."""
        event.ignore()


class ReviewTree(QTreeWidget):
    """A kind's zones are listed only once it is opened, as there may be thousands."""

    chosen = Signal()

    def __init__(self, units: Units) -> None:
        super().__init__()
        self._units = units
        self._entries: dict[QTreeWidgetItem, list[Entry]] = {}
        self.setAccessibleName("Zones in the file, by kind")
        self.setHeaderLabels(["Kind or zone", "Choice", "Zones", "Nearest", "Details"])
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setUniformRowHeights(True)
        for column, width in enumerate((345, 110, 50, 80)):
            self.setColumnWidth(column, width)
        self.itemExpanded.connect(self._fill)

    def show_entries(self, entries: Iterable[Entry], by_status: bool) -> None:
        opened = {item.text(_NAME) for item in self._entries if item.isExpanded()}
        self._entries = {}
        self.clear()
        groups = defaultdict(list)
        for entry in sorted(entries, key=lambda entry: (_ORDER.index(entry.status), entry.distance)):
            groups[f"{entry.status.capitalize()} · {entry.group}" if by_status else entry.group].append(entry)
        for number, (title, members) in enumerate(groups.items()):
            lapses = Counter(filter(None, (lapse_of(each.zone, time.time()) for each in members if not each.former)))
            details = ", ".join(f"{count:,} {lapse}" for lapse, count in lapses.items())
            item = QTreeWidgetItem(self, [title, "", f"{len(members):,}", self._distance(members[0]), details])
            item.setToolTip(_NAME, plain_tooltip(title))
            item.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
            self._entries[item] = members
            if number < _MOST_BOXES:
                self.setItemWidget(item, _CHOICE, self._box(title, members))
            item.setExpanded(title in opened or members[0].status in ("changed", "withdrawn"))
        self._show_choices()

    def selected_entries(self) -> list[Entry]:
        return [entry for item in self.selectedItems() for entry in self._entries.get(item, ())]

    def choose(self, entries: Iterable[Entry], choice: Choice) -> None:
        for entry in entries:
            entry.choice = choice
        self._show_choices()
        self.chosen.emit()

    def _box(self, title: str, members: list[Entry]) -> QComboBox:
        box = _ChoiceBox(placeholderText="Mixed")
        box.setAccessibleName(f"Choice for {title}")
        box.addItems([_choice_text(choice, members[0]) for choice in CHOICES])
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        box.activated.connect(partial(self._choose_by_number, members))
        return box

    def _choose_by_number(self, members: list[Entry], number: int) -> None:
        self.choose(members, list(CHOICES)[number])

    def _distance(self, entry: Entry) -> str:
        return self._units.distance(entry.distance) if entry.distance > 0 else "at the site"

    def _fill(self, parent: QTreeWidgetItem) -> None:
        if parent.childCount():
            return
        for entry in self._entries[parent]:
            zone = entry.zone
            details = entry.remark or lapse_of(zone, time.time()) or heights_text(map(Band.of, zone.areas))
            item = QTreeWidgetItem(
                parent, [zone.name, _choice_text(entry.choice, entry), "", self._distance(entry), details]
            )
            lines = [zone.name, details_of(entry), zone.description[:600]]
            tip = plain_tooltip("\n".join(filter(None, [*lines, *(f"Note: {note.text}" for note in entry.notes)])))
            item.setToolTip(_NAME, tip)
            item.setToolTip(_DETAILS, tip)
            self._entries[item] = [entry]

    def _show_choices(self) -> None:
        for item, entries in self._entries.items():
            choice, *others = {entry.choice for entry in entries}
            if isinstance(box := self.itemWidget(item, _CHOICE), QComboBox):
                box.setCurrentIndex(-1 if others else list(CHOICES).index(choice))
            else:
                item.setText(_CHOICE, "Mixed" if others else _choice_text(choice, entries[0]))
