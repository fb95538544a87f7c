"""Finding the header of a delimited file, below any title, and the delimiter with it."""

import math
import re
from collections.abc import Iterator
from itertools import chain

from uavwatch.intake import vocabulary
from uavwatch.intake.columns import POLAR_NAMES
from uavwatch.intake.headings import UNITS, parse_heading
from uavwatch.intake.messages import DEFAULT_COLUMNS
from uavwatch.logs.remarks import guess
from uavwatch.logs.tables.columns import find_header
from uavwatch.logs.tables.delimited import DELIMITERS, delimited_sheet, split_line, trimmed
from uavwatch.logs.tables.numbers import first_number, is_number
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.senders import feeds_of
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.logs.tables.text import Chunk

HEADER_LINES = 200
MOST_COLUMNS = 5000
_BEFORE_UNIT = re.compile(r"(?<!\s)\s++(?=[(\[])")


def open_delimited(start: Chunk, rest: Iterator[Chunk], reading: Reading) -> Sheet:
    filled = [index for index, line in enumerate(start.lines) if line.strip(' \t,;|"')][: HEADER_LINES + 10]
    lines = [start.lines[index] for index in filled]
    place, delimiter, named = _locate(lines, reading)
    cells = _header_cells(lines[place], delimiter)
    if named:
        header, body = cells, filled[place] + 1
        below = _header_cells(lines[place + 1], delimiter) if place + 1 < len(lines) else []
        units = [cell.strip("()[]") for cell in below]
        if sum(unit.lower() in UNITS for unit in units) >= 2 and not any(map(is_number, units)):
            units += [""] * len(header)
            header = [f"{name} [{unit}]" if unit else name for name, unit in zip(header, units, strict=False)]
            body = filled[place + 1] + 1
    else:
        header, body = _unnamed_columns(len(cells), reading), filled[place]
    chunks = chain([Chunk(start.first + body, start.lines[body:])], rest)
    sheet = delimited_sheet(header, start.first + filled[place], delimiter, chunks)
    if named or reading.options.columns or reading.sender:
        return sheet
    if _holds_poses(sheet):
        reading.note(guess("with no header, it was read as a TUM trajectory: time, x, y, z and a quaternion"))
        sheet.header[:4] = ["timestamp", "x", "y", "z"]
    else:
        _ask_for_columns(sheet, reading)
    return sheet


def _unnamed_columns(count: int, reading: Reading) -> list[str]:
    """The columns of the one CSV feed that sends so many, else their numbers."""
    layouts = {
        name: feed.columns or DEFAULT_COLUMNS[: max(count, 5)] for name, feed in feeds_of(reading, "csv").items()
    }
    fitting = [name for name, columns in layouts.items() if len(columns) == count]
    if len(fitting) == 1 and not reading.options.columns:
        reading.sender = fitting[0]
        return list(layouts[reading.sender])
    return [f"column {column + 1}" for column in range(count)]


def _locate(lines: list[str], reading: Reading) -> tuple[int, str, bool]:
    """The likeliest line and delimiter, and whether that line is a header at all or the first row."""
    best, found = (-1, False, False, False), (0, ",", True)
    rows_seen = 0
    for place, line in enumerate(lines[:HEADER_LINES]):
        for delimiter in DELIMITERS:
            cells = _header_cells(line, delimiter)
            if not 2 <= len(cells) <= MOST_COLUMNS:
                continue
            below = [split_line(row, delimiter) for row in lines[place + 1 : place + 4]]
            fits = any(len(trimmed(row)) <= len(cells) <= len(row) for row in below)
            numbers = sum(map(is_number, cells[:20]))
            known = _recognised(cells, reading) if numbers < 3 else 0
            leads = any(sum(map(is_number, row[:20])) >= 2 for row in below)
            score = (known, fits and leads, fits and delimiter != " ", len(cells) > 2)
            rows_seen += fits and numbers >= 3
            if score > best:
                best, found = score, (place, delimiter, bool(known) or numbers < 3)
        if best[:2] == (2, True) or rows_seen > 30:
            break
    return found


def _recognised(cells: list[str], reading: Reading) -> int:
    """How many of the two things that a log needs, a time and a position, these headers give."""
    headings = [parse_heading(cell) for cell in cells]
    given = {
        field
        for field, wanted in reading.options.columns.items()
        if not wanted.isdigit() and find_header(cells, wanted) is not None
    }
    clocks = (rule(heading) for heading in headings for rule in (vocabulary.time_rank, vocabulary.frame_rank))
    time = bool(given & {"time", "frame"}) or any(rank is not None for rank in clocks)
    return time + bool(
        given & {"x", "lat", "azimuth"}
        or any(heading.name in POLAR_NAMES["azimuth"] for heading in headings)
        or vocabulary.positions(headings)
        or vocabulary.fixes(headings)
    )


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = line.lstrip(" ")
    if line.startswith(("#", "%")) and (delimiter == " " or line[1:2] != delimiter):
        line = line.lstrip("#% ")
    return trimmed(split_line(_BEFORE_UNIT.sub("", line) if delimiter == " " else line, delimiter))


def _ask_for_columns(sheet: Sheet, reading: Reading) -> None:
    """Goes on as if the first columns were the time and the position."""
    orders = [fields[: len(sheet.header)] for fields in (("time", "x", "y", "z"), ("time", "lat", "lon", "alt"))]
    numbered = [dict(zip(order, "1234", strict=False)) for order in orders]
    reading.defer(
        f"line {sheet.line}: no header; pass --column time=1 --column x=2 --column y=3 --column z=4 or the like",
        "The file has no header. What are its first columns?",
        [(", ".join(columns), {"columns": columns}) for columns in numbered],
    )
    reading.preview = sheet.preview()
    sheet.header[:4] = ["t", "pos_x", "pos_y", "pos_z"][: len(sheet.header)]


def _holds_poses(sheet: Sheet) -> bool:
    """In the TUM layout, and in EuRoC's, a time and a position are followed by a unit quaternion."""
    norms = [math.hypot(*map(first_number, row[4:8])) for row in sheet.sample]
    return len(sheet.header) >= 8 and sum(abs(norm - 1) < 0.01 for norm in norms) > 0.9 * len(norms)


def is_log(lines: list[str], reading: Reading) -> bool:
    """Whether one of these lines is a header with a time and a position."""
    return any(_recognised(_header_cells(line, "\t")[:MOST_COLUMNS], reading) == 2 for line in lines[:HEADER_LINES])
