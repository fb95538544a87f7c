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

_SLIP = 4  # pixels that a click may move and still be a click
_SAME_GROUND = 1000.0  # m within which the ground altitude is kept


class WherePage(Page):
    title = "Where"

    def __init__(self, console: Console, view: MapView) -> None:
        super().__init__(console)
        self._view, self._pressed_at = view, QPointF()
        self.say("Paste the site's coordinates, or a link from Google, OpenStreetMap, Apple or Bing maps.")
        self.place = QLineEdit(placeholderText="47.45, 8.56")
        self.place.setAccessibleName("Coordinates or a map link")
        self.place.textEdited.connect(self._preview)
        self.place.editingFinished.connect(self._use_text)
        self.column.addWidget(self.place)
        self.status = self.say()
        _, self.pick = self.offer(
            {"Base map…": lambda: choose_base_map(self.window(), self.document), "Click the map": self._show_cursor}
        )
        self.pick.setCheckable(True)
        self._hint = self.say(name="hint")
        self.column.addStretch()
        view.installEventFilter(self)
        view.overlays.append(self._paint)

    @property
    def done(self) -> bool:
        return self.document.site.origin is not None

    def show_site(self) -> None:
        origin = self.document.site.origin
        self.place.setText(f"{origin.lat:.6f}, {origin.lon:.6f}" if origin else "")
        indoors = "An indoor site needs none. Giving one makes it an outdoor site."
        unplaced = indoors if self.document.site.preset == "indoor" else "The site has no position yet."
        self._report(f"The site is at {_spelt(origin.lat, origin.lon)}." if origin else unplaced)
        self.pick.setEnabled(origin is not None)
        self._show_cursor()

    def enter(self) -> None:
        self.place.setFocus()
        self._view.update()

    def leave(self) -> None:
        self._use_text()
        self.pick.setChecked(False)
        self._show_cursor()
        self._view.update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent) and self.pick.isChecked() and (origin := self.document.site.origin):
            if event.type() == QEvent.Type.MouseButtonPress:
                self._pressed_at = event.position()
            elif (
                event.type() == QEvent.Type.MouseButtonRelease
                and event.button() == Qt.MouseButton.LeftButton
                and (event.position() - self._pressed_at).manhattanLength() <= _SLIP
            ):
                self.pick.setChecked(False)
                lat, lon = origin.to_geographic(*self._view.viewport.metres(event.position()))
                self._move_to(float(lat), float(lon))
                self._show_cursor()
        return False

    def _show_cursor(self) -> None:
        if self.pick.isChecked():
            self._view.setCursor(Qt.CursorShape.CrossCursor)
            self._hint.setText("Click the middle of the site. Drag to pan, and turn the wheel to zoom.")
        else:
            self._view.unsetCursor()
            self._hint.setText("" if self.done else "To click the map, first give a rough position or open a map file.")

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

    def _move_to(self, lat: float, lon: float) -> None:
        site, old = self.document.site, self.document.site.origin
        origin = Origin(lat=round(lat, 7), lon=round(lon, 7))
        if old and math.hypot(*old.to_local(lat, lon)) < _SAME_GROUND:
            origin = old.model_copy(update={"lat": origin.lat, "lon": origin.lon})
        moved = revise(site if old else with_preset(site, "outdoor"), origin=origin)
        if old and old != origin and site.zones:
            self.show_site()
            answers = {
                "Leave them": lambda: self._apply(with_zones_anchored(site, origin)),
                "Move them too": lambda: self._apply(moved),
            }
            ask(self.window(), "Move the site", "Should the zones stay where they are on the map?", answers)
        else:
            self._apply(moved)

    def _apply(self, site: Site) -> None:
        old = self.document.site.origin
        self.document.edit(site, "Place the site")
        self._view.show_frame(self.console.frame, None)
        self._view.fit()
        if old and site.origin and old.alt is not None and site.origin.alt is None:
            self._report(f"{self.status.text()} Give its ground altitude again in File, Settings.", wrong=True)


def _spelt(lat: float, lon: float) -> str:
    return f"{abs(lat):.5f}° {'north' if lat >= 0 else 'south'}, {abs(lon):.5f}° {'east' if lon >= 0 else 'west'}"
