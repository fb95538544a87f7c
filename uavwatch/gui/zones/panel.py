"""The Zones panel, its menu, and the toolbar of edit mode."""

from functools import partial

from PySide6.QtWidgets import QMenu, QToolBar

from uavwatch.airspace.editing import Kind
from uavwatch.gui.map.heights import heights_text
from uavwatch.gui.map.view import MapView
from uavwatch.gui.widgets.actions import add_action
from uavwatch.gui.widgets.dialogs import plain_label, present
from uavwatch.gui.widgets.table import LiveTable, Row
from uavwatch.gui.zones.boundary import open_boundary_text
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.gui.zones.properties import ZoneProperties
from uavwatch.gui.zones.tool import ZoneTool
from uavwatch.runtime.frame import Frame

_DRAWING: dict[Kind, tuple[str, str]] = {
    "circle": ("C", "Drag from the centre to the edge, or press Enter to place one. Esc cancels."),
    "box": ("B", "Drag from one corner to the opposite one, or press Enter to place one. Esc cancels."),
    "polygon": ("P", "Click each corner; double-click or Enter finishes. Backspace takes one back; Esc cancels."),
}
_SELECTED = "Drag the zone or its handles. Drag an edge's dot to add a vertex; right-click a vertex to remove it."
_LOCKED = "This zone is locked, so a drag only pans the map. Unlock lets you move, reshape or delete it."
_NOTHING = "Choose a shape to draw, or click a zone to select it. Monitoring goes on meanwhile."


class ZonePanel(LiveTable):
    def __init__(self, editor: ZoneEditor, view: MapView, menu: QMenu) -> None:
        columns = {
            "State": "active, locked",
            "Zone": "",
            "Keep": "Keep",
            "Edge": "no warning",
            "Heights": "888 – 88888 m",
        }
        super().__init__(columns, "No zones yet. Choose Edit zones above the map, or File, Import zones.")
        self.setAccessibleName("Zones")
        self._editor, self._view = editor, view
        self._active: list[bool] | None = None
        self.tool = ZoneTool(view, editor, self.open_properties)
        self.mode = add_action(
            menu, "&Edit zones", "Zones can be changed only in this mode", editor.set_editing, "Ctrl+E", False
        )
        self._shapes = {
            kind: add_action(
                menu, f"Draw a &{kind}", hint, partial(self._choose_shape, kind), f"Ctrl+Shift+{key}", False
            )
            for kind, (key, hint) in _DRAWING.items()
        }
        menu.addSeparator()
        self._of_zone = [
            add_action(
                menu, "P&roperties…", "Name, rule, coordinates, heights and hours", self.open_properties, "Alt+Return"
            ),
            add_action(
                menu,
                "D&uplicate",
                "Copy the selected zone",
                lambda: editor.duplicate(view.viewport.round_length(40)),
                "Ctrl+D",
            ),
            add_action(menu, "Disable", "A disabled zone is kept but never warns", editor.toggle_enabled),
            add_action(menu, "&Delete", "Remove the selected zone", editor.delete, "Del"),
            add_action(
                menu, "Lock", "A locked zone cannot be moved, reshaped or deleted", editor.toggle_locked, "Ctrl+Shift+U"
            ),
        ]
        add_action(menu, "C&ancel", "Give up the shape or drag in hand", self.tool.cancel, "Esc")
        self.tools, self.hint = QToolBar("Zones"), plain_label(name="editing", wrap=True)
        self.tools.setAccessibleName("Zone tools")
        self.tools.addActions([*self._shapes.values(), self._of_zone[-1], *self._of_zone[:-1]])
        for kind, action in self._shapes.items():
            action.setIconText(kind.capitalize())
        editor.document.disable_while_locked(self.mode, *self._shapes.values())
        self.picked.connect(editor.select)
        self.doubleClicked.connect(self._go_to_selected)
        editor.changed.connect(self._follow_editor)
        view.units_changed.connect(self._show_zones)

    def show_frame(self, frame: Frame) -> None:
        document = self._editor.document
        current = frame.site is document.site or bool(frame.remote)  # a console's own has its background added
        active = frame.snapshot.active_zones().tolist() if frame.snapshot and current else None
        if active != self._active:
            self._active = active
            self._show_zones()

    def open_properties(self) -> None:
        editor, row = self._editor, self._editor.row
        if row is not None and not editor.document.refuses_changes():
            dialog = ZoneProperties(self.window(), editor.document.site, row)

            def apply() -> None:
                editor.document.edit(site := dialog.build(), "Change zone")
                editor.select(site.zones[row].name)

            dialog.accepted.connect(apply)
            present(dialog)

    def _choose_shape(self, kind: Kind, chosen: bool) -> None:
        if chosen != (self._editor.drawing == kind):
            self._editor.draw(kind if chosen else None)
            self._view.setFocus()

    def _go_to_selected(self) -> None:
        if zone := self._editor.selected:
            self._view.show_bounds(zone.footprint.bounds)

    def _follow_editor(self) -> None:
        editor, zone = self._editor, self._editor.selected
        self.mode.setChecked(editor.editing)
        for kind, action in self._shapes.items():
            action.setChecked(editor.drawing == kind)
        for action in self._of_zone:
            action.setEnabled(editor.editing and zone is not None)
        self._of_zone[2].setText("Enable" if zone and not zone.enabled else "Disable")
        self._of_zone[4].setText("Unlock" if zone and zone.locked else "Lock")
        for action in self._of_zone:
            if button := self.tools.widgetForAction(action):
                button.setAccessibleName(f"{action.iconText()} zone")
        hint = _NOTHING if not zone else _LOCKED if zone.locked else _SELECTED
        hint = _DRAWING[editor.drawing][1] if editor.drawing else hint
        self.hint.setText(f"EDITING · {editor.refusal or hint}")
        self.tools.setVisible(editor.editing)
        self.hint.setVisible(editor.editing)
        self._active = None
        self._show_zones()

    def _show_zones(self) -> None:
        site, active, selected = self._editor.document.site, self._active, self._editor.selected
        zones = site.zones

        def describe(row: int) -> Row:
            zone = zones[row]
            state = (
                "disabled" if not zone.enabled else "active" if not zone.hours or (active and active[row]) else "timed"
            )
            heights = heights_text(zone, self._view.units)
            is_open = site.leaves_boundary_open(zone)
            lines = zone.name, "" if zone.parts else heights, open_boundary_text(zone) * is_open, zone.description[:600]
            cells = (
                state + ", locked" * zone.locked,
                zone.name,
                zone.keep,
                "no warning" if is_open or not zone.enabled else "warns",
                "by part" if zone.parts else heights or "all",
            )
            return Row(None, cells, "\n".join(filter(None, lines)))

        self.show_rows([zone.name for zone in zones], describe, selected.name if selected else None)
