"""Sensors on the map: where each stands, what it covers, and its bearings."""

import math

import numpy as np
import shapely
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPen

from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.labels import BESIDE, Label
from uavwatch.gui.theme import colour, pen
from uavwatch.site.sensors import Sensor
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Records

_MOST_BEARINGS = 40


def placed_sensors(site: Site) -> list[tuple[int, str, Sensor]]:
    """Those that stand somewhere, with their place in the site's list."""
    return [
        (index, name, sensor)
        for index, (name, sensor) in enumerate(site.sensors.items())
        if sensor.kind != "position" or any(sensor.offset) or sensor.coverage.range
    ]


def _beyond_the_view(canvas: Canvas, x: float, y: float) -> float:
    view = canvas.view
    return math.hypot(view.x - x, view.y - y) + math.hypot(view.width, view.height) / view.scale


def draw_sensors(canvas: Canvas, site: Site) -> list[Label]:
    painter, labels = canvas.painter, []
    for index, name, sensor in placed_sensors(site):
        ink, (x, y, _), coverage = canvas.theme.sensor_colour(index), sensor.place, sensor.coverage
        if coverage.range or coverage.field_of_view:
            width, reach = coverage.field_of_view or math.tau, coverage.range or _beyond_the_view(canvas, x, y)
            angles = math.pi / 2 + sensor.rotation + np.linspace(-width / 2, width / 2, 180)
            rim = np.column_stack([x + reach * np.cos(angles), y + reach * np.sin(angles)])
            painter.setPen(pen(ink, opacity=0.3))
            painter.setBrush(colour(ink, 0.025))
            painter.drawPath(canvas.path(shapely.Polygon(rim[:-1] if width > 6.28 else [(x, y), *rim])))
        if at := canvas.pixel_if_shown(x, y):
            painter.fillRect(QRectF(at[0] - 4, at[1] - 4, 8, 8), colour(ink))
            labels.append(Label(("sensor", name), name, "", at, BESIDE, ink, still=True))
    return labels


def draw_bearings(canvas: Canvas, fixes: Records, line: QPen) -> None:
    canvas.painter.setPen(line)
    for x, y, cos, sin in fixes[["sx", "sy", "cos", "sin"]][:_MOST_BEARINGS].tolist():
        reach = _beyond_the_view(canvas, x, y)
        canvas.segment((x, y), (x + reach * cos, y + reach * sin))
