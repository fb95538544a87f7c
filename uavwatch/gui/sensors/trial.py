"""The Test of a sensor: its messages as they came, beside what was understood."""

import time

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QHeaderView, QTableWidget, QTableWidgetItem, QVBoxLayout, QWidget

from uavwatch.feeds.feed import Feed
from uavwatch.feeds.health import Health, Recent
from uavwatch.feeds.trial import Trial, try_settings
from uavwatch.gui.console import Console
from uavwatch.gui.widgets.advice import for_window
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.symbols import tone_icon
from uavwatch.simulation.broadcast import Broadcast, BroadcastThread
from uavwatch.simulation.trial import trial_flight
from uavwatch.site.sensors import FeedSettings
from uavwatch.site.settings import Site
from uavwatch.support.errors import UavwatchError
from uavwatch.support.wording import plural

_READ_AGAIN = {"fields", "columns", "units", "objects", "silence", "clock"}  # settings that need no new connection
_REFRESH_MS = 300


class TrialView(QWidget):
    changed = Signal()  # of `trial`

    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console, self.trial = console, Trial([], {})
        self._feed: Feed | None = None
        self._tested: tuple[str, Site] | None = None
        self._watched: str | None = None
        self._recent, self._newest, self._came = Recent(), Recent(), 0.0
        self.status = plain_label(wrap=True)
        self.table = QTableWidget(0, 2)
        self.table.setAccessibleName("Messages, and what was understood of each")
        self.table.setHorizontalHeaderLabels(["As it came, newest first", "What was understood"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().sectionResized.connect(self.table.resizeRowsToContents)
        self.table.verticalHeader().hide()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setVerticalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.table.setTabKeyNavigation(False)
        self.hold = QCheckBox("&Hold these messages")
        self.hold.setToolTip("Keep the list still while you read it")
        self.simulate = QCheckBox("Send si&mulated messages")
        self.simulate.setToolTip("See what this sensor's messages look like, with no hardware")
        self.simulate.toggled.connect(self._simulate)
        self._simulation: BroadcastThread | None = None
        self.refusal = plain_label(name="problem", wrap=True)
        self.refusal.hide()
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.status, self.table, self.hold, self.simulate, self.refusal):
            column.addWidget(widget)
        self.setMinimumWidth(360)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._refresh)

    def start(self, name: str, site: Site) -> None:
        """Where the running watch holds the address, its messages are shown. A subscription holds none."""
        self.stop()
        self._tested, wanted, frame = (name, site), _settings(name, site), self._console.frame
        for other in frame.site.fed_sensors if self._console.watching and not (wanted.mqtt or wanted.zmq) else ():
            held = _settings(other, frame.site)
            if (held.transport, held.address) == (wanted.transport, wanted.address):
                self._watched = other
                if held.protocol != wanted.protocol:
                    self.status.setText("The running watch reads this address by another protocol. Stop it to test.")
                    return
        if self._watched is None:
            self._feed = Feed(name, site, time.perf_counter)
        self.status.setText("Connecting…")
        self.simulate.setEnabled(self._feed is not None)  # the running watch would sound its alarms
        self._timer.start()

    def follow(self, name: str, site: Site) -> None:
        """Take up edited settings. Those of the connection end the test."""
        if not self._tested:
            return
        old, new = _settings(*self._tested), site.sensors[name].feed
        if new is None or old.model_dump(exclude=_READ_AGAIN) != new.model_dump(exclude=_READ_AGAIN):
            self.stop()
            self.status.setText("The connection has changed. Choose Test again.")
        else:
            self._tested = name, site
            self._show_messages()
            self._refresh()

    def stop(self) -> None:
        self._timer.stop()
        self.simulate.setChecked(False)
        self.simulate.setEnabled(False)
        self.refusal.hide()
        if self._feed and self._tested:
            feed = _settings(*self._tested)
            self._feed.stop(wait=not (feed.mqtt or feed.zmq))  # these hold no address, and may be slow to answer
        self._feed = self._tested = self._watched = None
        self._recent = self._newest = Recent()
        self.hold.setChecked(False)
        self._show_messages()

    def _simulate(self, on: bool) -> None:
        if self._simulation:
            self._simulation.stop()
            self._simulation = None
        if on and self._tested:
            name, site = self._tested
            site = site.model_copy(update={"sensors": {name: site.sensors[name]}})
            try:
                self._simulation = BroadcastThread(Broadcast(site, [trial_flight(site)]))
            except UavwatchError as error:
                self.simulate.setChecked(False)
                self.refusal.setText(f"The simulator failed: {for_window(str(error))}.")
            self.refusal.setVisible(self._simulation is None)

    def _refresh(self) -> None:
        if not (self._tested and self._timer.isActive()):
            return
        if self._feed:
            self._feed.take()
            health = self._feed.health()
        else:
            frame, name = self._console.frame, str(self._watched)
            health = next((each for each in frame.sensors if each.sensor == name), Health(name, "connecting"))
        newest = health.recent()
        if newest.messages and not (self._newest.messages and newest.messages[-1][:2] == self._newest.messages[-1][:2]):
            self._newest, self._came = newest, time.perf_counter()
        if self._recent is not self._newest and not self.hold.isChecked():
            self._recent = self._newest
            self._show_messages()
        self.status.setText("In the running watch: " * (self._feed is None) + self._summary(health))

    def _summary(self, health: Health) -> str:
        lines, quiet = self.trial.lines, time.perf_counter() - self._came
        if not lines or health.state == "failed":
            return f"{health.state.capitalize()}: {health.detail or 'no message has come yet'}."
        assert self._tested is not None
        settings = _settings(*self._tested)
        summary = f"{sum(line.understood for line in lines)} of the last {plural(len(lines), 'message')} understood."
        if quiet > settings.longest_silence:
            return f"{summary} Nothing has come for {quiet:.0f} s."
        if settings.protocol in ("json", "csv"):  # the feed's own figures are for the fields that it began with
            return summary
        return f"{summary} {health.rate:.0f} reports a second{f'; {health.detail}' * bool(health.detail)}."

    def _show_messages(self) -> None:
        self.trial = try_settings(self._recent, *self._tested) if self._tested else Trial([], {})
        self.table.setRowCount(len(self.trial.lines))
        for row, line in enumerate(self.trial.lines):
            items = QTableWidgetItem(line.raw.replace(",", ",\u200b")), QTableWidgetItem(line.meaning)  # to wrap there
            if not line.understood:
                items[1].setIcon(tone_icon("fault"))
            for column, item in enumerate(items):
                item.setTextAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft)
                self.table.setItem(row, column, item)
        self.table.resizeRowsToContents()
        self.changed.emit()


def _settings(name: str, site: Site) -> FeedSettings:
    feed = site.sensors[name].feed
    assert feed is not None
    return feed
