"""Recognising a table by its content, and reading it."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from uavwatch.logs.log import Log
from uavwatch.logs.tables.capture import read_capture
from uavwatch.logs.tables.capture_layout import open_capture
from uavwatch.logs.tables.flight import read_flight
from uavwatch.logs.tables.header import open_delimited
from uavwatch.logs.tables.json_lines import is_json, open_json_lines
from uavwatch.logs.tables.options import Reading, TableOptions
from uavwatch.logs.tables.senders import recognise_sender
from uavwatch.logs.tables.text import Chunk, read_chunks
from uavwatch.logs.tables.workbooks import holds_workbook, workbook_chunks
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site

_NO_OPTIONS = TableOptions()


def read_table(
    path: Path,
    origin: Origin | None = None,
    options: TableOptions = _NO_OPTIONS,
    progress: Callable[[float], None] | None = None,
    site: Site | None = None,
) -> Log:
    """Read a CSV, JSON Lines, spreadsheet or motion-capture log into metres and seconds, in time order.

    Parameters
    ----------
    origin : where latitudes and longitudes are measured from; by default, the first sound fix.
    progress : called now and then with the fraction read. It may raise to cancel.
    site : the site whose sensors made the reports.

    Raises
    ------
    AmbiguousLog : the file can be read in more than one way, and `options` does not say which.
    LogError : the file cannot be used.
    """
    reading = Reading(path, options, site)
    reading.check_options()
    # Unreadable cells are infinite until their rows are dropped, and arithmetic on them is harmless.
    with reading.asking(), closing(_chunks(reading, progress)) as chunks, np.errstate(all="ignore"):
        start = next((chunk for chunk in chunks if any(line.strip(' \t,;|"') for line in chunk.lines)), None)
        if start is None or not any(map(str.strip, start.lines)):
            raise reading.error("the file is empty")
        if is_json(start):
            sheet = open_json_lines(start, chunks, reading)
            recognise_sender(sheet, "json", reading)
        elif capture := open_capture(start, chunks, reading):
            reading.preview = capture.sheet.preview()
            return read_capture(capture, reading)
        else:
            sheet = open_delimited(start, chunks, reading)
            recognise_sender(sheet, "csv", reading)
        reading.preview = reading.preview or sheet.preview()
        return replace(read_flight(sheet, origin, reading), preview=reading.preview)


def _chunks(reading: Reading, progress: Callable[[float], None] | None) -> Generator[Chunk]:
    return (workbook_chunks if holds_workbook(reading) else read_chunks)(reading, progress)
