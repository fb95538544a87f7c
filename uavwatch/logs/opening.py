"""Opening any kind of log, together with the site to judge it by."""

from pathlib import Path

import numpy as np

from uavwatch.logs.fitting import moved_to
from uavwatch.logs.formats import recordings, registry
from uavwatch.logs.formats.base import Progress, Start
from uavwatch.logs.formats.unreadable import known_by_signature, known_by_text
from uavwatch.logs.log import Log
from uavwatch.logs.tables import TableOptions, read_table
from uavwatch.logs.tables.options import Reading, TableError
from uavwatch.logs.tables.text import NotText
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site
from uavwatch.support.errors import LogError

_HEAD = 16_384


def open_log(
    path: Path, site: Site | None = None, options: TableOptions | None = None, progress: Progress | None = None
) -> tuple[Log, Site]:
    """Without a site, a recording brings its own; for other logs the preset and origin follow from the log."""
    log = read_log(path, site, options, progress)
    if log.recorded and site is None:
        return log, log.recorded.sites[0][1]
    if site is None:
        return log, make_site(name=path.stem or path.resolve().name, preset=log.preset, origin=log.origin)
    if log.origin and not site.origin:
        if site.zones and not log.recorded:
            raise LogError(
                f"{path}: gives latitude and longitude, but the site has no origin to place its zones by; "
                f"add one to the site, such as origin: {{lat: {log.origin.lat:.6f}, lon: {log.origin.lon:.6f}}}"
            )
        site = site.model_copy(update={"origin": log.origin})
    return (moved_to(site, log) if log.recorded else log), site


def read_log(
    path: Path, site: Site | None, options: TableOptions | None = None, progress: Progress | None = None
) -> Log:
    """The kind of file is recognised by its content."""
    options, start = options or TableOptions(), _start_of(path)
    reading = Reading(path, options, site)
    try:
        # Unreadable values are infinite until their rows are dropped, and arithmetic on them is harmless.
        with np.errstate(all="ignore"), reading.asking():
            if kind := registry.recognised(start):
                reading.check_options()
                return kind.read(reading, progress or (lambda _: None))
    except OSError as error:
        raise reading.error(f"cannot be read: {error.strerror or error}") from None
    if path.is_dir():
        raise reading.error("cannot be read: it is a folder, and no ROS 2 bag; open one of the files in it")
    if cause := known_by_signature(start):
        raise LogError(f"{path}: {cause}")
    try:
        return read_table(path, site.origin if site else None, options, progress, site)
    except TableError as error:
        if cause := known_by_text(start, error.preview[0] if error.preview else []):
            raise LogError(f"{path}: {cause}") from None
        if not isinstance(error, NotText):
            raise
        raise LogError(f"{path}: binary data, and none of the logs that open: {registry.expected()}") from None


def _start_of(path: Path) -> Start:
    try:
        if path.is_dir():
            return Start(path, b"")
        with path.open("rb") as file:
            return Start(path, file.read(_HEAD) if path.is_file() else b"")
    except OSError as error:
        raise LogError(f"{path}: cannot be read: {error.strerror}") from None


def is_recording(path: Path) -> bool:
    start = _start_of(path)
    return bool(start.head) and registry.recognised(start) is recordings.FORMAT


def looks_like_log(path: Path) -> bool:
    """Whether it is surely a log, though it may be in a format that zones or sites come in too."""
    try:
        kind = registry.recognised(_start_of(path)) if path.is_file() or path.is_dir() else None
        return kind is not None and kind.holds_flight(path)
    except LogError, OSError:
        return False
