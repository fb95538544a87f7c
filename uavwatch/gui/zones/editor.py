"""The state of zone editing, and each edit as one undoable change to the site."""

from PySide6.QtCore import QObject, Signal

from uavwatch.airspace.editing import Kind, Sketch, reshaped, sketches_of
from uavwatch.airspace.zone import Zone, free_name
from uavwatch.gui.documents.site import SiteDocument
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError
from uavwatch.zone_files.text import brief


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
        if editing != self.editing and not (editing and self.document.refuses_changes()):
            self.editing, self.drawing, self.refusal = editing, None, ""
            self.changed.emit()

    def draw(self, kind: Kind | None) -> None:
        if kind and self.document.refuses_changes():
            return
        self.editing, self.drawing, self.refusal = self.editing or kind is not None, kind, ""
        self.changed.emit()

    def select(self, name: str | None) -> None:
        self._selected, self.refusal = name, ""
        self.changed.emit()

    def select_next(self, step: int) -> None:
        if zones := self.document.site.zones:
            row = min(step, 0) if self.row is None else self.row + step
            self.select(zones[row % len(zones)].name)

    def add(self, sketch: Sketch) -> bool:
        zones, taken = self.document.site.zones, self._names()
        name = next(name for number in range(1, len(zones) + 2) if (name := f"Zone {number}") not in taken)
        added = self._commit([*zones, {"name": name, **sketch.fields()}], "Draw zone", name)
        if added:
            self.draw(None)
        return added

    def reshape(self, sketches: list[Sketch], what: str) -> None:
        if (zone := self.selected) and self.may_change():
            self._replace([reshaped(zone, sketches)], what)

    def may_change(self) -> bool:
        """Whether the selected zone may be moved, reshaped or deleted. If it is locked, the operator is told."""
        zone = self.selected
        if zone and zone.locked:
            self.refusal = f"{brief(zone.name)} is locked. To move, reshape or delete it, choose Unlock (Ctrl+Shift+U)."
            self.changed.emit()
        return zone is not None and not zone.locked

    def duplicate(self, shift: float) -> None:
        if zone := self.selected:
            name = free_name(zone.name, self._names())
            copy = reshaped(zone, [sketch.mapped(lambda ring: ring + (shift, -shift)) for sketch in sketches_of(zone)])  # noqa: RUF005
            self._commit([*self.document.site.zones, copy | {"name": name, "locked": False}], "Duplicate zone", name)

    def delete(self) -> None:
        if self.may_change():
            self._replace([], "Delete zone")

    def toggle_enabled(self) -> None:
        if zone := self.selected:
            self._replace([zone.revised(enabled=not zone.enabled)], "Disable zone" if zone.enabled else "Enable zone")

    def toggle_locked(self) -> None:
        if zone := self.selected:
            self._replace([zone.revised(locked=not zone.locked)], "Unlock zone" if zone.locked else "Lock zone")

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
