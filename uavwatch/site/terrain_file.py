"""Reading the part of a GeoTIFF or an SRTM tile that lies about a site's origin."""

import math
import re
import stat
import warnings
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from uavwatch.airspace.ground import NODES, REACH, SPACING, Grid, Ground, empty_grid, heights_of, lattice
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Floats
from uavwatch.support.errors import SiteError
from uavwatch.support.home import expand_home
from uavwatch.support.units import FOOT

_TIFF_MARKS = b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"
_TILE_NAME = re.compile(r"[NS]\d\d[EW]\d\d\d.*\.hgt", re.IGNORECASE)
# No file beside the named one is opened: it could point GDAL anywhere.
_GDAL = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_CACHEMAX": 64 << 20,
    "GTIFF_REPORT_COMPD_CS": "YES",
}
_UNITS = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), FOOT),
    **dict.fromkeys(("us survey foot", "us survey feet", "us-ft", "ftus", "foot_us"), 1200 / 3937),
    **dict.fromkeys(("dm", "decimetre", "decimeter"), 0.1),
    **dict.fromkeys(("cm", "centimetre", "centimeter"), 0.01),
    **dict.fromkeys(("mm", "millimetre", "millimeter"), 0.001),
}
_LOWEST, _HIGHEST = -500.0, 9000.0  # m: anything else is a mark for no data that the file does not declare
_MOST_ACROSS = 4096  # pixels that are kept as they are
_FINE, _BLOCK, _MOST_FINE_ACROSS = 2.5, 4, 10_240  # finer pixels than that many metres are pooled, to reach farther
_ROWS_AT_ONCE = 256
_MOST_IN_A_STRIP = 64 << 20  # pixels, all of which are unpacked to read any


class _Window(NamedTuple):
    """The pixels to read, and the side of the blocks into which they are pooled."""

    left: int
    top: int
    right: int
    bottom: int
    block: int


def read_ground(file: str, origin: Origin) -> Ground:
    """Raises a `SiteError` that names the file and the cause."""
    try:
        path = expand_home(file).absolute()
        if not stat.S_ISREG((status := path.stat()).st_mode):
            raise SiteError("is not a file")
        place = Origin(lat=origin.lat, lon=origin.lon, geoid=origin.geoid)
        return _read(file, path, (status.st_mtime_ns, status.st_size, status.st_ino), place)
    except (OSError, RuntimeError) as error:
        raise SiteError(f"{file}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    except SiteError as error:
        raise SiteError(f"{file}: {error}") from None


@lru_cache(maxsize=2)
def _read(file: str, path: Path, _version: tuple[int, ...], origin: Origin) -> Ground:
    import rasterio  # slow to import, and only a site with terrain needs it

    name, driver = _source(path)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(**_GDAL),
            rasterio.open(name, driver=driver) as data,
        ):
            return _ground_of(file, data, origin)
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        if driver == "SRTMHGT":
            raise SiteError("is damaged, or not of the size of an SRTM tile") from None
        raise SiteError(f"is damaged or cut short: {error.__cause__ or error}") from None


def _source(path: Path) -> tuple[str, str]:
    """The name that GDAL knows it by, and the one driver that may open it."""
    with path.open("rb") as opened:
        mark = opened.read(4)
    if mark in _TIFF_MARKS:
        return str(path), "GTiff"
    name, source = path.name, str(path)
    if mark == b"PK\3\4":
        try:
            with zipfile.ZipFile(path) as archive:
                names = [each for each in archive.namelist() if re.search(r"(^|/)[^./][^/]*\.hgt$", each.lower())]
        except zipfile.BadZipFile, ValueError:
            raise SiteError("is a damaged zip file") from None
        if len(names) != 1:
            raise SiteError(f"must hold one .hgt tile, not {len(names)}; unpack it, and name the file to use")
        name, source = names[0].rpartition("/")[2], f"/vsizip/{{{path}}}/{names[0]}"
    if not name.lower().endswith(".hgt"):
        raise SiteError("is neither a GeoTIFF nor an SRTM .hgt tile")
    if not _TILE_NAME.fullmatch(name):
        raise SiteError("an SRTM tile is placed by its name, so it must keep one such as N47E008.hgt")
    return source, "SRTMHGT"


