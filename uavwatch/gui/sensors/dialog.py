"""Adding or editing a sensor, and trying its feed."""

import math
import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QTabWidget, QWidget

from uavwatch.feeds.feed import Feed
from uavwatch.feeds.health import Health
from uavwatch.feeds.transports import serial_ports
from uavwatch.gui.console import Console
from uavwatch.gui.sensors.entries import ACCURACY, CONNECTION, FORMAT, KINDS, USUAL_ADDRESSES
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.forms import CheckedDialog, Form, put
from uavwatch.site.sensors import ONLY_TRANSPORT, TRANSPORTS
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError

_USUAL_ADDRESS = "127.0.0.1:5005"


class SensorDialog(CheckedDialog):
    def __init__(self, parent: QWidget, console: Console, name: str | None) -> None:
        super().__init__(parent, "Edit sensor" if name else "Add sensor")
        self._console, self._site, self._old_name = console, console.opened.site, name
        self._document = self._site.sensor(name or "").model_dump(mode="json", exclude_defaults=True)
        sensor = self._site.sensors.get(name or "")
        feed = sensor.feed if sensor else None
        free = next(n for number in range(1, 10**6) if (n := f"sensor{number}") not in self._site.sensors)
        kind = feed.protocol if feed else "virtual" if sensor and sensor.virtual else "none" if name else "json"
        self._document |= {"name": name or free, "protocol": kind, "transport": feed.transport if feed else "udp"}
        self._document.setdefault("learn", True)
        self._document["address"] = feed.address if feed else _USUAL_ADDRESS
        self.forms = [Form(entries, self._document) for entries in (CONNECTION, ACCURACY, FORMAT)]
        self.connection, self._tabs = self.forms[0], QTabWidget()
        for form, title in zip(self.forms, ("Connection", "Accuracy and position", "Fields and units"), strict=True):
            self._tabs.addTab(form, title)
        self.ports = self._list_ports()
        self.connection.widgets["protocol"].activated.connect(self._suggest_address)
        self.trial = plain_label(wrap=True)
        self.column.addWidget(self._tabs)
        self.column.addWidget(self.trial)
        self._feed: Feed | None = None
        self._last_report = ""
        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(self._show_trial)
        self.finished.connect(self._stop_trial)
        self.finish_layout(*self.forms)
        self.test = self.buttons.addButton("Test", QDialogButtonBox.ButtonRole.ActionRole)
        self.test.setToolTip("Connect now and show what arrives")
        self.test.clicked.connect(self._start_trial)

    def check(self) -> None:
        self._stop_trial()
        kind, transport = self.connection.value("protocol"), self.connection.value("transport")
        transport, fed = ONLY_TRANSPORT.get(kind, transport), kind not in ("virtual", "none")
        shown = {
            "transport": fed and kind not in ONLY_TRANSPORT,
            "address": fed,
            "feed.interface": fed and transport == "udp",
            "feed.baud": fed and transport == "serial",
            "feed.frame_rate": kind == "vicon-udp",
            "feed.own_position": kind in ("nmea", "mavlink"),
        }
        sections = {"feed": fed, "virtual": kind == "virtual"}
        self.connection.show_only(lambda key: shown.get(key, sections.get(key.partition(".")[0], True)))
        self.connection.rows.setRowVisible(self.ports, shown["feed.baud"])
        polar = self.forms[1].value("kind") != "position"
        self.forms[1].show_only(lambda key: polar or key not in ("range_sigma", "azimuth_sigma", "elevation_sigma"))
        self._tabs.setTabVisible(2, kind in ("json", "csv"))
        super().check()

    def build(self) -> Site:
        document = self._document
        for form in self.forms:
            document = form.applied_to(document)
        name, kind, transport, address = (
            document.pop(key, None) for key in ("name", "protocol", "transport", "address")
        )
        if not name or (name != self._old_name and name in self._site.sensors):
            raise SiteError("Give the sensor a name that no other has")
        for each in TRANSPORTS:
            put(document, f"feed.{each}", address if each == ONLY_TRANSPORT.get(kind, transport) else None)
        put(document, "feed.protocol", kind)
        for section, wanted in (("feed", kind not in ("virtual", "none")), ("virtual", kind == "virtual")):
            if not wanted:
                document.pop(section, None)
        sensors = {name if old == self._old_name else old: sensor for old, sensor in self._site.sensors.items()}
        for other, sensor in sensors.items():
            if sensor.virtual and sensor.virtual.source == self._old_name:
                sensors[other] = sensor.model_copy(
                    update={"virtual": sensor.virtual.model_copy(update={"source": name})}
                )
        return revise(self._site, sensors=sensors | {name: document})

    def _list_ports(self) -> QComboBox:
        ports, found = QComboBox(), serial_ports()
        ports.addItems(["Choose a port…" if found else "No serial port was found", *(text for _, text in found)])
        ports.activated.connect(lambda row: row and self.connection.widgets["address"].setText(found[row - 1][0]))
        self.connection.rows.insertRow(3, "Ports", ports)
        return ports

    def _suggest_address(self, row: int) -> None:
        address = self.connection.widgets["address"]
        if address.text() in (_USUAL_ADDRESS, *USUAL_ADDRESSES.values()):
            address.setText(USUAL_ADDRESSES.get(list(KINDS)[row], _USUAL_ADDRESS))

    def _start_trial(self) -> None:
        self._stop_trial()
        site, name = self.build() if not self.problem.text() else None, self.connection.value("name")
        if site is None or (feed := site.sensors[name].feed) is None:
            self.trial.setText("There is no feed to test.")
            return
        old = self._site.sensors.get(self._old_name or "")
        if not (self._console.watching and old and old.feed and old.feed.address == feed.address):
            self._feed = Feed(name, site, time.perf_counter)
        self._timer.start()

    def _show_trial(self) -> None:
        if self._feed is None:  # the watch holds the address, so its word is the test
            running = [health for health in self._console.frame.sensors if health.sensor == self._old_name]
            self.trial.setText("".join(f"In the running watch: {_describe(health)}" for health in running))
            return
        reports = self._feed.take()[0].detections
        if len(reports):
            x, y, azimuth = reports.values[["x", "y", "azimuth"]][-1].item()
            where = f"x {x:.2f} m, y {y:.2f} m" if math.isnan(azimuth) else f"azimuth {math.degrees(azimuth):.1f}°"
            self._last_report = f"\nLast: {reports.targets[-1] or 'no name'} at {where}"
        self.trial.setText(_describe(self._feed.health()) + self._last_report)

    def _stop_trial(self) -> None:
        self._timer.stop()
        if self._feed:
            self._feed.stop()
        self._feed, self._last_report = None, ""
        self.trial.clear()


def _describe(health: Health) -> str:
    return f"{health.state}, {health.rate:.0f} reports a second, {health.rejected:,} rejected. {health.detail}"
