"""GML rings and curves, as the aviation profile of GML uses them, in longitude and latitude."""

import math
import re
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import nearest_points, substring

from uavwatch.support.arrays import Floats
from uavwatch.support.wording import length_text
from uavwatch.zone_files import limits
from uavwatch.zone_files.crs import DEGREE, Conversion, subdivide
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.formats.aixm.features import POSITIONS, Feature, Message
from uavwatch.zone_files.geodesy import Plane, measure, rim, sides, travel
from uavwatch.zone_files.geozone import FINE
from uavwatch.zone_files.headings import length_unit
from uavwatch.zone_files.limits import Flaw
from uavwatch.zone_files.text import brief, number
from uavwatch.zone_files.wkb import along_arcs
from uavwatch.zone_files.xml_tree import Element

_STRAIGHT = ("linestringsegment", "linestring", "linearring")
_THREE_POINT = ("arc", "arcstring", "circle")
_SEGMENTS = ("geodesicstring", "geodesic", "arcbycenterpoint", "circlebycenterpoint", *_STRAIGHT, *_THREE_POINT)
_HOLDERS = (
    "ring",
    "curvemember",
    "curve",
    "elevatedcurve",
    "compositecurve",
    "orientablecurve",
    "basecurve",
    "segments",
    "exterior",
    "interior",
    "centreline",
    "border",
)
_NOTABLE_GAP = 500.0  # m
_MOST_LINKS = 8  # one behind another


class Circle(NamedTuple):
    centre: Floats
    radius: float


class _Piece(NamedTuple):
    line: Floats
    is_shared: bool = False  # another feature's, so it may be longer than is needed, or run the other way
    is_arc: bool = False


def read_length(parent: Element, tag: str) -> float:
    element = parent.child(tag)
    unit = length_unit(element.attributes.get("uom", "")) if element else None
    if not element or not unit or not 0 < number(element.text) * unit <= limits.WIDEST:
        given = f"{element.text} {element.attributes.get('uom', 'with no unit')}" if element else ""
        raise Flaw(f"the {tag} {brief(given)} is not a length")
    return number(element.text) * unit


def _system(name: str) -> tuple[bool, Conversion | None]:
    """Whether north comes first, and the conversion unless it is WGS-84."""
    if re.search("CRS:?8[34]", name.upper()):
        return False, None
    code = re.search(r"EPSG.*[:/#]([0-9]{4,6})$", name.strip()[:200].upper())
    if not name or (code and code[1] in ("4326", "4979")):
        return "epsg.xml#" not in name, None
    if not code or not (conversion := Conversion.of(f"EPSG:{code[1]}")):
        raise Flaw(f"the coordinate system {brief(name)} is unknown")
    return conversion.crs.axis_info[0].direction == "north", conversion


