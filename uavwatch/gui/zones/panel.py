"""The Zones panel, its menu, and the toolbar of edit mode."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QInputDialog, QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from uavwatch.airspace.editing import Kind
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.fitting import bounds_of
from uavwatch.gui.map.view import MapView
from uavwatch.gui.widgets.actions import add_action, stacked
from uavwatch.gui.widgets.dialogs import plain_label, present
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.gui.zones.exporting import export_site_zones
from uavwatch.gui.zones.properties import ZoneProperties
from uavwatch.gui.zones.table import ZoneTable
from uavwatch.gui.zones.tool import ZoneTool
from uavwatch.runtime.frame import Frame

_DRAWING: dict[Kind, tuple[str, str]] = {
    "circle": ("C", "Drag from the centre to the edge, or press Enter to place one. Esc cancels."),
    "box": ("B", "Drag from one corner to the opposite one, or press Enter to place one. Esc cancels."),
    "polygon": ("P", "Click each corner; double-click or Enter finishes. Backspace takes one back; Esc cancels."),
}
_SELECTED = "Drag the zone or its handles. Drag an edge's dot to add a vertex; right-click a vertex to remove it."
_LOCKED = "This zone is locked, so a drag only pans the map. Unlock lets you move, reshape or delete it."
_MANY = "Several zones are selected. Warn, Drawn only, Lock and Delete apply to them all."
_WIDEST_MARGIN = 100_000  # m
_NOTHING = "Choose a shape to draw, or click a zone to select it. Monitoring goes on meanwhile."


class ZonePanel(QWidget):
    def __init__(self, editor: ZoneEditor, view: MapView, menu: QMenu) -> None:
        super().__init__()
        self.setAccessibleName("Zones")
        self._editor, self._view = editor, view
        self.table, self.summary = ZoneTable(editor, view), plain_label(name="hint", wrap=True)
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
        self._properties = add_action(
            menu, "P&roperties…", "Name, rule, coordinates, heights and hours", self.open_properties, "Alt+Return"
        )
        self._duplicate = add_action(
            menu,
            "D&uplicate",
            "Copy the selected zone",
            lambda: editor.duplicate(view.viewport.round_length(40)),
            "Ctrl+D",
        )
        self._warn = add_action(
            menu, "Set to warn", "The selected zones raise alarms", partial(editor.set_warning, True)
        )
        self._silence = add_action(
            menu,
            "Set to drawn only",
            "The selected zones stay on the map, but raise no alarm",
            partial(editor.set_warning, False),
        )
        self._margin = add_action(menu, "Set margin…", "One margin for all the selected zones", self._ask_margin)
        self._delete = add_action(menu, "&Delete", "Remove the selected zones", editor.delete, "Del")
        self._lock = add_action(
            menu, "Lock", "A locked zone cannot be moved, reshaped or deleted", editor.toggle_locked, "Ctrl+Shift+U"
        )
        self._warn.setIconText("Warn")
        self._silence.setIconText("Drawn only")
        add_action(menu, "C&ancel", "Give up the shape or drag in hand", self.tool.cancel, "Esc")
        self.tools, self.hint = QToolBar("Zones"), plain_label(name="editing", wrap=True)
        self.tools.setAccessibleName("Zone tools")
        self.tools.addActions(
            [
                *self._shapes.values(),
                self._lock,
                self._properties,
                self._duplicate,
                self._warn,
                self._silence,
                self._delete,
            ]
        )
        for kind, action in self._shapes.items():
            action.setIconText(kind.capitalize())
        editor.document.disable_while_locked(self.mode, *self._shapes.values())
        self._assemble()
        self.table.opened.connect(self._go_to_selected)
        self.table.shown.connect(self._show_summary)
        editor.changed.connect(self._follow_editor)
        view.overlays.append(self._paint_selection)

    def show_frame(self, frame: Frame) -> None:
        document = self._editor.document
        current = frame.site is document.site or bool(frame.remote)  # a console's own has its background added
        snapshot = frame.snapshot if current else None
        self.table.show_moment(snapshot.active_zones() if snapshot else None, snapshot.time if snapshot else None)

    def _assemble(self) -> None:
        editor, menu = self._editor, QMenu(self)
        add_action(menu, "Select all", "Every zone that the search finds", self.table.selectAll)
        self._looking = [
            add_action(menu, "Show on the map", "Fit the map to the selected zones", self._go_to_selected),
            add_action(
                menu,
                "Export selected…",
                "As GeoJSON or KML",
                lambda: export_site_zones(self.window(), editor.document.site, editor.selection),
            ),
        ]
        menu.addSeparator()
        menu.addActions(
            [self.mode, self._warn, self._silence, self._margin, self._lock, self._delete, self._properties]
        )
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(lambda at: menu.popup(self.table.viewport().mapToGlobal(at)))
        button = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setText("Actions")
        button.setMenu(menu)
        button.setAccessibleName("Actions on the selected zones")
        self.finder = QWidget()
        row = QHBoxLayout(self.finder)
        row.setContentsMargins(2, 2, 2, 2)
        for widget, stretch in ((self.table.search, 1), (self.table.grouping, 0), (button, 0)):
            row.addWidget(widget, stretch)
        self.summary.setMargin(3)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        stacked(self, self.finder, self.table, self.summary)
        self.setFocusProxy(self.table)

    def _ask_margin(self) -> None:
        margins = {zone.margin or 0 for zone in self._editor.selection}
        dialog = QInputDialog(self.window())
        dialog.setWindowTitle("Set margin")
        dialog.setLabelText(
            "How near a drone may come before risk starts, in metres. Zero stands for the site's margin."
        )
        dialog.setDoubleRange(0, _WIDEST_MARGIN)
        dialog.setDoubleValue(margins.pop() if len(margins) == 1 else 0)
        dialog.doubleValueSelected.connect(lambda metres: self._editor.set_margin(metres or None))
        present(dialog)

    def _paint_selection(self, canvas: Canvas) -> None:
        if len(self._editor.selected_names) > 1:  # the tool draws a single one
            self._view.zones.draw_selected(canvas, self._editor.selected_names)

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
        if zones := self._editor.selection:
            self._view.show_bounds(bounds_of([zone.footprint.bounds for zone in zones]))

    def _follow_editor(self) -> None:
        editor, zone = self._editor, self._editor.selected
        self.mode.setChecked(editor.editing)
        for kind, action in self._shapes.items():
            action.setChecked(editor.drawing == kind)
        zones = editor.selection
        applies = {
            self._properties: zone is not None,
            self._duplicate: zone is not None,
            self._warn: not all(each.enabled for each in zones),
            self._silence: any(each.enabled for each in zones),
            **dict.fromkeys((self._margin, self._delete, self._lock), bool(zones)),
        }
        self._lock.setText("Unlock" if any(each.locked for each in zones) else "Lock")
        self._warn.setVisible(applies[self._warn])  # a narrow toolbar has no room for both
        self._silence.setVisible(applies[self._silence] or not zones)
        for action, can in applies.items():
            action.setEnabled(editor.editing and can)
            if button := self.tools.widgetForAction(action):
                button.setAccessibleName(f"{action.iconText()} zone")
        for action in self._looking:
            action.setEnabled(bool(zones))
        hint = _MANY if len(zones) > 1 else _NOTHING if not zone else _LOCKED if zone.locked else _SELECTED
        hint = _DRAWING[editor.drawing][1] if editor.drawing else hint
        self.hint.setText(f"EDITING · {editor.refusal or hint}")
        self.tools.setVisible(editor.editing)
        self.hint.setVisible(editor.editing)
        self.table.follow_editor()

    def _show_summary(self) -> None:
        self.summary.setText(self.table.summary())
        self.finder.setVisible(bool(self._editor.document.site.zones))
        self.summary.setVisible(bool(self.summary.text()))
