"""The step that puts the site on the earth."""

import math

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QLineEdit

from uavwatch.gui.console import Console
from uavwatch.gui.guide.kind import with_preset
from uavwatch.gui.guide.page import Page
from uavwatch.gui.map.canvas import Canvas
from uavwatch.gui.map.placing import choose_base_map
from uavwatch.gui.map.view import MapView
from uavwatch.gui.theme import pen
from uavwatch.gui.widgets.dialogs import ask
from uavwatch.site.frame import Origin
from uavwatch.site.moving import with_zones_anchored
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import UavwatchError
from uavwatch.support.map_links import read_place

_SAME_GROUND = 1000.0  # m within which the ground altitude is kept
_STAND_IN = Origin(lat=0, lon=0)
_WORLD = -1.2e7, -8e6, 1.2e7, 8e6  # m
_FAR_OUT = 0.02  # pixels a metre, at which no zone could be drawn
_PLACE_FIRST = (
    "The site has no position yet, so it cannot take zones or other changes. Give it one in the guide, or press Next "
    "to go on without one."
)


class WherePage(Page):
    title = "Where"

    def __init__(self, console: Console, view: MapView) -> None:
        super().__init__(console)
        self._view = view
        self._unplaced: Site | None = None  # the site as it was, while the world is shown
        self.say("Paste the site's coordinates, or a link from Google, OpenStreetMap, Apple or Bing maps.")
        self.place = QLineEdit(placeholderText="47.45, 8.56")
        self.place.setAccessibleName("Coordinates or a map link")
        self.place.textEdited.connect(self._preview)
        self.place.editingFinished.connect(self._use_text)
        self.column.addWidget(self.place)
        self.status = self.say()
        _, self.pick = self.offer({"Base map…": self._choose_base_map, "Click the map": self._start_picking})
        self.pick.setCheckable(True)
        self._hint = self.say(name="hint")
        self.column.addStretch()
        view.installEventFilter(self)
        view.overlays.append(self._paint)
        self.document.edited.connect(self._follow_stand_in)
        console.changed.connect(self._follow_stand_in)

    @property
    def done(self) -> bool:
        return self.document.site.origin not in (None, _STAND_IN)

    def show_site(self) -> None:
        origin = self.document.site.origin if self.done else None
        self.place.setText(f"{origin.lat:.6f}, {origin.lon:.6f}" if origin else "")
        indoors = "An indoor site needs none. Giving one makes it an outdoor site."
        unplaced = indoors if self.document.site.preset == "indoor" else "The site has no position yet."
        self._report(f"The site is at {_spelt(origin.lat, origin.lon)}." if origin else unplaced)
        self._show_cursor()

    def enter(self) -> None:
        self.place.setFocus()
        self._view.update()

    def leave(self) -> None:
        self._use_text()
        self.pick.setChecked(False)
        self._show_cursor()
        self._hide_the_world()
        if self._view.viewport.scale < _FAR_OUT:
            self._view.fit()
        self._view.update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (
            isinstance(event, QMouseEvent)
            and (event.type(), event.button()) == (QEvent.Type.MouseButtonRelease, Qt.MouseButton.LeftButton)
            and self.pick.isChecked()
            and (origin := self.document.site.origin)
            and self._view.end_press()
        ):
            self.pick.setChecked(False)
            lat, lon = origin.to_geographic(*self._view.viewport.metres(event.position()))
            self._move_to(float(lat), float(lon), keep_zoom=True)
            self._show_cursor()
        return False

    def _show_cursor(self) -> None:
        if self.pick.isChecked():
            self._view.setCursor(Qt.CursorShape.CrossCursor)
            self._hint.setText("Drag to pan and turn the wheel to zoom, then click the middle of the site.")
        else:
            self._view.unsetCursor()
            self._hint.clear()

    def _paint(self, canvas: Canvas) -> None:
        if self.isVisible() and self.done and (at := canvas.pixel_if_shown(0, 0)):
            canvas.painter.setPen(pen(canvas.theme.accent, 2))
            for arm in (QPointF(10, 0), QPointF(0, 10)):
                canvas.painter.drawLine(QPointF(*at) - arm, QPointF(*at) + arm)

    def _report(self, text: str, wrong: bool = False) -> None:
        self.status.setObjectName("problem" * wrong)
        self.status.setStyleSheet("")  # to be styled by its new name
        self.status.setText(text)

    def _preview(self) -> tuple[float, float] | None:
        try:
            place = read_place(self.place.text())
        except UavwatchError as error:
            self._report(str(error), wrong=True)
            return None
        self._report(f"That is {_spelt(*place)}.")
        return place

    def _use_text(self) -> None:
        if self.place.isModified() and (place := self._preview()):
            self.place.setModified(False)
            self._move_to(*place)

    def _move_to(self, lat: float, lon: float, keep_zoom: bool = False) -> None:
        self._hide_the_world()
        site, old = self.document.site, self.document.site.origin if self.done else None
        kept = old.as_given().settings() if old and math.hypot(*old.to_local(lat, lon)) < _SAME_GROUND else {}
        origin = Origin(**kept | {"lat": round(lat, 7), "lon": round(lon, 7)})

        def apply(anchored: bool) -> None:
            try:
                placed = site if old else with_preset(site, "outdoor")
                moved = with_zones_anchored(placed, origin) if anchored else revise(placed, origin=origin)
            except UavwatchError as error:
                self._report(str(error), wrong=True)
                return
            self.document.edit(moved, "Place the site")
            self._view.show_frame(self.console.frame, None)
            self._view.go_to(0, 0) if keep_zoom else self._view.fit()
            if old and not kept and old.as_given() != Origin(lat=old.lat, lon=old.lon):
                self._report(f"{self.status.text()} Give its ground altitude and relief again in Settings.", True)

        if old and site.zones and (old.lat, old.lon) != (origin.lat, origin.lon):
            self.show_site()
            answers = {"Leave them": lambda: apply(True), "Move them too": lambda: apply(False)}
            ask(self.window(), "Move the site", "Should the zones stay where they are on the map?", answers)
        else:
            apply(False)

    def _show_the_world(self) -> None:
        """A base map is drawn about an origin, so one stands in. The lock keeps anything from being placed by it."""
        if (site := self.document.site).origin is None:
            self.document.swap(revise(site, origin=_STAND_IN), _PLACE_FIRST)
            self._unplaced = site
            self._view.show_bounds(_WORLD)

    def _hide_the_world(self) -> None:
        """Only the base map that was chosen meanwhile is kept."""
        if site := self._unplaced:
            background, self._unplaced = self.document.site.background, None
            self.document.swap(site)
            self.document.edit(revise(site, background=background), "Change background")

    def _follow_stand_in(self) -> None:
        """Undo or another site takes the stand-in away, and opening a log lifts every lock."""
        if self._unplaced and self.document.site.origin == _STAND_IN:
            self.document.lock(_PLACE_FIRST)
        elif self._unplaced:
            self._unplaced = None
            if self.document.locked == _PLACE_FIRST:
                self.document.lock("")

    def _choose_base_map(self) -> None:
        if self.document.site.preset == "outdoor":  # indoors it is a floor plan
            self._show_the_world()
        choose_base_map(self.window(), self.document)

    def _start_picking(self) -> None:
        if self.pick.isChecked():
            self._show_the_world()
            if not self.document.site.background:
                choose_base_map(self.window(), self.document)
        self._show_cursor()


def _spelt(lat: float, lon: float) -> str:
    return f"{abs(lat):.5f}° {'north' if lat >= 0 else 'south'}, {abs(lon):.5f}° {'east' if lon >= 0 else 'west'}"
