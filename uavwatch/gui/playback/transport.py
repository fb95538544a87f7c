"""The bar along the bottom: the replay's controls and timeline, and what kind of source this is."""

import math
import time
from itertools import pairwise

from PySide6.QtWidgets import QComboBox, QToolBar, QToolButton

from uavwatch.debrief.clock import Clock
from uavwatch.gui.console import Console
from uavwatch.gui.menus.playback import SPEEDS, PlaybackMenu
from uavwatch.gui.playback.timeline import Mark, Timeline, squeezed_axis
from uavwatch.gui.widgets.dialogs import plain_label, plain_tooltip
from uavwatch.gui.widgets.keys import reach_by_tab
from uavwatch.runtime.frame import Frame, Playback
from uavwatch.runtime.replay import Replay

_ROOMY = 140  # the width, in digits, that the full wording needs


class Transport(QToolBar):
    def __init__(self, console: Console, menu: PlaybackMenu) -> None:
        super().__init__("Playback", movable=False)
        self.setObjectName("transport")
        self._console, self._menu = console, menu
        self.addActions(menu.on_bar)
        self.widgetForAction(menu.play).setFixedWidth(self.fontMetrics().horizontalAdvance("Pause") + 24)
        self.speed, self.timeline, self.indexing = QComboBox(), Timeline(), QToolButton()
        self.speed.setToolTip("Replay speed")
        for action in menu.on_bar:
            name = "Play or pause" if action is menu.play else action.text().replace("&", "")
            reach_by_tab(self.widgetForAction(action), name)
        reach_by_tab(self.speed, "Replay speed")
        reach_by_tab(self.indexing, "Cancel or resume indexing")
        self.speed.addItems([f"{speed:g}×" for speed in SPEEDS])
        self.speed.activated.connect(lambda index: console.steer(Replay.set_speed, SPEEDS[index]))
        self.timeline.scrubbed.connect(lambda moment: console.steer(Replay.go_to, moment))
        self.timeline.looped.connect(lambda span: console.steer(Replay.set_loop, span))
        self.indexing.setToolTip("Indexing colours the timeline, lists the events and makes seeking quick")
        self.indexing.clicked.connect(menu.toggle_indexing)
        self.clock, self.status, self.mode = plain_label(), plain_label(name="hint"), plain_label(name="mode")
        self.status.setSizePolicy(self.timeline.sizePolicy())
        self.status.setMinimumWidth(1)  # a long file name gives way to the clock and the mode
        self._of_replay = [*menu.on_bar, self.addWidget(self.speed), self.addWidget(self.timeline)]
        self._index_button, self._status = self.addWidget(self.indexing), self.addWidget(self.status)
        self.addWidget(self.clock)
        self._mode = self.addWidget(self.mode)
        controls = [*map(self.widgetForAction, menu.on_bar), self.speed, self.timeline, self.indexing]
        for before, after in pairwise(controls):
            self.setTabOrder(before, after)
        console.changed.connect(self._lay_out)
        console.notebook.changed.connect(self._lay_out)

    def show_frame(self, frame: Frame) -> None:
        playback, state = frame.playback, ""
        if playback:
            self._show_playback(playback)
            ended = playback.position >= playback.end
            state = " · WHAT IF" * (playback.original is not None)
            if not playback.playing:
                state += " · ended" if ended else " · paused"
        else:
            self.clock.setText(time.strftime("%H:%M:%S ") if frame.mode == "live" else "")
            self.clock.setToolTip(Clock(now := time.time(), now).in_full(now))
            self.status.setText(f" Recording to {frame.recording.name}" if frame.recording else "")
            self.status.setToolTip(plain_tooltip(str(frame.recording)) if frame.recording else "")
        if frame.remote and not frame.snapshot:
            state = " · no picture"
        elif frame.mode == "live":
            state = " ● REC" if frame.recording and not frame.stopped else " · not recording"
            state += " · SIMULATED DRONE" if self._console.simulating else ""
        self._mode.setVisible(not (playback and self._is_narrow))  # the banner says it too
        self._index_button.setVisible(playback is not None and playback.lane.known_until < math.inf)
        self.mode.setText(frame.mode.upper() + " · generated flight" * (frame.mode == "demo") + state)

    def _show_playback(self, playback: Playback) -> None:
        self._menu.play.setText("Pause" if playback.playing else "Play")
        self._menu.next_alarm.setIconText("▷▼" if self._is_narrow else "Next alarm")
        if not self.speed.view().isVisible():
            self.speed.setCurrentIndex(SPEEDS.index(playback.speed))
        self.timeline.show_playback(playback)
        done = self.timeline.x_of(playback.lane.known_until) / self.timeline.width()
        resume, cancel = ("Index", "✕") if self._is_narrow else ("Resume indexing", "indexed · Cancel")
        self.indexing.setText(f"{done:3.0%} {cancel}" if playback.indexing else resume)
        clock, now = playback.clock, playback.position
        elapsed = f"{clock.into(now)} / {clock.into(playback.end)}"
        if clock.tells_time_of_day:
            self.clock.setText(f"{clock.of_day(now)} " if self._is_narrow else f"{clock.of_day(now)}  ·  {elapsed} ")
        else:
            self.clock.setText(f"{elapsed} ")
        self.clock.setToolTip(f"{clock.in_full(now)}\n{elapsed}\nCtrl+G goes to a time")

    @property
    def _is_narrow(self) -> bool:
        return self.width() < _ROOMY * self.fontMetrics().horizontalAdvance("0")

    def _lay_out(self) -> None:
        log = self._console.opened.log
        for action in self._of_replay:
            action.setVisible(log is not None)
        self._status.setVisible(log is None)
        if log:
            actions = [*(log.recorded.actions if log.recorded else ()), *self._console.notebook.notes]
            edits = log.recorded.sites[1:] if log.recorded else []
            self.timeline.axis = squeezed_axis(
                log.arrivals, log.span[0], log.span[1] + self._console.opened.site.period
            )
            self.timeline.marks = [
                *(
                    Mark(action.time, "note" if action.kind == "note" else "action", action.signed)
                    for action in actions
                ),
                *(Mark(moment, "edit", "Zones or settings were changed") for moment, _ in edits),
            ]
