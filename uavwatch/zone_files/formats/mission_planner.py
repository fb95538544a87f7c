"""Mission Planner's polygons and fences, and fences in waypoint files. Their positions are latitude first."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from uavwatch.support.wording import plural
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.limits import Unreadable
from uavwatch.zone_files.text import brief, number

_WAYPOINTS = re.compile(r"\s*QGC\s+WPL\s+1[12]0")
_SAVED_BY = re.compile(r"\s*#\s*saved by (?:Mission|APM) ?Planner", re.IGNORECASE)
_RETURN_POINT, _IN_VERTEX, _OUT_VERTEX, _IN_CIRCLE, _OUT_CIRCLE = range(5000, 5005)


class _Item(NamedTuple):
    line: int
    command: float
    size: float  # a polygon's vertex count, or a circle's radius
    position: tuple[float, float]


def _rows(text: str) -> Iterator[tuple[int, str, list[float]]]:
    for row, line in enumerate(text.split("\n"), 1):
        if line := line.partition("#")[0].strip(" \t\xa0,;\x1a"):
            cells = re.split(r"[\s;]+", line)
            if len(cells) == 1 or any(cell.endswith(",") or cell.startswith(",") for cell in cells):
                cells = line.split(",")
            yield row, line, [number(cell.replace(",", ".")) for cell in cells]


def _is_position(numbers: list[float]) -> bool:
    return len(numbers) == 2 and abs(numbers[0]) <= 90 and abs(numbers[1]) <= 180


def is_waypoints(text: str) -> bool:
    return bool(_WAYPOINTS.match(text))


def is_point_list(text: str) -> bool:
    return any(_is_position(numbers) for _, _, numbers in islice(_rows(text[: 1 << 16]), 1))


def is_surely_outline(head: str, suffix: str) -> bool:
    """Two columns of numbers may also be a flight, which does not end exactly where it began."""
    if not is_point_list(head):
        return False
    if suffix in (".poly", ".fen") or _SAVED_BY.match(head):
        return True
    rows = [numbers for _, _, numbers in _rows(head)]
    if len(rows) < 4 or rows[-1] not in rows[:2] or not all(map(_is_position, rows)):
        return False
    return all(max(column) - min(column) < 1 for column in zip(*rows, strict=True))


def read_point_list(text: str, stem: str, suffix: str, collector: Collector) -> str:
    positions = []
    for row, line, numbers in _rows(text):
        if not _is_position(numbers):
            raise Unreadable(f"line {row}: {brief(line)} is not a latitude and a longitude")
        positions.append((numbers[1], numbers[0]))
    closes_on_first = positions[-1] == positions[0]
    is_fence = suffix == ".fen" or (len(positions) > 4 and positions[-1] == positions[1] and not closes_on_first)
    if len(set(positions)) < 3:
        raise Unreadable(f"an outline needs three positions, and this has {len(set(positions))}")
    with collector.zone("outline", stem, 0) as draft:
        if is_fence:
            draft.keep = "in"
        else:
            draft.note("the file does not say which side to keep; taken as keep-out")
        # A fence starts with its return point.
        draft.add_polygon([positions[1:] if is_fence else positions])
    return "Mission Planner fence" if is_fence else "Mission Planner polygon"


def read_waypoints(text: str, collector: Collector) -> str:
    shapes: list[list[_Item]] = []
    others = 0
    for row, line, numbers in islice(_rows(text), 1, None):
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
    return "Waypoint fence"


def _continues(shape: list[_Item], item: _Item) -> bool:
    """Only the vertex count separates one polygon from the next of its kind."""
    first = shape[0]
    if item.command != first.command or item.command >= _IN_CIRCLE:
        return False
    return not first.size >= 3 or (len(shape) < first.size and (item.size == first.size or not item.size >= 3))