class Tracer:
    def __init__(self, message: Message, draft: Draft) -> None:
        self._message, self._draft = message, draft

    def circle(self, ring: Element) -> Circle | None:
        """If the ring is one whole circle."""
        segments = list(ring.find(*_SEGMENTS))
        if [each.tag for each in segments] != ["circlebycenterpoint"]:
            return None
        return Circle(self._positions(segments[0])[0], read_length(segments[0], "radius"))

    def line(self, curve: Element, is_ring: bool = True) -> Floats:
        pieces = self._pieces(curve, 0)
        if not pieces:
            raise Flaw("a shape has no coordinates")
        for index, piece in enumerate(pieces):
            before, after = pieces[index - 1], pieces[(index + 1) % len(pieces)]
            if piece.is_shared and len(pieces) > 1 and (is_ring or 0 < index < len(pieces) - 1):
                pieces[index] = _Piece(self._stretch(piece.line, before, after))
        for index, piece in enumerate(pieces if len(pieces) > 1 and is_ring else []):
            if (piece.is_arc or pieces[index - 1].is_arc) and (
                gap := float(measure(pieces[index - 1].line[-1], piece.line[0])[1][0])
            ) > _NOTABLE_GAP:
                self._draft.note(f"an arc ends {length_text(gap)} from the rest of the outline; check the outline")
        return np.vstack([piece.line for piece in pieces])

    def target(self, link: Element, what: str, depth: int = 0) -> Feature | Element:
        found = self._message.follow(link)
        if found is None or depth > _MOST_LINKS:
            title = brief(link.attributes.get("title") or link.attributes.get("href", ""))
            raise Flaw(
                f"it refers to {what}, {title}, that {'leads back to itself' if found else 'is not in the file'}"
            )
        return found

    def _pieces(self, element: Element, depth: int) -> list[_Piece]:
        if element.tag in _SEGMENTS:
            self._draft.spend(len(line := self._segment(element)))
            return [_Piece(line, is_arc=element.tag == "arcbycenterpoint")]
        if "href" in element.attributes and not element.children:
            found = self.target(element, "a border", depth)
            curves = [found] if isinstance(found, Element) else found.states[-1].get("border") if found.states else []
            lines = [piece.line for curve in curves for piece in self._pieces(curve, depth + 1)]
            if not lines:
                raise Flaw("it refers to a border that has no line")
            return [_Piece(np.vstack(lines), is_shared=True)]
        if element.tag == "segments" and (odd := [each for each in element.children if each.tag not in _SEGMENTS]):
            raise Flaw(f"a curve of the kind {brief(odd[0].tag)} cannot be drawn")
        parts = (child for child in element.children if child.tag in _HOLDERS or child.tag in _SEGMENTS)
        pieces = [piece for part in parts for piece in self._pieces(part, depth)]
        if element.attributes.get("orientation") == "-":
            return [piece._replace(line=piece.line[::-1]) for piece in reversed(pieces)]
        return pieces

    def _segment(self, segment: Element) -> Floats:
        points = self._positions(segment)
        if segment.tag == "circlebycenterpoint":
            ring = rim(points[0], read_length(segment, "radius"), FINE)
            return np.vstack([ring, ring[:1]])
        if segment.tag == "arcbycenterpoint":
            return self._arc(segment, points[0])
        if segment.tag in _THREE_POINT:
            plane = Plane.amid(points)
            flat = plane.project(points)
            if segment.tag == "circle" and len(flat) == 3:  # on to the start, through the last vertex before it
                flat = np.vstack([flat, along_arcs(flat[[1, 2, 0]], 1.0)[-2:]])
            return plane.unproject(along_arcs(flat, 1.0))
        return subdivide(points, DEGREE) if segment.tag in _STRAIGHT else points  # as along a parallel

    def _arc(self, arc: Element, centre: Floats) -> Floats:
        """Angles run from the system's first axis toward its second, and the arc from the first angle to the last."""
        radius, (start, end) = read_length(arc, "radius"), (_angle(arc, tag) for tag in ("startangle", "endangle"))
        sweep = end - start if 0 < abs(end - start) <= 360 else (end - start) % 360 or 360
        angles = np.linspace(start, start + sweep, math.ceil(sides(radius, FINE) * abs(sweep) / 360) + 1)
        return travel(centre, angles if _system(arc.attributes.get("srsname", ""))[0] else 90 - angles, radius)

    def _positions(self, holder: Element, depth: int = 0) -> Floats:
        found = []
        for element in holder.find(*POSITIONS, "pointproperty", "pointrep"):
            if element.tag in POSITIONS:
                found.append(self._numbers(element))
            elif element.children:
                found.append(self._positions(element, depth)[:1])
            else:
                point = self.target(element, "a point", depth)
                places = [point] if isinstance(point, Element) else point.slices[-1:]
                found += [self._positions(place, depth + 1)[:1] for place in places]
        if not found:
            raise Flaw("a shape has no coordinates")
        return np.vstack(found)

    def _numbers(self, element: Element) -> Floats:
        name, values = element.attributes.get("srsname", ""), element.text.replace(",", " ").split()
        self._message.lacks_system |= not name
        stated = element.attributes.get("srsdimension") or ("3" if name.endswith("4979") else "2")
        width = 3 if stated == "3" or (element.tag == "pos" and len(values) == 3) else 2
        if not values or len(values) % width:
            raise Flaw(f"line {element.line}: {brief(element.text)} is not a list of positions")
        north_first, conversion = _system(name)
        points = np.array(list(map(number, values))).reshape(-1, width)[:, [1, 0] if north_first else [0, 1]]
        points = conversion.points(points) if conversion else points
        if not (np.abs(points) <= (360, 90)).all():
            order = "latitude" if north_first else "longitude"
            raise Flaw(f"line {element.line}: {brief(element.text)} is not positions in degrees, {order} first")
        return points

    def _stretch(self, border: Floats, before: _Piece, after: _Piece) -> Floats:
        """The part of a border from where the outline reaches it to where the outline leaves it."""
        if len(border) < 2:
            return border
        plane = Plane.amid(border)
        traced = plane.trace(np.vstack([border, border[::-1]]), FINE)
        line = shapely.LineString(traced[: len(traced) // 2 + 1])
        reached = shapely.Point(plane.project(before.line[-1])[0])
        left = shapely.Point(plane.project(after.line[0])[0])
        if before.is_shared or after.is_shared:
            ends = [shapely.Point(line.coords[index]) for index in (0, -1)]
            if before.is_shared:
                reached = min(ends, key=shapely.MultiPoint(plane.project(before.line)).distance)
            if after.is_shared:
                others = shapely.MultiPoint(plane.project(after.line))
                # Curves that share both their ends are each used whole.
                is_whole = all(others.distance(end) < _NOTABLE_GAP for end in ends)
                meeting = nearest_points(line, others)[0]
                left = max(ends, key=reached.distance) if is_whole else meeting
        if (gap := max(line.distance(reached), line.distance(left))) > _NOTABLE_GAP:
            self._draft.note(f"the outline stops {length_text(gap)} short of the border it follows; check the outline")
        first, last = line.project(reached), line.project(left)
        stretches = [(first, last)]
        if np.array_equal(border[0], border[-1]):
            self._draft.note("it follows a closed border, and the shorter way round is taken; check the outline")
            if abs(last - first) > line.length / 2:
                stretches = [(first, 0), (line.length, last)] if first < last else [(first, line.length), (0, last)]
        return plane.unproject(np.vstack([shapely.get_coordinates(substring(line, *each)) for each in stretches]))


def _angle(arc: Element, tag: str) -> float:
    element = arc.child(tag)
    if not element or not abs(angle := number(element.text)) <= 720:
        raise Flaw(f"an arc's angle {brief(arc.child_text(tag))} is not understood")
    return math.degrees(angle) if element.attributes.get("uom", "").lower().startswith("rad") else angle
