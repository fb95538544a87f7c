"""Adding or editing a sensor, and trying its feed."""

import math
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QComboBox, QDialogButtonBox, QHBoxLayout, QPushButton, QTabWidget, QWidget

from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.transports import serial_ports
from uavwatch.gui.console import Console
from uavwatch.gui.sensors.entries import ACCURACY, ADDRESS_HINTS, CONNECTION, FORMAT, KINDS, TRANSPORT_TITLES
from uavwatch.gui.sensors.login import LOGIN, SECURE, settle_login
from uavwatch.gui.sensors.trial import TrialView
from uavwatch.gui.widgets.actions import stacked
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.field_picker import FieldPicker
from uavwatch.gui.widgets.forms import PAIRS, WORDS, CheckedDialog, Form, put
from uavwatch.intake.messages import FIELDS
from uavwatch.site.protocols import PROTOCOLS
from uavwatch.site.sensors import ONLY_TRANSPORT, TRANSPORTS
from uavwatch.site.settings import Site
from uavwatch.site.validation import validate_site
from uavwatch.support.errors import SiteError

_USUAL_ADDRESS = "127.0.0.1:5005"
_TRANSPORTS_ADDRESSES = {"mqtt": "127.0.0.1:1883", "serial": ""}
_TITLES = "&Connection", "&Login and TLS", "&Accuracy and position", "Fields and &units", "&Pick fields"
_TESTING_WIDTH = 1200


