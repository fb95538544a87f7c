"""Offline backgrounds: raster MBTiles, and a picture placed by two points. Nothing here uses a network."""

import math
import sqlite3
from contextlib import closing
from itertools import product
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QImage, QImageReader, QPainter, QTransform

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.theme import colour
from uavwatch.site.background import Background
from uavwatch.site.frame import Origin
from uavwatch.support.errors import UavwatchError

_TILE = 256
_CELL = 160  # pixels over which the two projections differ only by an affine map
_MOST_TILES = 150
_MOST_CACHED = 300
_EQUATOR = 40_075_016.7


class Picture:
    def __init__(self, path: Path, settings: Background) -> None:
        assert settings.pixels
        assert settings.places
        self._image = read_picture(path)
        # As complex numbers with y turned up, the map is a product and a sum.
        (first, second), (here, there) = (
            [complex(x, sign * y) for x, y in pair] for sign, pair in ((-1, settings.pixels), (1, settings.places))
        )
        self._factor = (there - here) / (second - first)
        self._corner = here - self._factor * first

    def bounds(self) -> tuple[float, ...]:
        width, height = self._image.width(), self._image.height()
        corners = self._corner + self._factor * np.array([0, width, -1j * height, width - 1j * height])
        return corners.real.min(), corners.imag.min(), corners.real.max(), corners.imag.max()

    def draw(self, canvas: Canvas) -> None:
        turn, corner = self._factor * canvas.view.scale, canvas.view.point(self._corner.real, self._corner.imag)
        _paint(canvas, self._image, QTransform(turn.real, -turn.imag, turn.imag, turn.real, corner.x(), corner.y()))


class Tiles:
    def __init__(self, path: Path, origin: Origin | None) -> None:
        if origin is None:
            raise UavwatchError(f"{path}: map tiles need the site's origin; give one in Settings")
        self._path, self._origin = path, origin
        self._cache: dict[tuple[int, int, int], QImage] = {}
        try:
            zooms = self._query("SELECT MIN(zoom_level), MAX(zoom_level), tile_data FROM tiles")
            self._zooms = max(int(zooms[0][0]), 0), min(int(zooms[0][1]), 24)
        except (sqlite3.Error, TypeError, ValueError) as error:
            raise UavwatchError(f"{path}: cannot be read as MBTiles with any tile: {error}") from None
        if _decode(zooms[0][2]).isNull():
            raise UavwatchError(f"{path}: holds vector tiles; only raster tiles, such as PNG or JPEG, can be shown")

    def bounds(self) -> None:
        """Tiles may cover the world, so they are not fitted to."""

    def draw(self, canvas: Canvas) -> None:
        view = canvas.view
        columns, rows = (np.arange(0, size + _CELL, _CELL) for size in (view.width, view.height))
        metres = np.array([[view.metres(QPointF(x, y)) for y in rows.tolist()] for x in columns.tolist()])
        if np.hypot(*metres.T).max() > _EQUATOR / 4:
            return
        lat, lon = self._origin.to_geographic(metres[..., 0], metres[..., 1])
        lon = (lon - self._origin.lon + 180) % 360 - 180 + self._origin.lon  # continuous across the antimeridian
        world = np.stack(
            [(lon + 180) / 360, (1 - np.arcsinh(np.tan(np.radians(lat.clip(-85, 85)))) / np.pi) / 2], axis=-1
        )
        wanted = math.log2(view.scale * _EQUATOR * max(math.cos(math.radians(self._origin.lat)), 0.05) / _TILE)
        zoom = min(max(round(wanted), self._zooms[0]), self._zooms[1])
        low, high = (np.floor(extreme(world, axis=(0, 1)) * 2**zoom).astype(int) for extreme in (np.min, np.max))
        if np.prod(high - low + 1) > _MOST_TILES:
            return
        mosaic, pixels = self._mosaic(zoom, low.tolist(), high.tolist()), (world * 2**zoom - low) * _TILE
        for i, j in product(range(len(columns) - 1), range(len(rows) - 1)):
            across, down = (pixels[i + 1, j] - pixels[i, j]) / _CELL, (pixels[i, j + 1] - pixels[i, j]) / _CELL
            to_mosaic = QTransform(*across, *down, *(pixels[i, j] - across * columns[i] - down * rows[j]))
            _paint(canvas, mosaic, to_mosaic.inverted()[0], QRect(int(columns[i]), int(rows[j]), _CELL, _CELL))

    def _mosaic(self, zoom: int, low: list[int], high: list[int]) -> QImage:
        mosaic = QImage(
            (high[0] - low[0] + 1) * _TILE, (high[1] - low[1] + 1) * _TILE, QImage.Format.Format_ARGB32_Premultiplied
        )
        mosaic.fill(0)
        with QPainter(mosaic) as painter:
            for x, y in product(range(low[0], high[0] + 1), range(low[1], high[1] + 1)):
                for up in range(zoom - self._zooms[0] + 1):  # a missing tile is cut from a coarser one
                    if not (tile := self._tile(zoom - up, (x % 2**zoom) >> up, y >> up)).isNull():
                        side = tile.width() / 2**up
                        place = QRectF((x - low[0]) * _TILE, (y - low[1]) * _TILE, _TILE, _TILE)
                        painter.drawImage(place, tile, QRectF(x % 2**up * side, y % 2**up * side, side, side))
                        break
        return mosaic

    def _tile(self, zoom: int, x: int, y: int) -> QImage:
        if (zoom, x, y) not in self._cache:
            if len(self._cache) > _MOST_CACHED:
                del self._cache[next(iter(self._cache))]
            try:  # MBTiles counts rows from the south
                found = self._query(
                    "SELECT tile_data FROM tiles WHERE zoom_level=? AND tile_column=? AND tile_row=?",
                    zoom,
                    x,
                    2**zoom - 1 - y,
                )
            except sqlite3.Error:
                found = []
            self._cache[zoom, x, y] = _decode(found[0][0] if found else None)
        return self._cache[zoom, x, y]

    def _query(self, statement: str, *values: int) -> list[tuple[int, ...]]:
        with closing(sqlite3.connect(f"{self._path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            return database.execute(statement, values).fetchmany(1)


def _decode(data: object) -> QImage:
    return QImage.fromData(data) if isinstance(data, bytes) else QImage()


def _paint(canvas: Canvas, image: QImage, transform: QTransform, clip: QRect | None = None) -> None:
    painter = canvas.painter
    painter.save()
    if clip:
        painter.setClipRect(clip)
    painter.setOpacity(0.3 if colour(canvas.theme.canvas).lightness() < 128 else 0.55)  # so that zones stand out
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.setTransform(transform)
    painter.drawImage(0, 0, image)
    painter.restore()


def read_picture(path: Path) -> QImage:
    reader = QImageReader(str(path))
    reader.setAutoTransform(True)
    if (image := reader.read()).isNull():
        raise UavwatchError(f"{path}: cannot be read as a picture: {reader.errorString().lower()}")
    return image


def load_background(settings: Background, origin: Origin | None, site_path: Path | None) -> Picture | Tiles:
    path = (site_path.parent if site_path else Path()) / settings.file
    return Picture(path, settings) if settings.pixels else Tiles(path, origin)
