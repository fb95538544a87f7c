"""Lists of names, centres and radii, as CSV or in a workbook. A column of well-known text may give shapes instead."""

import csv
import io
import json
import re
from collections.abc import Iterator
from itertools import islice, zip_longest

import shapely

from uavwatch.support.coordinates import FULL_WIDTH
from uavwatch.support.workbook import WorkbookError, is_workbook, read_workbook
from uavwatch.zone_files import limits
from uavwatch.zone_files.centres import read_centre
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.formats.base import BinaryFormat, Format, Source
from uavwatch.zone_files.formats.geojson import add_geometry
from uavwatch.zone_files.formats.layers import note_unread
from uavwatch.zone_files.headings import Headings, words_of
from uavwatch.zone_files.limits import Flaw, OverLimit, Unreadable
from uavwatch.zone_files.radii import Radii
from uavwatch.zone_files.text import brief

Row = tuple[int, list[str]]  # its number, and its cells
_DELIMITERS = ",;\t|"
_MOST_TITLES = 50  # rows above the headings
_MOST_COLUMNS = 500
_CLOCK = re.compile(
    r"(?!.*(?:start|end|from|until|valid|activ|times$))(?:ts?|.*(?:time|stamp|epoch|utc|clock|zeit).*)|times"
)
_FIGURE = re.compile(r"\W*[NSEW]? ?[0-9]")
_WKT = re.compile(r"(?:MULTI)?(?:POINT|POLYGON|LINESTRING)\b", re.IGNORECASE)
_NO_HEADINGS = "has headings for a latitude, a longitude and a radius"


def _headings(cells: list[str]) -> Headings | None:
    """If these are the headings of a table of places."""
    if sum(map(bool, cells)) < 2 or sum(bool(_FIGURE.match(cell)) for cell in cells) > 1:
        return None
    headings = Headings(cells[:_MOST_COLUMNS])
    roles = set(headings.roles)
    has_place = roles >= {"lat", "lon"} or "shape" in roles
    return headings if has_place or (_has_radius(headings) and ("position" in roles or roles >= {"x", "y"})) else None


def _has_radius(headings: Headings) -> bool:
    return bool(headings.columns("radius", "diameter", "buffer"))


def _tables(rows: list[Row]) -> Iterator[tuple[Headings, list[Row]]]:
    """Each row of headings, joined with any row of units or subheadings below it, and the rows that follow."""
    headings, body, taken = None, list[Row](), -1
    for index, (number, cells) in enumerate(rows):
        if index == taken or (headings is None and index > _MOST_TITLES):
            continue
        found, below = None, rows[index + 1][1] if index + 1 < len(rows) else []
        if below and not below[0] and not re.search("[0-9]", "".join(below)) and sum(map(bool, cells)) > 1:
            found = _headings([" ".join(pair).strip() for pair in zip_longest(cells, below, fillvalue="")])
            taken = index + 1 if found else taken
        if headings is None or not re.search(r"[0-9][.,°:][0-9]|[0-9]{6}", " ".join(cells)):
            found = found or _headings(cells)
        if found and headings and body:
            yield headings, body
        headings, body = (found, []) if found else (headings, body)
        if headings and not found:
            body.append((number, cells))
    if headings:
        yield headings, body


def _plain(cell: str) -> str:
    """Numbers in East Asian forms become ASCII, and names stay as they are."""
    narrow = cell if cell.isascii() else cell.translate(FULL_WIDTH)
    return (narrow if narrow.isascii() else cell).strip()


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    return ((number, [_plain(cell) for cell in cells]) for number, cells in rows if any(map(str.strip, cells)))


def _lists_zones(rows: list[Row]) -> bool:
    """A log may have a radius too, of its accuracy, but it also has a clock."""
    return any(
        (_has_radius(headings) or "shape" in headings.roles)
        and not any(_CLOCK.fullmatch("".join(words_of(text))) for text in headings.texts)
        for headings, _ in islice(_tables(rows[: _MOST_TITLES + 2]), 1)
    )


def _add_rows(rows: list[Row], label: str, collector: Collector, share: tuple[float, float] = (0, 1)) -> None:
    for headings, body in _tables(rows):
        if not _has_radius(headings) and "shape" not in headings.roles:
            cause = "the places have no radius; add a column headed such as 'Radius (m)'"
            collector.fail(f"{label} {body[0][0]}" if body else "", f"skipped from here on: {cause}")
            continue
        collector.expect(len(body))
        radii = Radii(headings, [cells for _, cells in body])
        note_unread(headings, "", collector)
        for number, cells in body:
            filled = [cell for cell in cells if cell]
            if len(filled) == 1 and not _WKT.match(filled[0]):
                collector.note(f"{label} {number} {brief(filled[0])}", "skipped: it has no position")
                continue
            cells = cells + [""] * (len(headings.texts) - len(cells))
            attributes = headings.attributes(cells)
            texts = (cell for cell, role in zip(cells, headings.roles, strict=False) if role in ("", "position"))
            name = attributes.name or next((text for text in texts if re.search(r"[^\W\d]{3}", text)), "")
            done = share[0] + (share[1] - share[0]) * number / rows[-1][0]
            with collector.zone(f"{label} {number}", name or attributes.identifier, done) as draft:
                if any(cells[len(headings.texts) : _MOST_COLUMNS]):
                    raise Flaw("it has more cells than there are headings; put quotes round a cell with a comma in it")
                attributes.describe(draft)
                add_geometry(draft, _geometry(draft, headings, cells, radii), attributes.band(draft))


