"""The menus, and the actions that toolbars share with them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from uavwatch.gui.map.scene import LAYERS
from uavwatch.gui.menus.file import FileMenu
from uavwatch.gui.menus.help import add_help
from uavwatch.gui.menus.playback import PlaybackMenu
from uavwatch.gui.widgets.actions import add_action

if TYPE_CHECKING:
    from uavwatch.gui.window import MainWindow


class Menus:
    def __init__(self, window: MainWindow) -> None:
        self._window, self._console = window, window.console
        bar = window.menuBar()
        self.file = FileMenu(window, bar.addMenu("&File"))
        self.edit = bar.addMenu("&Edit")
        self._edit(self.edit)
        self._view(bar.addMenu("&View"))
        self.sensors = bar.addMenu("&Sensors")
        self.alarms = bar.addMenu("&Alarms")
        self.playback = PlaybackMenu(window, self._console, bar.addMenu("&Playback"))
        demos = bar.addMenu("&Demo")
        add_action(demos, "Delivery &hall", "The paper's hall, with a generated flight", self._console.open_demo)
        add_action(
            demos,
            "Har&bour",
            "Unnamed drones among clutter, a radar and two cameras",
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

    def _view(self, menu: QMenu) -> None:
        window, view = self._window, self._window.map
        self.map_actions = [
            add_action(menu, "&Fit", "Show all zones and flights", view.fit, "Ctrl+0"),
            follow := add_action(menu, "F&ollow", "Keep the selected drone in the middle", view.follow, "F", False),
            add_action(menu, "Zoom &in", "Or turn the mouse wheel", partial(view.zoom, 1.5), "Ctrl++"),
            add_action(menu, "Zoom o&ut", "Or turn the mouse wheel", partial(view.zoom, 1 / 1.5), "Ctrl+-"),
        ]
        view.following_changed.connect(follow.setChecked)
        self.layers = menu.addMenu("&Layers")
        for layer, text in LAYERS.items():
            add_action(
                self.layers,
                text,
                f"Show or hide: {text.lower()}",
                partial(view.show_layer, layer),
                checked=True,
            )
        add_action(
            menu,
            "Select the most u&rgent drone",
            "Let the plots follow the worst case",
            window.select,
            "Ctrl+U",
        )
        menu.addSeparator()
        self.panels = menu.addMenu("&Panels")
        self.panels.setToolTipsVisible(True)
        add_action(menu, "Reset la&yout", "Put every panel back", window.reset_layout)
        light = window.preferences.value("theme") == "light"
        add_action(menu, "Light &theme", "For a bright room", window.use_light_theme, "Ctrl+T", light)
