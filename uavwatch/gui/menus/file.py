"""The File menu, and dropped files. Its larger dialogs are imported when they are chosen, to keep the start short."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu, QWidget

from uavwatch.gui.console import Console
from uavwatch.gui.documents.site import SITE_FILES
from uavwatch.gui.files.exports import Exports
from uavwatch.gui.files.kinds import log_files, zone_files
from uavwatch.gui.files.opener import Opener
from uavwatch.gui.history.launching import open_history
from uavwatch.gui.map.placing import BACKGROUND_FILES, use_background
from uavwatch.gui.map.view import MapView
from uavwatch.gui.widgets.actions import add_action
from uavwatch.gui.widgets.dialogs import choose_file, present, tell
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.gui.zones.exporting import export_site_zones
from uavwatch.logs.opening import looks_like_log
from uavwatch.runtime.recording_paths import recordings_folder

_MOST_RECENT = 10


class FileMenu:
    def __init__(
        self, window: QWidget, console: Console, view: MapView, editor: ZoneEditor, preferences: QSettings, menu: QMenu
    ) -> None:
        self._window, self._console, self._preferences = window, console, preferences
        self._opener, document = Opener(window, console), console.document
        self._view = view
        self._background = partial(use_background, window, document)
        self._menu = menu
        add_action(
            menu,
            "&Open site…",
            "Load zones, sensors and settings",
            partial(choose_file, window, "Open site", SITE_FILES, self._opener.open_site),
            "Ctrl+O",
        )
        self.recent = menu.addMenu("Open r&ecent")
        document.disable_while_locked(
            add_action(
                menu, "&Save site", "Write zones, sensors and settings to the site's file", document.save, "Ctrl+S"
            ),
            add_action(menu, "Save site &as…", "Write them to another file", document.save_as, "Ctrl+Shift+S"),
            add_action(
                menu, "Se&ttings…", "The origin, the filter and the warning thresholds", self.edit_settings, "Ctrl+,"
            ),
        )
        menu.addSeparator()
        add_action(
            menu,
            "Open &log…",
            "Replay a flight log against the open site",
            lambda: choose_file(window, "Open log", log_files(), self._opener.open_log),
            "Ctrl+L",
        )
        add_action(menu, "Log &format…", "The open log's units and columns", self._opener.change_format)
        self._opener.further.add_menu(menu)
        add_action(menu, "Open &recording…", "Replay a watch as it was shown", self._open_recording, "Ctrl+R")
        add_action(menu, "&History…", "Search every recorded flight. A watch goes on", self._open_history, "Ctrl+F")
        add_action(menu, "&Connect to a shared watch…", "Be a console of a watch on another computer", self._connect)
        menu.addSeparator()
        document.disable_while_locked(
            add_action(
                menu,
                "&Import zones…",
                "Add zones that an authority publishes",
                self.choose_zones,
                "Ctrl+I",
            )
        )
        add_action(menu, "E&xport zones…", "As GeoJSON or KML", lambda: export_site_zones(window, document.site))
        menu.addSeparator()
        before = len(menu.actions())
        self._exports = Exports(window, console, menu)
        *of_the_recording, _of_the_view = menu.actions()[before:]
        document.disable_while_locked(*of_the_recording, why="The recording is on the watch's own computer")
        menu.addSeparator()
        add_action(menu, "&Quit", "Close uavwatch", window.close, "Ctrl+Q")
        document.filed.connect(self._note_recent)
        console.changed.connect(self._note_recent)
        self._note_recent()

    def add_guide(self, new_site: Callable[[], None], set_up: Callable[[], None], check: Callable[[], None]) -> None:
        """These need the panels, which are made after the menus."""
        menu = self._menu
        first, separator = menu.actions()[0], next(each for each in menu.actions() if each.isSeparator())
        menu.insertAction(first, add_action(menu, "&New site…", "Set a site up, step by step", new_site, "Ctrl+N"))
        again = add_action(menu, "Set &up this site…", "The steps of New site, for the open one", set_up)
        ready = add_action(menu, "Rea&diness check…", "What stands between this site and a timely warning", check, "F8")
        menu.insertActions(separator, [again, ready])
        self._console.document.disable_while_locked(again)

    def open_files(self, paths: list[Path]) -> None:
        """Open one file of any kind, or a log together with its site."""
        from uavwatch.zone_files import looks_like_zones
        from uavwatch.zone_files.companions import main_files

        sites = [path for path in paths if path.suffix.lower() in (".yaml", ".yml") and not looks_like_log(path)]
        others = main_files(path for path in paths if path not in sites)
        if len(sites) > 1 or len(others) > 1:
            tell(
                self._window,
                "Too many files",
                "Drop one file at a time, or a log with its site. To add more logs, choose File, Further logs.",
            )
        elif not others:
            self._opener.open_site(sites[0])
        elif not sites and f"*{others[0].suffix.lower()}" in BACKGROUND_FILES.replace("(", " ").strip(")").split():
            self._background(others[0])
        elif not sites and not looks_like_log(others[0]) and looks_like_zones(others[0]):
            if not self._console.document.refuses_changes():
                self._import_zones(others[0])
        else:
            self._opener.open_log(others[0], site_path=next(iter(sites), None))

    def choose_zones(self) -> None:
        choose_file(self._window, "Import zones", zone_files(), self._import_zones)

    def edit_settings(self) -> None:
        from uavwatch.gui.site.settings import SettingsDialog

        dialog = SettingsDialog(self._window, self._console.document.site, self._console.document.path)
        dialog.accepted.connect(lambda: self._console.document.edit(dialog.build(), "Change settings"))
        present(dialog)

    def _import_zones(self, path: Path) -> None:
        from uavwatch.gui.zones.importing import import_zones

        import_zones(self._window, self._console.document, self._view, path)

    def _connect(self) -> None:
        from uavwatch.gui.remote.dialog import ask_to_connect

        ask_to_connect(self._window, self._console)

    def _open_recording(self) -> None:
        folder = recordings_folder(self._console.document.site, self._console.document.path)
        choose_file(self._window, "Open recording", "Recordings (*.mcap)", self._opener.open_log, folder)

    def _open_history(self) -> None:
        """Of the open recording's folder, or else of the one that this site's watches go to."""
        opened = self._console.opened
        is_recording = opened.log and opened.log.recorded
        folder = opened.log_path.parent if is_recording and opened.log_path else None
        open_history(self._window, folder or recordings_folder(opened.site, opened.site_path))

    def _note_recent(self) -> None:
        opened, preferences = self._console.opened, self._preferences
        newest = [str(path.resolve()) for path in (opened.log_path, opened.site_path) if path]
        earlier = str(preferences.value("recent", "")).split("\n")
        names = list(dict.fromkeys(filter(None, newest + earlier)))[:_MOST_RECENT]
        preferences.setValue("recent", "\n".join(names))
        self.recent.clear()
        self.recent.setEnabled(bool(names))
        for name in names:
            add_action(self.recent, name.replace("&", "&&"), "Open it again", partial(self.open_files, [Path(name)]))
