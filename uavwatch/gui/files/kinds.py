"""The files that the dialogs offer. Listing them loads every reader, which a start does not need."""

from uavwatch.logs.formats.registry import name_patterns


def log_files() -> str:
    return f"Logs and recordings ({' '.join(name_patterns())})"


def zone_files() -> str:
    from uavwatch.zone_files.formats.registry import FORMATS

    patterns = dict.fromkeys(f"*{suffix}" for each in FORMATS for suffix in each.suffixes)
    return f"Zone files ({' '.join(patterns)} *.zip)"
