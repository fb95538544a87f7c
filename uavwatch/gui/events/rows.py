"""The event log's rows. They wrap, and keep their place while entries come and go."""

from collections.abc import Sequence

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QTableView

from uavwatch.debrief.clock import Clock
from uavwatch.debrief.events import Event
from uavwatch.gui.theme import pen
from uavwatch.gui.widgets.dialogs import plain_tooltip
from uavwatch.gui.widgets.keys import keep_keys
from uavwatch.gui.widgets.symbols import tone_icon
from uavwatch.runtime.headline import tone_of
from uavwatch.support.bounded import remember

_Index = QModelIndex | QPersistentModelIndex
_Role, _Key = Qt.ItemDataRole, Qt.Key
_ROOT = QModelIndex()
_TOP_LEFT = Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft
_ENTER = _Key.Key_Return, _Key.Key_Enter
_MOST_DETAILS, _ICON = 30, 12


def _identity(event: Event) -> object:
    """What stays the same when an entry is reworded."""
    return event.time, event.kind, event.drone


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.entries: Sequence[Event] = ()
        self.clock, self.utc = Clock(0.0, 0.0), False
        self.past = 0  # how many have happened; the rest are still to come in a replay

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return len(self.entries)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 2

    def data(self, index: _Index, role: int = 0) -> object:
        event, is_time = self.entries[index.row()], index.column() == 0
        if role == _Role.DisplayRole:
            return self.clock.of_day(event.time, self.utc) if is_time else " ".join(str(event).split())
        if role == _Role.TextAlignmentRole:
            return _TOP_LEFT
        if role == _Role.ForegroundRole and index.row() >= self.past:
            return QGuiApplication.palette().placeholderText()
        if role == _Role.DecorationRole and not is_time and not event.over and (event.level or event.kind == "fault"):
            return tone_icon(tone_of(event.level) if event.level else "fault")
        if role == _Role.ToolTipRole:
            return plain_tooltip(self.in_full(event, _MOST_DETAILS))
        return f"{self.clock.of_day(event.time, self.utc)} {event}" if role == _Role.AccessibleTextRole else None

    def in_full(self, event: Event, most: int | None = None) -> str:
        details = event.details[:most]
        rest = len(event.details) - len(details)
        return "\n".join([self.clock.in_full(event.time), str(event), *details, *[f"and {rest:,} more"] * bool(rest)])