def _geometry(draft: Draft, headings: Headings, cells: list[str], radii: Radii) -> dict[str, object]:
    mark = "."
    if text := next(filter(_WKT.match, (cells[each] for each in headings.columns("shape", "position"))), None):
        try:
            geometry: dict[str, object] = json.loads(shapely.to_geojson(shapely.from_wkt(text, on_invalid="fix")))
        except shapely.errors.ShapelyError, TypeError, ValueError:
            raise Flaw(f"{brief(text)} is not a shape in well-known text") from None
        if "Point" not in str(geometry["type"]):
            return geometry
    else:
        lat, lon, text = read_centre(draft, headings, cells)
        geometry = {"type": "Point", "coordinates": [lon, lat]}
        mark = "." if "." in text else "," if re.search("[0-9],[0-9]", text) else ""
    if (radius := radii.of(cells, draft.note, mark)) is None:
        raise Flaw("it has no radius")
    return {**geometry, "radius": radius}


def _csv_rows(text: str, delimiter: str, most: int) -> list[Row]:
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
        return list(islice(_filled((reader.line_num, cells) for cells in reader), most))
    except csv.Error:  # a quote that is never closed must not swallow the rows after it
        lines = enumerate(text.split("\n"), 1)
        return list(islice(_filled((number, _split(line, delimiter)) for number, line in lines), most))


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # a cell is longer than the module allows, as a long outline is
        return [cell.strip('"') for cell in re.findall(rf'("[^"]*"|[^{delimiter}]*)(?:[{delimiter}]|$)', line)]


def _start(document: Document) -> tuple[str, list[Row]]:
    """The delimiter under which the text has headings, and its first rows."""
    best: tuple[int, str, list[Row]] = 0, "", []
    head = document.text[: 1 << 16]
    for delimiter in () if head.lstrip().startswith("<") else filter(head.__contains__, _DELIMITERS):
        rows = _csv_rows(head, delimiter, _MOST_TITLES + 2)
        known = max((sum(map(bool, headings.roles)) for headings, _ in _tables(rows)), default=0)
        best = (known, delimiter, rows) if known > best[0] else best
    return best[1:]


def _read_text(document: Document, collector: Collector) -> None:
    rows = _csv_rows(document.text, _start(document)[0], limits.MOST_ZONES + 2 * _MOST_TITLES)
    collector.expect(len(rows) - _MOST_TITLES)
    _add_rows(rows, "line", collector)


def _sheets(data: bytes) -> list[tuple[str, list[Row]]]:
    try:
        return [(sheet.name, list(_filled(enumerate(sheet.rows, 1)))) for sheet in read_workbook(data)]
    except WorkbookError as error:
        raise (OverLimit if "limit" in str(error) else Unreadable)(str(error)) from None


def _read_workbook(source: Source, collector: Collector) -> None:
    sheets = _sheets(source.data)
    listing = [next(_tables(rows[: _MOST_TITLES + 2]), None) is not None for _, rows in sheets]
    if not any(listing):
        raise Unreadable(f"not a zone file: no sheet of this workbook {_NO_HEADINGS}")
    for index, (name, rows) in enumerate(sheets):
        if listing[index]:
            label = f"sheet {brief(name)}, row" if len(sheets) > 1 else "row"
            _add_rows(rows, label, collector, (index / len(sheets), (index + 1) / len(sheets)))
        else:
            collector.note(f"sheet {brief(name)}", f"skipped: no row {_NO_HEADINGS}")


def _workbook_lists_zones(data: bytes) -> bool:
    try:
        return any(_lists_zones(rows) for _, rows in _sheets(data))
    except Unreadable:
        return False


TEXT = Format(
    name="CSV",
    title="a spreadsheet of centres and radii",
    suffixes=(".csv", ".tsv"),
    recognises=lambda document: bool(_start(document)[0]),
    recognises_start=lambda start: not start.may_be_site and _lists_zones(_start(start)[1]),
    read=_read_text,
    is_general=True,
)
WORKBOOK = BinaryFormat(
    name="Workbook",
    title=TEXT.title,
    suffixes=(".xlsx", ".xls", ".ods"),
    recognises=is_workbook,
    holds_zones=_workbook_lists_zones,
    read=_read_workbook,
)
