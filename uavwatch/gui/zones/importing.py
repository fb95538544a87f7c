"""Importing published zones, with a preview, and exporting the site's."""

import math
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from uavwatch.airspace.zone import Zone
from uavwatch.gui.documents.site import SiteDocument
from uavwatch.gui.map.fitting import bounds_of
from uavwatch.gui.map.view import MapView
from uavwatch.gui.site.settings import OriginDialog
from uavwatch.gui.widgets.dialogs import add_buttons, choose_new_file, plain_label, plain_tooltip, present, tell
from uavwatch.gui.widgets.jobs import Job, Progress
from uavwatch.gui.zones.note_list import NoteList
from uavwatch.runtime.frame import Frame
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError
from uavwatch.support.wording import plural
from uavwatch.zone_files import GeoZone, ZoneFile, export_zones, read_zone_file, to_site_zones
from uavwatch.zone_files.formats.registry import FORMATS
from uavwatch.zone_files.notes import Note

ZONE_FILES = (
    f"Zone files ({' '.join(dict.fromkeys(f'*{suffix}' for each in FORMATS for suffix in each.suffixes))} *.zip)"
)
_USUAL_KM = 20.0


@dataclass(frozen=True)
class _Candidate:
    source: GeoZone
    distance: float
    zones: list[Zone]
    notes: list[Note]


def import_zones(window: QWidget, document: SiteDocument, view: MapView, path: Path) -> None:
    def place(file: ZoneFile, site: Site) -> None:
        def preview(candidates: list[_Candidate]) -> None:
            dialog = ImportDialog(window, path, file, candidates, site, view)
            dialog.accepted.connect(lambda: document.edit(dialog.build(), "Import zones"))
            dialog.accepted.connect(lambda: None if site.zones else view.show_bounds(dialog.preview.viewport.bounds()))
            present(dialog)

        Job(window, "Placing the zones", lambda progress: _candidates(file, site, progress), preview)

    def locate(file: ZoneFile) -> None:
        if not file.zones:
            tell(window, "No zones", "\n".join([f"{path.name} ({file.format}) holds no zone.", *file.notes[:10]]))
        elif document.site.origin:
            place(file, document.site)
        else:
            lat, lon = file.zones[0].centre
            dialog = OriginDialog(window, document.site, Origin(lat=round(lat, 6), lon=round(lon, 6)))
            dialog.accepted.connect(lambda: place(file, dialog.build()))
            present(dialog)

    Job(window, f"Reading {path.name}", lambda progress: read_zone_file(path, progress), locate)


def export_site_zones(window: QWidget, site: Site) -> None:
    origin = site.origin
    if origin is None:
        tell(window, "No origin", "Exported zones need a latitude and longitude. Give the site an origin in Settings.")
        return

    def write(path: Path) -> None:
        Job(window, f"Writing {path.name}", lambda _: export_zones(site.zones, origin, path), lambda _: None)

    choose_new_file(window, "Export zones", "GeoJSON (*.geojson);;KML (*.kml)", Path("zones.geojson"), write)


def _candidates(file: ZoneFile, site: Site, progress: Progress) -> list[_Candidate]:
    origin, taken, found = site.origin, {zone.name for zone in site.zones}, []
    assert origin is not None
    for number, source in enumerate(file.zones):
        progress(number / len(file.zones))
        zones, notes = to_site_zones([source], origin, taken)
        taken.update(zone.name for zone in zones)
        found.append(_Candidate(source, max(source.distance(origin.lat, origin.lon), 0.0), zones, notes))
    return sorted(found, key=lambda candidate: candidate.distance)


class ImportDialog(QDialog):
    def __init__(
        self, parent: QWidget, path: Path, file: ZoneFile, candidates: list[_Candidate], site: Site, view: MapView
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import zones")
        self.resize(1100, 620)
        self._site, self._candidates = site, candidates
        of_zones = {note for zone in file.zones for note in zone.notes}
        self._file_notes = [note for note in file.all_notes if note not in of_zones]
        self._units = view.units
        self.limit = QDoubleSpinBox(prefix="Within ", suffix=" km of the site", maximum=20_100, decimals=1)
        self.limit.setKeyboardTracking(False)
        self.limit.setValue(max(_USUAL_KM, math.ceil(candidates[0].distance / 1000)))
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setHeaderLabels(["Zone", "Distance", "Keep", "Heights", "Hours"])
        for number, width in enumerate((220, 80, 50, 150)):
            self.list.setColumnWidth(number, width)
        self._items = [self._item(candidate) for candidate in candidates]
        self.list.addTopLevelItems(self._items)
        self.preview = MapView(Frame("idle", site), view.theme)
        self.count, self.notes = plain_label(), NoteList()
        self.preview.units = view.units
        self.limit.setAccessibleName("Greatest distance from the site")
        self.list.setAccessibleName("Zones in the file")
        column, top, middle = QVBoxLayout(self), QHBoxLayout(), QHBoxLayout()
        for widget in (plain_label(f"{path.name}: {file.format}"), self.count, self.limit):
            top.addWidget(widget)
        middle.addWidget(self.list, 3)
        middle.addWidget(self.preview, 2)
        column.addLayout(top)
        column.addLayout(middle, 1)
        column.addWidget(plain_label("Repairs, skips and assumptions", "hint"))
        column.addWidget(self.notes)
        self._ok = add_buttons(self, column).button(QDialogButtonBox.StandardButton.Ok)
        self._ok.setText("Add zones")
        self.limit.valueChanged.connect(self._show_choice)
        self.list.itemChanged.connect(self._show_choice)
        self._show_choice()

    def build(self) -> Site:
        return revise(self._site, zones=[*self._site.zones, *(zone for each in self._chosen() for zone in each.zones)])

    def _item(self, candidate: _Candidate) -> QTreeWidgetItem:
        zone = candidate.source
        hours = zone.hours_text if zone.enabled else "imported disabled"
        item = QTreeWidgetItem(
            [zone.name, self._units.distance(candidate.distance), zone.keep, zone.heights_text, hours]
        )
        item.setCheckState(0, Qt.CheckState.Checked)
        lines = [zone.name, zone.description[:600], *(f"Note: {note.text}" for note in zone.notes)]
        item.setToolTip(0, plain_tooltip("\n".join(filter(None, lines))))
        item.setToolTip(3, plain_tooltip(zone.heights_text))
        return item

    def _chosen(self) -> list[_Candidate]:
        pairs = zip(self._items, self._candidates, strict=True)
        return [each for item, each in pairs if not item.isHidden() and item.checkState(0) == Qt.CheckState.Checked]

    def _show_choice(self) -> None:
        for item, candidate in zip(self._items, self._candidates, strict=True):
            item.setHidden(candidate.distance > self.limit.value() * 1000)
        chosen = self._chosen()
        self.count.setText(f"{len(chosen):,} of {plural(len(self._items), 'zone')} will be added")
        try:
            site = self.build()
            notes = site.assumptions()
        except SiteError as error:  # such as a rule that looks past this site's horizon
            site, notes = self._site, [f"These zones cannot be added: {error}"]
        self._ok.setEnabled(bool(chosen) and site is not self._site)
        of_chosen = [note for each in chosen for note in (*each.source.notes, *each.notes)]
        self.notes.show_notes(notes, self._file_notes + of_chosen)
        self.preview.show_frame(Frame("idle", site), None)
        boxes = [zone.footprint.bounds for zone in site.zones]
        self.preview.start_over(bounds_of(boxes) if boxes else None)  # all of them, however far they spread
