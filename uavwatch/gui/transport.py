"""The bar along the bottom: play, pause, speed, position, and what kind of source this is."""

import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QSlider, QToolBar

from uavwatch.gui.console import Console
from uavwatch.gui.dialogs import plain_label, plain_tooltip
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.replay import Replay

SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0)
_MODES = {"idle": "IDLE", "demo": "DEMO · generated flight", "replay": "REPLAY", "live": "LIVE"}
_POSITIONS = 100_000


def clock_text(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return f"{f'{hours}:' if hours else ''}{minutes:02}:{tenths / 10:04.1f}"


class Transport(QToolBar):
    def __init__(self, console: Console, play: QAction, restart: QAction) -> None:
        super().__init__("Playback", movable=False)
        self.setObjectName("transport")
        self._console, self._play = console, play
        self.addActions([restart, play])
        self.widgetForAction(play).setFixedWidth(self.fontMetrics().horizontalAdvance("Pause") + 24)
        self.speed = QComboBox()
        self.speed.setToolTip("Replay speed")
        self.speed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.speed.addItems([f"{speed:g}×" for speed in SPEEDS])
        self.speed.activated.connect(lambda index: console.steer(Replay.set_speed, SPEEDS[index]))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(_POSITIONS)
        self.slider.setPageStep(_POSITIONS // 20)
        self.slider.setTracking(False)
        self.slider.setToolTip("Drag to move through the log")
        self.slider.valueChanged.connect(self._seek)
        self.clock, self.mode = plain_label(), plain_label(name="mode")
        for widget in (self.speed, self.slider, self.clock, self.mode):
            self.addWidget(widget)

    def show_frame(self, frame: Frame) -> None:
        playback = frame.playback
        for control in self.actions()[:4]:
            control.setEnabled(playback is not None)
        state = ""
        if playback:
            elapsed, length = playback.position - playback.start, playback.end - playback.start
            self._play.setText("Pause" if playback.playing else "Play")
            if not self.speed.view().isVisible():
                self.speed.setCurrentIndex(SPEEDS.index(playback.speed))
            if not self.slider.isSliderDown():
                self.slider.blockSignals(True)
                self.slider.setValue(round(_POSITIONS * elapsed / length) if length else 0)
                self.slider.blockSignals(False)
            self.clock.setText(f"{clock_text(elapsed)} / {clock_text(length)} ")
            state = "" if playback.playing else " · ended" if elapsed >= length else " · paused"
        else:
            self.clock.setText(time.strftime("%H:%M:%S ") if frame.mode == "live" else "")
        if frame.mode == "live":
            state = " ● REC" if frame.recording and not frame.stopped else " · not recording"
            state += " · SIMULATED DRONE" if self._console.simulating else ""
        self.mode.setText(_MODES[frame.mode] + state)
        self.mode.setToolTip(plain_tooltip(f"Recording to {frame.recording}") if frame.recording else "")

    def _seek(self, value: int) -> None:
        if playback := self._console.frame.playback:
            self._console.steer(Replay.seek, value / _POSITIONS * (playback.end - playback.start))
