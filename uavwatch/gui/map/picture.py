"""A picture placed by two points, such as a floor plan."""

from pathlib import Path

import numpy as np
from PySide6.QtGui import QImage, QImageReader, QPainter, QTransform

from uavwatch.basemaps.dimming import SATURATION, opacity_on
from uavwatch.basemaps.rasters import placement
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.theme import colour
from uavwatch.site.background import Background
from uavwatch.support.errors import UavwatchError
from uavwatch.support.home import expand_home


class Picture:
    """`corner` and `factor` are as `placement` gives them."""

    def __init__(self, image: QImage, corner: complex, factor: complex) -> None:
        self._image, self._corner, self._factor = image, corner, factor
        small = image.scaled(48, 48).convertToFormat(QImage.Format.Format_RGBA8888_Premultiplied)
        self._thumbnail = np.frombuffer(bytes(small.constBits()), np.uint8).reshape(48, 48, 4)

    def bounds(self) -> tuple[float, ...]:
        width, height = self._image.width(), self._image.height()
        corners = self._corner + self._factor * np.array([0, width, -1j * height, width - 1j * height])
        return corners.real.min(), corners.imag.min(), corners.real.max(), corners.imag.max()

    def draw(self, canvas: Canvas) -> None:
        turn, corner = self._factor * canvas.view.scale, canvas.view.point(self._corner.real, self._corner.imag)
        painter = canvas.painter
        painter.save()
        painter.setOpacity(opacity_on(colour(canvas.theme.canvas).lightness(), self._thumbnail))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setTransform(QTransform(turn.real, -turn.imag, turn.imag, turn.real, corner.x(), corner.y()))
        painter.drawImage(0, 0, self._image)
        painter.restore()


def read_picture(path: Path) -> QImage:
    reader = QImageReader(str(path))
    reader.setAutoTransform(True)
    if (image := reader.read()).isNull():
        raise UavwatchError(f"{path}: cannot be read as a picture: {reader.errorString().lower()}")
    return image


def open_picture(settings: Background) -> Picture:
    image = read_picture(expand_home(str(settings.file)))
    image.convertTo(QImage.Format.Format_ARGB32_Premultiplied)
    grey = image.convertToFormat(QImage.Format.Format_Grayscale8)
    with QPainter(image) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceAtop)
        painter.setOpacity(1 - SATURATION)
        painter.drawImage(0, 0, grey)
    return Picture(image, *placement(settings))
