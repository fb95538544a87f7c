"""The state of zone editing, and each edit as one undoable change to the site."""

from PySide6.QtCore import QObject, Signal

from uavwatch.airspace.editing import Kind, Sketch, reshaped, sketches_of
from uavwatch.airspace.zone import Zone, free_name
from uavwatch.gui.documents.site import SiteDocument
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError


class ZoneEditor(QObject):
    """`refusal` says why the last edit was not made. `drawing` is the kind of shape being drawn, if any."""

    changed = Signal()

    def __init__(self, document: SiteDocument) -> None:
        super().__init__(document)
        self.document = document
        self.editing, self.refusal = False, ""
        self.drawing: Kind | None = None
        self._selected: str | None = None
        document.edited.connect(self.changed)
        document.filed.connect(self.changed)

    @property
    def row(self) -> int | None:
        return next((row for row, zone in enumerate(self.document.site.zones) if zone.name == self._selected), None)

    @property
    def selected(self) -> Zone | None:
        return None if (row := self.row) is None else self.document.site.zones[row]

    def set_editing(self, editing: bool) -> None:
        if editing != self.editing:
            self.editing, self.drawing, self.refusal = editing, None, ""
            self.changed.emit()

    def draw(self, kind: Kind | None) -> None:
        self.editing, self.drawing, self.refusal = self.editing or kind is not None, kind, ""
        self.changed.emit()

    def select(self, name: str | None) -> None:
        self._selected, self.refusal = name, ""
        self.changed.emit()

    def add(self, sketch: Sketch) -> bool:
        zones, taken = self.document.site.zones, self._names()
        name = next(name for number in range(1, len(zones) + 2) if (name := f"Zone {number}") not in taken)
        added = self._commit([*zones, {"name": name, **sketch.fields()}], "Draw zone", name)
        if added:
            self.draw(None)
        return added

    def reshape(self, sketches: list[Sketch], what: str) -> None:
        if zone := self.selected:
            self._replace([reshaped(zone, sketches)], what)

    def duplicate(self, shift: float) -> None:
        if zone := self.selected:
            name = free_name(zone.name, self._names())
            copy = reshaped(zone, [sketch.mapped(lambda ring: ring + (shift, -shift)) for sketch in sketches_of(zone)])  # noqa: RUF005
            self._commit([*self.document.site.zones, copy | {"name": name}], "Duplicate zone", name)

    def delete(self) -> None:
        if self.selected:
            self._replace([], "Delete zone")

    def toggle_enabled(self) -> None:
        if zone := self.selected:
            self._replace([zone.revised(enabled=not zone.enabled)], "Disable zone" if zone.enabled else "Enable zone")

    def _names(self) -> set[str]:
        return {zone.name for zone in self.document.site.zones}

    def _replace(self, by: list[Zone | dict[str, object]], what: str) -> None:
        zones, row = self.document.site.zones, self.row
        assert row is not None
        self._commit([*zones[:row], *by, *zones[row + 1 :]], what, self._selected)

    def _commit(self, zones: list[Zone | dict[str, object]], what: str, selected: str | None) -> bool:
        try:
            site = revise(self.document.site, zones=zones)
        except SiteError as error:
            self.refusal = f"Refused: {error.cause}"
            self.changed.emit()
            return False
        self.document.edit(site, what)
        self.select(selected)
        return True
