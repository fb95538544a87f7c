"""Masks on the map, hatched in their sensor's colour. No layer hides them."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.labels import ABOVE, Label
from uavwatch.gui.theme import colour, pen
from uavwatch.site.settings import Site


def draw_masks(canvas: Canvas, site: Site) -> list[Label]:
    painter, view, labels = canvas.painter, canvas.view, []
    for sensor, mask in site.masks:
        ink, path = canvas.theme.sensor_colour([*site.sensors].index(sensor)), canvas.path(mask.geometry)
        painter.setPen(pen(ink, dashed=True))
        painter.setBrush(QBrush(colour(ink, 0.35), Qt.BrushStyle.BDiagPattern))
        painter.drawPath(path)
        if (box := path.boundingRect()).intersects(QRectF(0, 0, view.width, view.height)):
            at, remark = (box.center().x(), box.top()), f" (mask for {sensor[:24]})"
            labels.append(Label(("mask", sensor, mask.name), mask.name, remark, at, ABOVE, ink, still=True))
    return labels