class SensorDialog(CheckedDialog):
    def __init__(self, parent: QWidget, console: Console, name: str | None) -> None:
        super().__init__(parent, "Edit sensor" if name else "Add sensor")
        self._site, self._old_name = console.opened.site, name
        self._document = self._site.sensor(name or "").model_dump(mode="json", exclude_defaults=True)
        sensor = self._site.sensors.get(name or "")
        feed = sensor.feed if sensor else None
        free = next(n for number in range(1, 10**6) if (n := f"sensor{number}") not in self._site.sensors)
        kind = feed.protocol if feed else "virtual" if sensor and sensor.virtual else "none" if name else "json"
        self._document |= {"name": name or free, "protocol": kind, "transport": feed.transport if feed else "udp"}
        self._document.setdefault("learn", True)
        self._document["address"] = feed.address if feed else _USUAL_ADDRESS
        self._document[SECURE] = bool(feed and feed.tls)
        self._suggested = None if feed else _USUAL_ADDRESS  # an address that the user gave is never replaced
        self._folder = console.opened.site_path.absolute().parent if console.opened.site_path else Path.cwd()
        self.forms = [Form(entries, self._document) for entries in (CONNECTION, ACCURACY, FORMAT, LOGIN)]
        self.connection, self._accuracy, self._format, self.login = self.forms
        self._tabs = QTabWidget()
        self._tabs.setAccessibleName("The sensor's settings")
        self.picker, fields = FieldPicker(FIELDS), QWidget()
        self.picker.picked.connect(self._pick)
        hint = plain_label("Choose Test, and these lists offer the fields that arrive.", "hint", wrap=True)
        hint.setMargin(9)
        stacked(fields, hint, self.picker)
        for page, title in zip(
            (self.connection, self.login, self._accuracy, self._format, fields), _TITLES, strict=True
        ):
            self._tabs.addTab(page, title)
        self.ports = self._list_ports()
        self._address_hint = plain_label(name="hint", wrap=True)
        self.connection.rows.insertRow(5, "", self._address_hint)
        self.connection.widgets["protocol"].activated.connect(self._suggest_connection)
        self.connection.widgets["transport"].activated.connect(self._suggest_address)
        for form in self.forms:
            for widget in form.widgets.values():
                widget.setAccessibleName(form.rows.labelForField(widget).property("text"))
        self.trial = TrialView(console)
        self.trial.hide()
        self.trial.changed.connect(self._offer_fields)
        self.finished.connect(self.trial.stop)
        side_by_side = QHBoxLayout()
        side_by_side.addWidget(self._tabs)
        side_by_side.addWidget(self.trial, 1)
        self.column.addLayout(side_by_side)
        self.test = QPushButton("&Test", autoDefault=False)
        self.test.setToolTip("Connect now and show what arrives")
        self.test.clicked.connect(self._start_trial)
        self.finish_layout(*self.forms)
        self.buttons.addButton(self.test, QDialogButtonBox.ButtonRole.ActionRole)
        self.setTabOrder(self.connection.widgets["transport"], self.ports)
        self.connection.widgets["name"].setFocus()

    def try_protocol(self, protocol: str) -> None:
        self.connection.widgets["protocol"].setCurrentIndex(list(KINDS).index(protocol))
        self._suggest_connection()
        if protocol not in self._site.sensors:
            self.connection.widgets["name"].setText(protocol)
        self._start_trial()

    def check(self) -> None:
        kind, transport = self.connection.value("protocol"), self.connection.value("transport")
        transport, fed = ONLY_TRANSPORT.get(kind, transport), kind not in ("virtual", "none")
        shown = {
            "transport": fed and kind not in ONLY_TRANSPORT,
            "address": fed,
            "coverage.rate": fed,
            "feed.topic": fed and transport in ("mqtt", "zmq"),
            "feed.interface": fed and transport == "udp",
            "feed.baud": fed and transport == "serial",
            "feed.frame_rate": kind == "vicon-udp",
            "feed.own_position": kind in ("nmea", "mavlink"),
        }
        sections = {"feed": fed, "virtual": kind == "virtual"}
        self.connection.show_only(lambda key: shown.get(key, sections.get(key.partition(".")[0], True)))
        self.connection.rows.setRowVisible(self.ports, shown["feed.baud"])
        self.connection.rows.setRowVisible(self._address_hint, fed)
        if fed:
            self._explain(kind, transport)
        secure = self.login.value(SECURE)
        self.login.show_only(lambda key: secure if ".tls." in key else key == SECURE or transport == "mqtt")
        self._tabs.setTabVisible(1, fed and transport in ("mqtt", "tcp"))
        polar = self._accuracy.value("kind") != "position"
        self._accuracy.show_only(lambda key: polar or key not in ("range_sigma", "azimuth_sigma", "elevation_sigma"))
        for tab in (3, 4):
            self._tabs.setTabVisible(tab, kind in ("json", "csv"))
        super().check()
        self.test.setEnabled(fed and not self.problem.text())
        self._offer_fields()
        if not self.problem.text():
            self.trial.follow(self.connection.value("name"), self.build())

    def build(self) -> Site:
        document = self._document
        for form in self.forms:
            document = form.applied_to(document)
        name, kind, transport, address = (
            document.pop(key, None) for key in ("name", "protocol", "transport", "address")
        )
        if not name or (name != self._old_name and name in self._site.sensors):
            raise SiteError("Give the sensor a name that no other has")
        transport = ONLY_TRANSPORT.get(kind, transport) if kind in PROTOCOLS else ""
        if transport and not address:
            raise SiteError("Choose or type the port" if transport == "serial" else "Give the address and port")
        for each in TRANSPORTS:
            put(document, f"feed.{each}", address if each == transport else None)
        if transport not in ("mqtt", "zmq"):
            put(document, "feed.topic", None)
        settle_login(document, self._document, transport, self._folder)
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
        return validate_site(self._site.settings() | {"sensors": sensors | {name: document}}, folder=self._folder)

    def _list_ports(self) -> QComboBox:
        ports, found = QComboBox(), serial_ports()
        ports.setAccessibleName("Serial ports")
        ports.addItems(["Choose a port…" if found else "No serial port was found", *(text for _, text in found)])
        ports.activated.connect(lambda row: row and self.connection.widgets["address"].setText(found[row - 1][0]))
        self.connection.rows.insertRow(3, "Ports", ports)
        return ports

    def _explain(self, kind: str, transport: str) -> None:
        silence = PROTOCOLS[kind].silence
        usual = f"{silence:g}" if math.isfinite(silence) else "never, while its link is up"
        self.connection.widgets["feed.silence"].setPlaceholderText(usual)
        self._address_hint.setText(ADDRESS_HINTS[transport])

    def _suggest_connection(self) -> None:
        kind, widgets = self.connection.value("protocol"), self.connection.widgets
        if kind in PROTOCOLS and self._address_is_ours():
            protocol = protocol_of(kind)
            widgets["transport"].setCurrentIndex(list(TRANSPORT_TITLES).index(protocol.transport))
            widgets["feed.baud"].setText(str(protocol.baud or ""))
            self._suggest_address()

    def _suggest_address(self) -> None:
        kind, transport = self.connection.value("protocol"), self.connection.value("transport")
        if kind in PROTOCOLS and self._address_is_ours():
            protocol = protocol_of(kind)
            other = _TRANSPORTS_ADDRESSES.get(
                transport, protocol.address if ":" in protocol.address else _USUAL_ADDRESS
            )
            self._suggested = protocol.address if ONLY_TRANSPORT.get(kind, transport) == protocol.transport else other
            self.connection.widgets["address"].setText(self._suggested)

    def _address_is_ours(self) -> bool:
        return self.connection.widgets["address"].text() in ("", self._suggested)

    def _start_trial(self) -> None:
        site, name = self.build() if not self.problem.text() else None, self.connection.value("name")
        if site and site.sensors[name].feed:
            self.trial.show()
            self.trial.start(name, site)
            screen = self.screen().availableGeometry()
            self.resize(self.size().expandedTo(QSize(_TESTING_WIDTH, 0)).boundedTo(screen.size()))
            self.move(max(min(self.x(), screen.right() + 1 - self.frameGeometry().width()), screen.left()), self.y())

    def _offer_fields(self) -> None:
        with suppress(SiteError):  # half typed
            chosen = self._format.value("feed.fields") or {}
            self.picker.offer(self.trial.trial.fields, {field: key.lower() for field, key in chosen.items()})

    def _pick(self, field: str, key: str | None) -> None:
        form, columns, chosen = self._format, self.trial.trial.columns, dict[str, str]()
        with suppress(SiteError):
            chosen = form.value("feed.fields") or {}
        if columns and key:
            form.widgets["feed.columns"].setText(WORDS.show(columns))
        form.widgets["feed.fields"].setText(
            PAIRS.show({ours: its for ours, its in (chosen | {field: key}).items() if its})
        )
