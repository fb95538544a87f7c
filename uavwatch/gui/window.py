"""The main window. It assembles the panels and hands each the newest frame on its own timer."""

import logging
from dataclasses import replace
from operator import is_not
from pathlib import Path

from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QDialog, QMainWindow, QToolBar, QToolButton, QWidget

from uavwatch.gui.alarms.panel import AlarmPanel
from uavwatch.gui.banner.headline import Banner
from uavwatch.gui.banner.notices import Notices
from uavwatch.gui.console import Console
from uavwatch.gui.docks import Docks
from uavwatch.gui.documents.preferences import Preferences
from uavwatch.gui.map.notes import Notes
from uavwatch.gui.map.view import MapView, flown_bounds
from uavwatch.gui.masks.menu import MaskMenu
from uavwatch.gui.menus.bar import Menus, ViewCommands
from uavwatch.gui.playback.transport import Transport
from uavwatch.gui.plotting.row import PlotRow
from uavwatch.gui.sensors.panel import SensorPanel
from uavwatch.gui.site.drafts import Drafts
from uavwatch.gui.theme import THEMES, apply_theme
from uavwatch.gui.tracks.list import TrackList
from uavwatch.gui.widgets.actions import stacked
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.gui.zones.panel import ZonePanel
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import by_urgency, headline, unlocated_names
from uavwatch.support.bundled import bundled

_REFRESH_MS = 10
_log = logging.getLogger(__name__)


