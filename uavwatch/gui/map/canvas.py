"""Drawing in metres, for the layers of the map."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPainterPath, QPixmap, QPixmapCache, QPolygonF
from shapely.geometry.base import BaseGeometry

from uavwatch.gui.map.viewport import Viewport
from uavwatch.gui.theme import Theme, colour
from uavwatch.support.arrays import Floats, Records
from uavwatch.support.readout import METRIC, Units

_LONGEST_NAME, _LONGEST_WORD = 200, 110  # pixels: a serial number is known by its ends
_FAR = 1e6  # pixels: Qt's rasteriser overflows well beyond this


def positions(records: Records) -> Floats:
    return np.stack([records["x"], records["y"]], axis=-1)


@dataclass(frozen=True)
class Canvas:
    painter: QPainter
    view: Viewport
    theme: Theme
    units: Units = METRIC
    covered: Sequence[QRectF] = ()  # by buttons that lie over the top of the map

    @cached_property
    def ratio(self) -> float:
        return self.painter.device().devicePixelRatioF()

    @cached_property
    def font_key(self) -> str:
        return self.painter.font().toString()

    def new_picture(self, fill: QColor) -> QPixmap:
        """As large as the map."""
        picture = QPixmap(QSize(self.view.width, self.view.height) * self.ratio)
        picture.setDevicePixelRatio(self.ratio)
        picture.fill(fill)
        return picture

    @contextmanager
    def on(self, picture: QPixmap) -> Iterator[Self]:
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(self.painter.font())
            yield replace(self, painter=painter)

    @contextmanager
    def replacing(self) -> Iterator[Self]:
        """A clear sheet over the map, on which a translucent colour replaces the one before it."""
        sheet = self.new_picture(colour(self.theme.canvas, 0))
        with self.on(sheet) as layer:
            layer.painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
            yield layer
        self.painter.drawPixmap(0, 0, sheet)

    def pixel_if_shown(self, x: float, y: float) -> tuple[float, float] | None:
        at = self.view.point(x, y)
        return (at.x(), at.y()) if 0 <= at.x() <= self.view.width and 0 <= at.y() <= self.view.height else None

    def polyline(self, points: Floats) -> QPolygonF:
        polygon: QPolygonF = create_qpolygonf(len(points))
        if len(points):
            ndarray_from_qpolygonf(polygon)[:] = self.view.pixels(points).clip(-_FAR, _FAR)
        return polygon

    def polylines(self, lines: Sequence[Floats] | Floats) -> None:
        """Draw many with the present pen, for the price of converting one."""
        if len(lines):
            pixels, start = self.view.pixels(np.concatenate(lines)).clip(-_FAR, _FAR), 0
            polygon: QPolygonF = create_qpolygonf(max(max(map(len, lines)), 1))
            points = ndarray_from_qpolygonf(polygon)
            for count in filter(None, map(len, lines)):
                points[:count], points[count:] = pixels[start : start + count], pixels[start + count - 1]
                self.painter.drawPolyline(polygon)
                start += count

    def segment(self, start: Sequence[float], end: Sequence[float]) -> None:
        """Only its visible part is drawn, as dashes cost even off the map."""
        visible = shapely.clip_by_rect(shapely.linestrings([start, end]), *self.view.bounds(5))
        if not visible.is_empty:
            first, last = shapely.get_coordinates(visible)[[0, -1]].tolist()
            self.painter.drawLine(self.view.point(*first), self.view.point(*last))

    def path(self, shape: BaseGeometry | NDArray[np.object_]) -> QPainterPath:
        """The visible part of one shape or several, with no more detail than the screen can show."""
        visible = shapely.clip_by_rect(shape, *self.view.bounds(20))
        if np.max(shapely.get_num_coordinates(visible)) > 100:
            visible = shapely.simplify(visible, 0.2 / self.view.scale)
        path = QPainterPath()
        for ring in shapely.get_rings(shapely.get_parts(visible)):
            path.addPolygon(self.polyline(shapely.get_coordinates(ring)))
        return path

    def label_size(self, name: str, remark: str = "") -> tuple[int, int]:
        return _measured(self.font_key, name, remark)[1:]

    def label(self, name: str, top_left: QPointF, ink: str, fill: str | None = None, remark: str = "") -> None:
        """Text on a plate."""
        key = f"label {ink} {fill} {self.theme.canvas} {self.ratio} {self.font_key} {name}\n{remark}"
        plate = QPixmap()
        if not QPixmapCache.find(key, plate):
            QPixmapCache.insert(key, plate := self._plate(name, remark, ink, fill))
        self.painter.drawPixmap(round(top_left.x()), round(top_left.y()), plate)

    def _plate(self, name: str, remark: str, ink: str, fill: str | None) -> QPixmap:
        text, width, height = _measured(self.font_key, name, remark)
        box = QRectF(0, 0, width, height)
        plate = QPixmap((box.size() * self.ratio).toSize())
        plate.setDevicePixelRatio(self.ratio)
        plate.fill(colour(fill) if fill else colour(self.theme.canvas, 0.7))
        with QPainter(plate) as painter:
            painter.setFont(self.painter.font())
            painter.setPen(colour(ink))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        return plate


@lru_cache(maxsize=2048)
def _measured(font_key: str, name: str, remark: str) -> tuple[str, int, int]:
    """A label's text, width and height. A long name is cut short; the remark never is."""
    font = QFont()
    font.fromString(font_key)
    metrics = QFontMetrics(font)
    text = (
        metrics.elidedText(
            " ".join(name.split()), Qt.TextElideMode.ElideMiddle, _LONGEST_NAME if " " in name else _LONGEST_WORD
        )
        + remark
    )
    return text, metrics.horizontalAdvance(text) + 8, metrics.height() + 2
