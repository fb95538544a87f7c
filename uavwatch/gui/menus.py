"""The menus, and the actions that toolbars share with them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QMenu, QMessageBox, QPlainTextEdit

from uavwatch import __version__
from uavwatch.error_log import error_log_path
from uavwatch.gui.actions import add_action, stacked
from uavwatch.gui.dialogs import plain_label, present, tell
from uavwatch.gui.file_menu import FileMenu
from uavwatch.gui.map.scene import LAYERS
from uavwatch.gui.playback_menu import PlaybackMenu

if TYPE_CHECKING:
    from uavwatch.gui.window import MainWindow

_STEPS = """1. File, New site.
2. Choose Circle, Box or Polygon above the map and draw a zone, or File, Import zones.
3. Sensors, Add sensor. Then Start watch, or Simulate to try it with no hardware.
4. When the banner warns, press A or Acknowledge.
5. File, Open recording replays the watch, and File, Export report writes the debrief."""
_ABOUT = (
    f"uavwatch {__version__}\n\nIt tracks drones and warns before one enters a no-fly zone. "
    "It is a monitoring aid, not a certified safety system, and it commands nothing."
)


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
        self._help(bar.addMenu("&Help"))

    def _help(self, menu: QMenu) -> None:
        inform = partial(tell, self._window, icon=QMessageBox.Icon.Information)
        add_action(
            menu,
            "&Getting started",
            "From the demo to a watch, in five steps",
            partial(inform, "Getting started", _STEPS),
            "F1",
        )
        add_action(menu, "Open the &error log", "Where unexpected errors are written", self._open_error_log)
        add_action(
            menu,
            "&About uavwatch",
            "The version, and what this program is for",
            partial(inform, "About uavwatch", _ABOUT),
        )

    def _open_error_log(self) -> None:
        path, dialog = error_log_path(), QDialog(self._window)
        try:
            text = path.read_text(encoding="utf-8", errors="replace")
        except OSError:
            text = ""
        dialog.setWindowTitle("Error log")
        dialog.resize(900, 500)
        view = QPlainTextEdit(readOnly=True, plainText=text or "No unexpected error has been recorded.")
        view.moveCursor(QTextCursor.MoveOperation.End)
        stacked(dialog, plain_label(str(path), "hint"), view)
        present(dialog)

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
