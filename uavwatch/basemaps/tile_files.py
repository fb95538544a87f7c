"""MBTiles and PMTiles files."""

import gzip
import html
import json
import math
import re
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path, PurePath
from typing import Any, BinaryIO
from urllib.parse import quote

from uavwatch.basemaps.images import driver_of
from uavwatch.basemaps.tiles import DEEPEST_ZOOM, Reader, Tile, Tiles
from uavwatch.site.frame import Origin
from uavwatch.support.errors import UavwatchError

_RASTER_ONLY = "only raster tiles (PNG, JPEG or WebP) can be shown"
_LARGEST_PART = 32 << 20  # bytes of a tile or a directory
_HEADER_BYTES, _TILE_TYPE, _VERSION = 127, 99, 7  # of PMTiles: a length and two offsets
_OTHER_TILES = {1: "vector tiles", 5: "AVIF tiles", 6: "vector tiles"}
_DEEPEST_DIRECTORY = 4


def read_only_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so a Windows share's name goes into the path, after an empty host."""
    name = path.as_posix().replace("//?/UNC/", "//", 1).removeprefix("//?/")
    return f"file://{'' if name.startswith('/') else '/'}{quote(name, safe='/:', errors='surrogateescape')}?mode=ro"


def _plain(attribution: object) -> str:
    """Such files give theirs in HTML."""
    return " ".join(html.unescape(re.sub(r"<[^<>]*>", "", attribution)).split()) if isinstance(attribution, str) else ""


class MBTiles(Tiles):
    def __init__(self, path: Path, origin: Origin) -> None:
        super().__init__(origin)
        self._path = path
        with self._opened() as database:
            tables = {name for (name,) in database.execute("SELECT lower(name) FROM sqlite_master")}
            if "gpkg_contents" in tables:
                raise UavwatchError(f"{path}: is a GeoPackage; export it as GeoTIFF or MBTiles")
            if not (first := database.execute("SELECT tile_data FROM tiles LIMIT 1").fetchone()):
                raise UavwatchError(f"{path}: holds no tiles")
            about = dict(database.execute("SELECT name, value FROM metadata")) if "metadata" in tables else {}
            # Asked for one at a time, each comes from the index.
            low, high = (
                int(database.execute(f"SELECT {end}(zoom_level) FROM tiles").fetchone()[0]) for end in ("MIN", "MAX")
            )
        data = first[0] if isinstance(first[0], bytes) else b""
        if not driver_of(data) and (about.get("format") in ("pbf", "mvt") or data.startswith((b"\x1f\x8b", b"\x1a"))):
            raise UavwatchError(f"{path}: holds vector tiles; {_RASTER_ONLY}")
        self.zooms, self.attribution = _zooms(path, low, high), _plain(about.get("attribution"))

    def middle(self) -> tuple[float, float]:
        """The latitude and longitude of the middle of its finest tiles."""
        query, zoom = "SELECT AVG(tile_column), AVG(tile_row) FROM tiles WHERE zoom_level=?", self.zooms[-1]
        with self._opened() as database:
            east, north = ((mean + 0.5) / 2**zoom - 0.5 for mean in database.execute(query, (zoom,)).fetchone())
        return math.degrees(math.atan(math.sinh(math.tau * min(max(north, -1), 1)))), 360 * east

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(read_only_uri(self._path.absolute()), uri=True)) as database:
                yield database
        except (sqlite3.Error, TypeError, ValueError) as error:
            raise UavwatchError(f"{self._path}: cannot be read as MBTiles: {error}") from None

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        query = "SELECT CAST(tile_data AS BLOB) FROM tiles WHERE zoom_level=? AND tile_column=? AND tile_row=?"

        def read(tile: Tile) -> bytes | None:  # its rows count from the south
            found = database.execute(query, (tile.zoom, tile.x, 2**tile.zoom - 1 - tile.y)).fetchone()
            return found[0] if found else None

        with self._opened() as database:
            yield read


class PMTiles(Tiles):
    """The library's own reader parses a directory again for each tile, and a mapped file crashes if its share goes."""

    def __init__(self, path: Path, origin: Origin) -> None:
        from pmtiles.tile import deserialize_header

        super().__init__(origin)
        self._path = path
        with self._opened() as file:
            head = _part(file, 0, _HEADER_BYTES)
            if head[_VERSION] != 3:
                raise UavwatchError(f"{path}: is of PMTiles version {head[_VERSION]}; only version 3 can be read")
            if kind := _OTHER_TILES.get(head[_TILE_TYPE]):
                raise UavwatchError(f"{path}: holds {kind}; {_RASTER_ONLY}")
            header = self._header = deserialize_header(head)
            if {header["internal_compression"].name, header["tile_compression"].name} & {"BROTLI", "ZSTD"}:
                raise UavwatchError(f"{path}: is compressed with Brotli or Zstandard; only gzip can be read")
            about = json.loads(_unpacked(_part(file, header["metadata_offset"], header["metadata_length"])) or "{}")
        self.zooms = _zooms(path, header["min_zoom"], header["max_zoom"])
        self.attribution = _plain(about.get("attribution")) if isinstance(about, dict) else ""

    def middle(self) -> tuple[float, float]:
        lat, lon = ((self._header[f"min_{axis}_e7"] + self._header[f"max_{axis}_e7"]) / 2e7 for axis in ("lat", "lon"))
        return lat, lon

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        try:
            with self._path.open("rb") as file:
                yield file
        except (OSError, EOFError, ValueError, OverflowError, IndexError, zlib.error) as error:
            raise UavwatchError(f"{self._path}: cannot be read as PMTiles: {error}") from None

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        from pmtiles.tile import find_tile, zxy_to_tileid

        def read(tile: Tile) -> bytes | None:
            header, number = self._header, zxy_to_tileid(*tile)
            place = header["root_offset"], header["root_length"]
            for _ in range(_DEEPEST_DIRECTORY):
                if not (entry := find_tile(_directory(_part(file, *place)), number)):
                    break
                if entry.run_length:
                    return _unpacked(_part(file, header["tile_data_offset"] + entry.offset, entry.length))
                place = header["leaf_directory_offset"] + entry.offset, entry.length
            return None

        with self._opened() as file:
            yield read


def _zooms(path: Path, low: int, high: int) -> range:
    if not (zooms := range(max(low, 0), min(high, DEEPEST_ZOOM) + 1)):
        raise UavwatchError(f"{path}: has no zoom level from 0 to {DEEPEST_ZOOM}")
    return zooms


def _part(file: BinaryIO, offset: int, length: int) -> bytes:
    file.seek(offset)
    if length > _LARGEST_PART or len(data := file.read(length)) < length:
        raise ValueError("it is damaged or cut short")
    return data


def _unpacked(data: bytes) -> bytes:
    return zlib.decompressobj(wbits=31).decompress(data, _LARGEST_PART) if data.startswith(b"\x1f\x8b") else data


@lru_cache(maxsize=16)
def _directory(data: bytes) -> Any:
    from pmtiles.tile import deserialize_directory

    return deserialize_directory(gzip.compress(_unpacked(data), 0))  # it takes gzip alone
