"""From another projection's picture to the site's frame."""

from collections.abc import Callable

import numpy as np

from uavwatch.basemaps.source import Patch, Pixels
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Floats

type Projection = Callable[[Floats, Floats], tuple[Floats, Floats]]

_CELL = 16  # pixels between the places that are projected exactly
_TOLERANCE = 0.003  # of a cell's diagonal
_REACH = 19_950_000.0  # m: the local frame ends at the far side of the Earth


def geographic(origin: Origin, project: Projection) -> Projection:
    """`project`, which takes latitude and longitude, as one that takes x and y."""

    def from_local(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        beyond = np.hypot(x, y) > _REACH
        across, down = project(*origin.to_geographic(np.where(beyond, 0, x), np.where(beyond, 0, y)))
        return np.where(beyond, np.nan, across), np.where(beyond, np.nan, down)

    return from_local


def locate(patch: Patch, project: Projection) -> Floats:
    """Where the middle of each pixel is, as (2, rows, columns), with NaN for nowhere.

    Projecting is slow, so it is done for each pixel only in the cells where interpolating would be wrong.
    """

    def exact(columns: Floats, rows: Floats) -> Floats:
        places = np.array(project(*patch.metres(columns + 0.5, rows + 0.5)))
        return np.where(np.isfinite(places), places, np.nan)

    columns, rows = np.meshgrid(*(np.arange(0.0, size + _CELL, _CELL) for size in (patch.width, patch.height)))
    nodes, middles = exact(columns, rows), exact(columns[:-1, :-1] + _CELL / 2, rows[:-1, :-1] + _CELL / 2)
    corners = np.array([nodes[:, :-1, :-1], nodes[:, :-1, 1:], nodes[:, 1:, :-1], nodes[:, 1:, 1:]])
    error, diagonal = np.hypot(*(corners.mean(axis=0) - middles)), np.hypot(*(corners[3] - corners[0]))
    wrong = ~(error <= _TOLERANCE * diagonal) & ~np.isnan(corners).all(axis=(0, 1))
    places = _between(_between(nodes, patch.width).swapaxes(1, 2), patch.height).swapaxes(1, 2)
    down, across = np.nonzero(wrong.repeat(_CELL, 0).repeat(_CELL, 1)[: patch.height, : patch.width])
    if len(down):
        places[:, down, across] = exact(across.astype(float), down.astype(float))
    return np.ascontiguousarray(places)


def _between(nodes: Floats, size: int) -> Floats:
    steps = nodes[..., :-1, None] + np.diff(nodes)[..., None] * (np.arange(_CELL) / _CELL)
    return steps.reshape(*nodes.shape[:-1], -1)[..., :size]


def spacing(places: Floats) -> float:
    """The usual distance between neighbouring pixels' places, or NaN if they have none."""
    gaps = np.hypot(*(places[:, ::4, 1::4] - places[:, ::4, :-1:4]))
    gaps = gaps[gaps > 0]
    return float(np.median(gaps)) if len(gaps) else np.nan


def sample(image: Pixels, columns: Floats, rows: Floats) -> Pixels:
    """Interpolated at places counted from the image's top left corner, and clear outside it."""
    height, width = image.shape[:2]
    inside = (columns >= 0) & (columns <= width) & (rows >= 0) & (rows <= height)
    words = np.pad(np.ascontiguousarray(image).view(np.uint32)[..., 0], 1, "edge").ravel()
    across, down = ((np.where(inside, each, 0) * 256 + 128).astype(np.uint32) for each in (columns, rows))
    first = (down >> 8).astype(np.intp) * (width + 2) + (across >> 8)
    across, down = across & 255, down & 255
    corners = [words[start:].take(first) for start in (0, 1, width + 2, width + 3)]
    mixed = np.zeros(inside.shape, np.uint32)
    for shift in (0, 8):  # two channels at a time, each with eight bits of room above it
        a, b, c, d = (corner >> shift & 0x00FF00FF for corner in corners)
        top, bottom = ((left * (256 - across) + right * across) >> 8 & 0x00FF00FF for left, right in ((a, b), (c, d)))
        mixed |= ((top * (256 - down) + bottom * down) >> 8 & 0x00FF00FF) << shift
    mixed[~inside] = 0
    return mixed.view(np.uint8).reshape(*inside.shape, 4)
