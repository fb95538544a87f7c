"""Areas laid out in flat arrays for the clearance kernels."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from uavwatch.airspace.zone import Area
from uavwatch.support.arrays import Floats, Record, Records, dtype_of

BOUNDS = "west south east north"


class Bounds(Record):
    west: float
    south: float
    east: float
    north: float


class Shape(Bounds):
    """A circle has a radius and no edges. A polygon owns the rows first..stop of the edge array."""

    x: float
    y: float
    radius: float
    floor: float
    ceiling: float
    first: int
    stop: int
    convex: int
    doubtful: int


SHAPE = dtype_of(Shape)


class Edge(Bounds):
    """The first edge of each run of RUN edges carries the run's bounds, so that far runs can be skipped."""

    x: float
    y: float
    dx: float
    dy: float
    end_y: float


EDGE = dtype_of(Edge)
RUN = 32
_Packed = tuple[tuple[float, ...], Records, bool]
_packed: WeakKeyDictionary[shapely.Polygon, _Packed] = WeakKeyDictionary()  # so that an edit repacks only its own zone


def pack_shapes(areas: Sequence[Area]) -> tuple[Records, Records]:
    """A SHAPE for each area, and the EDGE rows that they point into."""
    shapes = np.zeros(len(areas), SHAPE)
    pieces, used = [np.zeros(0, EDGE)], 0
    for row, area in enumerate(areas):
        if area.circle is not None:
            (x, y), radius = area.circle.center, area.circle.radius
            square = x - radius, y - radius, x + radius, y + radius
            shapes[row] = (*square, x, y, radius, -np.inf, np.inf, 0, 0, True, False)
            continue
        bounds, edges, convex = _packed.get(area.geometry) or _packed.setdefault(area.geometry, _pack_polygon(area))
        shapes[row] = (*bounds, 0, 0, 0, -np.inf, np.inf, used, used + len(edges), convex, False)
        pieces.append(edges)
        used += len(edges)
    return shapes, np.concatenate(pieces, dtype=EDGE)


def _pack_polygon(area: Area) -> _Packed:
    polygon = shapely.orient_polygons(area.geometry)  # outer ring anticlockwise
    segments = np.vstack([_segments(ring) for ring in (polygon.exterior, *polygon.interiors)])
    start, end = segments[:, :2], segments[:, 2:]
    edges = np.zeros(len(segments), EDGE)
    (edges["x"], edges["y"]), (edges["dx"], edges["dy"]) = start.T, (end - start).T
    edges["end_y"] = end[:, 1]  # y + dy may round differently from the next edge's y
    runs = np.arange(0, len(edges), RUN)
    edges["west"][runs], edges["south"][runs] = np.minimum.reduceat(np.minimum(start, end), runs).T
    edges["east"][runs], edges["north"][runs] = np.maximum.reduceat(np.maximum(start, end), runs).T
    convex = not area.holes and polygon.convex_hull.area - polygon.area <= 1e-12 * polygon.area
    return polygon.bounds, edges, convex


def _segments(ring: shapely.LinearRing) -> Floats:
    points = shapely.get_coordinates(ring)
    segments = np.hstack([points[:-1], points[1:]])
    kept: Floats = segments[np.hypot(*(points[1:] - points[:-1]).T) > 1e-100]
    return kept
