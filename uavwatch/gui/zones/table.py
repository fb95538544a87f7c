"""The list of a site's zones, with search, groups and multiple selection."""

import time
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QTableView

from uavwatch.airspace.hours import is_calendar_time
from uavwatch.airspace.zone import Zone
from uavwatch.gui.map.heights import heights_text
from uavwatch.gui.map.view import MapView
from uavwatch.gui.widgets.table import LiveTable, Row
from uavwatch.gui.zones.boundary import open_boundary_text
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.gui.zones.wording import about_text, lapse_of
from uavwatch.support.arrays import Flags
from uavwatch.support.wording import plural
from uavwatch.zone_files.review import kind_of

_COLUMNS = {
    "State": "active, locked",
    "Zone": "",
    "Keep": "Keep",
    "Edge": "no warning",
    "Heights": "888 – 88888 m",
    "Source": "zones.json, 2000-01-01",
}
_EMPTY = "No zones yet. Choose Edit zones above the map, or File, Import zones."
_GROUPINGS: dict[str, Callable[[Zone], str]] = {
    "By kind": kind_of,
    "By source": lambda zone: zone.source.edition_text if zone.source else kind_of(zone),
    "By warning": lambda zone: "Zones that warn" if zone.enabled else "Drawn only",
    "No groups": lambda _: "",
}
_FOLDED_FROM = 30  # zones in the list, above which its groups start folded


class Group(NamedTuple):
    """The key of a heading. That of a zone's row is its name."""

    title: str


@lru_cache(maxsize=1 << 16)
def _searchable(text: str) -> str:
    """Without case or accents."""
    return "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))


