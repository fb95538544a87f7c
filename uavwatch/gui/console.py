"""What is open, and the worker that runs it. Whatever fails to open leaves the last thing running."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from uavwatch.errors import UavwatchError
from uavwatch.gui.dialogs import ask_about_log, tell
from uavwatch.gui.jobs import Job, Progress
from uavwatch.logs.log import Log
from uavwatch.logs.opening import open_log
from uavwatch.logs.tables import AmbiguousLog, TableOptions
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.replay import Replay
from uavwatch.runtime.worker import Worker
from uavwatch.simulation.scenarios import delivery_hall
from uavwatch.site.file import load_site
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Opened:
    """A site and perhaps a log, with the files that they came from. The demo has no files."""

    site: Site
    site_path: Path | None = None
    log: Log | None = None
    log_path: Path | None = None
    options: TableOptions = field(default_factory=TableOptions)


class Console(QObject):
    changed = Signal()

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self.opened = Opened(make_site())
        self._worker: Worker | None = None
        self._replay: Replay | None = None
        self._idle = Frame("idle", self.opened.site)

    @property
    def frame(self) -> Frame:
        return self._worker.frame if self._worker else self._idle

    def show(self, opened: Opened, paused_at: float | None = None) -> None:
        self.stop()
        self.opened, self._idle = opened, Frame("idle", opened.site)
        if opened.log:
            self._replay = Replay(opened.log, opened.site, "replay" if opened.log_path else "demo")
            if paused_at is not None:
                self._replay.play(False)
                self._replay.seek(paused_at)
            self._worker = Worker(self._replay)
        self.changed.emit()

    def open_demo(self) -> None:
        scenario = delivery_hall()
        self.show(Opened(scenario.site, log=scenario.generate()))

    def open_files(self, paths: list[Path]) -> None:
        """Open what was dropped: a site, a log, or one of each."""
        sites = [path for path in paths if path.suffix.lower() in (".yaml", ".yml")]
        logs = [path for path in paths if path not in sites]
        if len(sites) > 1 or len(logs) > 1:
            tell(self._window, "Too many files", "Drop one log, one site, or one of each.")
        elif logs:
            self.open_log(logs[0], site_path=next(iter(sites), None))
        elif sites:
            self.open_site(sites[0])

    def open_log(self, path: Path, options: TableOptions | None = None, site_path: Path | None = None) -> None:
        """Judge the log by the site at `site_path`, else by the site that the operator has open."""
        current = self.opened

        def read(progress: Progress) -> Opened:
            site = load_site(site_path) if site_path else current.site if current.site_path else None
            log, site = open_log(path, site, options, progress)
            return Opened(site, site_path or current.site_path, log, path, options or TableOptions())

        def failed(error: Exception) -> None:
            if isinstance(error, AmbiguousLog) and error.choices:
                ask_about_log(self._window, error, lambda answer: self.open_log(path, answer, site_path))
            else:
                self.report(error)

        Job(self._window, f"Reading {path.name}", read, self.show, failed)

    def open_site(self, path: Path) -> None:
        if self.opened.log_path:  # read again, as latitudes go through the site's origin
            self.open_log(self.opened.log_path, self.opened.options, path)
        else:
            Job(
                self._window,
                f"Reading {path.name}",
                lambda _: Opened(load_site(path), path),
                self.show,
                self.report,
            )

    def steer(self, command: Callable[..., None], *arguments: Any) -> None:
        """Call a method of `Replay` on the worker's thread."""
        replay = self._replay
        if self._worker and replay:
            self._worker.send(lambda: command(replay, *arguments))

    def report(self, error: Exception) -> None:
        if not isinstance(error, UavwatchError):
            _log.error("Unexpected error", exc_info=error)
        tell(self._window, "That did not work", str(error) or type(error).__name__)

    def stop(self) -> None:
        if self._worker:
            self._worker.stop()
        self._worker = self._replay = None

    def close(self) -> None:
        for job in self._window.findChildren(Job):
            job.cancel()
        self.stop()
