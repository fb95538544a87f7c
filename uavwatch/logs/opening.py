"""Opening any kind of log, together with the site to judge it by."""

from pathlib import Path

from uavwatch.logs.fitting import moved_to
from uavwatch.logs.formats.captures import Progress, capture_protocol, read_capture
from uavwatch.logs.log import Log
from uavwatch.logs.recording.format import MAGIC
from uavwatch.logs.tables import TableOptions, read_table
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
        return log, make_site(name=path.stem, preset=log.preset, origin=log.origin)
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
    options = options or TableOptions()
    head = head_of(path)
    if head.startswith(MAGIC):
        from uavwatch.logs.recording.reader import read_recording  # slow to import

        return read_recording(path, progress)
    if protocol := capture_protocol(head):
        return read_capture(path, protocol, site, options.rate, progress or (lambda _: None))
    return read_table(path, site.origin if site else None, options, progress, site)


def head_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD) if path.is_file() else b""
    except OSError as error:
        raise LogError(f"{path}: cannot be read: {error.strerror}") from None


def is_recording(path: Path) -> bool:
    return head_of(path).startswith(MAGIC)
