"""The headers of motion-capture exports: Vicon Nexus, Vicon Tracker and OptiTrack Motive."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from uavwatch.intake.headings import LENGTHS, parse_heading
from uavwatch.intake.identity import printable
from uavwatch.logs.tables.delimited import delimited_sheet, split_line, trimmed
from uavwatch.logs.tables.numbers import first_number, is_number
from uavwatch.logs.tables.options import RATE_RANGE, Reading
from uavwatch.logs.tables.senders import DEFAULT_TARGET
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.logs.tables.text import Chunk

_SECTION = re.compile(
    r'[\s"]*(trajectories|objects|devices|joints|model outputs|segments|events)[\s",;]*', re.IGNORECASE
)
_FRAME = re.compile(r'[\s"]*frame[ "]*([,;\t])', re.IGNORECASE)
_WITH_POSITIONS = ("trajectories", "objects")
_HEADER_LINES = 40

Triple = tuple[int, int, int]


@dataclass(frozen=True)
class Capture:
    """A table with one frame in each row, and the frame's number in its first column.

    Attributes
    ----------
    bodies : for each drone, the X, Y and Z columns of each of its markers, or of its centre alone.
    time : the column of seconds, if there is one.
    """

    sheet: Sheet
    bodies: dict[str, list[Triple]]
    unit: str
    rate: float | None
    first_frame: int
    time: int | None = None
    y_up: bool = False


class _Top(NamedTuple):
    """The row that starts with Frame, the rows above it, and the first lines below it."""

    header: list[str]
    above: list[list[str]]
    delimiter: str
    below: Chunk


def open_capture(start: Chunk, rest: Iterator[Chunk], reading: Reading) -> Capture | None:
    """None, with `rest` untouched, if the file is not such an export."""
    titles = [match[1].lower() for line in start.lines[:_HEADER_LINES] if (match := _SECTION.fullmatch(line))]
    frames = any(map(_FRAME.match, start.lines[:_HEADER_LINES]))
    sectioned = bool(titles) and (frames or titles[0] == "events")
    if sectioned:
        start = _positions_section(start, rest, reading)
    for place, line in enumerate(start.lines[:_HEADER_LINES]):
        if match := _FRAME.match(line):
            delimiter = match[1]
            header = trimmed(split_line(line, delimiter))
            above = [row for text in start.lines[:place] if (row := trimmed(split_line(text, delimiter)))]
            below = Chunk(start.first + place + 1, start.lines[place + 1 :])
            if any(row[0].lower() == "format version" or "position" in map(str.lower, row[2:]) for row in above):
                return _motive(_Top(header, above, delimiter, below), rest, reading)
            if sectioned or "subframe" in (parse_heading(cell).name for cell in header[:2]):
                return _vicon(_Top(header, above, delimiter, below), rest, reading)
    if sectioned:
        raise reading.error(f"line {start.first}: no header that starts with Frame follows")
    return None


def _positions_section(start: Chunk, rest: Iterator[Chunk], reading: Reading) -> Chunk:
    for chunk in chain([start], rest):
        for place, line in enumerate(chunk.lines):
            if (title := _SECTION.fullmatch(line)) and title[1].lower() in _WITH_POSITIONS:
                return Chunk(chunk.first + place, chunk.lines[place:] + next(rest, Chunk(0, [])).lines)
    raise reading.error("no Trajectories or Objects section; export one from Vicon")


def _until_next_section(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    for chunk in chunks:
        for place, line in enumerate(chunk.lines):
            if _SECTION.fullmatch(line):
                yield Chunk(chunk.first, chunk.lines[:place])
                return
        yield chunk


def _vicon(top: _Top, rest: Iterator[Chunk], reading: Reading) -> Capture:
    header, above, delimiter, below = top
    line, units = below.first - 1, [""] * len(header)
    for place, text in enumerate(below.lines[:_HEADER_LINES]):
        if row := trimmed(split_line(text, delimiter)):
            if not any(map(is_number, row)):
                units, below = row + units, Chunk(below.first + place + 1, below.lines[place + 1 :])
            break
    names = above[-1] if above and not above[-1][0] else []
    headings = [parse_heading(cell) for cell in header]
    axes = [heading.name for heading in headings]
    objects = _triples(axes, ("tx", "ty", "tz"))
    bodies: dict[str, list[Triple]] = {}
    unlabelled = 0
    for triple in objects or _triples(axes, ("x", "y", "z")):
        label = next(filter(None, reversed(names[: triple[0] + 1])), "")
        subject, colon, part = re.sub(r"(?i)^global angle\s*(\(.*?\))?", "", label).partition(":")
        if (part or subject).strip().startswith("*"):
            unlabelled += 1
        elif objects:
            bodies[_unused(subject, part, bodies)] = [triple]
        else:
            bodies.setdefault(_name(subject if colon else ""), []).append(triple)
    if not bodies:
        raise reading.error(f"line {line}: no labelled marker (X, Y, Z) or object (TX, TY, TZ) in the header")
    if unlabelled:
        reading.note(f"unlabelled markers were left out: {unlabelled}")
    column = next(iter(bodies.values()))[0][0]
    unit = units[column].lower().strip("[]()") or headings[column].unit
    rate = next((stated_rate(row[0]) for row in reversed(above) if len(row) == 1 and is_number(row[0])), None)
    sheet = delimited_sheet(header, line, delimiter, _until_next_section(chain([below], rest)))
    return Capture(sheet, bodies, unit if unit in LENGTHS else "", rate, first_frame=1)


def _motive(top: _Top, rest: Iterator[Chunk], reading: Reading) -> Capture:
    header, above, delimiter, below = top
    line = below.first - 1
    settings = {
        key.lower(): value
        for row in above
        if row[0].lower() == "format version"
        for key, value in zip(row[::2], row[1::2], strict=False)
    }
    rows = [row + [""] * len(header) for row in above if not row[0]]
    if len(rows) < 3:
        raise reading.error(f"line {line}: the rows of types, names and quantities above the header are missing")
    kinds, names, quantities = rows[0], rows[1], rows[-1]
    axes = [axis.lower() if kind.lower() == "position" else "" for axis, kind in zip(header, quantities, strict=False)]
    rigid: dict[str, list[Triple]] = {}
    marked: dict[str, list[Triple]] = {}
    for triple in _triples(axes, ("x", "y", "z")):
        kind, name = kinds[triple[0]].lower(), names[triple[0]]
        if kind == "rigid body":
            rigid[_unused(name, "", rigid)] = [triple]
        elif kind == "marker" and not name.lower().startswith("unlabeled"):
            marked.setdefault(_name(name.rpartition(":")[0]), []).append(triple)
    if not rigid and not marked:
        raise reading.error(f"line {line}: no rigid body or labelled marker has a position in this take")
    time = next((column for column, cell in enumerate(header) if parse_heading(cell).name == "time"), None)
    unit, rate = settings.get("length units", "").lower(), stated_rate(settings.get("export frame rate", ""))
    sheet = delimited_sheet(header, line, delimiter, chain([below], rest))
    return Capture(sheet, rigid or marked, unit if unit in LENGTHS else "", rate, 0, time, y_up=True)


def _triples(axes: list[str], wanted: tuple[str, str, str]) -> list[Triple]:
    return [(at, at + 1, at + 2) for at in range(len(axes)) if tuple(axes[at : at + 3]) == wanted]


def _name(text: str) -> str:
    return printable(text).strip() or DEFAULT_TARGET


def _unused(subject: str, part: str, bodies: dict[str, list[Triple]]) -> str:
    """Two objects are two drones, even under one name."""
    name = _name(subject)
    return name if name not in bodies else f"{name}:{printable(part).strip()}#{len(bodies) + 1}".replace(":#", "#")


def stated_rate(cell: str) -> float | None:
    rate = first_number(cell)
    return rate if RATE_RANGE[0] <= rate <= RATE_RANGE[1] else None
