"""Reading a log in the background: by remembered answers if there are any, and asking for what is still open."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtWidgets import QWidget

from uavwatch.gui.files.answers import Answers, Header, header_of, noting_recall
from uavwatch.gui.files.log_format import LogFormatDialog, Read
from uavwatch.gui.widgets.advice import has_advice, without_advice
from uavwatch.gui.widgets.dialogs import present, report_error
from uavwatch.gui.widgets.jobs import Job, Progress
from uavwatch.logs.log import Log
from uavwatch.logs.opening import looks_like_log
from uavwatch.logs.tables import AmbiguousLog, TableOptions
from uavwatch.logs.tables.options import TableError
from uavwatch.support.errors import LogError


@dataclass
class LogReading:
    """`read` runs off the window's thread. `done` gets the log and the options that it was read with."""

    window: QWidget
    answers: Answers
    path: Path
    read: Read
    done: Callable[[Log, TableOptions], None]
    _header: Header = ()  # as it was before any answer, which may change it

    def start(self, options: TableOptions | None = None, on_success: Callable[[], None] = lambda: None) -> None:
        tried = options

        def work(progress: Progress) -> Log:
            nonlocal tried
            if options is not None:
                return self.read(options, progress)
            recalled, log = self.answers.recall(lambda none: self.read(none, progress))
            if log:
                return log
            tried = recalled
            return noting_recall(self.read(recalled, progress), recalled)

        def succeeded(log: Log) -> None:
            on_success()
            self.done(log, tried or TableOptions())

        Job(self.window, f"Reading {self.path.name}", work, succeeded, lambda error: self._failed(error, tried))

    def ask(self, options: TableOptions, preview: list[list[str]], error: Exception | None = None) -> None:
        # Another format's preview lists its sources, which say nothing of the next file.
        header = self._header = self._header or (() if looks_like_log(self.path) else header_of(preview))
        dialog = LogFormatDialog(self.window, self.path.name, options, preview, self.read, error)

        dialog.remember.setVisible(bool(header))

        def accepted() -> None:
            given = dialog.build()
            kept = given if dialog.remember.isChecked() else None
            self.start(given, lambda: self.answers.keep(header, kept))

        dialog.accepted.connect(accepted)
        present(dialog)

    def _failed(self, error: Exception, options: TableOptions | None) -> None:
        preview = error.preview if isinstance(error, TableError) else []
        if preview and len(preview[0]) < 2 and not isinstance(error, AmbiguousLog):  # no table, so no answer would help
            report_error(self.window, LogError(without_advice(str(error))))
        elif isinstance(error, AmbiguousLog) or has_advice(str(error)) or (options and isinstance(error, TableError)):
            self.ask(options or TableOptions(), preview, error)
        else:
            report_error(self.window, error)
