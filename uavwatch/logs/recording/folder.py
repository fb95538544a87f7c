"""Finding recordings and their notes. Nothing heavy is imported, so that the history can answer at once."""

import re
from pathlib import Path

import platformdirs

MAGIC = b"\x89MCAP"
NOTES_SUFFIX = ".notes.json"
DELETED = "deleted.csv"


def name_prefix(site_name: str) -> str:
    """What the names of a site's recordings start with."""
    return re.sub(r"\W+", "-", site_name).strip("-")[:40] or "site"


def default_folder() -> Path:
    return platformdirs.user_data_path("uavwatch", appauthor=False) / "recordings"
