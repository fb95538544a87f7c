"""Masks on the map, hatched in their sensor's colour. No layer hides them."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.theme import colour, pen
from uavwatch.site.settings import Site


def draw_masks(canvas: Canvas, site: Site) -> None:
    painter, view = canvas.painter, canvas.view
    for sensor, mask in site.masks:
        ink, path = canvas.theme.series_colour([*site.sensors].index(sensor) + 2), canvas.path(mask.geometry)
        painter.setPen(pen(ink, dashed=True))
        painter.setBrush(QBrush(colour(ink, 0.35), Qt.BrushStyle.BDiagPattern))
        painter.drawPath(path)
        if (box := path.boundingRect()).intersects(QRectF(0, 0, view.width, view.height)):
            remark = f" (mask for {sensor[:24]})"
            size = canvas.label_box(mask.name, remark)[1]
            corner = QPointF(box.center().x() - size.width() / 2, box.top() - size.height() - 1)
            canvas.label(mask.name, corner, ink, remark=remark)
