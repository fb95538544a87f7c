"""Opening a log together with the site to judge it by."""

from collections.abc import Callable
from pathlib import Path

from uavwatch.errors import LogError
from uavwatch.logs.log import Log
from uavwatch.logs.tables import TableOptions, read_table
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site


def open_log(
    path: Path,
    site: Site | None = None,
    options: TableOptions | None = None,
    progress: Callable[[float], None] | None = None,
) -> tuple[Log, Site]:
    """Without a site, the preset and the origin follow from the log, and there are no zones."""
    log = read_table(path, site.origin if site else None, options or TableOptions(), progress)
    if site is None:
        return log, make_site(name=path.stem, preset=log.preset, origin=log.origin)
    if log.origin and not site.origin:
        if site.zones:
            raise LogError(
                f"{path}: gives latitude and longitude, but the site has no origin to place its zones by; "
                f"add one to the site, such as origin: {{lat: {log.origin.lat:.6f}, lon: {log.origin.lon:.6f}}}"
            )
        site = site.model_copy(update={"origin": log.origin})
    return log, site
