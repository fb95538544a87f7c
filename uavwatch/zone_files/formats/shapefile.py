"""Esri shapefiles: the shapes in `.shp`, with `.shx`, `.dbf`, `.prj` and `.cpg` beside it."""

import codecs
import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePath
from typing import Any

import numpy as np
import shapely

from uavwatch.support.arrays import Floats
from uavwatch.support.files import LEGACY_ENCODING, decode_text, doubtful_line
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.crs import SAMPLED, layer_conversion
from uavwatch.zone_files.formats.base import BinaryFormat, Source
from uavwatch.zone_files.formats.layers import add_layer
from uavwatch.zone_files.headings import Headings
from uavwatch.zone_files.limits import Flaw, Unreadable

_MAGIC = b"\x00\x00\x27\x0a"
_HEADER = 100  # bytes
_POINTS, _LINES, _MULTIPATCH = (1, 8, 11, 18, 21, 28), (3, 13, 23), 31
# The code pages that byte 29 of a dBASE table stands for.
_LANGUAGE_DRIVERS = {
    **{0x01: 437, 0x02: 850, 0x13: 932, 0x1F: 852, 0x26: 866, 0x4D: 936, 0x4E: 949, 0x4F: 950, 0x50: 874, 0x64: 852},
    **{0x65: 866, 0x66: 865, 0x6A: 737, 0x6B: 857, 0x78: 950, 0x79: 949, 0x7A: 936, 0x7B: 932, 0x7C: 874, 0x7D: 1255},
    **{0x7E: 1256, 0xC8: 1250, 0xC9: 1251, 0xCA: 1254, 0xCB: 1253, 0xCC: 1257},
}


def _recognises(data: bytes) -> bool:
    return data.startswith(_MAGIC) and data[28:32] == (1000).to_bytes(4, "little")


@contextmanager
def _refusing(problem: type[Exception], cause: str) -> Iterator[None]:
    """pyshp answers damage with errors and warnings of many kinds."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception:
        raise problem(cause) from None


def _read(source: Source, collector: Collector) -> None:
    import shapefile  # type: ignore[import-untyped]

    if source.name.lower().endswith(".shx"):
        raise Unreadable("this is only the index of a shapefile; its .shp file is missing")
    offsets = _offsets(source, collector)
    collector.expect(len(offsets))
    names, rows = _table(source, len(offsets), collector)
    index = source.data[:_HEADER] + (np.array(offsets, dtype=np.int64) // 2).astype(">i4").tobytes()
    with _refusing(Unreadable, "the shapefile is damaged or cut short"):
        reader = shapefile.Reader(shp=_with_true_length(source.data), shx=_with_true_length(index))

    def shape_at(row: int) -> Any:
        with _refusing(Flaw, "its shape is damaged or cut short"):
            return reader.shape(row)

    sample = []
    for row in range(0, len(offsets), len(offsets) // SAMPLED + 1):
        with suppress(Flaw):
            sample += [point[:2] for point in shape_at(row).points[:1]]
    prj = source.beside(".prj")
    lack = "its .prj file names no known coordinate system" if prj else "the shapefile has no .prj file beside it"
    definitions = [decode_text(prj or b"").strip("\x00 \r\n")]
    conversion = layer_conversion(definitions, np.reshape(sample, (-1, 2)), lack, lambda text: collector.note("", text))
    title = PurePath(source.name).stem
    add_layer(collector, Headings(names), rows, lambda row: _geometry(shape_at(row)), conversion, title=title)


def _with_true_length(data: bytes) -> io.BytesIO:
    """pyshp refuses the whole of a file that is cut short, though its first shapes are sound."""
    return io.BytesIO(data[:24] + (len(data) // 2).to_bytes(4) + data[28 : len(data) // 2 * 2])


def _offsets(source: Source, collector: Collector) -> list[tuple[int, int]]:
    """The place and length of each record. Editors leave dead records in `.shp`, so a whole index is believed."""
    data, index = source.data, source.beside(".shx") or b""
    if _recognises(index) and len(index) == 2 * int.from_bytes(index[24:28]) >= _HEADER and len(index) % 8 == 4:
        collector.expect((len(index) - _HEADER) // 8)
        return [(2 * place, 2 * length) for place, length in struct.iter_unpack(">II", index[_HEADER:])]
    offsets, place = [], _HEADER
    while place + 8 <= len(data) and (length := 2 * int.from_bytes(data[place + 4 : place + 8])):
        offsets.append((place, length))
        collector.expect(len(offsets))
        place += 8 + length
    if min(place, len(data)) < 2 * int.from_bytes(data[24:28]):
        collector.fail("", f"the shapefile is damaged or cut short after feature {len(offsets)}")
    return offsets


def _table(source: Source, count: int, collector: Collector) -> tuple[list[str], list[list[Any] | None]]:
    import shapefile

    data = source.beside(".dbf")
    try:
        if not data:
            raise Flaw("the shapefile has no .dbf file beside it")
        with _refusing(Flaw, "its .dbf file is damaged, or is that of other shapes"):
            reader = shapefile.Reader(dbf=io.BytesIO(data), encoding="latin-1")  # keeps the bytes as they are
            if len(reader) != count:
                raise ValueError
            names, records = [field[0] for field in reader.fields[1:]], [reader.record(row) for row in range(count)]
    except Flaw as flaw:
        collector.note("", f"{flaw}, so the zones have no names and apply at any height")
        return [], [[]] * count
    text = _Text(source.beside(".cpg") or b"", data[29])
    rows = [None if record is None else [text.recode(value) for value in record] for record in records]
    if text.is_doubtful:
        collector.note("", "the code page is unknown, so names may be garbled; name it in a .cpg file")
    return [text.recode(name) for name in names], rows


class _Text:
    """Decodes by the `.cpg` file, or else as UTF-8, or else by the table's own mark."""

    def __init__(self, cpg: bytes, driver: int) -> None:
        self.is_doubtful = False
        self._encodings = ["utf-8", *([f"cp{_LANGUAGE_DRIVERS[driver]}"] if driver in _LANGUAGE_DRIVERS else [])]
        declared = re.sub(r"^(?:ANSI|OEM) *", "", decode_text(cpg[:40]).strip().upper())
        declared = re.sub(r"^(?=[0-9]+$)", "cp", re.sub(r"^8859[-_]?", "iso8859-", declared))
        with suppress(LookupError, ValueError):
            if b"a1".decode(declared) == "a1":
                self._encodings.insert(0, declared)

    def recode(self, value: Any) -> Any:
        if not isinstance(value, str) or value.isascii():
            return value
        raw = value.encode("latin-1")
        for encoding in self._encodings:
            with suppress(ValueError):  # a field's width may cut its last letter in two
                if not (text := codecs.getincrementaldecoder(encoding)().decode(raw)).isascii():
                    return text
        self.is_doubtful |= bool(doubtful_line(raw))
        return raw.decode(LEGACY_ENCODING, errors="replace")


