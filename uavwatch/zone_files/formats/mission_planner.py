"""Mission Planner's polygons and fences: lists of positions, latitude first."""

import re
from dataclasses import replace
from itertools import islice

from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.formats.base import Format
from uavwatch.zone_files.limits import Unreadable
from uavwatch.zone_files.text import brief, number_rows

_SAVED_BY = re.compile(r"\s*#\s*saved by (?:Mission|APM) ?Planner", re.IGNORECASE)


def _is_position(numbers: list[float]) -> bool:
    return len(numbers) == 2 and abs(numbers[0]) <= 90 and abs(numbers[1]) <= 180


def _is_point_list(document: Document) -> bool:
    return any(_is_position(numbers) for _, _, numbers in islice(number_rows(document.text[: 1 << 16]), 1))


def _is_surely_outline(start: Document) -> bool:
    """Two columns of numbers may also be a flight, which does not end exactly where it began."""
    if start.may_be_site or not _is_point_list(start):
        return False
    if start.suffix in (".poly", ".fen") or _SAVED_BY.match(start.text):
        return True
    rows = [numbers for _, _, numbers in number_rows(start.text)]
    if len(rows) < 4 or rows[-1] not in rows[:2] or not all(map(_is_position, rows)):
        return False
    return all(max(column) - min(column) < 1 for column in zip(*rows, strict=True))


def _positions(document: Document) -> list[tuple[float, float]]:
    positions = []
    for row, line, numbers in number_rows(document.text):
        if not _is_position(numbers):
            raise Unreadable(f"line {row}: {brief(line)} is not a latitude and a longitude")
        positions.append((numbers[1], numbers[0]))
    if len(set(positions)) < 3:
        raise Unreadable(f"an outline needs three positions, and this has {len(set(positions))}")
    return positions


def _is_fence(document: Document) -> bool:
    """A fence starts with its return point, so it closes on its second position."""
    if not _is_point_list(document):
        return False
    positions = _positions(document)
    return document.suffix == ".fen" or (len(positions) > 4 and positions[1] == positions[-1] != positions[0])


def _read_fence(document: Document, collector: Collector) -> None:
    with collector.zone("outline", document.stem, 0) as draft:
        draft.keep = "in"
        draft.add_polygon([_positions(document)[1:]])


def _read_polygon(document: Document, collector: Collector) -> None:
    with collector.zone("outline", document.stem, 0) as draft:
        draft.note("the file does not say which side to keep; taken as keep-out")
        draft.add_polygon([_positions(document)])


FENCE = Format(
    name="Mission Planner fence",
    title="a Mission Planner fence",
    suffixes=(".fen", ".poly", ".txt"),
    recognises=_is_fence,
    recognises_start=_is_surely_outline,
    read=_read_fence,
)
POLYGON = replace(FENCE, name="Mission Planner polygon", recognises=_is_point_list, read=_read_polygon, is_general=True)
