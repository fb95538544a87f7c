"""Web Mercator tiles as a base map, wherever they are kept."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from uavwatch.basemaps.images import TILE, decode_tile
from uavwatch.basemaps.source import NOT_COVERED, Checkpoint, Patch, Pixels, Rendering, Source
from uavwatch.basemaps.warping import geographic, locate, sample, spacing
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Floats

DEEPEST_ZOOM = 24
_MOST_TILES = 256
_FINER_ZOOMS = 2  # that may stand in for a missing tile


class Tile(NamedTuple):
    """Rows count from the north."""

    zoom: int
    x: int
    y: int

    def coarser(self, by: int = 1) -> Tile:
        return Tile(self.zoom - by, self.x >> by, self.y >> by)


type Reader = Callable[[Tile], bytes | None]


class Tiles(Source):
    zooms = range(0)

    def __init__(self, origin: Origin) -> None:
        self._origin = origin

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        raise NotImplementedError

    def want(self, tiles: list[Tile]) -> None:
        """Told which are in sight, the middle ones first."""

    def render(self, patch: Patch, checkpoint: Checkpoint = lambda: None) -> Rendering:
        middle = float(self._origin.to_geographic(patch.x, patch.y)[1])

        def to_world(lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
            lon = (lon - middle + 180) % 360 - 180 + middle  # continuous across the antimeridian
            return lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(np.radians(lat))) / math.tau

        world = locate(patch, geographic(self._origin, to_world))
        world[:, ~((world[1] >= 0) & (world[1] < 1))] = np.nan
        if math.isnan(gap := spacing(world)):
            self.want([])
            return Rendering(None, NOT_COVERED)
        least, most = np.nanmin(world, axis=(1, 2)), np.nanmax(world, axis=(1, 2))
        wanted = round(-math.log2(gap * TILE) - 0.25)  # lettering bears being enlarged better than being shrunk
        for zoom in range(min(max(wanted, self.zooms[0]), self.zooms[-1]), -1, -1):
            low, high = (np.floor(each * 2**zoom).astype(int) for each in (least, most))
            if np.prod(high - low + 1) <= _MOST_TILES:
                break
        if zoom not in self.zooms:
            return Rendering(None, "Zoom in to see the base map.")
        places = world * 2**zoom - low[:, None, None]
        (left, top), (columns, rows) = low.tolist(), (high - low + 1).tolist()

        def tiles_at(places: Floats) -> dict[tuple[int, int], Tile]:
            across, down = np.floor(places).reshape(2, -1)
            used = np.flatnonzero(np.bincount((down * columns + across)[np.isfinite(down)].astype(int))).tolist()
            cells = sorted((divmod(each, columns) for each in used), key=lambda at: math.dist(at, centre))
            return {(row, column): Tile(zoom, (left + column) % 2**zoom, top + row) for row, column in cells}

        centre, spare = ((rows - 1) / 2, (columns - 1) / 2), patch.spare
        self.want([*tiles_at(places[:, spare : patch.height - spare, spare : patch.width - spare]).values()])
        mosaic, whole, damaged = np.zeros((rows, TILE, columns, TILE, 4), np.uint8), True, False
        with self.reading() as read:

            @cache
            def picture(tile: Tile) -> Pixels | None:
                nonlocal damaged
                data = read(tile) if tile.zoom in self.zooms else None
                pixels = decode_tile(data) if data else None
                damaged |= bool(data) and pixels is None
                return pixels

            for (row, column), tile in tiles_at(places).items():
                checkpoint()
                own = picture(tile)
                whole &= own is not None
                mosaic[row, :, column] = _stand_in(tile, picture) if own is None else own
            picture.cache_clear()
        problem = "Some tiles of the base map are damaged." * damaged
        if not mosaic.any():
            return Rendering(None, problem or NOT_COVERED, whole)
        return Rendering(sample(mosaic.reshape(rows * TILE, -1, 4), *(places * TILE)), problem, whole)


def _stand_in(tile: Tile, picture: Callable[[Tile], Pixels | None]) -> Pixels:
    """A cut from a coarser tile, under whatever finer ones there are."""
    result = np.zeros((TILE, TILE, 4), np.uint8)
    for by in range(1, tile.zoom + 1):
        if (coarser := picture(tile.coarser(by))) is not None:
            steps = np.arange(TILE) + 0.5
            result = sample(coarser, *np.meshgrid(*((at % 2**by * TILE + steps) / 2**by for at in (tile.x, tile.y))))
            break
    for by in range(_FINER_ZOOMS, 0, -1):
        count, side = 2**by, TILE >> by
        for across, down in product(range(count), repeat=2):
            finer = picture(Tile(tile.zoom + by, tile.x * count + across, tile.y * count + down))
            if finer is not None:
                shrunk = sum(finer[i::count, j::count].astype(np.uint16) for i, j in np.ndindex(count, count))
                result[down * side : (down + 1) * side, across * side : (across + 1) * side] = shrunk // count**2
    return result
