"""Reading and writing pictures with GDAL, which needs no display. It is told each format, and reads no other file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from uavwatch.basemaps.source import Pixels
from uavwatch.support.arrays import Floats
from uavwatch.support.errors import UavwatchError

TILE = 256
_LARGEST_TILE = 2048
_SETTINGS = {
    "GDAL_CACHEMAX": 64 << 20,
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",  # a file beside a picture may be of a format that names a server
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO",  # it gives noise for a file that is cut short
}
_DRIVERS = {
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"GIF8": "GIF",
    b"BM": "BMP",
    **dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), "GTiff"),
}


class UnreadableImageError(UavwatchError):
    pass


def driver_of(head: bytes) -> str:
    """GDAL's name for the format that starts so, or nothing."""
    if head[:4] + head[8:12] == b"RIFFWEBP":
        return "WEBP"
    return next((driver for start, driver in _DRIVERS.items() if head.startswith(start)), "")


@contextmanager
def _gdal(name: object) -> Iterator[Any]:
    import rasterio  # slow to import

    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    try:
        with rasterio.Env(**_SETTINGS):
            yield rasterio
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, rasterio._err.CPLE_BaseError) as error:
        raise UnreadableImageError(f"{name}: is damaged or cut short: {error.__cause__ or error}") from None


@contextmanager
def open_image(path: Path, driver: str) -> Iterator[Any]:
    options = {"APPLY_ORIENTATION": "YES"} if driver == "JPEG" else {}
    with _gdal(path) as rasterio, rasterio.open(path.absolute(), driver=driver, **options) as dataset:
        if dataset.tags(ns="OVERVIEWS"):
            raise UavwatchError(f"{path}: refers to another file for its overviews; save it with them inside")
        yield dataset


def colour_bands(dataset: Any) -> list[int]:
    names = [each.name for each in dataset.colorinterp]
    if {"red", "green", "blue"} <= set(names):
        return [names.index(name) + 1 for name in ("red", "green", "blue")]
    return [1, 2, 3] if dataset.count >= 3 else [1]


def read_pixels(dataset: Any, shape: tuple[int, int], levels: Floats | None = None, **how: Any) -> Pixels:
    """`levels` are the values shown as black and as white."""
    bands, pixels = colour_bands(dataset), np.empty((*shape, 4), np.uint8)
    values = np.moveaxis(dataset.read(bands, out_shape=(len(bands), *shape), **how), 0, -1)
    alpha = dataset.read_masks(bands, out_shape=(len(bands), *shape), **how).max(axis=0)
    if dataset.colorinterp[0].name == "palette":
        palette = np.array([colour for _, colour in sorted(dataset.colormap(1).items())], np.uint8)
        pixels[:] = palette.take(values[..., 0], axis=0, mode="clip")
        alpha = np.minimum(alpha, pixels[..., 3])
    elif levels is None and values.dtype == np.uint8:
        pixels[..., :3] = values
    else:
        black, white = (0, 65535) if levels is None else levels
        alpha[np.isnan(values).any(axis=-1)] = 0
        pixels[..., :3] = np.interp(np.nan_to_num(values.real), (black, white), (0, 255))
    pixels[..., 3] = alpha
    if alpha.min() < 255:
        pixels[..., :3] = pixels[..., :3] * alpha[..., None].astype(np.uint16) // 255
    return pixels


@lru_cache(maxsize=160)
def decode_tile(data: bytes) -> Pixels | None:
    """At the usual size of a tile, and shared. None if it is no picture."""
    if (driver := driver_of(data)) not in ("PNG", "JPEG", "WEBP", "GIF"):
        return None
    try:
        with _gdal("tile") as rasterio, rasterio.MemoryFile(data) as file, file.open(driver=driver) as dataset:
            if max(dataset.shape) > _LARGEST_TILE:
                return None
            return read_pixels(dataset, (TILE, TILE), resampling=rasterio.enums.Resampling.average)
    except UnreadableImageError:
        return None


def encode_jpeg(colours: Pixels) -> bytes:
    height, width = colours.shape[:2]
    with _gdal("picture") as rasterio, rasterio.MemoryFile() as file:
        with file.open(driver="JPEG", width=width, height=height, count=3, dtype="uint8", quality=80) as dataset:
            dataset.write(np.moveaxis(colours, -1, 0))
        return bytes(file.read())
