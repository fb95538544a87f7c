"""GPX 1.0 and 1.1."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from xml.etree import ElementTree

from uavwatch.intake.moments import read_moment
from uavwatch.logs.formats.admitting import log_of
from uavwatch.logs.formats.base import Format, Progress, check_count
from uavwatch.logs.formats.series import Gathered, Series, number
from uavwatch.logs.formats.timing import timed
from uavwatch.logs.formats.xml_stream import elements, root_of
from uavwatch.logs.log import Log
from uavwatch.logs.tables.options import Reading
from uavwatch.support.wording import plural

_COLUMNS = ("line", "time", "lat", "lon", "alt", "no_fix", "satellites", "hdop")
_POINTS = ("trkpt", "rtept")


def _read(reading: Reading, progress: Progress) -> Log:
    found: dict[str, list[Series]] = {"trk": [], "rte": []}
    points, name, parts, counts = Gathered(_COLUMNS), "", dict[str, str](), Counter[str]()
    place_of = _point_reader()
    with reading.path.open("rb") as file:
        for tags, attributes, text, line in elements(file, reading.path.stat().st_size, reading, progress):
            parent, tag = ("", *tags)[-2:]
            if parent in _POINTS:
                parts[tag] = text
            elif tag in _POINTS:
                counts[tag] += 1
                check_count(counts[tag], reading)
                lat, lon, alt = place_of(attributes, parts.get("ele", ""))
                fix = parts.get("fix", "").lower()
                time = read_moment(parts.get("time", ""))[0]
                quality = (number(parts.get(each, "")) for each in ("sat", "hdop"))
                points.add(line, time, lat, lon, math.nan if fix == "2d" else alt, fix == "none", *quality)
                parts = {}
            elif tag == "name" and parent in found:
                name = text
            elif tag in found:
                if len(points):
                    columns = points.columns()
                    found[tag].append(Series(tag, columns, columns.pop("no_fix") > 0, name))
                points, name = Gathered(_COLUMNS), ""
            elif tag == "wpt":
                counts[tag] += 1
    if not (tracks := found["trk"] or found["rte"]):
        raise reading.error("; ".join([*reading.notes, f"holds no track, and {plural(counts['wpt'], 'waypoint')}"]))
    others = {"waypoint": counts["wpt"], "route": len(found["rte"]) * bool(found["trk"])}
    if left_out := [plural(count, noun) for noun, count in others.items() if count]:
        reading.note(f"left out as no part of a flight: {' and '.join(left_out)}")
    return log_of(timed(tracks, reading), reading)


def _point_reader() -> Callable[[Mapping[str, str], str], tuple[float, float, float]]:
    """gpxpy is given one point at a time, as it refuses a whole file for one bad value and cannot be cancelled."""
    from gpxpy.gpx import GPXException, GPXTrackPoint
    from gpxpy.gpxfield import gpx_fields_from_xml

    def place_of(attributes: Mapping[str, str], elevation: str) -> tuple[float, float, float]:
        node = ElementTree.Element("trkpt", dict(attributes))
        ElementTree.SubElement(node, "ele").text = elevation or None
        try:
            point = gpx_fields_from_xml(GPXTrackPoint, node, "1.1")  # type: ignore[arg-type]
        except GPXException, ValueError:
            return math.inf, math.inf, math.inf
        return point.latitude, point.longitude, math.nan if point.elevation is None else point.elevation

    return place_of


FORMAT = Format(
    name="gpx", title="GPX", suffixes=(".gpx",), recognises=lambda start: root_of(start.text) == "gpx", read=_read
)
