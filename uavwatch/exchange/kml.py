"""KML. Tags are matched by their local names, since published files seldom pass the schema."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TextIO
from xml.sax import ContentHandler, SAXParseException
from xml.sax.saxutils import escape

from defusedxml import DefusedXmlException
from defusedxml.expatreader import DefusedExpatParser

from uavwatch.arrays import Floats
from uavwatch.exchange import extension, limits
from uavwatch.exchange.attributes import Attributes
from uavwatch.exchange.collecting import Collector, Draft
from uavwatch.exchange.geozone import GeoZone
from uavwatch.exchange.heights import ANY_HEIGHT, Band, Stated, read_band
from uavwatch.exchange.limits import OverLimit, Unreadable
from uavwatch.exchange.text import as_markup, brief, number, one_line, plain_text

_ROOT = re.compile(r"<(?:\w+:)?(?:kml|Placemark)[\s>/]")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_SHAPES = ("polygon", "linestring", "linearring", "point", "model", "track")
_MODES = {"relativeToGround": "AGL", "absolute": "AMSL"}
_LOWEST_CEILING = 30.0  # m: a lower extrusion only lifts the drawing clear of the terrain
_CHUNK = 1 << 20


@dataclass(slots=True)
class _Element:
    tag: str
    line: int
    key: str | None = None  # its `name` attribute
    pieces: list[str] = field(default_factory=list)
    children: list["_Element"] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join(["".join(self.pieces), *(child.text for child in self.children)]).strip()

    def child_text(self, tag: str) -> str:
        return next((child.text for child in self.children if child.tag == tag), "")

    def find(self, *tags: str) -> Iterator["_Element"]:
        """The outermost descendants with any of these tags."""
        for child in self.children:
            if child.tag in tags:
                yield child
            elif child.children:
                yield from child.find(*tags)


class _Builder(ContentHandler):
    def __init__(self, parser: Any) -> None:
        super().__init__()
        self.open = [_Element("", 0)]
        self._parser = parser

    def startElement(self, name: str, attrs: Any) -> None:
        element = _Element(name.rpartition(":")[2].lower(), self._parser.getLineNumber(), attrs.get("name"))
        if len(self.open) > limits.DEEPEST:
            raise OverLimit(f"line {element.line}: nested deeper than the limit of {limits.DEEPEST} levels")
        self.open[-1].children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        if self.open[-1].pieces or not content.isspace():
            self.open[-1].pieces.append(content)


def is_kml(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(_ROOT.search(text))


def read_kml(text: str, collector: Collector) -> str:
    root = _parse(text, collector)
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
            described = plain_text(placemark.child_text("description")) or draft.description
            # A folder's name may be all that tells the kind of restriction.
            draft.description = "\n".join(filter(None, [" / ".join(folders), described]))
            if any(placemark.find("timespan", "timestamp")):
                draft.note("its time span is for display and is not read as active hours")
            _add_shapes(draft, placemark, attributes.band(draft))
            extension.restore(draft, attributes.get(extension.KEY))
    return "KML"


def _parse(text: str, collector: Collector) -> _Element:
    if text.count("<") - text.count("</") > limits.MOST_ELEMENTS:
        raise OverLimit(f"more than the limit of {limits.MOST_ELEMENTS:,} elements")
    # The text is already decoded, so what it declares no longer holds.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text).rstrip("\x00\x1a \r\n")
    parser = DefusedExpatParser()
    builder = _Builder(parser)
    parser.setContentHandler(builder)
    try:
        for start in range(0, len(text), _CHUNK):
            collector.progress(start / len(text) / 2)
            parser.feed(text[start : start + _CHUNK])
        parser.close()
    except SAXParseException as error:
        place = f"line {error.getLineNumber()}, column {(error.getColumnNumber() or 0) + 1}"
        raise Unreadable(f"{place}: broken XML: {error.getMessage()}") from None
    except DefusedXmlException:
        raise Unreadable(f"line {parser.getLineNumber()}: XML entities and external references are refused") from None
    return builder.open[0]


def _first(element: _Element, tag: str) -> str:
    return next((found.text for found in element.find(tag)), "")


def _placemarks(element: _Element, folders: tuple[str, ...]) -> Iterator[tuple[_Element, tuple[str, ...]]]:
    for child in element.find("placemark", "folder"):
        if child.tag == "placemark":
            yield child, folders
        else:
            name = one_line(child.child_text("name"))
            yield from _placemarks(child, (*folders, name) if name else folders)


def _tuples(element: _Element) -> list[list[str]]:
    text = " ".join(_first(element, "coordinates").split()).replace(" ,", ",")
    tuples = [each.split(",") for each in text.replace(", ", ",").split()]
    if any(len(each) > 4 for each in tuples):  # the commas ended the tuples, rather than being spaced within them
        tuples = [each.strip(",").split(",") for each in text.split()]
    return tuples


def _add_shapes(draft: Draft, placemark: _Element, band: Band) -> None:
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


def _rings(element: _Element) -> list[list[list[str]]]:
    return [_tuples(ring) for ring in list(element.find("linearring")) or [element]]


def _band(draft: Draft, polygon: _Element, ring: list[list[str]]) -> Band:
    reference = _MODES.get(_first(polygon, "altitudemode"))
    top = max((number(each[2]) for each in ring if reference and len(each) > 2 and number(each[2]) > 0), default=0)
    if not top:
        return ANY_HEIGHT
    if _first(polygon, "extrude") not in ("1", "true") or top < _LOWEST_CEILING:
        draft.note("the altitude it is drawn at may not be a ceiling and does not limit")
        return ANY_HEIGHT
    draft.note(f"the top of its extruded shape, {top:g} m {reference}, is taken as the ceiling")
    return read_band(Stated(None), Stated(top, "m", reference), draft.note)


def write(file: TextIO, zones: Iterable[tuple[GeoZone, list[list[Floats]], str]]) -> None:
    """Each zone comes with its polygons, as closed rings, and its `uavwatch` attribute."""
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n<Document>\n')
    for style, colour in (("out", "3030d0"), ("in", "40a030"), ("disabled", "909090")):
        file.write(
            f'<Style id="{style}"><LineStyle><color>ff{colour}</color><width>2</width></LineStyle>'
            f"<PolyStyle><color>40{colour}</color></PolyStyle></Style>\n"
        )
    for zone, polygons, record in zones:
        data = {"keep": zone.keep, "heights": zone.heights_text, "hours": zone.hours_text, extension.KEY: record}
        shapes = "\n".join(map(_polygon_text, polygons))
        lines = [
            "<Placemark>",
            f"<name>{escape(one_line(zone.name))}</name>",
            f"<description>{escape(as_markup(zone.description))}</description>",
            f"<styleUrl>#{zone.keep if zone.enabled else 'disabled'}</styleUrl>",
            "<ExtendedData>",
            *(f'<Data name="{key}"><value>{escape(value)}</value></Data>' for key, value in data.items()),
            "</ExtendedData>",
            shapes if len(polygons) == 1 else f"<MultiGeometry>\n{shapes}\n</MultiGeometry>",
            "</Placemark>\n",
        ]
        file.write("\n".join(lines))
    file.write("</Document>\n</kml>\n")


def _polygon_text(rings: list[Floats]) -> str:
    text = ""
    for row, ring in enumerate(rings):
        tag = "innerBoundaryIs" if row else "outerBoundaryIs"
        coordinates = " ".join(f"{lon:.9f},{lat:.9f}" for lon, lat in ring.tolist())
        text += f"<{tag}><LinearRing><coordinates>{coordinates}</coordinates></LinearRing></{tag}>"
    return f"<Polygon><tessellate>1</tessellate>{text}</Polygon>"