class EventRows(QTableView):
    chosen = Signal(object)  # an Event, by a click or Enter
    browsed = Signal()  # the operator has scrolled, or moved through the rows

    def __init__(self) -> None:
        super().__init__()
        self._model, self.when_empty = _Model(), ""
        self._wrapping = False
        self._heights: dict[tuple[Event, int], int] = {}  # by the width of the text
        self.setModel(self._model)
        self.setAccessibleName("Events")
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or its coming would rewrap the rows
        self.setShowGrid(False)
        self.setAutoScroll(False)
        self.setTabKeyNavigation(False)
        self.setIconSize(QSize(_ICON, _ICON))
        self.setMinimumHeight(2 * self.fontMetrics().height())
        self.horizontalHeader().hide()
        self.horizontalHeader().setStretchLastSection(True)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(self.fontMetrics().height() + 2)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 2)
        keep_keys(self, *_ENTER, _Key.Key_Home, _Key.Key_End)
        self.clicked.connect(lambda index: self.chosen.emit(self.entries[index.row()]))
        self.verticalScrollBar().valueChanged.connect(lambda _: self._wrap_round(self.rowAt(0)))
        self.verticalScrollBar().actionTriggered.connect(lambda _: self.browsed.emit())

    @property
    def entries(self) -> Sequence[Event]:
        return self._model.entries

    def show_clock(self, clock: Clock, utc: bool) -> None:
        self._model.clock, self._model.utc = clock, utc
        self.setColumnWidth(0, self.fontMetrics().horizontalAdvance(clock.of_day(clock.end, utc)) + 12)
        self._wrap_round(self.rowAt(0))
        self.viewport().update()

    def show_entries(self, entries: Sequence[Event]) -> None:
        model, old = self._model, self.entries
        if old and len(entries) >= len(old) and _identity(entries[len(old) - 1]) == _identity(old[-1]):
            if grows := len(entries) > len(old):
                model.beginInsertRows(_ROOT, len(old), len(entries) - 1)
            model.entries = entries
            if grows:
                model.endInsertRows()
        else:
            top, current = (old[row] if row >= 0 else None for row in (self.rowAt(0), self.currentIndex().row()))
            place = self.rowViewportPosition(max(self.rowAt(0), 0)) if old else 0
            model.beginResetModel()
            model.entries = entries
            model.endResetModel()
            if current and (row := self._row_of(current)) is not None:
                self.setCurrentIndex(model.index(row, 1))
            self._wrap_round(row := (self._row_of(top) if top else 0) or 0)
            self.verticalScrollBar().setValue(self.verticalHeader().sectionPosition(row) - place)
        self._wrap_round(self.rowAt(0))
        self.viewport().update()

    def show_past(self, count: int) -> None:
        self._model.past = count
        self.viewport().update()

    def bring(self, row: int, where: QTableView.ScrollHint) -> None:
        self._wrap_round(row)
        self.scrollTo(self._model.index(row, 0), where)

    def is_in_view(self, row: int) -> bool:
        top = self.rowViewportPosition(row)
        return top == 0 or 0 < top <= self.viewport().height() - self.rowHeight(row) + 1

    def keyPressEvent(self, event: QKeyEvent) -> None:
        row = self.currentIndex().row()
        if event.key() in _ENTER and row >= 0:
            self.chosen.emit(self.entries[row])
        elif event.matches(QKeySequence.StandardKey.Copy) and row >= 0:
            QGuiApplication.clipboard().setText(self._model.in_full(self.entries[row]))
        elif event.key() in (_Key.Key_Home, _Key.Key_End):
            self.setCurrentIndex(self._model.index(0 if event.key() == _Key.Key_Home else len(self.entries) - 1, 1))
        elif event.key() in (_Key.Key_Up, _Key.Key_Down) and not (self.selectedIndexes() and self.is_in_view(row)):
            self.setCurrentIndex(self._model.index(max(self.rowAt(0), 0), 1))
            self.selectRow(self.currentIndex().row())
        else:
            super().keyPressEvent(event)
        if self.currentIndex().row() != row:
            self.bring(self.currentIndex().row(), QTableView.ScrollHint.EnsureVisible)
            self.browsed.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._wrap_round(self.rowAt(0))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            area = self.viewport().rect()
            if not self.entries:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.when_empty)
            if self.hasFocus():
                painter.setPen(pen(self.palette().accent().color().name(), 2))
                painter.drawRect(area.adjusted(1, 1, -1, -1))

    def _row_of(self, event: Event) -> int | None:
        if event in self.entries:
            return self.entries.index(event)
        return next((row for row, each in enumerate(self.entries) if _identity(each) == _identity(event)), None)

    def _wrap_round(self, row: int) -> None:
        """Measuring thousands of rows would take a second, so only those that could be seen with this one are."""
        if self._wrapping:
            return
        self._wrapping, top = True, max(self.rowAt(0), 0)
        place = self.rowViewportPosition(top)
        reach = self.viewport().height() // self.verticalHeader().defaultSectionSize() + 1
        for near in range(max(row - reach, 0), min(row + reach + 1, len(self.entries))):
            if (key := (self.entries[near], self.columnWidth(1))) not in self._heights:
                remember(self._heights, key, self.sizeHintForRow(near) + 2)
            self.setRowHeight(near, self._heights[key])
        self.updateGeometries()
        self.verticalScrollBar().setValue(self.verticalHeader().sectionPosition(top) - place)
        self._wrapping = False
