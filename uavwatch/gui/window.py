"""The main window. It assembles the panels and hands each the newest frame on its own timer."""

import logging
from dataclasses import replace
from operator import is_not
from pathlib import Path

import numpy as np
from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QDialog, QDockWidget, QMainWindow, QToolBar, QToolButton, QWidget

from uavwatch.gui.alarms.panel import AlarmPanel
from uavwatch.gui.banner import Banner
from uavwatch.gui.console import Console
from uavwatch.gui.map.canvas import positions
from uavwatch.gui.map.view import MapView
from uavwatch.gui.map.viewport import Bounds
from uavwatch.gui.menus.bar import Menus
from uavwatch.gui.notes import Notes
from uavwatch.gui.playback.transport import Transport
from uavwatch.gui.plotting.row import PlotRow
from uavwatch.gui.sensors.panel import SensorPanel
from uavwatch.gui.site.drafts import Drafts
from uavwatch.gui.theme import THEMES, apply_theme
from uavwatch.gui.tracks.list import TrackList
from uavwatch.gui.widgets.actions import stacked
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.gui.zones.panel import ZonePanel
from uavwatch.logs.log import Log
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import by_urgency, headline, unlocated_names
from uavwatch.support.bundled import bundled

_REFRESH_MS = 10
_PLOT_WIDTHS = 19, 10, 12, 13, 12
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

        self.console = Console(self)
        self.editor, self.drafts = ZoneEditor(self.console.document), Drafts(self, self.console)
        self.tracks, self.plots = TrackList(), PlotRow()
        self.map = MapView(self.console.frame, self.theme)
        self.notes = Notes(self.console, self.map)
        self.menus = Menus(self)
        self.zones = ZonePanel(self.editor, self.map, self.menus.edit)
        self.sensors = SensorPanel(self.console, self.menus.sensors)
        self.alarms = AlarmPanel(self.console, self.menus.alarms)
        self.banner, self.transport = Banner(self.alarms.acknowledge), Transport(self.console, self.menus.playback)
        self.transport.timeline.theme = self.theme
        self._assemble()
        self.notes.hide()
        self.map.picked.connect(self.select)
        self.tracks.picked.connect(self.select)
        self.alarms.drone_picked.connect(self.select)
        self.zones.mode.toggled.connect(self.console.edit_what_is_shown)
        self.console.changed.connect(self._start_over)
        self.console.document.touched.connect(self._show_title)
        self.zones.mode.toggled.connect(lambda on: (self._zone_dock if on else self._track_dock).raise_())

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
        self.restoreState(self._first_layout)
        self._size_panels()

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
        self.map.show_frame(frame, selected)
        self.tracks.show_tracks(snapshot, selected, unlocated_names(frame))
        self.alarms.show_snapshot(snapshot)
        self.sensors.show_frame(frame)
        self.zones.show_frame(frame)
        self.plots.show_frame(frame, selected, self.theme)
        whose = f"{snapshot.names[selected][:24].replace('&', '&&')}: " if snapshot and selected is not None else ""
        self._plot_docks[0].setWindowTitle(whose + self.plots.panels[0].title)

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
        (self._track_dock if opened.log else self._sensor_dock).raise_()
        self.select()
        self.map.start_over(_flown(opened.log) if opened.log else None)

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
        stacked(centre, tools, self.zones.tools, self.map, self.zones.hint, self.notes)
        self.editor.changed.emit()
        self._side_dock = self._dock("Alarms", self.alarms, Qt.DockWidgetArea.RightDockWidgetArea)
        stacked(tracks := QWidget(), self.tracks, self.tracks.detail)
        self._track_dock = self._dock("Tracks", tracks, Qt.DockWidgetArea.RightDockWidgetArea)
        self._sensor_dock = self._dock("Sensors", self.sensors, Qt.DockWidgetArea.RightDockWidgetArea)
        self._zone_dock = self._dock("Zones", self.zones, Qt.DockWidgetArea.RightDockWidgetArea)
        self.tabifyDockWidget(self._track_dock, self._sensor_dock)
        self.tabifyDockWidget(self._sensor_dock, self._zone_dock)
        self._track_dock.raise_()
        bottom = Qt.DockWidgetArea.BottomDockWidgetArea
        self._plot_docks = [self._dock(panel.title, panel, bottom) for panel in self.plots.panels]
        self.resize(self.screen().availableSize())
        self.setWindowState(Qt.WindowState.WindowMaximized)
        self._size_panels()
        self._first_layout = self.saveState()
        for key, restore in (("geometry", self.restoreGeometry), ("layout", self.restoreState)):
            if isinstance(saved := self.preferences.value(key), QByteArray):
                restore(saved)

    def _dock(self, title: str, panel: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setWidget(panel)
        dock.visibilityChanged.connect(self._redraw)
        self.addDockWidget(area, dock)
        self.menus.panels.addAction(dock.toggleViewAction())
        dock.toggleViewAction().setToolTip("Show or hide this panel")
        return dock

    def _redraw(self) -> None:
        self._drawn = (self,)

    def _size_panels(self) -> None:
        across, down = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        self.resizeDocks([self._side_dock], [max(440, self.width() // 4)], across)
        self.resizeDocks(
            self._plot_docks, [self.width() * share // sum(_PLOT_WIDTHS) for share in _PLOT_WIDTHS], across
        )
        self.resizeDocks(self._plot_docks[:1], [self.height() // 4], down)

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
        self.preferences.setValue("geometry", self.saveGeometry())
        self.preferences.setValue("layout", self.saveState())
        self._timer.stop()
        self.hide()
        self.drafts.release(discard=False)
        self.console.document.undo.blockSignals(True)  # it signals as it is destroyed
        self.console.close()
        self.alarms.sounder.close()


def _flown(log: Log) -> Bounds | None:
    """Where a log's flights go, leaving out the odd wild report."""
    points = positions((log.truth or log.detections).values)
    points = points[np.isfinite(points).all(axis=1)]
    return (
        tuple(np.quantile(points, [0.005, 0.995], axis=0, method="nearest").ravel().tolist()) if len(points) else None
    )
