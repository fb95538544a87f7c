"""Opening files in the background. Whatever fails to open leaves the last thing running."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from uavwatch.gui.console import Console, Opened
from uavwatch.gui.files.answers import Answers
from uavwatch.gui.files.further import FurtherLogs
from uavwatch.gui.files.reading import LogReading
from uavwatch.gui.widgets.advice import with_window_notes
from uavwatch.gui.widgets.dialogs import tell
from uavwatch.gui.widgets.jobs import Job, Progress
from uavwatch.logs.log import Log
from uavwatch.logs.opening import is_recording, open_log
from uavwatch.logs.tables import TableOptions
from uavwatch.logs.together.joining import Addition
from uavwatch.site.file import load_site


class Opener:
    def __init__(self, window: QWidget, console: Console) -> None:
        self._window, self._console, self._answers = window, console, Answers(console.preferences.stored)
        self.further = FurtherLogs(window, console, self._answers)

    def open_log(self, path: Path, options: TableOptions | None = None, site_path: Path | None = None) -> None:
        """Judge the log by the site at `site_path`, else by a recording's own, else by the operator's."""
        self._reading(path, site_path).start(options)

    def change_format(self) -> None:
        """Read the open log again, by the operator's answers."""
        opened = self._console.opened
        if opened.log and opened.log_path and not opened.log.recorded:
            self._reading(opened.log_path, None, self.further.additions).ask(opened.options, opened.log.preview)
        else:
            tell(self._window, "No log is open", "Open a log first. A recording or a demo has no format to change.")

    def open_site(self, path: Path) -> None:
        opened = self._console.opened
        if opened.log_path:  # read again, as latitudes go through the site's origin
            self._reading(opened.log_path, path, self.further.additions).start(opened.options)
        else:
            Job(self._window, f"Reading {path.name}", lambda _: Opened(load_site(path), path), self._show)

    def _reading(self, path: Path, site_path: Path | None, additions: Sequence[Addition] = ()) -> LogReading:
        current, unsaved = self._console.opened, self._console.document.unsaved
        last_read = current

        def read(options: TableOptions, progress: Progress) -> Log:
            nonlocal last_read
            keep = not site_path and (current.site_path or unsaved) and not is_recording(path)
            site = load_site(site_path) if site_path else current.site if keep else None
            log, site = open_log(path, site, options, progress)
            last_read = Opened(site, current.site_path if keep else site_path, None, path, options)
            return log

        def done(log: Log, _: TableOptions) -> None:
            self._show(replace(last_read, log=with_window_notes(log)), additions)

        return LogReading(self._window, self._answers, path, read, done)

    def _show(self, opened: Opened, additions: Sequence[Addition] = ()) -> None:
        def show() -> None:
            self._console.show(opened)
            if additions:
                self.further.replace_all(additions)

        self._console.when_free(show, keeping_site=opened.site is self._console.document.site)
