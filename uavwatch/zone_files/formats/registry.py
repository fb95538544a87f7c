"""Every zone format that can be read."""

from uavwatch.zone_files.document import Document
from uavwatch.zone_files.formats import ed269, ed318, geojson, kml, mission_planner, openair, qgc, waypoints
from uavwatch.zone_files.formats.base import Format

FORMATS = (
    geojson.FORMAT,
    kml.FORMAT,
    ed269.FORMAT,
    ed318.FORMAT,
    openair.FORMAT,
    qgc.FORMAT,
    waypoints.FORMAT,
    mission_planner.FENCE,
    mission_planner.POLYGON,
)


def candidates(document: Document) -> list[Format]:
    """The formats to ask about a document, in order."""
    return sorted((each for each in FORMATS if each.is_json == document.is_json), key=lambda each: each.is_general)


def expected() -> str:
    *others, last = dict.fromkeys(each.title for each in FORMATS)
    return f"{', '.join(others)} or {last}"
