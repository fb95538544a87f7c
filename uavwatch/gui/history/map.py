"""Where one site's flights and their pilots were."""

from dataclasses import replace

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from uavwatch.alarms.levels import Level
from uavwatch.debrief.history.chart import SiteMap
from uavwatch.debrief.history.records import Flight
from uavwatch.gui.map import furniture
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.keys import ARROWS, PAN_PIXELS, ZOOMS
from uavwatch.gui.map.pilots import draw_pilot
from uavwatch.gui.map.viewport import Viewport
from uavwatch.gui.theme import TONES, Theme, colour, pen
from uavwatch.runtime.headline import tone_of
from uavwatch.support.arrays import Floats
from uavwatch.support.readout import Units

_REACH, _CLICK = 8, 4  # px
_MOST_NAMED, _MOST_SYMBOLS = 30, 40


class HistoryMap(QWidget):
    picked = Signal(object)  # a flight
    opened = Signal()

    def __init__(self, theme: Theme, units: Units) -> None:
        super().__init__()
        self.setAccessibleName("Map of flights and pilots")
        self.setToolTip("Click a path to select its flight. Drag to move, turn the wheel to zoom, press 0 to fit")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(260, 200)
        self.name, self.view, self._theme, self._units = "", Viewport(), theme, units
        self.site: SiteMap | None = None
        self._selected: Flight | None = None
        self._paths: list[tuple[Flight, Floats]] = []
        self._picture: tuple[Viewport, QPixmap] | None = None
        self._pressed = self._pointer = QPointF()
        self._moved = False

    def show_site(self, name: str, site: SiteMap | None) -> None:
        """The operator's own view is kept for as long as the site is the same."""
        self._moved &= name == self.name
        self.name, self.site, self._picture = name, site, None
        self._paths = [(flight, site.path(flight)) for flight in site.drawn()] if site else []
        if site:
            counted = [flight for flight in site.flights if not flight.category]
            self._places = [site.places(each for each in counted if each.level == level) for level in Level]
            self._pilots = [site.pilots(each for each in counted if each.at_take_off == at) for at in (False, True)]
            self._bounds = site.bounds()
        self._fit()

    def select(self, flight: Flight | None) -> None:
        self._selected = flight
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour(self._theme.canvas))
            if not (site := self.site):
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            canvas = Canvas(painter, self.view, self._theme, self._units)
            if not self._picture or self._picture[0] != self.view:
                self._picture = self.view, canvas.new_picture(colour(self._theme.canvas))
                with canvas.on(self._picture[1]) as layer:
                    furniture.draw_grid(layer)
                    self._draw_zones(layer, site)
                    self._draw_flights(layer)
            painter.drawPixmap(0, 0, self._picture[1])
            if self._selected:
                self._draw_selected(canvas, site, self._selected)
            furniture.draw_scale_bar(canvas)
            some = f": paths of {len(self._paths):,} of {len(site.flights):,} flights"
            furniture.draw_footnote(
                canvas, self.name + some * (len(self._paths) < len(site.flights)), 1, self._theme.text
            )
            furniture.draw_footnote(canvas, furniture.position_text(canvas, None, site.origin), 0, self._theme.muted)
            if self.hasFocus():
                furniture.draw_focus(canvas, False)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.view = replace(self.view, width=self.width(), height=self.height())
        self._fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._move(self.view.zoomed(1.002 ** event.angleDelta().y(), event.position()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (key := event.key()) in ARROWS:
            east, north = ARROWS[key]
            self._move(self.view.dragged(QPointF(-east, north) * PAN_PIXELS))
        elif key in ZOOMS:
            self._move(self.view.zoomed(ZOOMS[key], QPointF(self.rect().center())))
        elif event.text() == "0":
            self._moved = False
            self._fit()
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._pointer = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._move(self.view.dragged(event.position() - self._pointer))
        self._pointer = event.position()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if (event.position() - self._pressed).manhattanLength() < _CLICK and (flight := self._flight_at(event)):
            self.picked.emit(flight)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if flight := self._flight_at(event):
            self.picked.emit(flight)
            self.opened.emit()

    def _flight_at(self, event: QMouseEvent) -> Flight | None:
        point = shapely.Point(self.view.metres(event.position()))
        gaps = [(point.distance(shapely.LineString(path)), flight) for flight, path in self._paths if len(path) > 1]
        gap, flight = min(reversed(gaps), key=lambda pair: pair[0], default=(np.inf, None))
        return flight if gap * self.view.scale <= _REACH else None

    def _move(self, view: Viewport) -> None:
        self.view, self._moved = view, True
        self.update()

    def _fit(self) -> None:
        if self.site and not self._moved:
            self.view = self.view.fitted(self._bounds, 200.0 if self.site.origin else 4.0)
        self.update()

    def _draw_zones(self, canvas: Canvas, site: SiteMap) -> None:
        area, theme = shapely.box(*self.view.bounds()), self._theme
        zones = [zone for zone in site.zones if zone.shape.intersects(area)]
        for zone in zones:
            canvas.painter.setPen(pen(theme.accent if zone.keep_in else theme.zone))
            canvas.painter.setBrush(colour(theme.zone, 0.0 if zone.keep_in else 0.15))
            canvas.painter.drawPath(canvas.path(zone.shape))
        canvas.painter.setBrush(Qt.BrushStyle.NoBrush)

    def _draw_flights(self, canvas: Canvas) -> None:
        for flight, path in self._paths:
            opacity = 0.9 if flight.level and not flight.category else 0.5
            canvas.painter.setPen(pen(self._ink(flight), opacity=opacity, dashed=bool(flight.category)))
            canvas.polylines([path])
        for level, places in zip(Level, self._places, strict=True):
            self._draw_squares(canvas, places, self._level_ink(level), 4 if level else 2)
        is_crowded = sum(map(len, self._pilots)) > _MOST_SYMBOLS
        for take_off, places in enumerate(self._pilots):
            if is_crowded:
                self._draw_squares(canvas, places, self._theme.accent, 4)
            for x, y in () if is_crowded else places.tolist():
                draw_pilot(canvas, self.view.point(x, y), self._theme.accent, bool(take_off))
        self._name_zones(canvas)

    def _name_zones(self, canvas: Canvas) -> None:
        area = shapely.box(*self.view.bounds())
        zones = [zone for zone in (self.site.zones if self.site else ()) if zone.shape.intersects(area)]
        for zone in zones[:_MOST_NAMED]:
            west, _, east, north = zone.shape.intersection(area).bounds
            at, (width, height) = self.view.point((west + east) / 2, north), canvas.label_size(zone.name)
            canvas.label(zone.name, QPointF(at.x() - width / 2, max(at.y() - height, 18)), self._theme.text)

    def _draw_squares(self, canvas: Canvas, places: Floats, ink: str, size: int) -> None:
        canvas.painter.setPen(pen(ink, size))
        canvas.painter.drawPoints(canvas.polyline(places))

    def _draw_selected(self, canvas: Canvas, site: SiteMap, flight: Flight) -> None:
        painter, path, theme = canvas.painter, site.path(flight), self._theme
        for ink, width in ((theme.text, 5.0), (self._ink(flight), 2.5)):
            painter.setPen(pen(ink, width))
            canvas.polylines([path])
        for place in site.places([flight]).tolist():
            for pilot in site.pilots([flight]).tolist():
                painter.setPen(pen(theme.text, dashed=True))
                canvas.segment(pilot, place)
                draw_pilot(canvas, self.view.point(*pilot), theme.text, flight.at_take_off)
            painter.setPen(pen(theme.text, 2.0))
            painter.drawEllipse(at := self.view.point(*place), 7, 7)
            canvas.label(flight.track, at + QPointF(10, -24), theme.text)

    def _ink(self, flight: Flight) -> str:
        if flight.category:
            return self._theme.accent if flight.simulated else self._theme.muted
        return self._level_ink(flight.level)

    def _level_ink(self, level: int) -> str:
        """The banner's green is too dark for a thin line."""
        return TONES[tone_of(level)][0] if level else self._theme.series_colour(3)
