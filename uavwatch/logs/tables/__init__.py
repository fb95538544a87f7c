"""Flight logs kept as tables: CSV and its relatives, JSON Lines, and motion-capture exports."""

from uavwatch.logs.tables.options import FIELDS, AmbiguousLog, Question, TableOptions
from uavwatch.logs.tables.reader import read_table

__all__ = ["FIELDS", "AmbiguousLog", "Question", "TableOptions", "read_table"]
