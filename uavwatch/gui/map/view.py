"""The map widget: pan, zoom, fit, follow, and pick a drone, with the mouse or the keys."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QHideEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QWidget

from uavwatch.gui.map import keys
from uavwatch.gui.map.backdrop import Backdrop
from uavwatch.gui.map.base_map import BaseMap
from uavwatch.gui.map.canvas import Canvas, positions
from uavwatch.gui.map.fitting import DronesToFit, bounds_of, site_bounds
from uavwatch.gui.map.furniture import (
    draw_destination,
    draw_focus,
    draw_footnote,
    draw_legend,
    draw_scale_bar,
    footnote_height,
    position_text,
)
from uavwatch.gui.map.labels import LabelLayout
from uavwatch.gui.map.markers import draw_marker
from uavwatch.gui.map.pilots import Pilot
from uavwatch.gui.map.scene import LAYERS, OFF_AT_FIRST, Traffic, draw_traffic
from uavwatch.gui.map.viewport import Bounds, Viewport
from uavwatch.gui.map.zones import ZoneLayer
from uavwatch.gui.theme import Theme
from uavwatch.runtime.frame import Frame
from uavwatch.support.readout import METRIC, Units
from uavwatch.support.wording import plural

_PICK_PIXELS = 20
_DRAG_PIXELS = 4
_BUTTON_PIXELS = 30  # at the top


class MapView(QWidget):
    picked = Signal(object)  # a track's name, or None
    following_changed = Signal(bool)
    units_changed = Signal()
    started_over = Signal()

    def __init__(self, frame: Frame, theme: Theme) -> None:
        super().__init__()
        self.viewport = Viewport()
        self.layers = set(LAYERS) - OFF_AT_FIRST
        self._units, self.key_help = METRIC, keys.HELP
        self.theme = theme
        self._frame, self.zones = frame, ZoneLayer(frame.site)
        self.overlays: list[Callable[[Canvas], None]] = []
        self.hints: list[Callable[[], str]] = []  # what tools say at the foot of the map
        self.base_map, self.follows_site_background = BaseMap(self, self._base_map_viewport), True
        self.base_map.changed.connect(self.update)
        self._destination: tuple[float, float] | None = None
        self._pointer: QPointF | None = None
        self._selected: int | None = None
        self._flown: Bounds | None = None
        self._known_for: tuple[ZoneLayer, list[Bounds], Bounds | None] | None = None
        self._drones, self._pilots = DronesToFit(), list[Pilot]()
        self._grown = np.zeros((0, 2))  # where live drones have been that made the map widen
        self._fitted, self._following = True, False
        self._pressed_at: QPointF | None = None
        self._dragging = False
        self._by_keys = False
        self._backdrop, self._labels = Backdrop(), LabelLayout()
        self.setAccessibleName("Map")
        self.setAccessibleDescription(keys.HELP)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(360, 200)
        self.base_map.show_site(frame.site)

    @property
    def units(self) -> Units:
        return self._units

    @units.setter
    def units(self, units: Units) -> None:
        if units != self._units:
            self._units = units
            self.units_changed.emit()
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(1000, 600)

    def show_frame(self, frame: Frame, selected: int | None) -> None:
        if frame.site is not self.zones.site:
            self.zones = ZoneLayer(frame.site)
        if self.follows_site_background:
            self.base_map.show_site(frame.site)
        self._frame, self._selected = frame, selected
        self._find_drones()
        if self._fitted and frame.mode == "live" and self._loses_a_drone():
            self._grow()
        if self._following and frame.snapshot and selected is not None:
            track = frame.snapshot.tracks[selected]
            self.viewport = replace(self.viewport, x=float(track["x"]), y=float(track["y"]))
        self.update()

    def start_over(self, flown: Bounds | None) -> None:
        """Show something new, whose flights cover `flown`."""
        self._flown, self._destination = flown, None
        self.started_over.emit()
        self.fit()

    def go_to(self, x: float, y: float) -> None:
        """Put a place in the middle, and mark it."""
        self.follow(False)
        self._destination, self._pointer = (x, y), None
        self._move(replace(self.viewport, x=x, y=y))

    def back_to_site(self) -> None:
        """Unlike `fit`, it takes in no drone and no flight."""
        site, picture = self.zones.site, self.base_map.bounds()
        bounds, self._destination = site_bounds(site, [picture] if picture else []), None
        self.follow(False)
        self._move(self.viewport.fitted(bounds or (0, 0, 0, 0), (10 if site.zones else 40) * site.risk.margin))

    def aim(self) -> tuple[float, float]:
        """The place under the pointer, or else in the middle."""
        return (self.viewport.x, self.viewport.y) if self._pointer is None else self.viewport.metres(self._pointer)

    @property
    def is_aiming(self) -> bool:
        return self._pointer is not None or self._by_keys

    def end_press(self) -> bool:
        """Whether the button that has come up was a click, and no drag."""
        clicked, self._pressed_at = self._pressed_at is not None and not self._dragging, None
        return clicked

    def fit(self) -> None:
        self._grown = np.zeros((0, 2))
        self._find_drones()
        self._refit()

    def reveal(self, shape: shapely.Geometry) -> None:
        """Bring something that is off the map to its middle."""
        if not shapely.intersects(shape, shapely.box(*self.viewport.bounds())):
            x, y = shapely.get_coordinates(shapely.point_on_surface(shape))[0].tolist()
            self._move(replace(self.viewport, x=x, y=y))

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

    def _base_map_viewport(self) -> Viewport | None:
        return self.viewport if self.isVisible() and "background" in self.layers else None

    def _known(self) -> Bounds | None:
        """Around all but the drones."""
        others = [box for box in (self._flown, self.base_map.bounds()) if box]
        if self._known_for is None or self._known_for[:2] != (self.zones, others):
            self._known_for = self.zones, others, site_bounds(self.zones.site, others)
        return self._known_for[2]

    def _find_drones(self) -> None:
        self._drones.update(self._frame.snapshot, self._known(), 40 * self._frame.site.risk.margin)

    def _refit(self) -> None:
        points = np.vstack([np.reshape(self._known() or (), (-1, 2)), self._drones.places, self._grown])
        least = (10 if self.zones.site.zones or self._flown else 40) * self._frame.site.risk.margin
        self.follow(False)
        self._move(self.viewport.fitted(bounds_of(points) if len(points) else (0, 0, 0, 0), least))
        self._fitted = True

    def _grow(self) -> None:
        """Until the operator moves the map, it widens to keep the drones in sight."""
        if len(points := np.vstack([self._drones.established, self._grown])):
            self._grown = np.reshape(bounds_of(points), (2, 2))
        self._refit()

    def _loses_a_drone(self) -> bool:
        west, south, east, north = self.viewport.bounds()
        north -= _BUTTON_PIXELS / self.viewport.scale
        return bool((self._drones.places < (west, south)).any() or (self._drones.places > (east, north)).any())

    def _pick_next(self, step: int) -> None:
        """In the order in which they appeared, which unlike urgency does not change between two presses."""
        if (snapshot := self._frame.snapshot) and snapshot.names:
            order = np.lexsort((snapshot.tracks["number"], snapshot.set_aside)).tolist()
            place = min(step, 0) if self._selected is None else order.index(self._selected) + step
            row = order[place % len(order)]
            self.reveal(shapely.Point(positions(snapshot.tracks)[row]))
            self.picked.emit(snapshot.names[row])

    def _move(self, viewport: Viewport) -> None:
        self.viewport, self._fitted = viewport, False
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.viewport = replace(self.viewport, width=self.width(), height=self.height())
        if self._fitted:
            self._refit()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.base_map.rest(closing=self.window().parent() is None)  # a dialog must not wait for a server

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._by_keys = event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        super().focusInEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (key := event.key()) in keys.ARROWS:
            east, north = keys.ARROWS[key]
            self.follow(False)
            finely = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            self._move(
                self.viewport.dragged(QPointF(-east, north) * (keys.FINE_PAN_PIXELS if finely else keys.PAN_PIXELS))
            )
        elif key in keys.ZOOMS:
            self.zoom(keys.ZOOMS[key])
        elif key in keys.STEPS:
            self._pick_next(keys.STEPS[key])
        else:
            super().keyPressEvent(event)
            return
        self._by_keys, self._pointer = True, None
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.25 ** (event.angleDelta().y() / 120), event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at, self._dragging = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer, self._by_keys = event.position(), False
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
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        snapshot, clicked = self._frame.snapshot, self.end_press()
        if clicked and snapshot and snapshot.names:
            names = *snapshot.names, *(pilot.name for pilot in self._pilots)
            places = np.vstack([positions(snapshot.tracks), *(pilot.place for pilot in self._pilots)])
            gaps = np.hypot(*(places - self.viewport.metres(event.position())).T)
            near = gaps.min() * self.viewport.scale < _PICK_PIXELS
            self.picked.emit(names[gaps.argmin()] if near else None)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(self.font())
            over = [child for child in self.children() if isinstance(child, QWidget) and not child.isWindow()]
            covered = [QRectF(child.geometry()) for child in over if child.isVisible()]
            canvas, backdrop = Canvas(painter, self.viewport, self.theme, self._units, covered), self._backdrop
            backdrop.draw(canvas, self.zones, self._frame.snapshot, self.base_map.picture, self.layers)
            if self._destination:
                draw_destination(canvas, *self._destination)
            traffic = draw_traffic(canvas, self._frame, self.zones, self._selected, self.layers)
            labels = *traffic.urgent, *backdrop.warning_labels, *traffic.labels, *backdrop.labels
            self._pilots = traffic.pilots
            markers = [marker.label.at for marker in traffic.markers]
            markers += filter(None, (canvas.pixel_if_shown(*pilot.place) for pilot in traffic.pilots))
            self._labels.draw(canvas, labels, markers, self._draw_edges(canvas, traffic), "all_labels" in self.layers)
            for marker in reversed(traffic.markers):
                draw_marker(canvas, marker)
            for overlay in self.overlays:
                overlay(canvas)
            if self.hasFocus():
                draw_focus(canvas, self._by_keys)

    def _draw_edges(self, canvas: Canvas, traffic: Traffic) -> list[QRectF]:
        """Returns the room that they take, which labels keep out of."""
        ink, shown = self.theme.text, "background" in self.layers
        lines = [(self.base_map.attribution, ink)] * shown
        lines.append((position_text(canvas, self._pointer, self._frame.site.origin), ink))
        if traffic.off_the_map:
            lines.append((f"{plural(traffic.off_the_map, 'drone')} off the map", ink))
        lines += [(problem, ink) for problem in self.base_map.problems if shown]
        lines += [(hint(), ink) for hint in self.hints]
        if self._by_keys and self.hasFocus():
            lines.append((self.key_help, self.theme.muted))
        taken, line = [scale_bar := draw_scale_bar(canvas)], 0.0
        for text, tint in lines:
            if text:
                taken.append(box := draw_footnote(canvas, text, line, tint, scale_bar))
                line = (self.height() - box.top()) / footnote_height(canvas)
        if traffic.legend and "legend" in self.layers:
            taken.append(draw_legend(canvas, traffic.legend))
        return [*taken, *canvas.covered]
