"""A list whose rows are replaced many times a second without losing the operator's selection."""

from collections.abc import Callable, Collection, Hashable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, QRect, Qt, Signal
from PySide6.QtGui import QIcon, QKeyEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from uavwatch.gui.widgets.dialogs import plain_tooltip
from uavwatch.gui.widgets.steady import SteadyOrder
from uavwatch.gui.widgets.symbols import tone_icon
from uavwatch.runtime.headline import Tone

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_ICON, _MARGIN = 16, 3
_LEAST_STRETCH, _WIDEST = 96, 220  # px
_DISPLAY, _DECORATION, _TOOLTIP = (
    Qt.ItemDataRole.DisplayRole,
    Qt.ItemDataRole.DecorationRole,
    Qt.ItemDataRole.ToolTipRole,
)


class Row(NamedTuple):
    """The tone marks the first cell."""

    tone: Tone | None
    cells: Sequence[str]
    tooltip: str = ""


def _cut(cell: str) -> Qt.TextElideMode:
    """Serial numbers and numbered zones differ at their ends. Plain words are known by their start."""
    return Qt.TextElideMode.ElideMiddle if any(map(str.isdigit, cell)) else Qt.TextElideMode.ElideRight


class _Model(QAbstractTableModel):
    def __init__(self, headers: Sequence[str]) -> None:
        super().__init__()
        self.headers = list(headers)
        self.keys: Sequence[Hashable] = ()
        self._make: Callable[[int], Row] = lambda _: Row("neutral", ())
        self._rows: dict[int, Row] = {}

    def replace(self, keys: Sequence[Hashable], make: Callable[[int], Row]) -> None:
        before, after = len(self.keys), len(keys)
        if after > before:
            self.beginInsertRows(_ROOT, before, after - 1)
        elif after < before:
            self.beginRemoveRows(_ROOT, after, before - 1)
        self.keys, self._make, self._rows = keys, make, {}
        if after > before:
            self.endInsertRows()
        elif after < before:
            self.endRemoveRows()

    def row(self, at: int) -> Row:
        return self._rows.get(at) or self._rows.setdefault(at, self._make(at))  # only rows on show are made

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.keys)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.headers)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> str | QIcon | None:
        return self.headers[section] if role == _DISPLAY and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = 0) -> str | QIcon | None:
        if role not in (_DISPLAY, _DECORATION, _TOOLTIP):
            return None
        row, column = self.row(index.row()), index.column()
        if role == _DISPLAY:
            return row.cells[column]
        if role == _TOOLTIP:
            return plain_tooltip(row.tooltip or row.cells[column])
        return tone_icon(row.tone) if role == _DECORATION and column == 0 and row.tone else None