def _ground_of(file: str, data: Any, origin: Origin) -> Ground:
    from pyproj import CRS

    if data.count > 2:
        raise SiteError(f"has {data.count} bands, as a picture does; terrain has one band of heights")
    if not data.crs or data.transform.is_identity or data.transform.is_degenerate:
        raise SiteError("does not say where it lies; export it as a GeoTIFF with its coordinate system")
    if math.prod(data.block_shapes[0]) > _MOST_IN_A_STRIP:
        raise SiteError("is stored in one piece that is too large to read; export it as a tiled GeoTIFF")
    system = CRS.from_wkt(data.crs.to_wkt(version="WKT2_2019"))
    columns, rows = _pixels_at_lattice(data, system, origin)
    middle = NODES // 2
    per_metre = np.array([np.gradient(each)[axis][middle, middle] for each in (columns, rows) for axis in (1, 0)])
    pixel = SPACING / math.sqrt(abs(np.linalg.det(per_metre.reshape(2, 2))))
    window = _window_of(data, columns, rows, pixel)
    # A kept pixel's height is that of its centre. Pooled heights stand at the corners of the blocks.
    shift, extra = (0.5, 0) if window.block == 1 else (0.0, 1)
    size = [
        -((first - stop) // window.block) + extra
        for first, stop in ((window.top, window.bottom), (window.left, window.right))
    ]
    places = (columns - window.left) / window.block - shift, (rows - window.top) / window.block - shift
    heights = heights_of(grid := empty_grid(*places, (size[0], size[1], 1 + extra)))
    _fill(heights, data, window, _to_metres(data, system, origin))
    if (voids := np.count_nonzero(np.isnan(heights)) / heights.size) == 1:
        raise SiteError(f"has no heights between {_LOWEST:g} and {_HIGHEST:g} m about the site's origin")
    lowest, highest = (float(each.reduce(heights, axis=None)) for each in (np.fmin, np.fmax))
    bounds = _bounds_of(data, system, origin, window)
    return Ground(file, grid, lowest, highest, bounds, pixel, voids, zlib.crc32(heights.data))


def _transformer(system: Any) -> Any:
    """From longitude and latitude to the file's coordinates."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs("EPSG:4326", system.to_2d(), always_xy=True)
    except ProjError:
        raise SiteError(f"its coordinate system, {system.name}, cannot be related to latitude and longitude") from None


def _pixels_at_lattice(data: Any, system: Any, origin: Origin) -> tuple[Floats, Floats]:
    """Columns and rows, counted from the file's corner."""
    x, y = _transformer(system).transform(*origin.to_geographic(*lattice())[::-1])
    if system.is_geographic:  # the file may run from 0° to 360°, or over the date line
        centre = (data.bounds.left + data.bounds.right) / 2
        here = centre + (x[NODES // 2, NODES // 2] - centre + 180) % 360 - 180
        x = here + (x - here + 180) % 360 - 180
    x, y, inverse = np.where(np.isfinite(x), x, np.nan), np.where(np.isfinite(y), y, np.nan), ~data.transform
    return inverse.a * x + inverse.b * y + inverse.c, inverse.d * x + inverse.e * y + inverse.f


def _window_of(data: Any, columns: Floats, rows: Floats, pixel: float) -> _Window:
    def span(places: Floats, size: int, most: float) -> tuple[int, int]:
        """Where the file's edge cuts one side short, the other reaches farther."""
        first, stop = max(np.nanmin(places) - 1, 0), min(np.nanmax(places) + 2, size)
        first = max(first, min(places[NODES // 2, NODES // 2] - most / 2, stop - most))
        return int(first), int(min(stop, int(first) + most))

    if math.isfinite(pixel):
        whole = span(columns, data.width, 1e9), span(rows, data.height, 1e9)
        is_pooled = pixel < _FINE and max(stop - first for first, stop in whole) > _MOST_ACROSS
        most = _MOST_FINE_ACROSS if is_pooled else _MOST_ACROSS
        (left, right), (top, bottom) = span(columns, data.width, most), span(rows, data.height, most)
        if right - left > 1 and bottom - top > 1:
            return _Window(left, top, right, bottom, _BLOCK if is_pooled else 1)
    raise SiteError(f"covers no ground within {REACH / 1000:g} km of the site's origin; check the file and the origin")


def _to_metres(data: Any, system: Any, origin: Origin) -> tuple[float, float]:
    """The factor and the term that turn a stored value into metres above sea level."""
    vertical, stated = system.axis_info[2:], (data.units[0] or "").strip().lower()
    if stated and stated not in _UNITS and not vertical:
        raise SiteError(f"its heights are in {stated!r}; export it in metres")
    unit = _UNITS.get(stated) or (vertical[0].unit_conversion_factor if vertical else 1.0)
    is_above_ellipsoid = bool(vertical) and "ellipsoid" in vertical[0].name.lower()
    return unit * data.scales[0], unit * data.offsets[0] - (origin.geoid_height if is_above_ellipsoid else 0.0)


def _fill(heights: Grid, data: Any, window: _Window, to_metres: tuple[float, float]) -> None:
    left, top, right, bottom, block = window
    if block > 1:
        heights[:] = np.inf, -np.inf
    for first in range(top, bottom, _ROWS_AT_ONCE):
        part = ((first, min(first + _ROWS_AT_ONCE, bottom)), (left, right))
        values = data.read(1, window=part, out_dtype="float32") * np.float32(to_metres[0]) + np.float32(to_metres[1])
        values[(data.read_masks(1, window=part) == 0) | (values < _LOWEST) | (values > _HIGHEST)] = np.nan
        if block == 1:
            heights[first - top : first - top + len(values), :, 0] = values
        else:
            _pool(heights[(first - top) // block :], values, block)


def _pool(corners: Grid, values: Grid, block: int) -> None:
    """Each corner takes the extremes of the four blocks about it, so that no roof or ditch is lost between corners."""
    values = np.pad(values, [(0, -size % block) for size in values.shape], "edge")
    for layer, extreme in enumerate((np.minimum, np.maximum)):
        rows = extreme.reduce([values[at::block] for at in range(block)])
        pooled = extreme.reduce([rows[:, at::block] for at in range(block)])
        for down, across in ((0, 0), (0, 1), (1, 0), (1, 1)):
            met = corners[down : down + pooled.shape[0], across : across + pooled.shape[1], layer]
            extreme(met, pooled, out=met)


def _bounds_of(data: Any, system: Any, origin: Origin, window: _Window) -> tuple[float, float, float, float]:
    columns, rows = np.meshgrid([window.left, window.right], [window.top, window.bottom])
    place = data.transform
    corners = place.a * columns + place.b * rows + place.c, place.d * columns + place.e * rows + place.f
    x, y = origin.to_local(*_transformer(system).transform(*corners, direction="INVERSE")[::-1])
    west, south, east, north = np.clip([x.min(), y.min(), x.max(), y.max()], -REACH, REACH).tolist()
    return west, south, east, north
