"""Opening files in the background. Whatever fails to open leaves the last thing running."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from uavwatch.gui.console import Console, Opened
from uavwatch.gui.files.log_format import LogFormatDialog
from uavwatch.gui.widgets.advice import has_advice, with_window_notes, without_advice
from uavwatch.gui.widgets.dialogs import ask_about_log, present, report_error, tell
from uavwatch.gui.widgets.jobs import Job, Progress
from uavwatch.logs.opening import is_recording, open_log
from uavwatch.logs.tables import AmbiguousLog, TableOptions
from uavwatch.logs.tables.options import TableError
from uavwatch.site.file import load_site
from uavwatch.support.errors import LogError

LOG_FILES = "Logs and recordings (*.mcap *.csv *.tsv *.txt *.jsonl *.json *.nmea *.tlog *.log)"


class Opener:
    def __init__(self, window: QWidget, console: Console) -> None:
        self._window, self._console = window, console

    def open_log(self, path: Path, options: TableOptions | None = None, site_path: Path | None = None) -> None:
        """Judge the log by the site at `site_path`, else by a recording's own, else by the operator's."""
        current, unsaved = self._console.opened, self._console.document.unsaved

        def read(progress: Progress) -> Opened:
            keep = not site_path and (current.site_path or unsaved) and not is_recording(path)
            site = load_site(site_path) if site_path else current.site if keep else None
            log, site = open_log(path, site, options, progress)
            return Opened(
                site, current.site_path if keep else site_path, with_window_notes(log), path, options or TableOptions()
            )

        def failed(error: Exception) -> None:
            preview = error.preview if isinstance(error, TableError) else []
            ask_all = partial(self._ask_format, path, options, site_path, preview, without_advice(str(error)))
            if isinstance(error, AmbiguousLog) and error.choices:
                ask_about_log(self._window, error, lambda answer: self.open_log(path, answer, site_path), ask_all)
            elif preview and len(preview[0]) < 2:  # it is no table, so no answer would help
                report_error(self._window, LogError(without_advice(str(error))))
            elif has_advice(str(error)) or (options and isinstance(error, TableError)):
                ask_all()
            else:
                report_error(self._window, error)

        Job(self._window, f"Reading {path.name}", read, self._show, failed)

    def change_format(self) -> None:
        """Read the open log again, by the operator's answers."""
        opened = self._console.opened
        if opened.log and opened.log_path and not opened.log.recorded:
            self._ask_format(opened.log_path, opened.options, None, opened.log.preview)
        else:
            tell(self._window, "No log is open", "Open a log first. A recording or a demo has no format to change.")

    def _ask_format(
        self,
        path: Path,
        options: TableOptions | None,
        site_path: Path | None,
        preview: list[list[str]],
        cause: str = "",
    ) -> None:
        dialog = LogFormatDialog(self._window, options or TableOptions(), preview, cause)
        dialog.accepted.connect(lambda: self.open_log(path, dialog.build(), site_path))
        present(dialog)

    def open_site(self, path: Path) -> None:
        opened = self._console.opened
        if opened.log_path:  # read again, as latitudes go through the site's origin
            self.open_log(opened.log_path, opened.options, path)
        else:
            Job(self._window, f"Reading {path.name}", lambda _: Opened(load_site(path), path), self._show)

    def _show(self, opened: Opened) -> None:
        console = self._console
        console.when_free(lambda: console.show(opened), keeping_site=opened.site is console.document.site)
