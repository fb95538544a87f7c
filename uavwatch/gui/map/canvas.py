"""Drawing in metres, for the layers of the map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPixmap, QPixmapCache, QPolygonF
from shapely.geometry.base import BaseGeometry

from uavwatch.gui.map.viewport import Viewport
from uavwatch.gui.theme import Theme, colour
from uavwatch.support.arrays import Floats, Records

_FAR = 1e6  # pixels: Qt's rasteriser overflows well beyond this


def positions(records: Records) -> Floats:
    return np.stack([records["x"], records["y"]], axis=-1)


@dataclass(frozen=True)
class Canvas:
    painter: QPainter
    view: Viewport
    theme: Theme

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

    def path(self, shape: BaseGeometry | NDArray[np.object_]) -> QPainterPath:
        """The visible part of one shape or several, with no more detail than the screen can show."""
        visible = shapely.clip_by_rect(shape, *self.view.bounds(20))
        if np.max(shapely.get_num_coordinates(visible)) > 100:
            visible = shapely.simplify(visible, 0.2 / self.view.scale)
        path = QPainterPath()
        for ring in shapely.get_rings(shapely.get_parts(visible)):
            path.addPolygon(self.polyline(shapely.get_coordinates(ring)))
        return path

    def label_box(self, name: str, remark: str = "") -> tuple[str, QRectF]:
        """A long name is cut short; the remark never is."""
        metrics = self.painter.fontMetrics()
        text = metrics.elidedText(" ".join(name.split()), Qt.TextElideMode.ElideMiddle, 200) + remark
        return text, QRectF(0, 0, metrics.horizontalAdvance(text) + 8, metrics.height() + 2)

    def label(self, name: str, top_left: QPointF, ink: str, fill: str | None = None, remark: str = "") -> None:
        """Text on a plate, kept within the map."""
        ratio = self.painter.device().devicePixelRatioF()
        key = f"label {ink} {fill} {self.theme.canvas} {ratio} {self.painter.font().key()} {name}\n{remark}"
        plate = QPixmap()
        if not QPixmapCache.find(key, plate):
            QPixmapCache.insert(key, plate := self._plate(name, remark, ink, fill, ratio))
        left = max(min(top_left.x(), self.view.width - plate.width() / ratio), 0)
        top = max(min(top_left.y(), self.view.height - plate.height() / ratio), 0)
        self.painter.drawPixmap(round(left), round(top), plate)

    def _plate(self, name: str, remark: str, ink: str, fill: str | None, ratio: float) -> QPixmap:
        text, box = self.label_box(name, remark)
        plate = QPixmap((box.size() * ratio).toSize())
        plate.setDevicePixelRatio(ratio)
        plate.fill(colour(fill) if fill else colour(self.theme.canvas, 0.7))
        with QPainter(plate) as painter:
            painter.setFont(self.painter.font())
            painter.setPen(colour(ink))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        return plate
