"""Deleting a site's old recordings, if the site asks for that."""

import logging
import math
import os
import re
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from uavwatch.debrief.history.folder import holds_incidents_or_notes, recording_in
from uavwatch.debrief.history.index import Index
from uavwatch.debrief.history.records import Recording
from uavwatch.logs.cells import text_cell
from uavwatch.logs.notes import notes_path
from uavwatch.logs.recording.folder import DELETED, name_prefix
from uavwatch.site.settings import Site
from uavwatch.support.units import DAY

_EVERY = 600.0  # s
_IN_USE = 600.0  # s since its last change, within which a watch may still be writing a file
_WORK, _REST = 0.01, 0.04  # s: reading a recording must leave the engine its time
_GB = 1e9
_COLUMNS = "deleted,recording,start,end,flights,bytes,reason\n"
_log = logging.getLogger(__name__)


class _Interrupted(BaseException):
    """Not an Exception, so that the history does not take it for a damaged file."""


class _File(NamedTuple):
    modified: float
    path: Path
    size: int


class Retention:
    """It works on a thread of its own, and only on the files in `folder` that watches of this site have named."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._thread = folder.absolute(), ThreadPoolExecutor(1, "uavwatch-retention")
        self._round: Future[str] | None = None
        self._interrupted = threading.Event()
        self._began, self._rested = -math.inf, 0.0
        self._terms: object = None
        self._trouble = ""

    def follow(self, site: Site, now: float) -> str:
        """Given every step. It never waits. Returns a trouble, once."""
        if (terms := (site.recording, site.name)) != self._terms:
            self._terms, self._began = terms, -math.inf
            self._interrupted.set()  # nothing more may go under the old terms
        if self._round:
            if not self._round.done():
                return ""
            known, self._trouble, self._round = self._trouble, self._round.result(), None
            return self._trouble * (self._trouble != known)
        if (site.recording.keep_days or site.recording.keep_gb) and abs(now - self._began) >= _EVERY:
            self._interrupted.clear()
            self._began, self._round = now, self._thread.submit(self.sweep, site, now)
        return ""

    def close(self) -> None:
        self._interrupted.set()
        self._thread.shutdown()

    def sweep(self, site: Site, now: float) -> str:
        """Delete what is due, the oldest first. Returns a trouble or ""."""
        try:
            return self._sweep(site, now)
        except _Interrupted:
            return ""
        except Exception as error:  # which must not stop the watch
            _log.exception("Old recordings cannot be deleted")
            return self._failure(error)

    def _sweep(self, site: Site, now: float) -> str:
        settings, files, failure = site.recording, self._files(site), ""
        too_old = now - DAY * (settings.keep_days or math.inf)
        excess = sum(file.size for file in files) - _GB * (settings.keep_gb or math.inf)
        for file in files:
            if file.modified > now - _IN_USE or (file.modified >= too_old and excess <= 0):
                break
            held = recording_in(self._folder, file.path.name, self._pause)
            if held.version and not _is_of(site, held):
                excess -= file.size
            elif held.version and (settings.delete_incidents or not holds_incidents_or_notes(file.path)):
                is_old = max(file.modified, held.end) < too_old
                if not is_old and excess <= 0:
                    continue
                reason = f"older than {settings.keep_days:g} days" if is_old else f"over {settings.keep_gb:g} GB in all"
                self._pause()
                try:
                    self._delete(file, held, reason, now)
                    excess -= file.size
                except OSError as error:  # the next may fare better
                    failure = self._failure(error)
        if failure or excess <= 0:
            return failure
        spared = "cannot be read" if settings.delete_incidents else "hold incidents or notes"
        return f"The site's recordings take over {settings.keep_gb:g} GB, but those left {spared}, or are in use"

    def _files(self, site: Site) -> list[_File]:
        named = re.compile(re.escape(name_prefix(site.name)) + r"-\d{8}-\d{6}(-\d+)?\.mcap")
        files = []
        for path in self._folder.glob("*.mcap"):
            if named.fullmatch(path.name) and path.is_file(follow_symlinks=False):
                status = path.stat()
                files.append(_File(status.st_mtime, path, status.st_size))
        return sorted(files)

    def _delete(self, file: _File, held: Recording, reason: str, now: float) -> None:
        """It is listed first, so that nothing can go unrecorded."""
        cells = _date(now), text_cell(file.path.name), _date(held.start), _date(held.end), len(held.flights), file.size
        with (self._folder / DELETED).open("a", encoding="utf-8", newline="") as listing:
            before = listing.tell()
            listing.write(_COLUMNS * (not before) + ",".join([*map(str, cells), reason]) + "\n")
            listing.flush()
            os.fsync(listing.fileno())
            try:
                file.path.unlink()
            except OSError:
                listing.truncate(before)
                raise
        notes_path(file.path).unlink(missing_ok=True)
        Index(self._folder).forget([file.path.name])

    def _failure(self, error: Exception) -> str:
        return f"Old recordings cannot be deleted from {self._folder}: {getattr(error, 'strerror', None) or error}"

    def _pause(self) -> None:
        if time.perf_counter() - self._rested > _WORK:
            self._interrupted.wait(_REST)
            self._rested = time.perf_counter()
        if self._interrupted.is_set():
            raise _Interrupted


def _is_of(site: Site, recording: Recording) -> bool:
    """Sites may share a folder, and even a name."""
    origin = [site.origin.lat, site.origin.lon] if site.origin else None
    return (recording.last_site, recording.origin) == (site.name, origin)


def _date(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
