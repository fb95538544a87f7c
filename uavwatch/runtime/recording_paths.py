"""Where a site's watches are recorded."""

import time
from pathlib import Path

from uavwatch.logs.recording.folder import default_folder, name_prefix
from uavwatch.site.settings import Site
from uavwatch.support.home import expand_home


def recordings_folder(site: Site, site_path: Path | None) -> Path:
    if site.recording.folder is None:
        return default_folder()
    return (site_path.parent if site_path else Path()) / expand_home(site.recording.folder)


def new_recording_path(site: Site, site_path: Path | None) -> Path:
    return recordings_folder(site, site_path) / f"{name_prefix(site.name)}-{time.strftime('%Y%m%d-%H%M%S')}.mcap"
