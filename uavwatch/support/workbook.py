"""The sheets of an Excel or OpenDocument workbook, as rows of text."""

import io
import re
import struct
import zipfile
import zlib
from datetime import date, time, timedelta
from typing import NamedTuple

from uavwatch.support.errors import UavwatchError

LARGEST_UNZIPPED = 256 << 20  # bytes
MOST_CELLS = 10_000_000  # in the rectangles from A1 that hold each sheet's values
ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)
_MOST_PARTS = 10_000
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_ZIPPED = re.compile(rb"PK\x03\x04.{26}(?:xl/|mimetypeapplication/vnd\.oasis\.opendocument\.spreadsheet)", re.DOTALL)
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)([0-9]+)["'][^<>]*(?<!/)>""")
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*)>")
_REPEATED = re.compile(rb"""-repeated=["']([0-9]{1,18})""")


class WorkbookError(UavwatchError):
    """The message gives the cause, and the caller adds the file's name."""


class Sheet(NamedTuple):
    """`rows[0][0]` is cell A1, and every row is equally long. Dates and times are in ISO 8601, durations in seconds."""

    name: str
    rows: list[list[str]]
    is_hidden: bool = False


def is_workbook(data: bytes) -> bool:
    """Whether a file, or its first few hundred kilobytes, is xlsx, ods or xls."""
    if data.startswith(_COMPOUND_FILE):
        return True
    if not data.startswith(b"PK\x03\x04") or data.count(b"PK\x01\x02") > _MOST_PARTS:
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return bool(_ZIPPED.match(data)) or any(name.startswith("xl/workbook.") for name in archive.namelist())
    except ZIP_DAMAGE:  # only the start is here
        return bool(_ZIPPED.search(data))


def read_workbook(data: bytes) -> list[Sheet]:
    """Every sheet that holds anything, or `WorkbookError`."""
    import python_calamine as calamine

    try:
        if not data.startswith(_COMPOUND_FILE):
            _check_size(data)
        with calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = []
            for index, about in enumerate(book.sheets_metadata):
                if about.typ == calamine.SheetTypeEnum.WorkSheet:
                    cells = book.get_sheet_by_index(index, load_merged_cells=False).to_python(skip_empty_area=False)
                    rows = [[cell if isinstance(cell, str) else _text(cell) for cell in row] for row in cells]
                    sheets.append(Sheet(about.name, rows, about.visible != calamine.SheetVisibleEnum.Visible))
    except calamine.PasswordError:
        raise WorkbookError("the workbook is protected by a password; save a copy without one") from None
    except BaseException as error:  # a panic in the library's Rust is no `Exception`
        if not isinstance(error, (calamine.CalamineError, *ZIP_DAMAGE)) and type(error).__name__ != "PanicException":
            raise
        raise WorkbookError(f"the workbook is damaged or cut short ({error})") from None
    return [sheet for sheet in sheets if any(map(any, sheet.rows))]


def _text(cell: float | date | time | timedelta) -> str:
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, bool):
        return str(cell).lower()
    return repr(cell.total_seconds() if isinstance(cell, timedelta) else cell).removesuffix(".0")


def _check_size(data: bytes) -> None:
    """The library sets memory aside for a sheet's whole rectangle, and ends the process if there is not enough."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(info.file_size for info in archive.infolist()) > LARGEST_UNZIPPED:
            raise WorkbookError(f"the workbook unzips to more than the limit of {LARGEST_UNZIPPED >> 20} MB")
        if "xl/workbook.bin" in archive.namelist():
            raise WorkbookError("this is an Excel binary workbook (xlsb); save it as xlsx")
        cells = 0
        for info in archive.infolist():
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("an unknown compression")
            with archive.open(info) as member:
                content = member.read(info.file_size)  # fails its checksum if there is more than was declared
            cells += _ods_cells(content) if info.filename == "content.xml" else _xlsx_cells(content)
    if cells > MOST_CELLS:
        raise WorkbookError(f"the workbook spans more than the limit of {MOST_CELLS:,} cells")


def _xlsx_cells(sheet: bytes) -> int:
    columns, height = set(), 0
    for cell in _FILLED_CELL.finditer(sheet):
        columns.add(cell[1])
        height = max(height, int(cell[2]))
    widths = (sum((code & 31) * 26**power for power, code in enumerate(letters[:8][::-1])) for letters in columns)
    return height * max(widths, default=0)


def _ods_cells(content: bytes) -> int:
    total = row = column = height = width = 0
    for part in _ODS_PART.finditer(content):
        count = int(repeated[1]) if (repeated := _REPEATED.search(part[2])) else 1
        if part[1] == b"table":
            total, row, height, width = total + height * width, 0, 0, 0
        elif part[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in part[2]:
                height, width = row, max(width, column)
    return total + height * width
