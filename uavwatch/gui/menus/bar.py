"""The menus, and the actions that toolbars share with them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMainWindow, QMenu

from uavwatch.gui.console import Console
from uavwatch.gui.map.going import ask_where_to_go
from uavwatch.gui.map.placing import choose_base_map
from uavwatch.gui.map.ruler import Ruler
from uavwatch.gui.map.scene import LAYERS
from uavwatch.gui.map.view import MapView
from uavwatch.gui.menus.file import FileMenu
from uavwatch.gui.menus.help import add_help
from uavwatch.gui.menus.playback import PlaybackMenu
from uavwatch.gui.menus.units import add_units
from uavwatch.gui.own_drones import edit_own_drones
from uavwatch.gui.widgets.actions import add_action
from uavwatch.gui.zones.editor import ZoneEditor


class ViewCommands(NamedTuple):
    """What the View menu asks of the window as a whole."""

    select_most_urgent: Callable[[], None]
    reset_layout: Callable[[], None]
    use_light_theme: Callable[[bool], None]
    switch_layout: Callable[[], None]
    focus_next_panel: Callable[[int], None]


class Menus:
    def __init__(
        self,
        window: QMainWindow,
        console: Console,
        view: MapView,
        editor: ZoneEditor,
        preferences: QSettings,
        commands: ViewCommands,
    ) -> None:
        self._console, bar = console, window.menuBar()
        self.file = FileMenu(window, console, view, editor, preferences, bar.addMenu("&File"))
        self.edit = bar.addMenu("&Edit")
        self._edit(self.edit)
        own_drones = partial(edit_own_drones, window, console.document)
        console.document.disable_while_locked(
            add_action(self.edit, "&Own drones…", "The zones and hours that each of them may use", own_drones)
        )
        self.edit.addSeparator()
        self._view(window, bar.addMenu("&View"), view, commands)
        self.sensors = bar.addMenu("&Sensors")
        self.alarms = bar.addMenu("&Alarms")
        self.playback = PlaybackMenu(window, self._console, bar.addMenu("&Playback"))
        demos = bar.addMenu("&Demo")
        add_action(demos, "Delivery &hall", "The paper's hall, with a generated flight", self._console.open_demo)
        add_action(
            demos,
            "Har&bour",
            "A radar, two cameras and Remote ID, with drones among clutter",
            partial(self._console.open_demo, "harbour"),
        )
        add_help(window, bar.addMenu("&Help"))

    def _edit(self, menu: QMenu) -> None:
        undo = self._console.document.undo
        self.undo_actions = [
            add_action(menu, "&Undo", "Take back the last change to the site", undo.undo, "Ctrl+Z"),
            add_action(menu, "&Redo", "Make it again", undo.redo, "Ctrl+Shift+Z"),
        ]
        for action, possible in zip(self.undo_actions, (undo.canUndoChanged, undo.canRedoChanged), strict=True):
            action.setEnabled(False)
            possible.connect(action.setEnabled)
        menu.addSeparator()

    def _view(self, window: QMainWindow, menu: QMenu, view: MapView, commands: ViewCommands) -> None:
        stored = self._console.preferences.stored

        def show_layer(layer: str, shown: bool) -> None:
            stored.setValue(f"layers/{layer}", shown)
            view.show_layer(layer, shown)

        self.map_actions = [
            add_action(menu, "&Fit", "Show the site and its drones", view.fit, "Ctrl+0"),
            follow := add_action(menu, "F&ollow", "Keep the selected drone in the middle", view.follow, "F", False),
            add_action(menu, "Zoom &in", "Or turn the mouse wheel", partial(view.zoom, 1.5), "Ctrl++"),
            add_action(menu, "Zoom o&ut", "Or turn the mouse wheel", partial(view.zoom, 1 / 1.5), "Ctrl+-"),
        ]
        view.following_changed.connect(follow.setChecked)
        add_action(menu, "B&ack to the site", "Show its zones and sensors", view.back_to_site, "Ctrl+Home")
        go_to = partial(ask_where_to_go, window, view)
        add_action(menu, "&Go to coordinates…", "Put a place in the middle of the map", go_to, "G")
        self.ruler = Ruler(view)
        measure = add_action(menu, "Rul&er", "Measure distances and bearings", self.ruler.switch, "M", False)
        self.ruler.switched.connect(measure.setChecked)
        self.map_actions.append(measure)
        choose = partial(choose_base_map, window, self._console.document)
        add_action(menu, "Base &map…", "A tile server, a map file or a floor plan", choose)
        self.layers = menu.addMenu("&Layers")
        for layer, text in LAYERS.items():
            shown = bool(stored.value(f"layers/{layer}", layer in view.layers, bool))
            view.show_layer(layer, shown)
            keys = "R" if layer == "rings" else ""
            add_action(self.layers, text, f"Show or hide: {text.lower()}", partial(show_layer, layer), keys, shown)
        add_action(
            menu,
            "Select the most u&rgent drone",
            "Let the map and the plots follow the worst case",
            commands.select_most_urgent,
            "Ctrl+U",
        )
        menu.addSeparator()
        self.switch_layout = add_action(
            menu,
            "Switch &between Watch and Analysis",
            "The cards, or the lists and plots",
            commands.switch_layout,
            "F2",
        )
        for text, step, keys in (("&Next panel", 1, "F6"), ("Pre&vious panel", -1, "Shift+F6")):
            add_action(menu, text, "Move the keyboard there", partial(commands.focus_next_panel, step), keys)
        self.panels = menu.addMenu("&Panels")
        self.panels.setToolTipsVisible(True)
        add_action(menu, "Reset la&yout", "Put every panel back", commands.reset_layout)
        light = stored.value("theme") == "light"
        add_action(menu, "Light &theme", "For a bright room", commands.use_light_theme, "Ctrl+T", light)
        add_units(menu.addMenu("Unit&s"), self._console.preferences)
