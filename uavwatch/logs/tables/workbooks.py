"""A workbook's sheet as lines of tab-separated text, so that it is read as any other table is."""

import re
from collections.abc import Callable, Generator

from uavwatch.intake.identity import quoted
from uavwatch.logs.remarks import guess, listed
from uavwatch.logs.tables.header import HEADER_LINES, is_log
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.text import LARGEST_FILE, Chunk, read_start
from uavwatch.support import workbook

_HEAD = 1 << 18  # bytes
_CHUNK_ROWS = 5000
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def holds_workbook(reading: Reading) -> bool:
    return workbook.is_workbook(read_start(reading, _HEAD))


def workbook_chunks(reading: Reading, progress: Callable[[float], None] | None) -> Generator[Chunk]:
    try:
        sheets = workbook.read_workbook(read_start(reading, LARGEST_FILE))
    except workbook.WorkbookError as error:
        raise reading.error(str(error)) from None
    rows = _choose(sheets, reading).rows if sheets else []
    _restore_midnights(rows)
    for start in range(0, len(rows), _CHUNK_ROWS):
        if progress:
            progress(min(1.0, (start + _CHUNK_ROWS) / len(rows)))
        yield Chunk(start + 1, list(map(_line, rows[start : start + _CHUNK_ROWS])))


def _choose(sheets: list[workbook.Sheet], reading: Reading) -> workbook.Sheet:
    if wanted := reading.options.sheet:
        if sheet := next((sheet for sheet in sheets if sheet.name.casefold() == wanted.casefold()), None):
            return sheet
        raise reading.error(f"no sheet {quoted(wanted)} among {listed([s.name for s in sheets])}; pass --sheet NAME")
    logs = [sheet for sheet in sheets if is_log(list(map(_line, sheet.rows[:HEADER_LINES])), reading)] or sheets
    logs = [sheet for sheet in logs if not sheet.is_hidden] or logs
    if len(logs) > 1:
        reading.defer(
            f"the log may be on any of the sheets {listed([sheet.name for sheet in logs])}; pass --sheet NAME",
            "Which sheet holds the log?",
            [(sheet.name, {"sheet": sheet.name}) for sheet in logs],
        )
    elif len(sheets) > 1:
        reading.note(guess(f"the log is on the sheet {quoted(logs[0].name)}; pass --sheet NAME if it is not"))
    return logs[0]


def _restore_midnights(rows: list[list[str]]) -> None:
    """A moment that falls on midnight comes as a bare date."""
    columns = {
        column
        for row in rows[: 2 * HEADER_LINES]
        for column, cell in enumerate(row)
        if cell[10:11] == "T" and _DATE.match(cell)
    }
    for column in columns:
        for row in rows:
            if _DATE.fullmatch(row[column]):
                row[column] += "T00:00:00"


def _line(row: list[str]) -> str:
    cells = (" ".join(cell.split()) for cell in row)
    return "\t".join('"' + cell.replace('"', '""') + '"' if '"' in cell else cell for cell in cells)
