"""The fence in a waypoint file (`QGC WPL 110`). Its positions are latitude first."""

import math
import re
from itertools import islice
from typing import NamedTuple

from uavwatch.support.wording import plural
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.formats.base import Format
from uavwatch.zone_files.text import brief, number_rows

_WAYPOINTS = re.compile(r"\s*QGC\s+WPL\s+1[12]0")
_RETURN_POINT, _IN_VERTEX, _OUT_VERTEX, _IN_CIRCLE, _OUT_CIRCLE = range(5000, 5005)


class _Item(NamedTuple):
    line: int
    command: float
    size: float  # a polygon's vertex count, or a circle's radius
    position: tuple[float, float]


def _recognises(document: Document) -> bool:
    return bool(_WAYPOINTS.match(document.text))


def _read(document: Document, collector: Collector) -> None:
    shapes: list[list[_Item]] = []
    others = 0
    for row, line, numbers in islice(number_rows(document.text), 1, None):
        if len(numbers) < 10 or math.isnan(numbers[3]):
            collector.fail(f"line {row}", f"skipped: {brief(line)} is not a waypoint row")
        elif numbers[3] in (_IN_VERTEX, _OUT_VERTEX, _IN_CIRCLE, _OUT_CIRCLE):
            item = _Item(row, numbers[3], numbers[4], (numbers[9], numbers[8]))
            if shapes and _continues(shapes[-1], item):
                shapes[-1].append(item)
            else:
                shapes.append([item])
        elif numbers[3] != _RETURN_POINT:
            others += 1
    if others:
        collector.note("", f"skipped {plural(others, 'mission item')}, not part of a fence")
    collector.expect(len(shapes))
    for row, items in enumerate(shapes):
        first = items[0]
        kind = "circle" if first.command >= _IN_CIRCLE else "polygon"
        with collector.zone(f"line {first.line}", f"Fence {kind} {row + 1}", row / len(shapes)) as draft:
            draft.keep = "in" if first.command in (_IN_VERTEX, _IN_CIRCLE) else "out"
            if kind == "circle":
                draft.add_circle(first.position, first.size)
                continue
            if len(items) != first.size:
                draft.note(f"it declares {first.size:g} vertices but has {len(items)}; check the outline")
            draft.add_polygon([[item.position for item in items]])


def _continues(shape: list[_Item], item: _Item) -> bool:
    """Only the vertex count separates one polygon from the next of its kind."""
    first = shape[0]
    if item.command != first.command or item.command >= _IN_CIRCLE:
        return False
    return not first.size >= 3 or (len(shape) < first.size and (item.size == first.size or not item.size >= 3))


FORMAT = Format(
    name="Waypoint fence",
    title="a Mission Planner fence",
    suffixes=(".waypoints", ".txt"),
    recognises=_recognises,
    recognises_start=_recognises,
    read=_read,
)
