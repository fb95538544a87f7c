"""OGC GeoPackage: every layer of features, each in its own coordinate system."""

import sqlite3
from contextlib import closing, suppress
from itertools import count
from typing import Any

import numpy as np

from uavwatch.zone_files import limits
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.crs import SAMPLED, layer_conversion
from uavwatch.zone_files.formats.base import BinaryFormat, Source
from uavwatch.zone_files.formats.geojson import first_position
from uavwatch.zone_files.formats.layers import add_layer
from uavwatch.zone_files.headings import Headings
from uavwatch.zone_files.limits import Flaw, OverLimit, Unreadable
from uavwatch.zone_files.text import brief, words
from uavwatch.zone_files.wkb import read_wkb

_ENVELOPES = (0, 32, 48, 48, 64)  # bytes, by the code in a geometry's flags
_EMPTY = 0x10
_STEPS_PER_BYTE = 20  # of SQLite's machine: a layer may be a view that never ends
_LAYERS = """SELECT g.table_name, g.column_name, s.organization, s.organization_coordsys_id, s.definition
    FROM gpkg_geometry_columns g LEFT JOIN gpkg_spatial_ref_sys s ON g.srs_id = s.srs_id"""


def _recognises(data: bytes) -> bool:
    return data.startswith(b"SQLite format 3\0") and (data[68:70] == b"GP" or b"gpkg_contents" in data[: 1 << 18])


def _read(source: Source, collector: Collector) -> None:
    if source.beside(".gpkg-wal"):
        collector.note("", "it is open in another program, so its latest edits may be missing; close it there first")
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            _load(database, source.data)
            listed = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'gpkg_geometry_columns'").fetchone()
            layers = database.execute(_LAYERS).fetchmany(limits.MOST_MEMBERS + 1) if listed else []
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise Unreadable(f"the GeoPackage is damaged or cut short ({error})") from None
        if len(layers) > limits.MOST_MEMBERS:
            raise OverLimit(f"holds more than the limit of {limits.MOST_MEMBERS:,} layers")
        if not layers:
            raise Unreadable("the GeoPackage has no layer of features, only pictures or plain tables")
        for number, layer in enumerate(layers):
            place = f"layer {brief(layer[0])}"
            try:
                share = number / len(layers), (number + 1) / len(layers)
                _read_layer(database, list(map(words, layer)), place, share, collector)
            except OverLimit:
                raise
            except Unreadable as error:
                collector.fail(place, f"skipped: {error}")


def _load(database: sqlite3.Connection, data: bytes) -> None:
    # A database in memory cannot have a write-ahead log, which these two bytes may ask for.
    database.deserialize(data[:18] + b"\x01\x01" + data[20:])
    database.text_factory = lambda raw: raw.decode(errors="replace")
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, len(data))
    steps = count(step=1000)
    database.set_progress_handler(lambda: next(steps) > _STEPS_PER_BYTE * len(data), 1000)
    database.execute("PRAGMA trusted_schema = OFF")


def _rows(database: sqlite3.Connection, table: str, collector: Collector) -> tuple[list[str], list[Any]]:
    rows, size = [], 0
    try:
        cursor = database.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
        for row in cursor:
            rows.append(row)
            collector.expect(len(rows))
            if (size := size + sum(len(cell) for cell in row if isinstance(cell, str | bytes))) > limits.LARGEST_FILE:
                raise OverLimit(f"a layer is larger than the limit of {limits.LARGEST_FILE >> 20} MB")
    except (sqlite3.Error, ValueError) as error:
        raise Unreadable(f"it is damaged ({error})") from None
    return [column[0] for column in cursor.description], rows


def _read_layer(
    database: sqlite3.Connection, layer: list[str], place: str, share: tuple[float, float], collector: Collector
) -> None:
    table, column, authority, code, definition = layer
    names, rows = _rows(database, table, collector)
    shapes = next((index for index, name in enumerate(names) if name.lower() == column.lower()), None)
    if shapes is None:
        raise Unreadable(f"it has no column {brief(column)}")
    sample = []
    for row in rows[:: len(rows) // SAMPLED + 1]:
        with suppress(Flaw):
            sample += first_position(_geometry(row[shapes], 1.0))
    is_undefined = code in ("0", "-1") and "undefined" in definition.lower()
    conversion = layer_conversion(
        [] if is_undefined else [f"{authority}:{code}" if authority.upper() in ("EPSG", "ESRI") else "", definition],
        np.reshape(sample, (-1, 2)),
        "its coordinate system is undefined",
        lambda text: collector.note(place, text),
    )
    # A whole number called `id` is the table's key, and no name.
    headings = Headings(
        ["" if name.lower() == "id" and rows and isinstance(rows[0][0], int) else name for name in names]
    )
    add_layer(
        collector,
        headings,
        rows,
        lambda row: _geometry(rows[row][shapes], conversion.unit),
        conversion,
        title=table,
        place=place,
        share=share,
    )


def _geometry(blob: Any, unit: float) -> dict[str, Any]:
    if blob is None:
        return {}
    if not isinstance(blob, bytes) or len(blob) < 8 or blob[:2] != b"GP" or blob[3] >> 1 & 7 >= len(_ENVELOPES):
        raise Flaw("its geometry is damaged")
    return {} if blob[3] & _EMPTY else read_wkb(blob[8 + _ENVELOPES[blob[3] >> 1 & 7] :], unit)


FORMAT = BinaryFormat(name="GeoPackage", title="GeoPackage", suffixes=(".gpkg",), recognises=_recognises, read=_read)
