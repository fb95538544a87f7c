"""The event log: what has happened in clock time, with filters. In a replay an entry leads to its moment."""

import math
import time
from bisect import bisect_right
from itertools import pairwise
from operator import attrgetter

from PySide6.QtCore import QElapsedTimer, QEvent, QObject, QTimer, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QTableView, QToolButton, QWidget

from uavwatch.debrief.clock import Clock
from uavwatch.debrief.events import NO_EVENTS, Event, Events, note_event
from uavwatch.gui.console import Console
from uavwatch.gui.events.rows import EventRows
from uavwatch.gui.widgets.actions import stacked
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.keys import reach_by_tab
from uavwatch.monitor import SLACK
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.replay import Replay
from uavwatch.runtime.watch_events import end_of_watch
from uavwatch.support.wording import plural

_REPLAY_PAUSE_MS = 500
_KINDS = {"": "All", "alarm": "Alarms", "action": "Actions", "note": "Notes", "fault": "Faults", "edit": "Edits"}
_TIME = attrgetter("time")


class EventLog(QWidget):
    drone_picked = Signal(object)  # a name

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._pause = QElapsedTimer()
        self._console = console
        self._frame: Frame | None = None
        self._earlier = NO_EVENTS  # of watches that have ended since a log was last opened
        self._events, self._past, self._hidden = NO_EVENTS, 0, 0
        self._browsing = False
        self.setAccessibleName("Event log")
        self.kind, self.search, self.utc, self.latest = QComboBox(), QLineEdit(), QToolButton(), QToolButton()
        self.rows, self.remark = EventRows(), plain_label(name="hint", wrap=True)
        self._lay_out()
        self.kind.currentIndexChanged.connect(self._filter)
        self.search.textChanged.connect(self._filter)
        self.utc.toggled.connect(self._show_clock)
        self.latest.clicked.connect(self._resume)
        self.rows.chosen.connect(self._go_to)
        self.rows.browsed.connect(lambda: QTimer.singleShot(0, self, self._note_browsing))
        self.rows.installEventFilter(self)
        console.changed.connect(self._start_over)
        console.notebook.changed.connect(self._list)
        self._start_over()

    def show_frame(self, frame: Frame) -> None:
        if frame.playback and frame.playback.playing and self._frame:
            # A fast replay, or its indexing, brings events far faster than they can be read.
            if self._pause.isValid() and not self._pause.hasExpired(_REPLAY_PAUSE_MS):
                return
            self._pause.start()
        last, self._frame = self._frame, frame
        if last is None or last.events is not frame.events:
            self._list()
        elif frame.playback:
            self._show_remark()
            if self._count_past() != self._past:
                self._follow()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Leave, QEvent.Type.Resize, QEvent.Type.Show):
            QTimer.singleShot(0, self, self._follow)
        return False

    def _lay_out(self) -> None:
        self.kind.addItems(list(_KINDS.values()))
        self.search.setPlaceholderText("Filter")
        self.search.setClearButtonEnabled(True)
        self.search.setMinimumWidth(40)
        self.utc.setText("UTC")
        self.utc.setCheckable(True)
        row = QHBoxLayout(filters := QWidget())
        row.setContentsMargins(2, 2, 2, 2)
        row.setSpacing(3)
        reach_by_tab(self.kind, "Kind of event to list")
        self.search.setAccessibleName("List only events with these words")
        reach_by_tab(self.utc, "Give times in UTC instead of local time")
        for widget in (self.kind, self.search, self.utc):
            widget.setToolTip(widget.accessibleName())
            row.addWidget(widget)
        reach_by_tab(self.latest, "Go to the latest event")
        self.latest.setParent(self.rows)  # over the rows, which its coming must not move
        self.latest.hide()
        stacked(self, filters, self.rows, self.remark)
        for before, after in pairwise((self.kind, self.search, self.utc, self.rows, self.latest)):
            self.setTabOrder(before, after)

    def _start_over(self) -> None:
        last = self._frame
        if self._console.opened.log:
            self._earlier = NO_EVENTS
        elif last and last.mode == "live":
            self._earlier = self._earlier.followed_by(end_of_watch(last, self._console.frame))
        self._frame, self._browsing = None, False
        self._show_clock()
        self.show_frame(self._console.frame)

    def _show_clock(self) -> None:
        playback, now = self._console.frame.playback, time.time()
        clock = playback.clock if playback else Clock(now, now)
        self.utc.setVisible(clock.tells_time_of_day)
        self.rows.show_clock(clock, self.utc.isChecked())

    def _list(self) -> None:
        if (frame := self._frame) is None:
            return
        self._events = self._earlier.followed_by(frame.events)
        if notes := self._console.notebook.notes:
            merged = sorted((*self._events.entries, *map(note_event, notes)), key=_TIME)
            self._events = Events(tuple(merged), self._events.dropped)
        kind, words = list(_KINDS)[self.kind.currentIndex()], self.search.text().casefold().split()
        entries = [event for event in self._events.entries if event.kind == kind] if kind else self._events.entries
        if words:
            entries = [event for event in entries if _has_words(event, words)]
        self._hidden = len(self._events.entries) - len(entries)
        self.rows.when_empty = "No event matches the filter" if self._hidden else "Nothing has happened yet"
        self.rows.show_entries(entries)
        self._show_remark()
        self._follow()

    def _filter(self) -> None:
        self._browsing = False
        self._list()

    def _show_remark(self) -> None:
        """Whatever the list leaves out."""
        playback = self._frame.playback if self._frame else None
        unread = playback is not None and not playback.indexing and playback.lane.known_until < math.inf
        remarks = {
            f"The filter hides {plural(self._hidden, 'event')}.": self._hidden,
            f"No room for {plural(self._events.dropped, 'earlier event')}. See the report.": self._events.dropped,
            "Resume indexing to list the rest of the log.": unread,
        }
        self.remark.setText(" ".join(remark for remark, applies in remarks.items() if applies))
        self.remark.setVisible(bool(self.remark.text()))

    def _count_past(self) -> int:
        playback, entries = self._frame.playback if self._frame else None, self.rows.entries
        return bisect_right(entries, playback.position + SLACK, key=_TIME) if playback else len(entries)

    def _follow(self, insist: bool = False) -> None:
        """Keep the latest event in view, unless the operator is reading or about to click."""
        self._past = self._count_past()
        self.rows.show_past(self._past)
        if self.rows.entries and (insist or not (self._browsing or self.rows.underMouse())):
            self.rows.bring(max(self._past - 1, 0), QTableView.ScrollHint.PositionAtCenter)
        self.latest.setVisible(self._is_away())
        if self._is_away():
            self.latest.setText("Latest ↓" if self.rows.rowAt(0) < self._past else "Latest ↑")
            self.latest.adjustSize()
            self.latest.move(self.rows.viewport().geometry().bottomRight() - self.latest.rect().bottomRight())

    def _is_away(self) -> bool:
        return bool(self.rows.entries) and not self.rows.is_in_view(max(self._past - 1, 0))

    def _note_browsing(self) -> None:
        self._browsing = True
        self._follow()
        self._browsing = self._is_away()

    def _resume(self) -> None:
        self._browsing = False
        self._follow(insist=True)

    def _go_to(self, event: Event) -> None:
        if self._frame and self._frame.playback:
            self._console.steer(Replay.go_to, event.time)
            self._browsing = False
        if event.drone:
            self.drone_picked.emit(event.drone)


def _has_words(event: Event, words: list[str]) -> bool:
    text = " ".join((str(event), *event.details)).casefold()
    return all(word in text for word in words)
