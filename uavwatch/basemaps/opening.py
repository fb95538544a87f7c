"""Opening a site's base map. A file is known by what it holds, whatever its name."""

import math
import re
from pathlib import Path

from uavwatch.basemaps.images import driver_of
from uavwatch.basemaps.rasters import NotPlacedError, geotiff_middle, is_georeferenced, open_geotiff, open_placed
from uavwatch.basemaps.source import Source
from uavwatch.basemaps.tile_files import MBTiles, PMTiles
from uavwatch.site.background import Background
from uavwatch.site.frame import Origin
from uavwatch.support.errors import UavwatchError
from uavwatch.support.home import expand_home

_HEAD = 1024
_LONGEST_ATTRIBUTION = 300
_VECTOR_FILES = {
    rb"^\x00\x00\x27\x0a": "a shapefile",
    rb"^.{4,8}OSMHeader|<osm[ >]": "OpenStreetMap's raw data",
    rb"^fgb\x03": "FlatGeobuf",
    rb"^mapsforge": "a Mapsforge map",
    rb"<kml[ >]": "KML",
    rb'"Feature(Collection)?"': "GeoJSON",
}


class NoOriginError(UavwatchError):
    """A map that places itself, in a site that is nowhere."""


def open_source(settings: Background, origin: Origin | None) -> Source:
    """It may be slow, and raise a `UavwatchError`. A tile server's source starts with downloads not allowed."""
    if settings.file:
        source = _open_file(expand_home(settings.file), settings, origin)
    else:
        from uavwatch.basemaps.server import ServerTiles

        source = ServerTiles(settings, _required(origin, "A tile server's map"))
    source.attribution = settings.attribution or source.attribution[:_LONGEST_ATTRIBUTION]
    return source


def _open_file(path: Path, settings: Background, origin: Origin | None) -> Source:
    try:
        if path.exists() and not path.is_file():
            raise UavwatchError(f"{path}: is not a file")
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except (OSError, ValueError) as error:
        raise UavwatchError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    driver = driver_of(head)
    if driver and settings.pixels:
        return open_placed(path, driver, settings)
    if head.startswith(b"SQLite format 3\0"):
        return MBTiles(path, _required(origin, f"{path}:"))
    if head.startswith(b"PM"):
        return PMTiles(path, _required(origin, f"{path}:"))
    if driver == "GTiff" and is_georeferenced(path):
        return open_geotiff(path, _required(origin, f"{path}:"))
    if driver:
        raise NotPlacedError(f"{path}: does not say where it lies; place it by two points")
    for pattern, kind in _VECTOR_FILES.items():
        if re.search(pattern, head, re.DOTALL):
            raise UavwatchError(f"{path}: is {kind}, which holds vector shapes; a base map must be made of pictures")
    raise NotPlacedError(f"{path}: is not MBTiles, PMTiles, GeoTIFF or a PNG, JPEG, WebP or BMP picture")


def middle_of(path: Path) -> Origin:
    """Of a file that places itself, for a site that has no origin yet."""
    source = _open_file(path, Background(file=str(path)), Origin(lat=0, lon=0))
    lat, lon = source.middle() if isinstance(source, MBTiles | PMTiles) else geotiff_middle(path)
    if not (abs(lat) <= 90 and math.isfinite(lon)):
        raise UavwatchError(f"{path}: does not lie on the Earth")
    return Origin(lat=round(lat, 6), lon=round(math.remainder(lon, 360), 6))


def _required(origin: Origin | None, subject: str) -> Origin:
    if origin is None:
        raise NoOriginError(f"{subject} needs the site's origin; give one in Settings")
    return origin
