"""Opening any kind of log, together with the site to judge it by."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from uavwatch.logs.fitting import calibrated, moved_to, with_virtual_sensors
from uavwatch.logs.formats.captures import Progress, capture_protocol, read_capture
from uavwatch.logs.log import Log
from uavwatch.logs.recording.format import MAGIC
from uavwatch.logs.tables import TableOptions, read_table
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site
from uavwatch.support.errors import LogError

_HEAD = 16_384
_WILD_GAP, _WILD_REPORTS, _LATEST = 86_400.0, 3, 1e12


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
    return (moved_to(site, log) if log.recorded else with_virtual_sensors(log, site)), site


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
        return _without_wild_times(read_capture(path, protocol, site, options.rate, progress or (lambda _: None)), path)
    log = _without_wild_times(read_table(path, site.origin if site else None, options, progress), path)
    return calibrated(log, site) if site else log


def _without_wild_times(log: Log, path: Path) -> Log:
    """Leave out the odd report that is stamped days away from all the others."""
    times = log.detections.values["time"]
    group = np.cumsum(np.diff(times, prepend=times[0]) > _WILD_GAP)
    sizes = np.bincount(group)
    wild = ((sizes <= _WILD_REPORTS) & (sizes.max() > 5 * _WILD_REPORTS))[group] | (np.abs(times) > _LATEST)
    if wild.all():
        raise LogError(f"{path}: its times are too large to be seconds; pass --time-unit")
    if not wild.any():
        return log
    stamps = ", ".join(f"{time:.10g}" for time in times[wild][:5])
    return replace(
        log,
        detections=log.detections[~wild],
        notes=(*log.notes, f"skipped {wild.sum()} stamped days from the rest: {stamps}"),
    )


def head_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD) if path.is_file() else b""
    except OSError as error:
        raise LogError(f"{path}: cannot be read: {error.strerror}") from None


def is_recording(path: Path) -> bool:
    return head_of(path).startswith(MAGIC)
