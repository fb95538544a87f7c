"""Qualisys Track Manager's TSV exports of rigid bodies (6D) and of markers (3D)."""

import re
from collections.abc import Iterator
from contextlib import closing
from itertools import chain

from uavwatch.intake.identity import printable, quoted
from uavwatch.logs.formats.base import Format, Progress
from uavwatch.logs.log import Log
from uavwatch.logs.remarks import warning
from uavwatch.logs.tables.capture import read_capture
from uavwatch.logs.tables.capture_layout import Capture, Triple, stated_rate
from uavwatch.logs.tables.delimited import delimited_sheet, split_line, trimmed
from uavwatch.logs.tables.numbers import first_number, is_number
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.senders import DEFAULT_TARGET
from uavwatch.logs.tables.text import Chunk, read_chunks

_FIRST_SETTING = re.compile(r'(?:^|(?<=\r))[ "]*NO_OF_FRAMES[ "]*([\t,;|])', re.MULTILINE | re.IGNORECASE)
_AXIS = re.compile(r"(?:(.*?)[ _])?(?:pos[ _])?([XYZ])", re.IGNORECASE)
_BODY_COLUMNS = 16  # position, angles, residual and rotation matrix


def _read(reading: Reading, progress: Progress) -> Log:
    with closing(read_chunks(reading, progress)) as chunks:
        start = next(chunks)
        delimiter = next((found[1] for line in start.lines if (found := _FIRST_SETTING.match(line))), "\t")
        settings: dict[str, list[str]] = {}
        header: list[str] = []
        for place, line in enumerate(start.lines):
            row = trimmed(split_line(line, delimiter))
            if row and is_number(row[0]) and "NO_OF_FRAMES" in settings:
                below = Chunk(start.first + place, start.lines[place:])
                break
            if (
                len(row) > 2
                and any(cell[-1:] in "Zz" and _AXIS.fullmatch(cell) for cell in row)
                and "_NAMES" not in row[0]
            ):
                header = row
            elif row:
                settings[row[0].upper()] = row[1:]
        else:
            raise reading.error("no frames below the header")
        header = header or _implied_header(settings, split_line(line, delimiter), reading)
        # Frame numbers and times are both optional, so each row is given its count.
        rows = _counted(chain([below], chunks), delimiter, first_number("".join(settings["NO_OF_FRAMES"])), reading)
        sheet = delimited_sheet(["", *header], below.first - 1, delimiter, rows)
        rate = stated_rate("".join(settings.get("FREQUENCY", [])[:1]))
        time = next((column for column, cell in enumerate(sheet.header[:3]) if cell.lower() == "time"), None)
        bodies = _bodies(sheet.header, settings, reading)
        reading.preview = [row[1:] for row in sheet.preview()]
        return read_capture(Capture(sheet, bodies, "mm", rate, 0, time), reading)


def _counted(chunks: Iterator[Chunk], delimiter: str, frames: float, reading: Reading) -> Iterator[Chunk]:
    count = 0
    for chunk in chunks:
        lines = []
        for line in chunk.lines:
            is_frame = bool(line.strip(f' "{delimiter}'))
            lines.append(f"{count}{delimiter}{line}" if is_frame else "")
            count += is_frame
        yield Chunk(chunk.first, lines)
    if count < frames:
        reading.note(
            warning(f"the file has {count:,} of the {frames:,.0f} frames that it announces, so it may be cut short")
        )


def _implied_header(settings: dict[str, list[str]], row: list[str], reading: Reading) -> list[str]:
    """The row of column names is optional too."""
    is_6d = "BODY_NAMES" in settings
    names, width = settings.get("BODY_NAMES" if is_6d else "MARKER_NAMES", []), _BODY_COLUMNS if is_6d else 3
    filled = [column for column, cell in enumerate(row) if cell.strip() or not is_6d]
    leading = next((count for count in (0, 2) if len(filled) - count - width * len(names) in (0, 1)), None)
    if not names or leading is None:
        raise reading.error("its columns cannot be told apart; export 3D or 6D data with the column header")
    header = ["Frame", "Time"][:leading] + [""] * (len(row) - leading)
    for name, column in zip(names, filled[leading::width], strict=False):
        header[column : column + 3] = (f"{name} {axis}" for axis in "XYZ")
    return header


def _bodies(header: list[str], settings: dict[str, list[str]], reading: Reading) -> dict[str, list[Triple]]:
    headings = [_AXIS.fullmatch(cell) for cell in header]
    axes = "".join(found[2].upper() if found else " " for found in headings)
    columns = [found.start() for found in re.finditer("XYZ", axes)]
    is_6d = "BODY_NAMES" in settings or "NO_OF_BODIES" in settings
    listed = settings.get("BODY_NAMES" if is_6d else "MARKER_NAMES", [])
    if not columns or not (is_6d or "NO_OF_MARKERS" in settings):
        raise reading.error("holds no position of a body or a marker; export 3D or 6D data")
    names = listed if len(listed) == len(columns) else [header[column][:-1] for column in columns]
    bodies: dict[str, list[Triple]] = {}
    for column, name in zip(columns, names, strict=True):
        if not is_6d:  # a body's markers are named after it
            name = found[1] if (found := re.fullmatch(r"(.+)(?: - |:).+", name)) else ""
        name = printable(name).strip() or DEFAULT_TARGET
        name = f"{name}#{len(bodies) + 1}" if is_6d and name in bodies else name
        bodies.setdefault(name, []).append((column, column + 1, column + 2))
    if not is_6d and len(markers := bodies.get(DEFAULT_TARGET, [])) > 1:
        reading.note(f"{len(markers)} markers name no body, so their centre was taken for {quoted(DEFAULT_TARGET)}")
    return bodies


FORMAT = Format(
    name="qualisys",
    title="Qualisys TSV",
    suffixes=(".tsv",),
    recognises=lambda start: bool(_FIRST_SETTING.search(start.text)),
    read=_read,
)