class ZoneTable(LiveTable):
    """Selecting a heading selects its zones. `search` and `grouping` are for the panel to lay out."""

    opened = Signal()  # a zone was double-clicked
    shown = Signal()

    def __init__(self, editor: ZoneEditor, view: MapView) -> None:
        super().__init__(_COLUMNS, _EMPTY, "Zones", spare=("Edge", "Heights", "Keep", "Source"))
        self._editor, self._view = editor, view
        self._active: Flags | None = None
        self._time = time.time()
        self._listed: object = None
        self._groups: dict[str, list[str]] = {}
        self._is_open: dict[str, bool] = {}
        self._rows: dict[str, int] = {}
        self._lapses: dict[str, str] = {}
        self._selected: frozenset[str] = frozenset()
        self._following = False
        self.search = QLineEdit(placeholderText="Search zones", clearButtonEnabled=True)
        self.search.setAccessibleName("Search zones")
        self.search.setToolTip("By name, identifier, kind, file or state, such as expired or drawn only")
        self.grouping = QComboBox()
        self.grouping.addItems(list(_GROUPINGS))
        self.grouping.setAccessibleName("Group zones")
        self.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.search.textChanged.connect(self._find)
        self.grouping.currentIndexChanged.connect(self._find)
        self.selectionModel().selectionChanged.connect(self._announce_selection)
        self.clicked.connect(lambda index: self._fold(index.row()) if index.column() == 0 else None)
        self.doubleClicked.connect(self._open)
        view.units_changed.connect(self._show_rows)

    def show_moment(self, active: Flags | None, moment: float | None) -> None:
        """In a replay, a zone has expired only if it had by then."""
        now = moment if moment is not None and is_calendar_time(moment) else time.time()
        if abs(now - self._time) > 60 or not np.array_equal(np.asarray(active), np.asarray(self._active)):
            self._active, self._time = active, now
            self._list()

    def follow_editor(self) -> None:
        editor = self._editor
        if editor.document.site.zones is not self._listed:
            self._active, self._selected = None, editor.selected_names
            self._list()
        elif editor.selected_names == self._selected:
            self.shown.emit()
            return
        self._selected = editor.selected_names
        if zone := editor.selected:
            self._reveal(zone)
        self._show_rows()
        if zone and zone.name in self.keys:
            self.scrollTo(self.model().index(self.keys.index(zone.name), 0))

    def summary(self) -> str:
        zones, selection = self._editor.document.site.zones, self._editor.selection
        if len(selection) == 1:
            return about_text(selection[0], self._time)
        found = sum(map(len, self._groups.values()))
        counts = Counter(self._lapses.values()) + Counter("drawn only" for zone in zones if not zone.enabled)
        parts = [f"{count:,} {word}" for word, count in counts.items()]
        parts += [f"{found:,} found"] * (found < len(zones)) + [f"{len(selection):,} selected"] * bool(selection)
        return f"{plural(len(zones), 'zone')}: {', '.join(parts)}" if parts else ""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentIndex().isValid():
            self._open(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Qt's own painting knows spans and many selected rows, and this list seldom changes."""
        (QTableView if self.keys else LiveTable).paintEvent(self, event)

    def _find(self) -> None:
        self._is_open.clear()
        self._list()
        self.scrollToTop()

    def _reveal(self, zone: Zone) -> None:
        if not any(zone.name in names for names in self._groups.values()):
            self.search.clear()
        if zone.name not in self.keys:
            self._is_open[_GROUPINGS[self.grouping.currentText()](zone)] = True

    def _list(self) -> None:
        zones = self._listed = self._editor.document.site.zones
        self._rows = {zone.name: row for row, zone in enumerate(zones)}
        self._lapses = {zone.name: lapse for zone in zones if (lapse := lapse_of(zone, self._time))}
        wanted, title_of = _searchable(self.search.text()).split(), _GROUPINGS[self.grouping.currentText()]
        groups = defaultdict(list)
        for zone in zones:
            if not wanted or all(map(self._words(zone).__contains__, wanted)):
                groups[title_of(zone)].append(zone.name)
        self._groups = dict(sorted(groups.items()))
        self.when_empty = "No zone matches the search." if zones else _EMPTY
        self.set_unused([] if any(zone.source for zone in zones) else ["Source"])
        self._show_rows()

    def _words(self, zone: Zone) -> str:
        source = (zone.source.id, zone.source.name, zone.source.kind, zone.source.file) if zone.source else ()
        return _searchable(" ".join([zone.name, *source, self._state(zone), "drawn only" * (not zone.enabled)]))

    def _state(self, zone: Zone) -> str:
        is_active = not zone.hours or (self._active is not None and self._active[self._rows[zone.name]])
        state = "drawn only" if not zone.enabled else "active" if is_active else "timed"
        if lapse := self._lapses.get(zone.name):
            return lapse if lapse == "expired" else f"{state}, {lapse}"
        return state + ", locked" * zone.locked

    def _shows(self, title: str) -> bool:
        is_short = len(self._groups) == 1 or sum(map(len, self._groups.values())) <= _FOLDED_FROM
        return self._is_open.setdefault(title, is_short or bool(self.search.text()))

    def _show_rows(self) -> None:
        site = self._editor.document.site
        has_headings = "" not in self._groups and (len(self._groups) > 1 or any(zone.source for zone in site.zones))
        keys: list[Group | str] = []
        for title, names in self._groups.items():
            keys += [Group(title)] * has_headings
            keys += names if not has_headings or self._shows(title) else []
        rows, groups = self._rows, self._groups

        def describe(at: int) -> Row:
            if not isinstance(key := keys[at], Group):
                return self._zone_row(site.zones[rows[key]])
            names, mark = groups[key.title], "▾" if self._is_open.get(key.title) else "▸"
            silent = sum(not site.zones[rows[name]].enabled for name in names)
            title = key.title + (
                " (drawn only)" if silent == len(names) else f" ({silent:,} drawn only)" * bool(silent)
            )
            return Row(None, (f"{mark} {plural(len(names), 'zone')}", title, "", "", "", ""), title)

        self._following = True
        self.show_rows(keys, describe, None)
        self.clearSpans()
        for at in (at for at, key in enumerate(keys) if isinstance(key, Group)):
            self.setSpan(at, 1, 1, len(_COLUMNS) - 1)
        self._show_selection(keys)
        self._following = False
        if self.search.text() and (found := self._selected & set().union(*groups.values())) != self._selected:
            self._selected = found  # no action may reach a zone that the search hides
            self._editor.select_many(found)
        self.shown.emit()

    def _show_selection(self, keys: list[Group | str]) -> None:
        def is_selected(at: int) -> bool:
            key = keys[at]
            return (
                self._selected.issuperset(self._groups[key.title]) if isinstance(key, Group) else key in self._selected
            )

        selection, model = QItemSelection(), self.model()
        for selected, run in groupby(range(len(keys)), is_selected):
            if selected:
                rows = list(run)
                selection.select(model.index(rows[0], 0), model.index(rows[-1], len(_COLUMNS) - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def _zone_row(self, zone: Zone) -> Row:
        heights = heights_text(zone, self._view.units)
        is_open = bool(zone.rule) and self._editor.document.site.leaves_boundary_open(zone)
        source = (zone.source.file, zone.source.issued or zone.source.imported) if zone.source else ()
        cells = (
            self._state(zone),
            zone.name,
            zone.keep,
            "no warning" if is_open or not zone.enabled or zone.has_expired(self._time) else "warns",
            "by part" if zone.parts else heights or "all",
            ", ".join(map(str, filter(None, source))),
        )
        lines = zone.name, "" if zone.parts else heights, open_boundary_text(zone) * is_open
        return Row(None, cells, "\n".join(filter(None, [*lines, about_text(zone, self._time), zone.description[:600]])))

    def _announce_selection(self) -> None:
        """A heading stands for its zones, unless only some of them are selected with it, as in a range."""
        if self._following:
            return
        spans = self.selectionModel().selection()
        keys = {key for at in range(spans.count()) for key in self.keys[spans.at(at).top() : spans.at(at).bottom() + 1]}
        names = {key for key in keys if isinstance(key, str)}
        for key in keys:
            if isinstance(key, Group) and names.isdisjoint(self._groups[key.title]):
                names.update(self._groups[key.title])
        self._selected = frozenset(names)
        self._editor.select_many(names)

    def _open(self, index: QModelIndex) -> None:
        if isinstance(self.keys[index.row()], Group):
            self._fold(index.row())
        else:
            self.opened.emit()

    def _fold(self, row: int) -> None:
        if isinstance(key := self.keys[row], Group):
            self._is_open[key.title] = not self._shows(key.title)
            self._show_rows()
