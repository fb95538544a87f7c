"""Maps whose every place has a known colour, and a tile server on loopback."""

import math
import sqlite3
import struct
import threading
import time
import zlib
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from uavwatch.basemaps.opening import open_source
from uavwatch.site.background import Background
from uavwatch.site.frame import Origin

ZURICH = Origin(lat=47.45, lon=8.56)


def png(colours):
    """Of rows, columns and RGB, or of one colour."""
    rows = np.asarray(colours, np.uint8) if np.ndim(colours) == 3 else np.full((256, 256, 3), colours, np.uint8)

    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = struct.pack(">IIBBBBB", rows.shape[1], rows.shape[0], 8, 2, 0, 0, 0)
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for row in rows), 1)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + header) + chunk(b"IDAT" + data) + chunk(b"IEND")


def colour_at(lat, lon, wavelength):
    """Red waves with the latitude and green with the longitude, every so many degrees."""
    waves = np.broadcast_arrays(np.sin(lat * math.tau / wavelength), np.sin(lon * math.tau / wavelength), 0.0)
    return 128 + 120 * np.stack(waves, axis=-1)


def painted_tile(zoom, x, y, wavelength):
    steps = (np.arange(256) + 0.5) / 256
    lat = np.degrees(np.arctan(np.sinh(math.pi * (1 - 2 * (y + steps) / 2**zoom))))
    return png(colour_at(lat[:, None], (x + steps) / 2**zoom * 360 - 180, wavelength).round())


def tile_of(lat, lon, zoom):
    lat = math.radians(lat)
    down = (1 - math.log(math.tan(lat) + 1 / math.cos(lat)) / math.pi) / 2
    return zoom, int((lon + 180) / 360 * 2**zoom), int(down * 2**zoom)


def write_mbtiles(path, tiles, **about):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE metadata (name, value)")
        database.executemany("INSERT INTO metadata VALUES (?, ?)", about.items())
        database.execute("CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)")
        rows = [(zoom, x, 2**zoom - 1 - y, data) for (zoom, x, y), data in tiles.items()]
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", rows)
    return path


def source_of(path, origin=ZURICH, **settings):
    return open_source(Background(file=str(path), **settings), origin)


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        tile = tuple(map(int, self.path.partition(".")[0].split("/")[-3:]))
        server.requests.append((tile, self.headers, self.path))
        server.gate.wait()
        status, headers, body = server.answer(tile, self.headers)
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class TileServer(ThreadingHTTPServer):
    daemon_threads = False

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.requests, self.gate = [], threading.Event()
        self.answer = lambda tile, headers: (200, {}, png((255, 0, 0)))
        self.address = f"http://127.0.0.1:{self.server_port}/{{z}}/{{x}}/{{y}}.png"
        self.settings = {"tiles": self.address, "attribution": "© Survey <office>"}
        self.gate.set()
        self._thread = threading.Thread(target=self.serve_forever, args=(0.01,))
        self._thread.start()

    def stop(self):
        self.gate.set()
        self.shutdown()
        self._thread.join()
        self.server_close()


@pytest.fixture
def tile_server(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "cache")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield (server := TileServer())
    server.stop()
