"""Following a watch's banner, for the terminal, the status table and the summary."""

import math
import queue
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Protocol, TextIO

from uavwatch.cli.output import say
from uavwatch.cli.summary import Summary
from uavwatch.cli.terminal import print_banner
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import Headline, headline
from uavwatch.runtime.live import Live
from uavwatch.runtime.status import BannerChanges, StatusWriter
from uavwatch.sharing.outputs import all_outputs
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot


class BannerNews:
    """Each change of the banner, with its time, starting with that of `first`."""

    def __init__(self, first: Frame) -> None:
        self.news: queue.SimpleQueue[tuple[float, Headline]] = queue.SimpleQueue()
        self._changes, self._lock = BannerChanges(), threading.Lock()
        self.note(time.time(), first)

    def note(self, moment: float, frame: Frame) -> None:
        """From any thread."""
        line = headline(frame)
        with self._lock:
            if self._changes.is_news(line):
                self.news.put((moment, line))


class Followed(Protocol):
    banners: BannerNews


class FollowedLive(Live):
    """Words the banner of every step on the engine's thread, as whoever polls for frames may miss a short change."""

    def __init__(
        self,
        site: Site,
        site_path: Path,
        recording: Path,
        on_snapshot: Callable[[Snapshot], str] | None,
        headless: bool,
    ) -> None:
        super().__init__(site, recording, on_snapshot, all_outputs(), unattended=headless, site_path=site_path)
        self.summary = Summary()
        self.last = self.frame()
        self.banners = BannerNews(self.last)

    def advance(self, now: float) -> float:
        rest = super().advance(now)
        if (frame := self.frame()) is not self.last and frame.snapshot:
            self.last = frame
            self.summary.add(frame.snapshot, frame.faults)
            self.banners.note(frame.snapshot.time, frame)
        return rest


class Announcer:
    """Passes each change of the banner to the terminal and the status table. Neither can stop the watch."""

    def __init__(self, source: Followed, status: TextIO | None, printing: bool) -> None:
        self._banners, self._printing, self._time = source.banners, printing, -math.inf
        self._status = StatusWriter(status) if status else None
        self.error: OSError | None = None

    def announce(self, shown: Frame | None = None) -> None:
        if shown and shown.mode == "live" and shown.stopped:  # which the engine's own thread cannot tell
            self._banners.note(time.time(), shown)
        while not self._banners.news.empty():
            moment, line = self._banners.news.get()
            self._time = max(self._time, moment)  # an engine that is catching up takes steps that are past
            try:
                if self._status and not self.error:
                    self._status.write(self._time, line)
            except OSError as error:
                self.error = error
                say(f"The status cannot be written: {error.strerror}. The watch goes on")
            if self._printing and (failure := print_banner(time.strftime("%H:%M:%S"), line)):
                say(f"The banner cannot be printed: {failure.strerror}. The watch goes on")
