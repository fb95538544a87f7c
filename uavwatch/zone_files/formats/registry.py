"""Every zone format that can be read."""

from uavwatch.zone_files.document import Document
from uavwatch.zone_files.formats import (
    aixm,
    ed269,
    ed318,
    geojson,
    geopackage,
    kml,
    mission_planner,
    openair,
    qgc,
    shapefile,
    spreadsheet,
    waypoints,
)
from uavwatch.zone_files.formats.base import BinaryFormat, Format

_TEXT = (
    geojson.FORMAT,
    kml.FORMAT,
    ed269.FORMAT,
    ed318.FORMAT,
    openair.FORMAT,
    qgc.FORMAT,
    waypoints.FORMAT,
    mission_planner.FENCE,
    mission_planner.POLYGON,
    aixm.FORMAT,
    spreadsheet.TEXT,
)
_BINARY = (spreadsheet.WORKBOOK, shapefile.FORMAT, geopackage.FORMAT)
FORMATS: tuple[Format | BinaryFormat, ...] = (*_TEXT, *_BINARY)


def candidates(document: Document) -> list[Format]:
    """The formats to ask about a document, in order."""
    return sorted((each for each in _TEXT if each.is_json == document.is_json), key=lambda each: each.is_general)


def binary(data: bytes) -> BinaryFormat | None:
    return next((each for each in _BINARY if each.recognises(data)), None)


def expected() -> str:
    *others, last = dict.fromkeys(each.title for each in FORMATS)
    return f"{', '.join(others)} or {last}"
