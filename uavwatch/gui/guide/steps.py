"""The steps that lead to the window's own tools: zones, a sensor, and the readiness check."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QComboBox

from uavwatch.feeds.protocols import protocol_of
from uavwatch.gui.console import Console
from uavwatch.gui.guide.page import Page
from uavwatch.gui.guide.readiness import FindingList, Readiness
from uavwatch.gui.sensors.editing import edit_sensor
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.runtime.readiness.findings import listed
from uavwatch.site.protocols import PROTOCOLS
from uavwatch.support.wording import plural


class ZonesPage(Page):
    title = "Zones"

    def __init__(self, console: Console, editor: ZoneEditor, import_zones: Callable[[], None]) -> None:
        super().__init__(console)
        self._editor = editor
        self.say("Where must drones not fly? Choose a shape and draw it on the map.")
        self.offer({kind.capitalize(): partial(editor.draw, kind) for kind in ("circle", "box", "polygon")})
        self.say("Or take zones from a file that an authority publishes. You review them first.")
        self.offer({"Import zones…": import_zones})
        self.status = self.say()
        self.say("Double-click a zone on the map for its name, heights and hours.", "hint")
        self.column.addStretch()

    @property
    def done(self) -> bool:
        return bool(self.document.site.zones)

    def show_site(self) -> None:
        names = [zone.name for zone in self.document.site.zones]
        self.status.setText(f"{plural(len(names), 'zone')}: {listed(names)}." if names else "No zones yet.")

    def enter(self) -> None:
        self._editor.set_editing(True)

    def leave(self) -> None:
        self._editor.set_editing(False)


class SensorPage(Page):
    title = "Sensor"

    def __init__(self, console: Console) -> None:
        super().__init__(console)
        self.say("Pick the sensor's make, or what it speaks. Its settings open, with its messages as they arrive.")
        self.makes = QComboBox(placeholderText="Add a sensor…", maxVisibleItems=len(PROTOCOLS))
        self.makes.setAccessibleName("The sensor's make")
        self.makes.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.makes.activated.connect(self._add)
        self.column.addWidget(self.makes)
        self.status = self.say()
        self.say("No sensor at hand? Pick any make, or go on: the trial flight needs no hardware.", "hint")
        self.column.addStretch()

    @property
    def done(self) -> bool:
        return bool(self.document.site.fed_sensors)

    def show_site(self) -> None:
        if not self.makes.count():  # only now, as their titles load every protocol
            for protocol in sorted(PROTOCOLS, key=lambda name: protocol_of(name).title.casefold()):
                self.makes.addItem(protocol_of(protocol).title, protocol)
        feeds = {name: sensor.feed for name, sensor in self.document.site.sensors.items() if sensor.feed}
        lines = [f"{name}: {protocol_of(feed.protocol).title} at {feed.address}" for name, feed in feeds.items()]
        self.status.setText("\n".join(lines) or "No sensors yet.")

    def _add(self) -> None:
        protocol = self.makes.currentData()
        self.makes.setCurrentIndex(-1)
        edit_sensor(self.window(), self.console, None, protocol)


class CheckPage(Page):
    title = "Check and save"

    def __init__(self, console: Console, readiness: Readiness) -> None:
        super().__init__(console)
        self.list = FindingList(readiness)
        self.column.addWidget(self.list)

    @property
    def done(self) -> bool:
        return False  # a tick would pass for "ready"
