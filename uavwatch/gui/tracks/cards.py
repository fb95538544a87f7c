"""The Watch layout's column: one card for each drone, and what an operator can do about the selected one."""

from typing import cast

from PySide6.QtCore import QSize, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QSizePolicy, QToolButton, QWidget

from uavwatch.gui.alarms.panel import AlarmPanel
from uavwatch.gui.console import Console
from uavwatch.gui.tracks.card_view import CardView
from uavwatch.gui.widgets.actions import stacked
from uavwatch.gui.widgets.dialogs import plain_label, plain_tooltip
from uavwatch.runtime.cards import Cards
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import by_urgency
from uavwatch.support.wording import plural


class CardList(QWidget):
    picked = Signal(object)  # a drone's name

    def __init__(self, console: Console, alarms: AlarmPanel) -> None:
        super().__init__()
        self._console, self._alarms = console, alarms
        self._shown: tuple[Frame, int | None] = console.frame, None
        self._chosen: str | None = None
        self.view = CardView(Cards(console.frame, console.preferences.units))
        self.view.picked.connect(self._choose)
        self.view.acknowledged.connect(alarms.acknowledge_entry)
        self.view.order.area = self  # the way to the buttons below does not end the hold
        self.view.order.watch(self)
        self.view.order.released.connect(self._show_again)
        self.news = QPushButton(self.view)  # over the cards, which must not move to make room for it
        self.news.setStyleSheet("background: palette(text); color: palette(base); font-weight: bold; padding: 4px")
        self.news.setAccessibleName("Show the new alarms")
        self.news.clicked.connect(self.view.order.release)
        self.sound_problem = plain_label(name="problem", wrap=True)
        self.sound_problem.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        stacked(self, self.view, self._buttons(), self.sound_problem)
        self.news.hide()
        self._show_sound_problem(alarms.sound_problem.text())
        self.setMinimumWidth(220)
        alarms.sound_problem_changed.connect(self._show_sound_problem)
        console.preferences.changed.connect(self._show_again)
        console.changed.connect(self._start_over)

    def sizeHint(self) -> QSize:
        return QSize(340, 400)

    def showEvent(self, event: QShowEvent) -> None:
        QTimer.singleShot(0, self, self._show_again)  # once the Alarms panel has been put away

    def show_frame(self, frame: Frame, selected: int | None) -> None:
        self._shown, view = (frame, selected), self.view
        cards = Cards(frame, self._console.preferences.units)
        sounding = [name for name, entry in cards.entries.items() if entry.sounding]
        names = cast(list[str], view.arranged(cards.names, sounding))
        before, view.may_act = view.selected, self._alarms.may_act and not frame.stopped
        view.show_cards(cards, names, self._selection(cards, names))
        if view.selected != before and view.selected == self._chosen and not view.order.held and not view.order.news:
            view.scrollTo(view.currentIndex())
        if self.isVisible() and not self._alarms.isVisible():
            self._alarms.follow_card(view.selected)
        self._show_news(len(view.order.waiting))

    def _selection(self, cards: Cards, names: list[str]) -> str | None:
        """The window's, unless it has only fallen back on the most urgent while the operator is busy with another."""
        snapshot, selected = self._shown[0].snapshot, self._shown[1]
        if not snapshot or selected is None:
            wanted = names[0] if names else None
        elif selected == by_urgency(snapshot)[0]:
            wanted = snapshot.names[selected]
            if wanted != self._chosen and (first := cards.entries.get(cards.names[0])) and first.standing:
                wanted = first.name  # the banner's, which may be lost
        else:
            self._chosen = snapshot.names[selected]
            return self._chosen
        if self._chosen in names and self._chosen not in cards.rows:  # it has no track that the window could select
            return self._chosen
        if self.view.order.held and self.view.selected in names:
            return self.view.selected
        return wanted

    def _choose(self, name: str) -> None:
        self._chosen = self.view.selected = name
        shown = self._shown
        self.picked.emit(name)
        if self._shown is shown:
            self._show_again()

    def _show_again(self) -> None:
        self.show_frame(*self._shown)

    def _start_over(self) -> None:
        self._chosen = None
        self.view.order.release()

    def _show_news(self, count: int) -> None:
        self.news.setVisible(bool(count))
        if count:
            self.news.setText(f"Show {plural(count, 'new alarm')}")
            height = self.news.sizeHint().height()
            self.news.setGeometry(0, self.view.height() - height, self.view.viewport().width(), height)

    def _show_sound_problem(self, problem: str) -> None:
        self.sound_problem.setText(problem.partition(":")[0])  # the cards need the room
        self.sound_problem.setToolTip(plain_tooltip(problem))
        self.sound_problem.setVisible(bool(problem))

    def _buttons(self) -> QWidget:
        row = QHBoxLayout(bar := QWidget())
        row.setContentsMargins(2, 2, 2, 2)
        row.setSpacing(2)
        for action in self._alarms.of_drone:
            row.addWidget(button := QToolButton(), len(action.iconText()))
            button.setDefaultAction(action)
            button.setAccessibleName(f"{action.iconText().rstrip('…')} the selected drone")
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        return bar
