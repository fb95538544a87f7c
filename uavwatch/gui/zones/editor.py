"""The state of zone editing, and each edit as one undoable change to the site."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import QObject, Signal

from uavwatch.airspace.editing import Kind, Sketch, reshaped, sketches_of
from uavwatch.airspace.zone import Zone, free_name
from uavwatch.gui.documents.site import SiteDocument
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError
from uavwatch.support.wording import plural, zones_text
from uavwatch.zone_files.text import brief


class ZoneEditor(QObject):
    """`refusal` says why the last edit was not made. `drawing` is the kind of shape being drawn, if any.

    `selection` may be many zones. `row` and `selected` are None unless it is just one.
    """

    changed = Signal()

    def __init__(self, document: SiteDocument) -> None:
        super().__init__(document)
        self.document = document
        self.editing, self.refusal = False, ""
        self.drawing: Kind | None = None
        self.selected_names: frozenset[str] = frozenset()
        document.edited.connect(self.changed)
        document.filed.connect(self.changed)

    @property
    def row(self) -> int | None:
        rows = [row for row, zone in enumerate(self.document.site.zones) if zone.name in self.selected_names]
        return rows[0] if len(rows) == 1 else None

    @property
    def selection(self) -> list[Zone]:
        return [zone for zone in self.document.site.zones if zone.name in self.selected_names]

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
        self.select_many([] if name is None else [name])

    def select_many(self, names: Iterable[str]) -> None:
        self.selected_names, self.refusal = frozenset(names), ""
        self.changed.emit()

    def select_next(self, step: int) -> None:
        if zones := self.document.site.zones:
            row = min(step, 0) if self.row is None else self.row + step
            self.select(zones[row % len(zones)].name)

    def add(self, sketch: Sketch) -> bool:
        zones, taken = self.document.site.zones, self._names()
        name = next(name for number in range(1, len(zones) + 2) if (name := f"Zone {number}") not in taken)
        added = self._commit([*zones, {"name": name, **sketch.fields()}], "Draw zone", [name])
        if added:
            self.draw(None)
        return added

    def reshape(self, sketches: list[Sketch], what: str) -> None:
        if (zone := self.selected) and self.may_change():
            changed = reshaped(zone, sketches)
            self._commit([changed if each is zone else each for each in self.document.site.zones], what, [zone.name])

    def may_change(self) -> bool:
        """Whether the selected zones may be moved, reshaped or deleted. If any is locked, the operator is told."""
        zones = self.selection
        if locked := [brief(zone.name) for zone in zones if zone.locked]:
            verb, pronoun = ("is", "it") if len(locked) == 1 else ("are", "them")
            advice = f"To move, reshape or delete {pronoun}, choose Unlock (Ctrl+Shift+U)."
            self.refusal = f"{zones_text(locked, 1)} {verb} locked. {advice}"
            self.changed.emit()
        return bool(zones) and not locked

    def duplicate(self, shift: float) -> None:
        if zone := self.selected:
            name = free_name(zone.name, self._names())
            copy = reshaped(zone, [sketch.mapped(lambda ring: ring + (shift, -shift)) for sketch in sketches_of(zone)])  # noqa: RUF005
            copy |= {"name": name, "locked": False, "source": None}
            self._commit([*self.document.site.zones, copy], "Duplicate zone", [name])

    def delete(self) -> None:
        if self.may_change():
            kept = [zone for zone in self.document.site.zones if zone.name not in self.selected_names]
            self._commit([*kept], f"Delete {self._counted()}", self.selected_names)

    def set_warning(self, warns: bool) -> None:
        self._set(f"Set {self._counted()} to {'warn' if warns else 'drawn only'}", enabled=warns)

    def set_margin(self, metres: float | None) -> None:
        self._set(f"Set the margin of {self._counted()}", margin=metres)

    def toggle_locked(self) -> None:
        locked = any(zone.locked for zone in self.selection)
        self._set(f"{'Unlock' if locked else 'Lock'} {self._counted()}", locked=not locked)

    def _counted(self) -> str:
        return "zone" if self.selected else plural(len(self.selection), "zone")

    def _names(self) -> set[str]:
        return {zone.name for zone in self.document.site.zones}

    def _set(self, what: str, **settings: Any) -> None:
        """For settings that leave the shape alone, which then need not be checked again."""
        names, zones = self.selected_names, self.document.site.zones
        self._commit([zone.model_copy(update=settings) if zone.name in names else zone for zone in zones], what, names)

    def _commit(self, zones: list[Zone | dict[str, object]], what: str, selected: Iterable[str]) -> bool:
        try:
            site = revise(self.document.site, zones=zones)
        except SiteError as error:
            self.refusal = f"Refused: {error.cause}"
            self.changed.emit()
            return False
        self.document.edit(site, what)
        self.select_many(selected)
        return True
