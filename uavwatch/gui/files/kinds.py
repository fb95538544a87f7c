"""The files that the dialogs offer."""

from uavwatch.logs.formats.registry import name_patterns

LOG_FILES = f"Logs and recordings ({' '.join(name_patterns())})"
