"""The base map under the zones. A thread renders it, and until that is done the last picture moves with the map."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QImage

from uavwatch.basemaps.dimming import muted
from uavwatch.basemaps.opening import open_source
from uavwatch.basemaps.source import Patch, Rendering, Source
from uavwatch.gui.map.consent import TileConsent, consent_near
from uavwatch.gui.map.picture import Picture, open_picture
from uavwatch.gui.map.viewport import Bounds, Viewport
from uavwatch.site.background import Background
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.support.errors import UavwatchError

if TYPE_CHECKING:
    from uavwatch.basemaps.server import ServerTiles

_POLL_MS = 50
_SPARE = 64  # pixels beyond each edge, so that following a drone does not render at every step
_PATIENCE = 1.0  # s for which a rendering goes on after the map has moved away
_RETRY = 10.0  # s before a file that could not be read is tried again
_LAST_WAIT = 1.0  # s for each thread, when the window closes
_log = logging.getLogger(__name__)


class _GivenUp(BaseException):
    pass


class _Task[Result](threading.Thread):
    def __init__(self, work: Callable[[Callable[[], None]], Result], done: Callable[[Result], None]) -> None:
        super().__init__(name="uavwatch-base-map", daemon=True)
        self._work, self._done = work, done
        self.finish: Callable[[], None] = lambda: None
        self.began, self.failure, self.given_up = time.monotonic(), "", False
        self.start()

    def run(self) -> None:
        try:
            self.finish = partial(self._done, self._work(self._checkpoint))
        except _GivenUp:
            pass
        except Exception as error:
            if not isinstance(error, UavwatchError):
                _log.exception("The base map could not be drawn")
            self.failure = str(error) or type(error).__name__

    def _checkpoint(self) -> None:
        if self.given_up:
            raise _GivenUp


class BaseMap(QObject):
    """`viewport` gives what the map shows, or None while the base map is out of sight."""

    changed = Signal()

    def __init__(self, parent: QObject, viewport: Callable[[], Viewport | None]) -> None:
        super().__init__(parent)
        self.picture: Picture | None = None
        self.failure = ""  # why it cannot be read
        self._viewport = viewport
        self._settings: tuple[Background | None, Origin | None] = None, None
        self._source: Source | None = None
        self._server: ServerTiles | None = None
        self._consent: TileConsent | None = None
        self._task: _Task[Source] | _Task[Rendering] | None = None
        self._abandoned: list[threading.Thread] = []
        self._patch: Patch | None = None  # the last that was asked for
        self._whole, self._problem, self._news, self._failed_at = True, "", 0, 0.0
        self._said: list[str] = []
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    def show_site(self, site: Site) -> None:
        if (settings := (site.background, site.origin if site.background else None)) == self._settings:
            return
        self.rest()
        self._settings, self._source, self._server = settings, None, None
        self.picture, self.failure, self._problem = None, "", ""
        self._timer.stop()
        if site.background and site.background.pixels:
            try:
                self.picture = open_picture(site.background)
            except UavwatchError as error:
                self.failure = str(error)
        elif site.background:
            self._timer.start()
        self.changed.emit()

    def bounds(self) -> Bounds | None:
        """Of a placed picture. The others may cover the world, so the map is not fitted to them."""
        background = self._settings[0]
        return self.picture.bounds() if self.picture and background and background.pixels else None

    @property
    def attribution(self) -> str:
        background = self._settings[0]
        return self._source.attribution if self._source else (background and background.attribution) or ""

    @property
    def problems(self) -> list[str]:
        if self.failure:
            return [f"No base map: {self.failure}"]
        if not (server := self._server):
            return [self._problem] if self._problem else []
        if self._patch and not server.allowed:
            return [f"Map tiles are not fetched from {server.server} until you allow it in View, Base map."]
        if server.problem or not (self._problem and self.picture is None):
            return [server.problem] if server.problem else []
        return ["Loading the base map…" if self._loading else "The tile server has no tiles of this place."]

    @property
    def settled(self) -> bool:
        """Whether what is drawn is all that there is to draw of this view."""
        view = self._viewport()
        if not self._timer.isActive() or view is None or self.failure:
            return True
        return not (self._loading or self._is_outdated(view))

    @property
    def _loading(self) -> bool:
        return bool(self._task or (self._server and (self._server.busy or self._server.news != self._news)))

    def rest(self, closing: bool = False) -> None:
        """Give up what is under way. It starts again if the map is in sight."""
        if self._task:
            self._task.given_up = True
            self._abandoned = [*filter(threading.Thread.is_alive, self._abandoned), self._task]
        self._task = self._patch = None
        if self._server:
            self._server.allow(None)  # so that not even a rendering that is under way asks for more
            self._server.rest(_LAST_WAIT * closing)
        for thread in self._abandoned if closing else ():
            thread.join(_LAST_WAIT)

    def _poll(self) -> None:
        if (view := self._viewport()) is None:
            if self._patch:
                self.rest()
            return
        if (task := self._task) and task.is_alive():
            if self._patch and time.monotonic() - task.began > _PATIENCE and not self._covers(view, _SPARE):
                task.given_up = True
            return
        if task:
            self._task = None
            task.finish()
            if task.failure:
                self.failure, self._failed_at, self.picture = task.failure, time.monotonic(), None
            if task.failure or task.given_up:
                self._patch = None
        if not self.failure or time.monotonic() - self._failed_at > _RETRY:
            self._start_work(view)
        if (said := self.problems) != self._said or task:
            self._said = said
            self.changed.emit()

    def _start_work(self, view: Viewport) -> None:
        (background, origin), source = self._settings, self._source
        if source is None:
            assert background
            self._task = _Task(lambda _: open_source(background, origin), self._opened)
            return
        if server := self._server:
            if self._patch is None:
                server.allow(self._consent.key_for(server.server) if self._consent else None)
            server.retry()
        if self._is_outdated(view) or (server and server.news != self._news):
            self._news = server.news if server else 0
            patch = Patch(view.x, view.y, view.scale, view.width + 2 * _SPARE, view.height + 2 * _SPARE, _SPARE)
            self._patch, self._task = patch, _Task(partial(_render, source, patch), partial(self._rendered, patch))

    def _is_outdated(self, view: Viewport) -> bool:
        return not self._covers(view, _SPARE / 2 if self._whole or not self._server else _SPARE / 8)

    def _covers(self, view: Viewport, slack: float) -> bool:
        if not (patch := self._patch):
            return False
        alike = patch.scale, patch.width - 2 * _SPARE, patch.height - 2 * _SPARE
        moved = max(abs(view.x - patch.x), abs(view.y - patch.y)) * view.scale
        return alike == (view.scale, view.width, view.height) and moved <= slack

    def _opened(self, source: Source) -> None:
        self._source, self.failure = source, ""
        if (background := self._settings[0]) and background.tiles:
            from uavwatch.basemaps.server import ServerTiles  # not needed to start

            assert isinstance(source, ServerTiles)
            self._server = source
            if self._consent is None and (consent := consent_near(self)):
                self._consent = consent
                consent.changed.connect(self.rest)

    def _rendered(self, patch: Patch, rendering: Rendering) -> None:
        pixels, self._problem, self._whole = rendering
        self.picture, self.failure = None, ""
        if pixels is not None:
            image = QImage(pixels.data, patch.width, patch.height, QImage.Format.Format_RGBA8888_Premultiplied)
            corner = complex(patch.x, patch.y) + complex(-patch.width, patch.height) / 2 / patch.scale
            self.picture = Picture(
                image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied), corner, 1 / patch.scale
            )


def _render(source: Source, patch: Patch, checkpoint: Callable[[], None]) -> Rendering:
    rendering = source.render(patch, checkpoint)
    return rendering if rendering.pixels is None else rendering._replace(pixels=muted(rendering.pixels))
