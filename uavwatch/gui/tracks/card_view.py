"""The scrolling column of cards. It is a table of one column, so screen readers read each card's sentence."""

from collections.abc import Sequence
from typing import cast

from PySide6.QtCore import QPoint, QRect, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QMouseEvent, QPainter, QResizeEvent

from uavwatch.gui.tracks.card_face import ACKNOWLEDGE, COPIED, COPY, MANOEUVRE_LINES, CardFace
from uavwatch.gui.widgets.table import Row, SteadyTable
from uavwatch.runtime.cards import Cards
from uavwatch.runtime.entries import DroneEntry

_KEYS = "Ctrl+C copies it. Enter acknowledges it."


class CardView(SteadyTable):
    acknowledged = Signal(object)  # the DroneEntry, as its card showed it

    def __init__(self, cards: Cards) -> None:
        super().__init__({"Drone": ""}, "No drones. Each that is tracked gets a card here.", "Drones")
        self.setAccessibleDescription(f"One card for each drone. {_KEYS}")
        self.horizontalHeader().hide()
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # or its coming would reflow the cards
        self.cards, self.face, self.may_act = cards, CardFace(self.font(), 340), True
        self.selected: str | None = None
        self._heights: dict[int, int] = {}  # of the rows that differ from the usual
        self._pressed: tuple[str, str, DroneEntry | None] | None = None
        self._copied: str | None = None
        self._copied_timer = QTimer(self, singleShot=True, interval=1500)
        self._copied_timer.timeout.connect(self.viewport().update)

    def show_cards(self, cards: Cards, names: Sequence[str], selected: str | None) -> None:
        def describe(at: int) -> Row:
            sentence = cards.card(names[at]).sentence
            shares = ", ".join(f"{words} {share:.0%}" for words, share in cards.manoeuvres(names[at]).items())
            models = f"Model probabilities: {shares}.\n" * bool(shares)
            return Row(None, (sentence,), f"{sentence}\n{models}{_KEYS}")

        self.cards, self.selected = cards, selected
        self.show_rows(names, describe, selected)
        self._size_rows(self.order.held)

    def copy(self, name: str | None) -> None:
        if name is not None:
            QGuiApplication.clipboard().setText(self.cards.card(name).sentence)
            self._copied = name
            self._copied_timer.start()
            self.viewport().update()

    def unacknowledged(self, name: str | None) -> DroneEntry | None:
        entry = self.cards.entries.get(name) if name is not None and self.may_act else None
        return entry if entry and entry.acknowledgements else None

    def area_of(self, at: int) -> QRect:
        return QRect(0, self.rowViewportPosition(at), self.viewport().width(), self.rowHeight(at))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.face = CardFace(self.font(), self.viewport().width())
        self._size_rows(held=False)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy(self.selected)
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif entry := self.unacknowledged(self.selected):
            self.acknowledged.emit(entry)

    def keyboardSearch(self, search: str) -> None:
        """Qt's would word every card at each letter typed."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        button = self._button_at(event.position().toPoint()) if event.button() == Qt.MouseButton.LeftButton else None
        self._pressed = (*button, self.unacknowledged(button[0])) if button else None
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        pressed, self._pressed = self._pressed, None
        if pressed and pressed[:2] == self._button_at(event.position().toPoint()):
            name, button, entry = pressed
            if button == COPY:
                self.copy(name)
            elif entry:
                self.acknowledged.emit(entry)

    def _button_at(self, point: QPoint) -> tuple[str, str] | None:
        if (at := self.rowAt(point.y())) < 0:
            return None
        buttons = self.face.buttons(self.rowViewportPosition(at))
        return next(((str(self.keys[at]), text) for text, box in buttons.items() if box.contains(point)), None)

    def _size_rows(self, held: bool) -> None:
        """While the order is held only the selected card may grow, and none shrinks, so that none moves."""
        usual, names, cards = self.face.height(0), cast(list[str], self.keys), self.cards
        if self.verticalHeader().defaultSectionSize() != usual:
            self.verticalHeader().setDefaultSectionSize(usual)
            self.verticalScrollBar().setSingleStep(usual // 4)
        wanted = {at: height for at, height in self._heights.items() if at < len(names)} if held else {}
        for at, name in enumerate(names):
            if name == self.selected:
                more = cards.further_lines(name) + MANOEUVRE_LINES * (name in cards.rows)
                wanted[at] = max(self.face.height(cards.zone_count(name), more), wanted.get(at, 0))
            elif not held and ((more := cards.further_lines(name)) or name in cards.entries):
                wanted[at] = self.face.height(cards.zone_count(name), more)
        for at in self._heights.keys() | wanted.keys():
            if at < len(names) and self.rowHeight(at) != wanted.get(at, usual):
                self.setRowHeight(at, wanted.get(at, usual))
        self._heights = wanted

    def _paint_rows(self, painter: QPainter) -> None:
        palette = self.palette()
        for at in self.rows_in_view():
            name, area = str(self.keys[at]), self.area_of(at)
            labels = {COPY: COPIED if name == self._copied and self._copied_timer.isActive() else COPY}
            if self.unacknowledged(name):
                labels[ACKNOWLEDGE] = ACKNOWLEDGE
            self.face.paint(painter, palette, self.cards.card(name), area, labels)
            if name == self.selected:
                if shares := self.cards.manoeuvres(name):
                    self.face.paint_manoeuvres(painter, palette, shares, area)
                self.face.paint_selection(painter, palette, area, self.hasFocus())
