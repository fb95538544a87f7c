"""One card for each drone."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from uavwatch.gui.alarms.panel import AlarmPanel
from uavwatch.gui.console import Console
from uavwatch.gui.tracks.list import TrackList
from uavwatch.gui.widgets.actions import stacked
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import unlocated_names


class CardList(QWidget):
    picked = Signal(object)  # a drone's name

    def __init__(self, console: Console, alarms: AlarmPanel) -> None:
        super().__init__()
        self._list = TrackList()
        self._list.picked.connect(self.picked)
        stacked(self, self._list)

    def show_frame(self, frame: Frame, selected: int | None) -> None:
        self._list.show_tracks(frame.snapshot, selected, unlocated_names(frame))
