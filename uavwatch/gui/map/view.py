"""The map widget: pan, zoom, fit, follow, and pick a drone."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from uavwatch.gui.map.background import Picture, Tiles
from uavwatch.gui.map.canvas import Canvas, positions
from uavwatch.gui.map.furniture import draw_coordinates, draw_grid, draw_legend, draw_scale_bar
from uavwatch.gui.map.masks import draw_masks
from uavwatch.gui.map.scene import LAYERS, OFF_AT_FIRST, draw_traffic
from uavwatch.gui.map.sensors import draw_sensors, placed_sensors
from uavwatch.gui.map.viewport import Bounds, Viewport
from uavwatch.gui.map.zones import ZoneLayer
from uavwatch.gui.theme import Theme, colour
from uavwatch.intake.kinds import Kind
from uavwatch.logs.log import Log
from uavwatch.runtime.frame import Frame
from uavwatch.support.arrays import Floats
from uavwatch.support.readout import METRIC

_PICK_PIXELS = 20
_DRAG_PIXELS = 4


class MapView(QWidget):
    picked = Signal(object)  # a track's name, or None
    following_changed = Signal(bool)

    def __init__(self, frame: Frame, theme: Theme) -> None:
        super().__init__()
        self.viewport = Viewport()
        self.layers = set(LAYERS) - OFF_AT_FIRST
        self.units = METRIC
        self.theme = theme
        self._frame, self.zones = frame, ZoneLayer(frame.site)
        self.overlays: list[Callable[[Canvas], None]] = []
        self.background: Picture | Tiles | None = None
        self._pointer: QPointF | None = None
        self._selected: int | None = None
        self._flown: Bounds | None = None
        self._fitted, self._following = True, False
        self._pressed_at: QPointF | None = None
        self._dragging = False
        self._backdrop: tuple[object, QPixmap] = None, QPixmap()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(360, 200)

    def sizeHint(self) -> QSize:
        return QSize(1000, 600)

    def show_frame(self, frame: Frame, selected: int | None) -> None:
        if frame.site is not self.zones.site:
            self.zones = ZoneLayer(frame.site)
        self._frame, self._selected = frame, selected
        if self._fitted and frame.mode == "live" and self._loses_a_drone():
            self._grow()
        if self._following and frame.snapshot and selected is not None:
            track = frame.snapshot.tracks[selected]
            self.viewport = replace(self.viewport, x=float(track["x"]), y=float(track["y"]))
        self.update()

    def start_over(self, flown: Bounds | None) -> None:
        """Show something new, whose flights cover `flown`."""
        self._flown = flown
        self.fit()

    def fit(self) -> None:
        boxes = self.zones.bounds() + list(filter(None, (self._flown, self.background and self.background.bounds())))
        boxes += [sensor.place[:2] * 2 for _, _, sensor in placed_sensors(self._frame.site)]
        boxes += [mask.geometry.bounds for _, mask in self._frame.site.masks]
        boxes += [(x, y, x, y) for x, y in self._drones().tolist()]
        corners = np.array(boxes or [(0, 0, 0, 0)])
        (west, south), (east, north) = corners[:, :2].min(axis=0), corners[:, 2:].max(axis=0)
        self.follow(False)
        self._move(
            self.viewport.fitted(
                (west, south, east, north),
                (10 if self.zones.bounds() or self._flown else 40) * self._frame.site.risk.margin,
            )
        )
        self._fitted = True

    def show_bounds(self, bounds: Bounds) -> None:
        self.follow(False)
        self._move(self.viewport.fitted(bounds, self._frame.site.risk.margin))

    def hold_still(self) -> None:
        """Stop the map from moving by itself, as it must not under a drag."""
        self.follow(False)
        self._fitted = False

    def follow(self, following: bool) -> None:
        if following != self._following:
            self._following, self._fitted = following, False
            self.following_changed.emit(following)
            self.show_frame(self._frame, self._selected)

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        centre = QPointF(self.width() / 2, self.height() / 2)
        self._move(self.viewport.zoomed(factor, centre if about is None or self._following else about))

    def show_layer(self, layer: str, shown: bool) -> None:
        self.layers = self.layers | {layer} if shown else self.layers - {layer}
        self.update()

    def _grow(self) -> None:
        """Until the operator moves the map, it widens to keep every drone in sight."""
        points = np.vstack([self._drones(), np.reshape(self._flown or (), (-1, 2))])
        self._flown = (*points.min(axis=0), *points.max(axis=0))
        self.fit()

    def _drones(self) -> Floats:
        """A far aircraft must not shrink the site to a dot."""
        snapshot = self._frame.snapshot
        return positions(snapshot.tracks)[~snapshot.set_aside] if snapshot else np.zeros((0, 2))

    def _loses_a_drone(self) -> bool:
        points = self._drones()
        west, south, east, north = self.viewport.bounds()
        return bool((points < (west, south)).any() or (points > (east, north)).any())

    def _move(self, viewport: Viewport) -> None:
        self.viewport, self._fitted = viewport, False
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.viewport = replace(self.viewport, width=self.width(), height=self.height())
        if self._fitted:
            self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.25 ** (event.angleDelta().y() / 120), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at, self._dragging = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        self.update()
        if self._pressed_at is None:
            return
        moved = event.position() - self._pressed_at
        if self._dragging or moved.manhattanLength() > _DRAG_PIXELS:
            self._pressed_at, self._dragging = event.position(), True
            self.follow(False)
            self._move(self.viewport.dragged(moved))

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        snapshot, clicked = self._frame.snapshot, self._pressed_at is not None and not self._dragging
        self._pressed_at = None
        if clicked and snapshot and snapshot.names:
            gaps = np.hypot(*(positions(snapshot.tracks) - self.viewport.metres(event.position())).T)
            near = gaps.min() * self.viewport.scale < _PICK_PIXELS
            self.picked.emit(snapshot.names[gaps.argmin()] if near else None)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._still_layers())
            canvas = self._canvas(painter)
            legend = draw_traffic(canvas, self._frame, self.zones, self._selected, self.layers)
            if legend and "legend" in self.layers:
                draw_legend(canvas, legend)
            for overlay in self.overlays:
                overlay(canvas)
            draw_scale_bar(canvas)
            draw_coordinates(canvas, self._pointer, self._frame.site.origin)

    def _canvas(self, painter: QPainter) -> Canvas:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(self.font())
        return Canvas(painter, self.viewport, self.theme)

    def _still_layers(self) -> QPixmap:
        """The grid and the quiet zones, drawn again only when they would look different."""
        active = self._frame.snapshot.active_zones() if self._frame.snapshot else None
        key = (
            active is not None and active.tobytes(),
            self.background,
            self.viewport,
            self.zones,
            self.theme,
            frozenset(self.layers),
            self.devicePixelRatioF(),
        )
        if self._backdrop[0] != key:
            picture = QPixmap(self.size() * self.devicePixelRatioF())
            picture.setDevicePixelRatio(self.devicePixelRatioF())
            picture.fill(colour(self.theme.canvas))
            with QPainter(picture) as painter:
                canvas = self._canvas(painter)
                if self.background and "background" in self.layers:
                    self.background.draw(canvas)
                if "grid" in self.layers:
                    draw_grid(canvas)
                if "sensors" in self.layers:
                    draw_sensors(canvas, self._frame.site)
                if "zones" in self.layers:
                    self.zones.draw(canvas, active)
                draw_masks(canvas, self._frame.site)
            self._backdrop = key, picture
        return self._backdrop[1]


def flown_bounds(log: Log) -> Bounds | None:
    """Where a log's flights go, leaving out crewed aircraft and the odd wild report."""
    values = (log.truth or log.detections).values
    points = positions(values)[values["kind"] != Kind.AIRCRAFT]
    points = points[np.isfinite(points).all(axis=1)]
    return (
        tuple(np.quantile(points, [0.005, 0.995], axis=0, method="nearest").ravel().tolist()) if len(points) else None
    )
