"""KML. Tags are matched by their local names, since published files seldom pass the schema."""

import re
from collections.abc import Iterator
from dataclasses import replace

from uavwatch.zone_files import extension
from uavwatch.zone_files.attributes import Attributes
from uavwatch.zone_files.band import ANY_HEIGHT, LOWEST_DRAWN_CEILING, Band
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.formats.base import Format
from uavwatch.zone_files.heights import Stated, read_band
from uavwatch.zone_files.text import brief, number, one_line, plain_text
from uavwatch.zone_files.xml_tree import Element, parse_xml

_ROOT = re.compile(r"<(?:\w+:)?(?:kml|Placemark)[\s>/]")
_SHAPES = ("polygon", "linestring", "linearring", "point", "model", "track")
_MODES = {"relativeToGround": "AGL", "absolute": "AMSL"}


def _recognises(document: Document) -> bool:
    return document.text.lstrip().startswith("<") and bool(_ROOT.search(document.text))


def _read(document: Document, collector: Collector) -> None:
    root = parse_xml(document.text, lambda done: collector.progress(done / 2))
    for link in root.find("networklink"):
        collector.note(f"line {link.line}", f"the network link to {brief(_first(link, 'href'))} is not followed")
    for overlay in root.find("groundoverlay"):
        collector.note(f"line {overlay.line} {brief(overlay.child_text('name'))}", "skipped: a picture is not an area")
    placemarks = list(_placemarks(root, ()))
    collector.expect(len(placemarks))
    for row, (placemark, folders) in enumerate(placemarks):
        data = {each.key or "": each.child_text("value") or each.text for each in placemark.find("data", "simpledata")}
        attributes = Attributes(data)
        name = placemark.child_text("name") or attributes.name or " / ".join(folders[-1:]) or attributes.identifier
        with collector.zone(f"line {placemark.line}", name, (1 + row / len(placemarks)) / 2) as draft:
            attributes.describe(draft)
            draft.id = draft.id or placemark.attributes.get("id", "")
            draft.kind = draft.kind or " / ".join(folders)
            described = plain_text(placemark.child_text("description")) or draft.description
            # A folder's name may be all that tells the kind of restriction.
            draft.description = "\n".join(filter(None, [" / ".join(folders), described]))
            if any(placemark.find("timespan", "timestamp")):
                draft.note("its time span is for display and is not read as active hours")
            _add_shapes(draft, placemark, attributes.band(draft))
            extension.restore(draft, attributes.get(extension.KEY))


def _first(element: Element, tag: str) -> str:
    return next((found.text for found in element.find(tag)), "")


def _placemarks(element: Element, folders: tuple[str, ...]) -> Iterator[tuple[Element, tuple[str, ...]]]:
    for child in element.find("placemark", "folder"):
        if child.tag == "placemark":
            yield child, folders
        else:
            name = one_line(child.child_text("name"))
            yield from _placemarks(child, (*folders, name) if name else folders)


def _tuples(element: Element) -> list[list[str]]:
    text = " ".join(_first(element, "coordinates").split()).replace(" ,", ",")
    tuples = [each.split(",") for each in text.replace(", ", ",").split()]
    if any(len(each) > 4 for each in tuples):  # the commas ended the tuples, rather than being spaced within them
        tuples = [each.strip(",").split(",") for each in text.split()]
    return tuples


def _add_shapes(draft: Draft, placemark: Element, band: Band) -> None:
    shapes = list(placemark.find(*_SHAPES))
    starts = set()
    for polygon in (shape for shape in shapes if shape.tag == "polygon"):
        inner = [ring for boundary in polygon.find("innerboundaryis") for ring in _rings(boundary)]
        outer = [ring for boundary in polygon.find("outerboundaryis") for ring in _rings(boundary)]
        for ring in outer or _rings(polygon)[:1]:
            draft.add_polygon([ring, *inner], _band(draft, polygon, ring) if band == ANY_HEIGHT else band)
        starts |= {tuple(ring[0][:2]) for ring in (*outer, *inner) if ring}
    for shape in shapes:
        if shape.tag == "linearring":
            draft.add_polygon([_tuples(shape)], band)
        elif shape.tag == "linestring":
            line = _tuples(shape)
            if not line or tuple(line[0][:2]) not in starts:  # a border drawn round a hole must not fill it
                draft.add_line(line, band)
        elif shape.tag == "track":
            draft.lines["a track encloses no area"] = None
        elif shape.tag != "polygon":
            draft.has_point = True


def _rings(element: Element) -> list[list[list[str]]]:
    return [_tuples(ring) for ring in list(element.find("linearring")) or [element]]


def _band(draft: Draft, polygon: Element, ring: list[list[str]]) -> Band:
    reference = _MODES.get(_first(polygon, "altitudemode"))
    altitudes = [number(each[2]) for each in ring if reference and len(each) > 2 and number(each[2]) > 0]
    top = (min if draft.keep == "in" else max)(altitudes, default=0)
    if not top:
        return ANY_HEIGHT
    if _first(polygon, "extrude") not in ("1", "true") or top < LOWEST_DRAWN_CEILING:
        draft.note("the altitude it is drawn at may not be a ceiling and does not limit")
        return ANY_HEIGHT
    draft.note(f"the top of its extruded shape, {top:g} m {reference}, is taken as the ceiling")
    return replace(read_band(Stated(None), Stated(top, "m", reference), draft.note), is_drawn=True)


FORMAT = Format(
    name="KML",
    title="KML, KMZ",
    suffixes=(".kml", ".kmz"),
    recognises=_recognises,
    recognises_start=_recognises,
    read=_read,
)
