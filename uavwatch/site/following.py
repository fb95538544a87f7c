"""Noticing that a site's file has changed, and reading it once it is whole."""

import math
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from uavwatch.site.file import load_site
from uavwatch.site.settings import Site
from uavwatch.support.errors import UavwatchError

_LOOK = 0.25  # s between looks at the file
_SETTLED = 0.7  # s for which it must stand still
_SETTLED_IF_LESS = 3.0  # likewise if it is wrong or has lost something, as the first half of a file would have
_RECENT = 600.0  # s: a file this new may have changed since it was loaded


class Version(NamedTuple):
    """What the file now holds: a site, or else an error."""

    path: Path
    site: Site | None
    error: str = ""


class _Stamp(NamedTuple):
    changed: float
    modified: int
    size: int
    inode: int


def _stamp(path: Path) -> _Stamp | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return _Stamp(status.st_ctime, status.st_mtime_ns, status.st_size, status.st_ino)


def _read(path: Path) -> Version:
    try:
        return Version(path, load_site(path))
    except UavwatchError as error:
        return Version(path, None, str(error))


class SiteFollower:
    """It goes by the name, so it follows a file that an editor replaces, or a link that is moved.

    `site` is what the file was loaded as. Looking and reading are on a thread, as a disk may be slow.
    """

    def __init__(self, path: Path, site: Site, clock: Callable[[], float] = time.perf_counter) -> None:
        self.path, self._clock, self._thread = path, clock, ThreadPoolExecutor(1, "uavwatch-site")
        self._looking: Future[Version | None] | None = None
        self._looked = -math.inf
        self.agree(site)
        if self._seen and time.time() - self._seen.changed < _RECENT:
            self._is_read = False

    def agree(self, site: Site) -> None:
        """The file holds this, as we have just saved it."""
        self._wait()
        self._known, self._site = Version(self.path, site), site
        self._seen, self._since, self._is_read = _stamp(self.path), self._clock(), True
        self._held: Version | None = None

    def news(self) -> Version | None:
        """Each new version, once. To be called often; it never waits."""
        if self._looking:
            return self._wait() if self._looking.done() else None
        if self._clock() - self._looked >= _LOOK:
            self._looked, self._looking = self._clock(), self._thread.submit(self.look)
        return None

    def news_at_once(self) -> Version | None:
        """Before the file is overwritten."""
        found = self._wait()
        return self.look(patient=False) or found

    def look(self, patient: bool = True) -> Version | None:
        if (stamp := _stamp(self.path)) != self._seen:
            self._seen, self._since, self._is_read, self._held = stamp, self._clock(), False, None
        still = self._clock() - self._since if patient else math.inf
        if self._is_read or still < _SETTLED:
            return None
        version = self._held = self._held or _read(self.path)
        if _stamp(self.path) != stamp or (still < _SETTLED_IF_LESS and self._is_less(version.site)):
            return None
        known, self._known, self._is_read = self._known, version, True
        self._site = version.site or self._site
        return version if version != known else None

    def close(self) -> None:
        self._thread.shutdown()

    def _wait(self) -> Version | None:
        looking, self._looking = self._looking, None
        return looking.result() if looking else None

    def _is_less(self, site: Site | None) -> bool:
        return not site or len(site.zones) < len(self._site.zones) or len(site.sensors) < len(self._site.sensors)
