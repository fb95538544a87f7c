"""The menus, and the actions that toolbars share with them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu, QMessageBox

from uavwatch import __version__
from uavwatch.gui.actions import add_action
from uavwatch.gui.dialogs import choose_file, tell
from uavwatch.gui.document import SITE_FILES
from uavwatch.gui.map.scene import LAYERS
from uavwatch.gui.opener import LOG_FILES
from uavwatch.gui.transport import SPEEDS
from uavwatch.runtime.live import recordings_folder
from uavwatch.runtime.replay import Replay

if TYPE_CHECKING:
    from uavwatch.gui.window import MainWindow

_ABOUT = (
    f"uavwatch {__version__}\n\nIt tracks drones and warns before one enters a no-fly zone. "
    "It is a monitoring aid, not a certified safety system, and it commands nothing."
)


class Menus:
    def __init__(self, window: MainWindow) -> None:
        self._window, self._console = window, window.console
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._view(bar.addMenu("&View"))
        self.sensors = bar.addMenu("&Sensors")
        self._playback(bar.addMenu("&Playback"))
        add_action(
            bar.addMenu("&Demo"),
            "Delivery &hall",
            "The paper's hall, with a generated flight",
            self._console.open_demo,
        )
        about = partial(tell, window, "About uavwatch", _ABOUT, QMessageBox.Icon.Information)
        add_action(bar.addMenu("&Help"), "&About uavwatch", "The version, and what this program is for", about)

    def _file(self, menu: QMenu) -> None:
        window, opener, document = self._window, self._window.opener, self._console.document
        open_site = partial(choose_file, window, "Open site", SITE_FILES, opener.open_site)
        open_log = partial(choose_file, window, "Open log", LOG_FILES, opener.open_log)
        add_action(menu, "&Open site…", "Load zones and settings", open_site, "Ctrl+O")
        add_action(menu, "&Save site", "Write zones, sensors and settings to the site's file", document.save, "Ctrl+S")
        add_action(menu, "Save site &as…", "Write them to another file", document.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        add_action(menu, "Open &log…", "Replay a flight log against the open site", open_log, "Ctrl+L")
        add_action(menu, "Open &recording…", "Replay a watch as it was shown", self._open_recording, "Ctrl+R")
        menu.addSeparator()
        add_action(menu, "&Quit", "Close uavwatch", window.close, "Ctrl+Q")

    def _open_recording(self) -> None:
        folder = recordings_folder(self._console.document.site, self._console.document.path)
        choose_file(self._window, "Open recording", "Recordings (*.mcap)", self._window.opener.open_log, folder)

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
        add_action(menu, "Reset la&yout", "Put every panel back", window.reset_layout)
        light = window.preferences.value("theme") == "light"
        add_action(menu, "Light &theme", "For a bright room", window.use_light_theme, "Ctrl+T", light)

    def _playback(self, menu: QMenu) -> None:
        self.play = add_action(menu, "Pause", "Play or pause", self._toggle_playing, "Space")
        self.restart = add_action(
            menu, "Restart", "Go to the start", partial(self._console.steer, Replay.seek, 0), "Home"
        )
        add_action(menu, "&Faster", "The next speed up", partial(self._change_speed, 1), "]")
        add_action(menu, "&Slower", "The next speed down", partial(self._change_speed, -1), "[")

    def _toggle_playing(self) -> None:
        if playback := self._console.frame.playback:
            self._console.steer(Replay.play, not playback.playing)

    def _change_speed(self, by: int) -> None:
        if playback := self._console.frame.playback:
            index = min(max(SPEEDS.index(playback.speed) + by, 0), len(SPEEDS) - 1)
            self._console.steer(Replay.set_speed, SPEEDS[index])
