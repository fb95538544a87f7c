"""Saving the report, the tables and a picture of the window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QMenu, QWidget

from uavwatch.alarms.actions import Action
from uavwatch.gui.console import Console
from uavwatch.gui.widgets.actions import add_action
from uavwatch.gui.widgets.dialogs import choose_new_file, report_error, tell
from uavwatch.gui.widgets.exporting import export_file
from uavwatch.gui.widgets.jobs import Progress
from uavwatch.logs.assessment import AssessmentWriter
from uavwatch.logs.fitting import moved_to
from uavwatch.logs.log import Log
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.site.settings import Site
from uavwatch.support.errors import UavwatchError
from uavwatch.support.files import replacing, replacing_text

Writer = Callable[[Log, Site, list[Action], Path, Progress], None]


def save_picture(picture: QPixmap, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.touch()  # for an error that names the cause
        if not picture.save(str(scratch), "PNG"):
            raise UavwatchError(f"{path}: cannot be written")


def _report(log: Log, site: Site, actions: list[Action], path: Path, progress: Progress) -> None:
    from uavwatch.debrief.report import write_report  # not needed to start
    from uavwatch.debrief.reviewing import review

    write_report(review(log, site, actions, progress), path)


def _incidents(log: Log, site: Site, actions: list[Action], path: Path, progress: Progress) -> None:
    from uavwatch.debrief.reviewing import review
    from uavwatch.debrief.spreadsheet import write_incidents

    write_incidents(review(log, site, actions, progress), path)


def _tracks(log: Log, site: Site, actions: list[Action], path: Path, progress: Progress) -> None:
    with replacing_text(path) as file:
        writer, done = AssessmentWriter(file, site, log.generated), 0
        for snapshot in Player(log, site, actions):
            writer.write(snapshot)
            progress((done := done + len(snapshot.detections)) / max(len(log.detections), 1))


class Exports:
    def __init__(self, window: QWidget, console: Console, menu: QMenu) -> None:
        self._window, self._console = window, console
        add_action(
            menu,
            "Export re&port…",
            "The debrief, as one HTML file",
            partial(self._export, _report, "report.html"),
            "Ctrl+P",
        )
        add_action(menu, "Export incidents…", "As CSV", partial(self._export, _incidents, "incidents.csv"))
        add_action(
            menu, "Export tracks…", "Every track at every step, as CSV", partial(self._export, _tracks, "tracks.csv")
        )
        add_action(menu, "Export &view…", "The window as it is, as PNG", self._export_view, "Ctrl+Shift+V")

    def _export(self, write: Writer, name: str) -> None:
        """Of the open log as it is being judged, or of a running watch's recording so far."""
        opened, frame = self._console.opened, self._console.frame
        source = opened.log_path or frame.recording
        actions = [*self._console.notebook.notes, *(frame.playback.actions if frame.playback else ())]
        if not (opened.log or frame.recording):
            tell(self._window, "Nothing to export", "Open a log or a recording, or start a watch.")
            return

        def work(path: Path, progress: Progress) -> None:
            if source and path.exists() and path.samefile(source):
                raise UavwatchError(f"{path}: is the log itself; choose another name")
            log, site = (moved_to(opened.site, opened.log), opened.site) if opened.log else open_log(Path(str(source)))
            write(log, site, actions, path, progress)

        export_file(self._window, source.with_name(f"{source.stem}-{name}") if source else Path(name), work)

    def _export_view(self) -> None:
        picture = self._window.grab()

        def save(path: Path) -> None:
            try:
                save_picture(picture, path)
            except UavwatchError as error:
                report_error(self._window, error)

        choose_new_file(self._window, "Export view", "PNG (*.png)", Path("view.png"), save)
