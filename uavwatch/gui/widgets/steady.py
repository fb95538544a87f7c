"""Keeps a list's order still while the operator is pointing at it or moving through it with the keys."""

import math
import time
from collections.abc import Collection, Hashable, Sequence

from PySide6.QtCore import QEvent, QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

# Seconds since the operator last moved, after which the list sorts itself again.
_AFTER_KEY, _AFTER_POINTER, _WITH_NEW_ALARM = 5.0, 60.0, 3.0
_POINTING = QEvent.Type.Enter, QEvent.Type.MouseMove, QEvent.Type.MouseButtonPress, QEvent.Type.Wheel


class SteadyOrder(QObject):
    """While it is `held`, what has gone keeps its place and what has come goes to the end.

    `waiting` are the new alarms that the hold keeps from the top, and `news` those that have just been put there.
    """

    released = Signal()

    def __init__(self, area: QWidget) -> None:
        super().__init__(area)
        self.area, self.clock = area, time.monotonic
        self._pointed = self._keyed = -math.inf
        self._order: list[Hashable] = []
        self._urgent: Collection[Hashable] = ()
        self.waiting: list[Hashable] = []
        self.news: list[Hashable] = []
        self._timer = QTimer(self, interval=250)  # a paused replay brings no frame to end the hold
        self._timer.timeout.connect(self._check)

    def watch(self, *widgets: QWidget) -> None:
        for widget in widgets:
            widget.setMouseTracking(True)
            widget.installEventFilter(self)

    @property
    def held(self) -> bool:
        now, limit = self.clock(), _WITH_NEW_ALARM if self.waiting else math.inf
        return now - self._pointed < min(_AFTER_POINTER, limit) or now - self._keyed < min(_AFTER_KEY, limit)

    def arrange(self, keys: Sequence[Hashable], urgent: Collection[Hashable] = ()) -> list[Hashable]:
        """`keys` are in their proper order, and `urgent` are those of them with an unacknowledged alarm."""
        arrived = [key for key in urgent if key not in self._urgent]
        self.waiting = [*(key for key in self.waiting if key in urgent), *arrived]
        self.news = []
        if self.held:
            self._order = list(dict.fromkeys([*self._order, *keys]))
        else:
            self._pointed = self._keyed = -math.inf
            self._order, self.news, self.waiting = list(keys), self.waiting, []
        self._urgent = set(urgent)
        return self._order

    def release(self) -> None:
        self._pointed = self._keyed = -math.inf
        self._check()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in _POINTING:
            self._pointed = self.clock()
        elif kind == QEvent.Type.KeyPress:
            self._keyed = self.clock()
        elif kind == QEvent.Type.FocusOut:
            self._keyed = -math.inf
        elif kind in (QEvent.Type.Leave, QEvent.Type.Hide) and watched is self.area:
            self._pointed = -math.inf
        else:
            return False
        if self.held and not self._timer.isActive():
            self._timer.start()
        return False

    def _check(self) -> None:
        if not self.held:
            self._timer.stop()
            self.released.emit()
