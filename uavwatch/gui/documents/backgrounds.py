"""The background that a console has chosen for each watch, as a watch sends no files."""

import json
import logging
from urllib.parse import quote

from PySide6.QtCore import QSettings

from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import UavwatchError

_log = logging.getLogger(__name__)


def keep_background(stored: QSettings, watch: str, site: Site) -> None:
    stored.setValue(_key(watch), site.background.model_dump_json(exclude_none=True) if site.background else "")


def with_kept_background(stored: QSettings, watch: str, site: Site) -> Site:
    try:
        kept = str(stored.value(_key(watch), ""))
        return revise(site, background=json.loads(kept)) if kept else site
    except ValueError, UavwatchError:
        _log.exception("The background that was chosen for %s cannot be used", watch)
        return site


def _key(watch: str) -> str:
    return f"backgrounds/{quote(watch, safe='')}"
