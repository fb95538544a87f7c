"""One picture as a base map: a GeoTIFF, or one placed by two points. Only the part and detail in view are read."""

import math
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from uavwatch.basemaps.images import colour_bands, open_image, read_pixels
from uavwatch.basemaps.source import NOT_COVERED, Checkpoint, Patch, Rendering, Source
from uavwatch.basemaps.warping import Projection, geographic, locate, sample, spacing
from uavwatch.site.background import Background
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Floats
from uavwatch.support.errors import UavwatchError

_MOST_PIXELS = 8e6  # held at once
_STRIP_PIXELS = 2e7  # of the file, read between two checkpoints
_MOST_AVERAGED = 4  # pixels across. Beyond it, a file with no overviews is only sampled
_PROBE = 64  # pixels across each of the pieces that set the contrast


class NotPlacedError(UavwatchError):
    """A picture that does not say where it lies."""


class Raster(Source):
    def __init__(self, path: Path, driver: str, to_pixels: Projection) -> None:
        self._path, self._driver, self._to_pixels = path, driver, to_pixels
        with open_image(path, driver) as dataset:
            self.attribution, self._levels = dataset.tags().get("TIFFTAG_COPYRIGHT", ""), _levels(dataset)

    def render(self, patch: Patch, checkpoint: Checkpoint = lambda: None) -> Rendering:
        from rasterio.enums import Resampling

        columns, rows = places = locate(patch, self._to_pixels)
        with open_image(self._path, self._driver) as dataset:
            inside = (columns >= 0) & (columns < dataset.width) & (rows >= 0) & (rows < dataset.height)
            if not inside.any():
                return Rendering(None, NOT_COVERED)
            (left, right), (top, bottom) = (
                (max(int(each[inside].min()) - 1, 0), min(int(each[inside].max()) + 2, size))
                for each, size in ((columns, dataset.width), (rows, dataset.height))
            )
            width, height = right - left, bottom - top
            step = max(1.0, np.nan_to_num(spacing(places)), math.sqrt(width * height / _MOST_PIXELS))
            image = np.zeros((math.ceil(height / step), math.ceil(width / step), 4), np.uint8)
            cheap = step <= _MOST_AVERAGED or bool(dataset.overviews(1))
            resampling = Resampling.average if cheap else Resampling.nearest
            tall, at_once = height / len(image), max(int(_STRIP_PIXELS / width / step), 1)
            for first in range(0, len(image), at_once):
                checkpoint()
                strip = image[first : first + at_once]
                window = (top + first * tall, min(top + (first + len(strip)) * tall, bottom)), (left, right)
                strip[:] = read_pixels(dataset, strip.shape[:2], self._levels, window=window, resampling=resampling)
        pixels = sample(image, (columns - left) * (image.shape[1] / width), (rows - top) / tall)
        return Rendering(pixels) if pixels.any() else Rendering(None, NOT_COVERED)


def _levels(dataset: Any) -> Floats | None:
    """Black and white, for a picture whose values are not from 0 to 255."""
    if dataset.dtypes[0] == "uint8" or dataset.colorinterp[0].name == "palette":
        return None
    starts = (np.linspace(0, max(size - _PROBE, 0), 7).astype(int).tolist() for size in dataset.shape)
    pieces = (
        dataset.read(colour_bands(dataset), window=((top, top + _PROBE), (left, left + _PROBE)), masked=True)
        for top, left in product(*starts)
    )
    values = np.concatenate([piece.compressed().real for piece in pieces]).astype(float)
    if not len(values := values[np.isfinite(values)]):
        return None
    black, white = np.percentile(values, (1, 99))
    return np.array([black, white if white > black else black + 1])


def is_georeferenced(path: Path) -> bool:
    with open_image(path, "GTiff") as dataset:
        crs = dataset.crs
        return bool(crs and (crs.is_geographic or crs.is_projected) and not dataset.transform.is_identity)


def geotiff_middle(path: Path) -> tuple[float, float]:
    with open_image(path, "GTiff") as dataset:
        lon, lat = dataset.lnglat()
    return lat, lon


def open_geotiff(path: Path, origin: Origin) -> Raster:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    with open_image(path, "GTiff") as dataset:
        if dataset.transform.is_degenerate:
            raise NotPlacedError(f"{path}: gives its pixels no size")
        system, in_degrees = dataset.crs.to_wkt(version="WKT2_2019"), dataset.crs.is_geographic
        west, (a, b, c, d, e, f) = min(dataset.bounds[::2]), tuple(~dataset.transform)[:6]
    try:
        transformer = Transformer.from_crs("EPSG:4326", system, always_xy=True)
    except ProjError:
        raise NotPlacedError(f"{path}: its coordinate system cannot be related to latitude and longitude") from None

    def to_pixels(lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        x, y = (np.where(np.isfinite(each), each, np.nan) for each in transformer.transform(lon, lat))
        if in_degrees:  # its longitudes may run past 180
            x = (x - west) % 360 + west
        return a * x + b * y + c, d * x + e * y + f

    return Raster(path, "GTiff", geographic(origin, to_pixels))


def placement(settings: Background) -> tuple[complex, complex]:
    """With places as x + iy, a picture's pixel lies at `corner + factor * (column - i row)`. Returns those two."""
    assert settings.pixels
    assert settings.places
    (first, second), (here, there) = (
        [complex(x, sign * y) for x, y in pair] for sign, pair in ((-1, settings.pixels), (1, settings.places))
    )
    factor = (there - here) / (second - first)
    return here - factor * first, factor


def open_placed(path: Path, driver: str, settings: Background) -> Raster:
    corner, factor = placement(settings)

    def to_pixels(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        pixel = (x + 1j * y - corner) / factor
        return pixel.real, -pixel.imag

    return Raster(path, driver, to_pixels)
