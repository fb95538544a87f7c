"""Flight logs kept as tables: CSV and its relatives, JSON Lines, and motion-capture exports."""

from collections.abc import Callable
from pathlib import Path

from uavwatch.logs.log import Log
from uavwatch.logs.tables.options import FIELDS, AmbiguousLog, Question, TableOptions
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site

__all__ = ["FIELDS", "AmbiguousLog", "Question", "TableOptions", "read_table"]


def read_table(
    path: Path,
    origin: Origin | None = None,
    options: TableOptions | None = None,
    progress: Callable[[float], None] | None = None,
    site: Site | None = None,
) -> Log:
    from uavwatch.logs.tables import reader  # the window starts without it

    return reader.read_table(path, origin, options or TableOptions(), progress, site)
