"""Finding recordings and their notes. Nothing heavy is imported, so that the history can answer at once."""

from pathlib import Path

import platformdirs

MAGIC = b"\x89MCAP"
NOTES_SUFFIX = ".notes.json"


def default_folder() -> Path:
    return platformdirs.user_data_path("uavwatch", appauthor=False) / "recordings"