def _geometry(shape: Any) -> dict[str, Any]:
    if not len(shape.points):
        return {}
    points = np.array(shape.points, dtype=float)[:, :2]
    if shape.shapeType in _POINTS:
        members = [{"type": "Point", "coordinates": point} for point in points.tolist()]
        return {"type": "GeometryCollection", "geometries": members}
    parts = [part for part in np.split(points, list(shape.parts)[1:]) if len(part)]
    if shape.shapeType in _LINES:
        return {"type": "MultiLineString", "coordinates": [part.tolist() for part in parts]}
    if shape.shapeType == _MULTIPATCH:  # a solid's faces: triangle strips, triangle fans and rings
        polygons = [[face] for part, kind in zip(parts, shape.partTypes, strict=False) for face in _faces(part, kind)]
    else:
        polygons = _polygons(parts)
    return {"type": "MultiPolygon", "coordinates": [[ring.tolist() for ring in rings] for rings in polygons]}


def _faces(part: Floats, kind: int) -> list[Floats]:
    if kind > 1:
        return [part]
    return [part[[0 if kind else corner, corner + 1, corner + 2]] for corner in range(len(part) - 2)]


def _polygons(rings: list[Floats]) -> list[list[Floats]]:
    """Outlines with their holes. A hole runs the other way from the largest ring, and lies within an outline."""
    if len(rings) == 1 or not all((np.abs(ring) < 1e12).all() for ring in rings):
        return [[ring] for ring in rings]
    shapes = [shapely.Polygon(ring if len(ring) > 3 else np.resize(ring, (4, 2))) for ring in rings]
    areas, turns = shapely.area(shapes), shapely.is_ccw(shapely.get_exterior_ring(shapes))
    is_outline = turns == turns[areas.argmax()]
    polygons = {index: [rings[index]] for index in np.flatnonzero(is_outline).tolist()}
    tree = shapely.STRtree(shapes)
    shapely.prepare(shapes)
    for hole in np.flatnonzero(~is_outline).tolist():
        around = [
            index
            for index in tree.query(shapes[hole]).tolist()
            if is_outline[index] and shapely.intersects_xy(shapes[index], *rings[hole].T).mean() > 0.9
        ]
        polygons.setdefault(min(around, key=lambda index: areas[index], default=hole), []).append(rings[hole])
    return list(polygons.values())


FORMAT = BinaryFormat(name="Shapefile", title="a shapefile", suffixes=(".shp",), recognises=_recognises, read=_read)
