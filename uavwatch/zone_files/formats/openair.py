"""OpenAir airspace, versions 1 and 2."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from uavwatch.airspace.hours import Hours
from uavwatch.support.coordinates import parse_latitude, parse_longitude
from uavwatch.support.units import NAUTICAL_MILE
from uavwatch.zone_files import limits
from uavwatch.zone_files.band import Band
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.formats.base import Format
from uavwatch.zone_files.geodesy import measure, sides, travel
from uavwatch.zone_files.heights import Stated, read_band
from uavwatch.zone_files.kinds import airspace_kind
from uavwatch.zone_files.limits import Flaw
from uavwatch.zone_files.schedules import read_dates, unless_always
from uavwatch.zone_files.text import brief, number, one_line

Position = tuple[float, float]  # longitude, latitude
_ARC_TOLERANCE = 0.1  # m
_USUAL_AIRWAY = 10 * NAUTICAL_MILE
_LOWEST_BARE_CEILING = 150  # ft
_HEADING = re.compile(r"^[ \t]*A[CN][ \t]+[^\s:]", re.MULTILINE | re.IGNORECASE)
_BODY = re.compile(r"^[ \t]*(?:D[PABCY][ \t]+[NS0-9.]|A[HL][ \t]+\w)", re.MULTILINE | re.IGNORECASE)
_RECORD = re.compile(r"([A-Za-z]{1,2})(?![A-Za-z])\s*(.*)")
_ANGLE = r"([0-9][0-9.:°º'’′\"”″ ]{0,24})"
_POSITION = re.compile(rf"{_ANGLE}([NS])[ ,]*{_ANGLE}([EW])|([NS]) ?{_ANGLE},? ?([EW]) ?{_ANGLE}")
_SHAPES = ("DP", "DA", "DB", "DC", "DY")
_LABELS = {"AC": "Class", "AY": "Type", "AG": "Station", "AF": "Frequency"}


@dataclass
class _Block:
    line: int
    terrain: bool = False
    drawn: bool = False
    fields: dict[str, str] = field(default_factory=dict)
    records: list[tuple[int, str, str]] = field(default_factory=list)


def _recognises(document: Document) -> bool:
    return bool(_HEADING.search(document.text) and _BODY.search(document.text))


def _read(document: Document, collector: Collector) -> None:
    lines = document.text.split("\n")
    centre = None
    for block in _blocks(lines):
        if block.terrain:
            collector.note(f"line {block.line}", "skipped: terrain is not airspace")
            continue
        with collector.zone(f"line {block.line}", block.fields.get("AN", ""), block.line / len(lines)) as draft:
            labelled = (f"{label} {block.fields[key]}" for key, label in _LABELS.items() if block.fields.get(key))
            draft.description = one_line(", ".join(labelled))
            draft.id = block.fields.get("AI", "")
            draft.kind = airspace_kind(block.fields.get("AY") or block.fields.get("AC", ""))
            _read_times(draft, [value for _, key, value in block.records if key == "AA"])
            lower, upper = Stated(block.fields.get("AL"), "ft", "AMSL"), _ceiling(block.fields.get("AH", ""))
            pen = _Pen(draft, read_band(lower, upper, draft.note), centre)
            pen.draw(block.records)
            centre = pen.centre


def _ceiling(text: str) -> Stated:
    """A bare number is in feet, but one as low as 65 may be a flight level that has lost its letters."""
    return Stated(text) if 0 < number(text) < _LOWEST_BARE_CEILING else Stated(text, "ft", "AMSL")


def _blocks(lines: list[str]) -> Iterator[_Block]:
    block = _Block(0)
    for row, line in enumerate(lines, 1):
        line = line.strip(" \t\xa0\ufeff\x1a")
        if not line or line.startswith(("*", "#")):
            continue
        match = _RECORD.match(line)
        key, value = (match[1].upper(), match[2]) if match else ("", line)
        value = re.split(r"\s\*" if key == "AN" else r"\*", value, maxsplit=1)[0].strip()
        # Some files put the name before the class, or give one class for several airspaces.
        named_again = key == "AN" and (block.terrain or (block.drawn and "AN" in block.fields))
        classed_again = key == "AC" and (block.terrain or block.drawn or "AC" in block.fields)
        if named_again or classed_again or key in ("TO", "TC"):
            if block.drawn or block.fields:
                yield block
            block = _Block(row, terrain=key in ("TO", "TC"))
        if key.startswith("A") and key not in ("AA", "AT"):
            # Two floors or ceilings are joined, and the cautious one is taken.
            differs = key in ("AL", "AH") and block.fields.get(key, value) != value
            block.fields[key] = f"{block.fields[key][:50]} or {value}" if differs else value
        else:
            block.records.append((row, key, value))
        block.drawn |= key in _SHAPES
        block.line = block.line or (row if block.drawn or block.fields else 0)
    if block.drawn or block.fields:
        yield block


def _read_times(draft: Draft, periods: list[str]) -> None:
    hours = []
    for period in periods:
        if period.count("/") == 1:
            first, last = period.split("/")
            hours.append(Hours(**read_dates(first, last, draft.note)))
        elif period.upper() != "NONE":
            draft.note(f"the activation time {brief(period)} is not understood; always active")
            hours.append(Hours())
    draft.hours = unless_always(hours)
    if periods and not hours:
        draft.enabled = False
        draft.note("it is active only when announced (AA NONE); imported disabled")


class _Pen:
    """Follows one airspace's drawing records."""

    def __init__(self, draft: Draft, band: Band, centre: Position | None) -> None:
        self.centre = centre
        self._draft, self._band = draft, band
        self._inherited, self._clockwise, self._width = True, True, math.nan
        self._outline: list[Position] = []
        self._airway: list[Position] = []

    def draw(self, records: list[tuple[int, str, str]]) -> None:
        for line, key, value in records:
            try:
                self._follow(key, " ".join(value.upper().split()))
            except Flaw as flaw:
                self._draft.flaws[f"line {line}: {flaw}"] = None
        if self._outline:
            self._draft.add_polygon([self._outline], self._band)
        if self._airway:
            if not 0 < self._width < limits.WIDEST:
                self._width = _USUAL_AIRWAY
                self._draft.note(f"the airway has no width; taken as {_USUAL_AIRWAY / NAUTICAL_MILE:g} NM")
            self._draft.add_strip(self._airway, self._width / 2, self._band)

    def _follow(self, key: str, value: str) -> None:
        if key == "V":
            self._assign(*(part.strip() for part in value.partition("=")[::2]))
        elif key in ("DP", "DY"):
            (self._outline if key == "DP" else self._airway).extend(_positions(value, 1))
        elif key == "DC":
            self._draft.add_circle(self._centre(), _radius(value.replace(",", ".")), self._band)
        elif key == "DA":
            radius, *bearings = value.split(",") if "," in value else value.split() or [""]
            if len(bearings) != 2 or not all(abs(number(bearing)) <= 720 for bearing in bearings):
                raise Flaw(f"{brief(value)} is not a radius and two bearings")
            self._outline += self._arc(number(bearings[0]), number(bearings[1]), _radius(radius), _radius(radius))
        elif key == "DB":
            first, last = _positions(value, 2)
            self._outline.append(first)
            try:
                (start, end), (near, far) = measure(self._centre(), [first, last])
                self._outline += self._arc(start, end, near, far)[1:-1]
            finally:
                self._outline.append(last)
        elif key not in ("AA", "AT", "SP", "SB"):
            self._draft.note(f"the unknown record {brief(f'{key} {value}')} is ignored")

    def _assign(self, variable: str, value: str) -> None:
        if variable == "X":
            self.centre = None  # a bad centre must not leave the last one in force
            self.centre, self._inherited = _positions(value, 1)[0], False
        elif variable == "D":
            self._clockwise = not value.startswith(("-", "−", "–"))
        elif variable == "W":
            self._width = number(value) * NAUTICAL_MILE

    def _centre(self) -> Position:
        if self.centre is None:
            raise Flaw("an arc or circle has no centre (V X=)")
        if self._inherited:
            self._draft.note("it gives no centre; that of an earlier airspace is used")
        return self.centre

    def _arc(self, start: float, end: float, first_radius: float, last_radius: float) -> list[Position]:
        """Published ends are seldom equally far from the centre, so the radius is blended between them."""
        sign = 1 if self._clockwise else -1
        sweep = (sign * (end - start)) % 360 or 360
        count = math.ceil(sides(max(first_radius, last_radius), _ARC_TOLERANCE) * sweep / 360) + 1
        self._draft.spend(count)
        bearings, radii = np.linspace(start, start + sign * sweep, count), np.linspace(first_radius, last_radius, count)
        return [(lon, lat) for lon, lat in travel(self._centre(), bearings, radii).tolist()]


def _radius(text: str) -> float:
    radius = number(text.removesuffix("NM")) * NAUTICAL_MILE
    if not 0 < radius <= limits.WIDEST:
        raise Flaw(f"{brief(text)} is not a radius in nautical miles")
    return radius


def _positions(text: str, wanted: int) -> list[Position]:
    positions = []
    for match in _POSITION.finditer(text[:200]):
        lat, north, lon, east = match.group(1, 2, 3, 4) if match[1] else match.group(6, 5, 8, 7)
        positions.append((parse_longitude(lon + east), parse_latitude(lat + north)))
    if len(positions) != wanted or not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat in positions):
        raise Flaw(f"{brief(text)} is not {'a position' if wanted == 1 else 'two positions'}")
    return positions


FORMAT = Format(
    name="OpenAir",
    title="OpenAir",
    suffixes=(".txt", ".openair", ".air"),
    recognises=_recognises,
    recognises_start=lambda start: not start.may_be_site and _recognises(start),
    read=_read,
)
