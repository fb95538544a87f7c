"""The operator's answers about a log, kept for other files with the same header."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

from PySide6.QtCore import QSettings

from uavwatch.logs.log import Log
from uavwatch.logs.tables import TableOptions
from uavwatch.logs.tables.options import TableError

_KEY, _MOST_KEPT = "log_answers", 200
Header = tuple[str, ...]


def header_of(preview: Sequence[Sequence[str]]) -> Header:
    return tuple(preview[0]) if preview else ()


class Answers:
    """Only `keep` needs the window's thread."""

    def __init__(self, stored: QSettings) -> None:
        self._stored = stored
        self.kept = _loaded(stored)

    def keep(self, header: Header, options: TableOptions | None) -> None:
        """None forgets them."""
        kept = {each: answers for each, answers in _loaded(self._stored).items() if each != header}
        if header and options and options != TableOptions():
            kept[header] = options
        self.kept = dict(list(kept.items())[-_MOST_KEPT:])
        self._stored.setValue(_KEY, json.dumps([[each, asdict(answers)] for each, answers in self.kept.items()]))

    def recall(self, read: Callable[[TableOptions], Log]) -> tuple[TableOptions, Log | None]:
        """The options for a file, whose header is known only by trying to read it, and the log if it needs none."""
        try:
            log = read(TableOptions())
        except TableError as error:
            if options := self.kept.get(header_of(error.preview)):
                return options, None
            raise
        options = self.kept.get(header_of(log.preview))
        return (options, None) if options else (TableOptions(), log)


def noting_recall(log: Log, options: TableOptions) -> Log:
    """The advice takes the readers' form, which is reworded to name the right menu."""
    said = [
        f"{name.replace('_', ' ')} {value}" for name, value in asdict(options).items() if value and name != "columns"
    ]
    said += [f"{field} from {column or 'no column'}" for field, column in options.columns.items()]
    note = f"your answers for files with this header were used ({', '.join(said)})"
    return replace(log, notes=(f"{note}; pass --column FIELD=HEADER to change them", *log.notes))


def _loaded(stored: QSettings) -> dict[Header, TableOptions]:
    """What is damaged, or of another version, is asked again."""
    try:
        entries = json.loads(str(stored.value(_KEY, "[]")))
        return {tuple(header): TableOptions(**{**each, "columns": dict(each["columns"])}) for header, each in entries}
    except ValueError, TypeError, KeyError:
        return {}
