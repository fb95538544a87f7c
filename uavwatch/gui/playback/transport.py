"""The bar along the bottom: the replay's controls and timeline, and what kind of source this is."""

import math
import time

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QToolBar, QToolButton

from uavwatch.airspace.hours import is_calendar_time
from uavwatch.gui.console import Console
from uavwatch.gui.menus.playback import SPEEDS, PlaybackMenu
from uavwatch.gui.playback.timeline import Mark, Timeline, squeezed_axis
from uavwatch.gui.widgets.dialogs import plain_label, plain_tooltip
from uavwatch.runtime.frame import Frame, Playback
from uavwatch.runtime.replay import Replay
from uavwatch.support.wording import clock_text, date_text

_MODES = {"idle": "IDLE", "demo": "DEMO · generated flight", "replay": "REPLAY", "live": "LIVE"}


class Transport(QToolBar):
    def __init__(self, console: Console, menu: PlaybackMenu) -> None:
        super().__init__("Playback", movable=False)
        self.setObjectName("transport")
        self._console, self._menu = console, menu
        self.addActions(menu.on_bar)
        self.widgetForAction(menu.play).setFixedWidth(self.fontMetrics().horizontalAdvance("Pause") + 24)
        self.speed, self.timeline, self.indexing = QComboBox(), Timeline(), QToolButton()
        self.speed.setToolTip("Replay speed")
        self.speed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.speed.addItems([f"{speed:g}×" for speed in SPEEDS])
        self.speed.activated.connect(lambda index: console.steer(Replay.set_speed, SPEEDS[index]))
        self.timeline.scrubbed.connect(lambda moment: console.steer(Replay.go_to, moment))
        self.timeline.looped.connect(lambda span: console.steer(Replay.set_loop, span))
        self.indexing.setToolTip("Indexing colours the timeline and makes seeking quick")
        self.indexing.clicked.connect(menu.toggle_indexing)
        self.clock, self.status, self.mode = plain_label(), plain_label(name="hint"), plain_label(name="mode")
        self.status.setSizePolicy(self.timeline.sizePolicy())
        self._of_replay = [*menu.on_bar, self.addWidget(self.speed), self.addWidget(self.timeline)]
        self._index_button, self._status = self.addWidget(self.indexing), self.addWidget(self.status)
        self.addWidget(self.clock)
        self.addWidget(self.mode)
        console.changed.connect(self._lay_out)
        console.notebook.changed.connect(self._lay_out)

    def show_frame(self, frame: Frame) -> None:
        playback, state = frame.playback, ""
        if playback:
            self._show_playback(playback)
            ended = playback.position >= playback.end
            state = " · WHAT IF" * (playback.original is not None) + (
                "" if playback.playing else " · ended" if ended else " · paused"
            )
        else:
            self.clock.setText(time.strftime("%H:%M:%S ") if frame.mode == "live" else "")
            self.status.setText(f" Recording to {frame.recording.name}" if frame.recording else "")
            self.status.setToolTip(plain_tooltip(str(frame.recording)) if frame.recording else "")
        if frame.mode == "live":
            state = " ● REC" if frame.recording and not frame.stopped else " · not recording"
            state += " · SIMULATED DRONE" if self._console.simulating else ""
        self._index_button.setVisible(playback is not None and playback.lane.known_until < math.inf)
        self.mode.setText(_MODES[frame.mode] + state)

    def _show_playback(self, playback: Playback) -> None:
        self._menu.play.setText("Pause" if playback.playing else "Play")
        if not self.speed.view().isVisible():
            self.speed.setCurrentIndex(SPEEDS.index(playback.speed))
        self.timeline.show_playback(playback)
        done = self.timeline.x_of(playback.lane.known_until) / self.timeline.width()
        self.indexing.setText(f"Indexing {done:3.0%} · Cancel" if playback.indexing else "Resume indexing")
        self.clock.setText(
            f"{clock_text(playback.position - playback.start)} / {clock_text(playback.end - playback.start)} "
        )
        self.clock.setToolTip(
            date_text(playback.position) if is_calendar_time(playback.position) else "Time into the log"
        )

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
                *(Mark(action.time, "note" if action.kind == "note" else "action", str(action)) for action in actions),
                *(Mark(moment, "edit", "Zones or settings were changed") for moment, _ in edits),
            ]