class MainWindow(QMainWindow):
    def __init__(self, preferences: QSettings) -> None:
        super().__init__()
        self.preferences = preferences
        self.theme = THEMES.get(str(preferences.value("theme")), THEMES["dark"])
        apply_theme(self.theme)
        self.setWindowIcon(QIcon(str(bundled("resources/icons/uavwatch.svg"))))
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would offer to hide the banner
        self._chosen: str | None = None
        self._drawn: tuple[object, ...] = (self,)
        self._may_close = False

        self.console = Console(self, Preferences(preferences))
        self.editor, self.drafts = ZoneEditor(self.console.document), Drafts(self, self.console)
        self.tracks, self.plots, self.notices = TrackList(), PlotRow(), Notices()
        self.map = MapView(self.console.frame, self.theme)
        self.notes = Notes(self.console, self.map)
        commands = ViewCommands(self.select, self.reset_layout, self.use_light_theme)
        self.menus = Menus(self, self.console, self.map, self.editor, preferences, commands)
        self.docks = Docks(self, preferences, self.menus.panels)
        self.docks.rearranged.connect(self._redraw)
        self.zones = ZonePanel(self.editor, self.map, self.menus.edit)
        self.sensors = SensorPanel(self.console, self.menus.sensors)
        self.masks = MaskMenu(self.console, self.map, self.editor, self.menus.sensors, self.sensors.tools)
        self.alarms = AlarmPanel(self.console, self.menus.alarms)
        self.banner, self.transport = Banner(self.alarms.acknowledge), Transport(self.console, self.menus.playback)
        self.transport.timeline.theme = self.theme
        self._assemble()
        self.notes.hide()
        self.notices.hide()
        self.map.picked.connect(self.select)
        self.tracks.picked.connect(self.select)
        self.alarms.drone_picked.connect(self.select)
        self.zones.mode.toggled.connect(self.console.edit_what_is_shown)
        self.console.changed.connect(self._start_over)
        self.console.document.touched.connect(self._show_title)
        self.zones.mode.toggled.connect(lambda on: self.docks.lists["Zones" if on else "Tracks"].raise_())

        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        self.console.changed.emit()

    def select(self, name: str | None = None) -> None:
        """Let the plots and inflated zones follow this drone, or with None the most urgent."""
        self._chosen = name
        self.refresh()

    def use_light_theme(self, light: bool) -> None:
        name = "light" if light else "dark"
        self.preferences.setValue("theme", name)
        self.theme = self.map.theme = self.transport.timeline.theme = THEMES[name]
        apply_theme(self.theme)
        self.refresh()

    def reset_layout(self) -> None:
        self.docks.reset()

    def refresh(self) -> None:
        frame = self.console.frame
        try:
            self.banner.show_headline(headline(frame))
            what_if = frame.playback is not None and frame.playback.original is not None
            self.banner.show_tag("WHAT IF" if what_if else "" if frame.mode == "idle" else frame.mode.upper())
            self.transport.show_frame(frame)
            state = frame.snapshot, frame.site, self._chosen, self.theme
            if any(map(is_not, state, self._drawn)):
                self.console.give_way()
                self._show_panels(frame)
                self._drawn = state
            self.alarms.keep_sounding(frame)
        except Exception as error:  # a frozen window must not go on saying "safe"
            _log.exception("The window could not be drawn")
            self.banner.show_headline(headline(replace(frame, snapshot=None, stopped=f"display error: {error}")))

    def _show_panels(self, frame: Frame) -> None:
        snapshot, selected = frame.snapshot, None
        if snapshot and snapshot.names:
            names = snapshot.names
            selected = names.index(self._chosen) if self._chosen in names else int(by_urgency(snapshot)[0])
        self.notices.show_snapshot(snapshot)
        self.map.show_frame(frame, selected)
        self.tracks.show_tracks(snapshot, selected, unlocated_names(frame))
        self.alarms.show_snapshot(snapshot)
        self.sensors.show_frame(frame)
        self.zones.show_frame(frame)
        self.plots.show_frame(frame, selected, self.theme)
        whose = f"{snapshot.names[selected][:24].replace('&', '&&')}: " if snapshot and selected is not None else ""
        self.docks.plots[0].setWindowTitle(whose + self.plots.panels[0].title)

    def _show_title(self) -> None:
        opened = self.console.opened
        parts = [
            "Demo" if self.console.frame.mode == "demo" else "",
            opened.log_path.name if opened.log_path else "",
        ]
        self.setWindowTitle(" – ".join(filter(None, [*parts, opened.site.name + "[*]", "uavwatch"])))
        self.setWindowModified(self.console.document.unsaved)

    def _start_over(self) -> None:
        opened = self.console.opened
        self._show_title()
        self._redraw()
        self.editor.set_editing(False)
        self.docks.lists["Tracks" if opened.log else "Sensors"].raise_()
        self.select()
        self.map.start_over(flown_bounds(opened.log) if opened.log else None)

    def _assemble(self) -> None:
        top = QToolBar("Banner", movable=False)
        top.setObjectName("banner")
        top.addWidget(self.banner)
        self.addToolBar(Qt.ToolBarArea.TopToolBarArea, top)
        self.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self.transport)
        tools = QToolBar("Map")
        tools.addActions([*self.menus.map_actions, self.menus.layers.menuAction(), self.zones.mode])
        self.zones.tools.addActions(self.menus.undo_actions)
        layers = tools.widgetForAction(self.menus.layers.menuAction())
        assert isinstance(layers, QToolButton)
        layers.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setCentralWidget(centre := QWidget())
        stacked(
            centre, self.notices, tools, self.zones.tools, self.map, self.zones.hint, self.masks.tool.hint, self.notes
        )
        self.editor.changed.emit()
        stacked(tracks := QWidget(), self.tracks, self.tracks.detail)
        lists = {"Tracks": tracks, "Sensors": self.sensors, "Zones": self.zones}
        self.docks.arrange(self.alarms, lists, {panel.title: panel for panel in self.plots.panels})
        self.docks.lengthen_for("Sensors")

    def _redraw(self) -> None:
        self._drawn = (self,)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.menus.file.open_files([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def quit(self, discard_edits: bool = False) -> None:
        """Close without asking anything. Unsaved edits are offered again at the next start."""
        self.drafts.release(discard_edits)
        self._may_close = True
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close and (self.console.watching or self.console.document.unsaved):
            event.ignore()
            self.console.when_free(lambda: QTimer.singleShot(0, lambda: self.quit(discard_edits=True)))
            return
        self.docks.remember()
        self._timer.stop()
        self.hide()
        self.drafts.release(discard=False)
        self.console.document.undo.blockSignals(True)  # it signals as it is destroyed
        self.console.close()
        self.alarms.sounder.close()
