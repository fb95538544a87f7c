"""An XYZ server's tiles. They are drawn from the cache, which downloads fill only once they have been allowed."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

from uavwatch.basemaps.cache import Stored, TileCache
from uavwatch.basemaps.download import DownloadError, download, opener
from uavwatch.basemaps.tiles import Reader, Tile, Tiles
from uavwatch.site.background import USUAL_ZOOM, Background, server_of
from uavwatch.site.frame import Origin

CONNECTIONS = 2
_SOONEST_AGAIN = 300.0  # s before a tile is asked for again, however short its life
_MOST_HELD = 600
_connections = threading.Semaphore(CONNECTIONS)  # a dialog may show a map of its own


class ServerTiles(Tiles):
    """`news` counts up whenever rendering again could give something else."""

    def __init__(self, settings: Background, origin: Origin) -> None:
        assert settings.tiles
        super().__init__(origin)
        self._template, self.server = settings.tiles, server_of(settings.tiles)
        self.zooms, self.news = range((settings.max_zoom or USUAL_ZOOM) + 1), 0
        self._cache, self._lock = TileCache(), threading.Lock()
        self._key: str | None = None
        self._held: dict[Tile, Stored] = {}  # the latest answers, including those that may not go to the disk
        self._waiting: list[Tile] = []
        self._asked: set[Tile] = set()
        self._threads: list[threading.Thread] = []
        self._failure = self._failed_key = self._disk_failure = ""
        self._paused_until = 0.0

    def allow(self, key: str | None) -> None:
        """Allow downloads, with what stands for {key} in the address, or with None stop them."""
        with self._lock:
            self._key, self._waiting = key, []
            if key not in (None, self._failed_key):
                self._failure, self._paused_until = "", 0.0
            self.news += 1

    @property
    def allowed(self) -> bool:
        return self._key is not None

    @property
    def busy(self) -> bool:
        return bool(self._threads)

    @property
    def problem(self) -> str:
        if self._failure:
            return f"The tile server {self.server} {self._failure}. Only tiles that were saved earlier are shown."
        return self._disk_failure

    def retry(self) -> None:
        """To be called now and then: after a failure and its pause, it has the tiles asked for again."""
        with self._lock:
            if self._paused_until and time.monotonic() >= self._paused_until:
                self._paused_until = 0.0
                self.news += 1

    def rest(self, wait: float = 0.0) -> None:
        """Ask for nothing more until the next rendering."""
        with self._lock:
            self._waiting, threads = [], list(self._threads)
        for thread in threads:
            thread.join(wait)

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        yield lambda tile: stored.data if (stored := self._stored(tile)) else None

    def want(self, tiles: list[Tile]) -> None:
        if not self.allowed:
            return
        needed = dict.fromkeys(filter(None, map(self._needed_for, tiles)))
        with self._lock:
            if not self.allowed or self._paused_until:
                return
            self._waiting = [tile for tile in needed if tile not in self._asked and not self._is_held(tile)]
            if not needed:
                self._failure = ""
            for _ in range(min(CONNECTIONS - len(self._threads), len(self._waiting))):
                self._threads.append(threading.Thread(target=self._work, name="uavwatch-tiles", daemon=True))
                self._threads[-1].start()

    def _address(self, tile: Tile) -> str:
        """With {key} left in, so that the cache outlives a key."""
        parts = {"{z}": tile.zoom, "{x}": tile.x, "{y}": tile.y, "{-y}": 2**tile.zoom - 1 - tile.y}
        address = self._template
        for name, value in parts.items():
            address = address.replace(name, str(value))
        return address

    def _stored(self, tile: Tile) -> Stored | None:
        held = self._held.get(tile)
        return held if held and held.data else self._cache.get(self._address(tile)) or held

    def _is_held(self, tile: Tile) -> bool:
        return (held := self._held.get(tile)) is not None and held.expires > time.time()

    def _needed_for(self, tile: Tile) -> Tile | None:
        """Itself unless it is fresh, or a coarser one if the server does not have it."""
        stored = self._held.get(tile) or self._stored(tile)
        if stored is None or stored.expires <= time.time():
            return tile
        return self._needed_for(tile.coarser()) if tile.zoom and not stored.data else None

    def _work(self) -> None:
        client = opener()
        with _connections:
            while True:
                with self._lock:
                    if not self._waiting or (key := self._key) is None:
                        self._threads.remove(threading.current_thread())
                        return
                    self._asked.add(tile := self._waiting.pop(0))
                address, old = self._address(tile).replace("{key}", quote(key)), self._stored(tile)
                try:
                    self._keep(tile, *download(client, address, old if old and old.data else None))
                except DownloadError as error:
                    with self._lock:
                        self._failure, self._paused_until = str(error), time.monotonic() + error.pause
                        self._waiting, self._failed_key = [], key
                with self._lock:
                    self._asked.discard(tile)
                    self.news += 1

    def _keep(self, tile: Tile, stored: Stored, may_store: bool) -> None:
        try:
            if may_store:
                self._cache.put(self._address(tile), stored)
                self._disk_failure = ""
            elif stored.data:
                self._cache.forget(self._address(tile))
        except OSError as error:
            self._disk_failure = f"Tiles cannot be saved in {self._cache.folder}: {error.strerror or error}."
        soonest = time.time() + _SOONEST_AGAIN
        with self._lock:
            self._held.pop(tile, None)
            self._held[tile] = stored._replace(expires=max(stored.expires, soonest) if stored.data else soonest)
            if len(self._held) > _MOST_HELD:
                del self._held[next(iter(self._held))]
            if not self._paused_until:
                self._failure = ""
