"""The main window. It assembles the panels and hands each the newest frame on its own timer."""

import logging
from dataclasses import replace
from operator import is_not
from pathlib import Path

from PySide6.QtCore import QSettings, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QDialog, QHBoxLayout, QMainWindow, QToolBar, QToolButton, QWidget

from uavwatch.gui.alarms.panel import AlarmPanel
from uavwatch.gui.banner.headline import Banner
from uavwatch.gui.banner.notices import Notices
from uavwatch.gui.console import Console
from uavwatch.gui.docks import Docks, Panels
from uavwatch.gui.documents.preferences import Preferences
from uavwatch.gui.events.panel import EventLog
from uavwatch.gui.focus import focus_next, name_controls
from uavwatch.gui.guide.kind import KindPage
from uavwatch.gui.guide.panel import Guide, Invitation
from uavwatch.gui.guide.readiness import Readiness, show_readiness
from uavwatch.gui.guide.steps import CheckPage, SensorPage, ZonesPage
from uavwatch.gui.guide.trial import TrialPage
from uavwatch.gui.guide.where import WherePage
from uavwatch.gui.handover import OperatorQuestion
from uavwatch.gui.layouts import Layouts
from uavwatch.gui.map.fitting import flown_bounds
from uavwatch.gui.map.notes import Notes
from uavwatch.gui.map.view import MapView
from uavwatch.gui.masks.menu import MaskMenu
from uavwatch.gui.menus.bar import Menus, ViewCommands
from uavwatch.gui.playback.transport import Transport
from uavwatch.gui.plotting.row import PlotRow
from uavwatch.gui.remote.refusals import Refusals
from uavwatch.gui.remote.watches import WatchRow
from uavwatch.gui.sensors.panel import SensorPanel
from uavwatch.gui.sensors.standing import standings
from uavwatch.gui.sensors.strip import SensorStrip
from uavwatch.gui.site.drafts import Drafts
from uavwatch.gui.theme import THEMES, apply_theme
from uavwatch.gui.tracks.cards import CardList
from uavwatch.gui.tracks.list import TrackList
from uavwatch.gui.widgets.actions import stacked
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.gui.zones.panel import ZonePanel
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import by_urgency, headline, unlocated_names
from uavwatch.runtime.traffic import proximity_subjects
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
        self._worded: tuple[object, ...] = (self,)
        self._may_close = self._plots_wait = False

        self.console = Console(self, Preferences(preferences))
        self.editor, self.drafts = ZoneEditor(self.console.document), Drafts(self, self.console)
        self.tracks, self.plots, self.notices = TrackList(), PlotRow(), Notices()
        self.map = MapView(self.console.frame, self.theme)
        self.notes = Notes(self.console, self.map)
        commands = ViewCommands(
            self.select, self.reset_layout, self.use_light_theme, self.switch_layout, self._focus_next_panel
        )
        self.menus = Menus(self, self.console, self.map, self.editor, preferences, commands)
        self.zones = ZonePanel(self.editor, self.map, self.menus.edit)
        self.sensors = SensorPanel(self.console, self.menus.sensors)
        self.masks = MaskMenu(self.console, self.map, self.editor, self.menus.sensors, self.sensors.tools)
        self.alarms = AlarmPanel(self.console, self.menus.alarms)
        self.banner, self.transport = Banner(self.alarms.acknowledge), Transport(self.console, self.menus.playback)
        self.cards, self.events, self.strip = CardList(self.console, self.alarms), EventLog(self.console), SensorStrip()
        self.operator = OperatorQuestion(self.console, self.menus.alarms)
        self.watches, self.refusals = WatchRow(self.console), Refusals(self.console)
        self.why_locked = plain_label(name="hint", wrap=True)
        self.why_locked.setMargin(3)
        self.transport.timeline.theme = self.theme
        self._make_guide()
        self._assemble()
        self._dock_panels()
        for line in (self.notes, self.notices, self.operator, self.watches, self.refusals):
            line.hide()
        for picked in (self.map.picked, self.tracks.picked, self.cards.picked):
            picked.connect(self.select)
        self.alarms.drone_picked.connect(self.select)
        self.events.drone_picked.connect(self.select)
        self.operator.answered.connect(self.map.setFocus)
        self.strip.clicked.connect(lambda: self.layouts.bring_up("Sensors", not self.sensors.isVisible()))
        self.console.preferences.changed.connect(self._redraw)
        self.zones.mode.toggled.connect(self.console.edit_what_is_shown)
        self.console.changed.connect(self._start_over)
        self.console.remote_changed.connect(self._show_another_watch)
        self.console.document.touched.connect(self._show_title)
        self.zones.mode.toggled.connect(lambda on: self.layouts.bring_up("Zones", on and not self.guide.is_open))
        self.guide.toggled.connect(self._follow_guide)
        self.console.document.lock_changed.connect(self._show_lock)
        name_controls(self)
        self.map.setFocus()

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
        self.layouts.reset()

    def switch_layout(self) -> None:
        self.layouts.toggle()

    def refresh(self) -> None:
        frame = self.console.frame
        worded = frame, self.console.preferences.units
        try:
            self.console.take_up_remote_site(frame)
            self.watches.refresh()
            self.refusals.refresh()
            if any(map(is_not, worded, self._worded, strict=False)):
                close = proximity_subjects(frame.snapshot) if frame.snapshot else []
                self.banner.show_headline(headline(*worded), (("fault", frame.all_faults), ("advisory", close)))
                self._worded = worded
            what_if = frame.playback is not None and frame.playback.original is not None
            self.banner.show_tag("WHAT IF" if what_if else "" if frame.mode == "idle" else frame.mode.upper())
            self.transport.show_frame(frame)
            self.events.show_frame(frame)
            playing = frame.playback.playing if frame.playback else frame.mode == "live"
            state = frame.snapshot, frame.site, self._chosen, self.theme, playing
            if any(map(is_not, state, self._drawn, strict=False)):
                self.console.give_way()
                # While steps keep coming, the plots are drawn for every other one.
                only_stepped = (
                    playing and len(self._drawn) > 1 and not any(map(is_not, state[1:], self._drawn[1:], strict=False))
                )
                self._plots_wait = only_stepped and not self._plots_wait
                self._show_panels(frame)
                self._drawn = state
            self.alarms.keep_sounding(frame)
        except Exception as error:  # a frozen window must not go on saying "safe"
            _log.exception("The window could not be drawn")
            self._worded = (self,)
            self.banner.show_headline(headline(replace(frame, snapshot=None, stopped=f"display error: {error}")))

    def _show_panels(self, frame: Frame) -> None:
        snapshot, selected = frame.snapshot, None
        if snapshot and snapshot.names:
            names = snapshot.names
            selected = names.index(self._chosen) if self._chosen in names else int(by_urgency(snapshot)[0])
        self.notices.show_snapshot(snapshot)
        self.map.units = self.tracks.units = self.console.preferences.units
        self.map.show_frame(frame, selected)
        if self.cards.isVisible():
            self.cards.show_frame(frame, selected)
        if self.strip.isVisible():
            self.strip.show_standings(standings(frame, self.console.document.site))
        self.tracks.show_tracks(snapshot, selected, unlocated_names(frame))
        self.alarms.show_snapshot(snapshot)
        self.sensors.show_frame(frame)
        self.zones.show_frame(frame)
        if self._plots_wait:
            return
        self.plots.show_frame(frame, selected, self.theme)
        whose = f"{snapshot.names[selected][:24].replace('&', '&&')}: " if snapshot and selected is not None else ""
        self.docks.plots[0].setWindowTitle(whose + self.plots.panels[0].title)

    def _show_title(self) -> None:
        opened = self.console.opened
        parts = [
            "Demo" if self.console.frame.mode == "demo" else "",
            f"Console of {self.console.frame.remote}" if self.console.remote else "",
            opened.log_path.name if opened.log_path else "",
        ]
        self.setWindowTitle(" – ".join(filter(None, [*parts, opened.site.name + "[*]", "uavwatch"])))
        self.setWindowModified(self.console.document.unsaved)

    def _start_over(self) -> None:
        opened = self.console.opened
        self._show_title()
        self._redraw()
        self.editor.set_editing(False)
        self._show_lock()
        self._serve_layout()
        self.select()
        self.map.start_over(flown_bounds(opened.log) if opened.log else None)

    def _show_lock(self) -> None:
        self.why_locked.setText(self.console.document.locked)
        self.why_locked.setVisible(bool(self.console.document.locked))

    def _follow_guide(self) -> None:
        self._serve_layout()
        if self.guide.is_open:
            self.invitation.hide()
            for title in self.docks.lists:  # a small screen has no room for both
                self.layouts.bring_up(title, False)
        else:
            self.map.setFocus()  # in a text field, A would not acknowledge

    def _serve_layout(self) -> None:
        opened = self.console.opened
        is_outdoor_demo = self.console.frame.mode == "demo" and opened.site.preset == "outdoor"
        self.layouts.serve(
            "watching" if self.console.watching or is_outdoor_demo or self.guide.is_open else "reviewing"
        )
        if self.layouts.current == "analysis":
            self.layouts.bring_up("Tracks" if opened.log else "Sensors")
        elif not (opened.log or self.console.watching or self.guide.is_open):
            self.layouts.bring_up("Sensors")

    def _show_another_watch(self) -> None:
        self.select()
        self.map.start_over(None)

    def _make_guide(self) -> None:
        console, file = self.console, self.menus.file
        readiness = Readiness(
            self, console, self.editor, self.alarms.sounder, file.edit_settings, self.zones.open_properties
        )
        pages = [
            KindPage(console),
            WherePage(console, self.map),
            ZonesPage(console, self.editor, file.choose_zones),
            SensorPage(console),
            TrialPage(console, self.map),
            CheckPage(console, readiness),
        ]
        self.guide = Guide(console, pages)
        self.invitation = Invitation(console, self.guide)
        file.add_guide(self.guide.start_new_site, self.guide.open, lambda: show_readiness(self, readiness))

    def _assemble(self) -> None:
        top = QToolBar("Banner", movable=False)
        top.setObjectName("banner")
        top.addWidget(self.banner)
        self.addToolBar(Qt.ToolBarArea.TopToolBarArea, top)
        self.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self.transport)
        self._strip_place = self.transport.insertWidget(self.transport.actions()[0], self.strip)
        self.transport.addWidget(self.operator.button)
        tools = QToolBar("Map")
        tools.setObjectName("map")
        tools.addActions([*self.menus.map_actions, self.menus.layers.menuAction(), self.zones.mode])
        tools.addAction(self.menus.switch_layout)
        self.zones.tools.addActions(self.menus.undo_actions)
        layers = tools.widgetForAction(self.menus.layers.menuAction())
        assert isinstance(layers, QToolButton)
        layers.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        corner = QHBoxLayout(self.map)  # over the map, as a row of its own would take a twentieth of it
        corner.setContentsMargins(0, 0, 0, 0)
        corner.addWidget(tools, alignment=Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignHCenter)
        self.setCentralWidget(centre := QWidget())
        above = self.invitation, self.watches, self.refusals, self.operator, self.notices, self.zones.tools
        stacked(centre, beside := QWidget())
        row = QHBoxLayout(beside)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.guide)
        row.addWidget(middle := QWidget(), 1)
        stacked(middle, *above, self.map, self.zones.hint, self.masks.tool.hint, self.why_locked, self.notes)
        self.editor.changed.emit()

    def _dock_panels(self) -> None:
        stacked(tracks := QWidget(), self.tracks, self.tracks.detail)
        lists = {"Tracks": tracks, "Sensors": self.sensors, "Zones": self.zones}
        plots: dict[str, QWidget] = {panel.title: panel for panel in self.plots.panels}
        self.docks = Docks(self, self.menus.panels, Panels(self.cards, self.events, self.alarms, lists, plots))
        self.docks.rearranged.connect(self._redraw)
        self.layouts = Layouts(self, self.docks, self.preferences)
        self.layouts.switched.connect(self._follow_layout)
        self.docks.lengthen_for("Sensors")
        self.docks.lengthen_for("Zones")
        self._follow_layout()

    def _follow_layout(self) -> None:
        is_watch = self.layouts.current == "watch"
        self._strip_place.setVisible(is_watch)
        if not is_watch and self.console.frame.mode != "idle" and not self.zones.mode.isChecked():
            self.layouts.bring_up("Tracks")
        self.menus.switch_layout.setIconText("Analysis layout" if is_watch else "Watch layout")
        self._redraw()

    def _focus_next_panel(self, step: int) -> None:
        lists = self.alarms, self.tracks, self.sensors, self.zones
        focus_next([self.map, self.cards, *lists, self.events, self.transport], step)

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
        self.layouts.remember()
        self._timer.stop()
        self.hide()
        self.drafts.release(discard=False)
        self.console.document.undo.blockSignals(True)  # it signals as it is destroyed
        self.console.close()
        self.alarms.sounder.close()