class LiveTable(QTableView):
    """`columns` maps each header to a sample that sets its width, or to "" for one that stretches.

    A column with a sample grows to fit its cells, so no number is cut short. The columns named in `spare` are
    hidden, from the last, when the others need the room.
    """

    picked = Signal(object)  # the key of the row that the operator chose

    def __init__(self, columns: dict[str, str], when_empty: str, name: str = "", spare: Sequence[str] = ()) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._stretches = [not sample for sample in columns.values()]
        self._spare = [list(columns).index(header) for header in spare]
        self._unused: set[int] = set()
        self._widths, self._needed = [_LEAST_STRETCH] * len(columns), [0] * len(columns)
        self._model, self.when_empty = _Model(list(columns)), when_empty
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAutoScroll(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        for column, sample in enumerate(columns.values()):
            if sample:
                self._widths[column] = self.fontMetrics().horizontalAdvance(sample) + (34 if column == 0 else 12)
                self.setColumnWidth(column, self._widths[column])
            else:
                header.setSectionResizeMode(column, QHeaderView.ResizeMode.Stretch)
        self.pressed.connect(self._announce)

    def show_rows(self, keys: Sequence[Hashable], make: Callable[[int], Row], selected: Hashable) -> None:
        self._model.replace(keys, make)
        if selected not in keys:
            self.clearSelection()
        elif keys.index(selected) != self.currentIndex().row() or not self.selectionModel().hasSelection():
            self.setCurrentIndex(self._model.index(keys.index(selected), 0))
        self._fit_cells()
        self.viewport().update()

    @property
    def keys(self) -> Sequence[Hashable]:
        return self._model.keys

    def set_header(self, column: int, text: str) -> None:
        if self._model.headers[column] != text:
            self._model.headers[column] = text
            self._model.headerDataChanged.emit(Qt.Orientation.Horizontal, column, column)

    def set_unused(self, headers: Collection[str]) -> None:
        """These spare columns have nothing to show, and are hidden whatever the room."""
        if (unused := set(map(self._model.headers.index, headers))) != self._unused:
            self._unused = unused
            self._fit_columns()

    def rows_in_view(self) -> range:
        last = self.rowAt(self.viewport().height() - 1)
        return range(max(self.rowAt(0), 0), last + 1 if last >= 0 else len(self.keys))

    def fit_rows(self, rows: int) -> None:
        """Be just tall enough for so many, leaving the rest of the panel to others."""
        height = self.horizontalHeader().sizeHint().height() + rows * self.verticalHeader().defaultSectionSize()
        height += self.horizontalScrollBar().height() * self.horizontalScrollBar().isVisible()
        self.setFixedHeight(height + 2 * self.frameWidth())

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _fit_cells(self) -> None:
        fixed = [column for column, stretches in enumerate(self._stretches) if not stretches]
        if not (fixed and self.isVisible()):
            return
        metrics, before = self.fontMetrics(), list(self._needed)
        rows = [self._model.headers, *(self._model.row(at).cells for at in self.rows_in_view())]
        for column in fixed:
            widest = max(map(metrics.horizontalAdvance, {cells[column] for cells in rows}))
            self._needed[column] = max(self._needed[column], min(widest, _WIDEST) + (30 if column == 0 else 10))
        if self._needed != before:
            self._fit_columns()

    def _fit_columns(self) -> None:
        """Short of room, a column is only as wide as the widest cell that it has had."""
        room, widths = self.viewport().width(), list(map(max, self._widths, self._needed, strict=False))
        if sum(widths) - sum(widths[column] for column in self._unused) > room:
            widths = [needed or width for needed, width in zip(self._needed, widths, strict=True)]
        lacking = sum(widths) - sum(widths[column] for column in self._unused) - room
        for column in reversed(self._spare):
            self.setColumnHidden(column, lacking > 0 or column in self._unused)
            lacking -= widths[column] * (column not in self._unused)
        for column, width in enumerate(widths):
            if not self._stretches[column]:
                self.setColumnWidth(column, width)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        if self.currentIndex().row() != before:
            self.scrollTo(self.currentIndex())
            self._announce(self.currentIndex())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            if self._model.keys:
                self._paint_rows(painter)
            else:
                painter.setPen(self.palette().placeholderText().color())
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(12, 0, -12, 0), flags, self.when_empty)

    def _paint_rows(self, painter: QPainter) -> None:
        """Qt's own painting asks the model seven questions a cell, which from Python takes a quarter of a frame."""
        palette, metrics, area = self.palette(), self.fontMetrics(), self.viewport().rect()
        height = self.rowHeight(0)
        columns = [(self.columnViewportPosition(at), self.columnWidth(at)) for at in range(self._model.columnCount())]
        selected = self.currentIndex().row() if self.selectionModel().hasSelection() else -1
        for at in self.rows_in_view():
            row, top = self._model.row(at), self.rowViewportPosition(at)
            if at == selected:
                painter.fillRect(0, top, area.width(), height, palette.highlight())
            if self.hasFocus() and at == max(self.currentIndex().row(), 0):
                painter.setPen(QPen(palette.accent(), 2))
                painter.drawRect(1, top + 1, area.width() - 2, height - 2)
            painter.setPen((palette.highlightedText() if at == selected else palette.text()).color())
            baseline, indent = top + (height - metrics.height()) // 2 + metrics.ascent(), _MARGIN
            if row.tone:
                tone_icon(row.tone).paint(painter, QRect(columns[0][0] + indent, top, _ICON, height))
                indent += _ICON + 2 * _MARGIN
            for (left, width), cell in zip(columns, row.cells, strict=True):
                text = metrics.elidedText(" ".join(cell.split()), _cut(cell), width - indent - _MARGIN) if width else ""
                painter.drawText(left + indent, baseline, text)
                indent = _MARGIN

    def _announce(self, index: QModelIndex) -> None:
        if index.isValid():
            self.picked.emit(self._model.keys[index.row()])


class SteadyTable(LiveTable):
    """A table in order of urgency, whose rows stay put while the operator is working in it."""

    def __init__(self, columns: dict[str, str], when_empty: str, name: str, spare: Sequence[str] = ()) -> None:
        super().__init__(columns, when_empty, name, spare)
        self.order = SteadyOrder(self)
        self.order.watch(self, self.viewport())

    def arranged(self, keys: Sequence[Hashable], urgent: Collection[Hashable]) -> list[Hashable]:
        """The keys to show, some of which may have gone. A new alarm brings the top of the list into view."""
        shown = self.order.arrange(keys, urgent)
        if self.order.news:
            self.scrollToTop()
        return shown
