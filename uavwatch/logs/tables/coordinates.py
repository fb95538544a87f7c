"""Latitudes and longitudes that are not two plain numbers: in one cell, with minutes, or beside a hemisphere."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial

from uavwatch.intake import vocabulary
from uavwatch.intake.headings import parse_heading
from uavwatch.logs.tables.columns import find_header
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.sheet import Block, Sheet
from uavwatch.support.coordinates import parse_latitude, parse_longitude, parse_position

Parser = Callable[[str], float]
PARSERS: dict[str, Parser] = {"lat": parse_latitude, "lon": parse_longitude}
_PAIRED = re.compile(
    r"(drone|uav|aircraft)?(gps|gnss|geo)?(position|location|coord(inate)?s?|lat[a-z]*l[on][a-z]*|(?P<east>l[on][a-z]*lat[a-z]*))?"
)
_TWO_NUMBERS = re.compile(r"\s*(-?\d{1,3}\.\d+)[ ,;]+(-?\d{1,3}\.\d+)\s*")
_PRECISE = re.compile(r"[.,]\d{5}|[NSEW°]")
_HEMISPHERES = {"lat": {"N", "S"}, "lon": {"E", "W"}}


def with_coordinates(sheet: Sheet, reading: Reading) -> tuple[Sheet, dict[int, Parser]]:
    """The sheet with a column for each coordinate, and how to read those that it adds."""
    headings, wanted = list(map(parse_heading, sheet.header)), reading.options.columns
    given = find_header(sheet.header, wanted["lat"]) if wanted.get("lat") else None
    if given is not None and wanted.get("lon", wanted["lat"]) == wanted["lat"] and _holds_pairs(sheet, given):
        reading.options = replace(reading.options, columns={f: h for f, h in wanted.items() if f not in PARSERS})
        return _split(sheet, given, False)
    if fixes := vocabulary.fixes(headings):
        return _with_hemispheres(sheet, fixes), {}
    for column, heading in enumerate(headings if not vocabulary.positions(headings) else ()):
        if heading.name and (named := _PAIRED.fullmatch(heading.name)):
            cells = sheet.examples(column)
            # Two short numbers under "position" may as well be metres.
            sure = named[2] or "lat" in heading.name or any(map(_PRECISE.search, cells))
            if (sure and _holds_pairs(sheet, column)) or (heading.name == "gps" and {*cells} <= {"0"}):
                return _split(sheet, column, bool(named["east"]))
    return sheet, {}


def _holds_pairs(sheet: Sheet, column: int) -> bool:
    return any(math.isfinite(_pair(cell, False)[0]) for cell in sheet.examples(column))


def _split(sheet: Sheet, column: int, longitude_first: bool) -> tuple[Sheet, dict[int, Parser]]:
    width = len(sheet.header)
    parsers: dict[int, Parser] = {width + axis: partial(_half, axis, longitude_first) for axis in (0, 1)}
    wider = replace(
        sheet,
        header=[*sheet.header, "latitude", "longitude"],
        sample=[[*row, row[column], row[column]] for row in sheet.sample],
        blocks=partial(_joined_blocks, sheet, {added: [column] for added in parsers}),
    )
    return wider, parsers


def _with_hemispheres(sheet: Sheet, fixes: list[vocabulary.Family]) -> Sheet:
    sources = {
        column: [column, column + 1]
        for family in fixes
        for field, column in family.columns.items()
        if column + 1 < len(sheet.header)
        and set() < {*map(str.upper, sheet.examples(column + 1))} <= _HEMISPHERES[field]
    }
    return replace(sheet, blocks=partial(_joined_blocks, sheet, sources)) if sources else sheet


def _joined_blocks(sheet: Sheet, sources: dict[int, list[int]], columns: Sequence[int]) -> Iterator[Block]:
    for block in sheet.blocks([*{source for column in columns for source in sources.get(column, [column])}]):
        joined = {
            column: list(map(" ".join, zip(*(block.cells[source] for source in sources[column]), strict=True)))
            for column in sources.keys() & {*columns}
        }
        yield replace(block, cells=block.cells | joined)


def _half(axis: int, longitude_first: bool, cell: str) -> float:
    return _pair(cell, longitude_first)[axis]


@lru_cache(maxsize=1 << 14)
def _pair(cell: str, longitude_first: bool) -> tuple[float, float]:
    if plain := _TWO_NUMBERS.fullmatch(cell):
        return float(plain[1 + longitude_first]), float(plain[2 - longitude_first])
    return parse_position(cell, longitude_first)
