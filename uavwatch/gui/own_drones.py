"""The list of the site's own drones, with the zones and hours that each may use."""

import re
from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from uavwatch.gui.documents.site import SiteDocument
from uavwatch.gui.widgets.dialogs import plain_label, present
from uavwatch.gui.widgets.forms import TEXT, CheckedDialog, Document, Entry, Form
from uavwatch.gui.zones.hours_table import HoursTable
from uavwatch.site.own_drones import OwnDrone
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError

_ENTRIES = [
    Entry("id", "ID", "Its serial number as Remote ID gives it, or the name that a sensor gives it", TEXT),
    Entry("name", "Name", "What the operators call it", TEXT, placeholder="its ID"),
]
_CAUTION = (
    "An own drone is always shown. It raises no alarm in the zones ticked, during its hours, and alarms like any other "
    "elsewhere. Remote ID can be forged, so permit no more than each drone needs."
)
_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class _Page(QWidget):
    edited = Signal()

    def __init__(self, drone: OwnDrone | None, zones: Sequence[str]) -> None:
        super().__init__()
        self.form, self.zones = Form(_ENTRIES, drone.settings() if drone else {}), QListWidget()
        self.hours = HoursTable(drone.hours if drone else ())
        for hint in self.hours.findChildren(QLabel, "hint"):
            hint.setText("With no period, it may use them at any time.")
        for name in zones:
            item = QListWidgetItem(name, self.zones)
            item.setCheckState(_TICKED if drone and name in drone.zones else _UNTICKED)
        self.zones.setAccessibleName("Zones that it may use")
        self.hours.table.setAccessibleName("Hours in which it may use them")
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        titles = plain_label("Zones that it may use"), plain_label("Hours in which it may use them")
        for widget in (self.form, titles[0], self.zones, titles[1], self.hours):
            column.addWidget(widget)
        for signal in (self.form.edited, self.hours.edited, self.zones.itemChanged):
            signal.connect(self.edited)

    @property
    def title(self) -> str:
        return str(self.form.value("name") or self.form.value("id") or "New drone")

    def value(self) -> Document:
        items = map(self.zones.item, range(self.zones.count()))
        zones = [item.text() for item in items if item.checkState() == _TICKED]
        return {"id": ""} | self.form.applied_to({}) | {"zones": zones, "hours": self.hours.value()}


class OwnDronesDialog(CheckedDialog):
    def __init__(self, parent: QWidget, site: Site) -> None:
        super().__init__(parent, "Own drones")
        self.resize(920, 560)
        self._site, self.pages = site, list[_Page]()
        self.drones, self._stack = QListWidget(), QStackedWidget()
        self.drones.setAccessibleName("Own drones")
        self.drones.setFixedWidth(200)
        self.drones.currentRowChanged.connect(self._stack.setCurrentIndex)
        self.add, self.remove = QPushButton("&Add a drone"), QPushButton("&Remove the drone")
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(self._remove)
        left, both = QVBoxLayout(), QHBoxLayout()
        for widget in (self.drones, self.add, self.remove):
            left.addWidget(widget)
        both.addLayout(left)
        both.addWidget(self._stack, 1)
        self.column.addWidget(plain_label(_CAUTION, "hint", wrap=True))
        self.column.addLayout(both, 1)
        for drone in site.own_drones:
            self._append(drone)
        self.drones.setCurrentRow(0)
        self.finish_layout()

    def build(self) -> Site:
        try:
            return revise(self._site, own_drones=[page.value() for page in self.pages])
        except SiteError as error:
            row = re.match(r"own_drones\[(\d+)\]", str(error))
            raise SiteError(f"{self.pages[int(row[1])].title}: {error.cause}" if row else error.cause) from None

    def check(self) -> None:
        for row, page in enumerate(self.pages):
            self.drones.item(row).setText(page.title)
        self.remove.setEnabled(bool(self.pages))
        super().check()

    def _append(self, drone: OwnDrone | None) -> None:
        self.pages.append(page := _Page(drone, [zone.name for zone in self._site.zones]))
        page.edited.connect(self.check)
        self._stack.addWidget(page)
        self.drones.addItem(page.title)

    def _add(self) -> None:
        self._append(None)
        self.drones.setCurrentRow(len(self.pages) - 1)
        self.pages[-1].form.widgets["id"].setFocus()
        self.check()

    def _remove(self) -> None:
        page = self.pages.pop(row := self.drones.currentRow())
        self._stack.removeWidget(page)
        page.deleteLater()
        self.drones.takeItem(row)
        self._stack.setCurrentIndex(self.drones.currentRow())
        self.check()


def edit_own_drones(window: QWidget, document: SiteDocument) -> None:
    dialog = OwnDronesDialog(window, document.site)
    dialog.accepted.connect(lambda: document.edit(dialog.build(), "Change own drones"))
    present(dialog)
