"""Valid polygons from published rings, in a plane measured in metres."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uavwatch.support.arrays import Floats

GRID = 0.001  # m
_MOST_CROSSINGS = 5000
_BATCH = 100


def polygons_of(shape: BaseGeometry) -> list[shapely.Polygon]:
    """Its polygons, without the specks that rounding leaves."""
    if isinstance(shape, shapely.Polygon):
        return [shape] if shape.area > GRID * shape.length / 2 else []
    if isinstance(shape, shapely.MultiPolygon | shapely.GeometryCollection):
        return [polygon for part in shape.geoms for polygon in polygons_of(part)]
    return []


def rings_of(polygon: shapely.Polygon) -> list[Floats]:
    """The outline and then the holes, each open."""
    return [shapely.get_coordinates(ring)[:-1] for ring in (polygon.exterior, *polygon.interiors)]


def join(polygons: Sequence[BaseGeometry]) -> BaseGeometry:
    """The union. Snapping closes the seam between parts that share an edge."""
    return shapely.union_all(polygons, grid_size=GRID)


def mend(rings: Sequence[Floats]) -> tuple[list[shapely.Polygon], str]:
    """The area of an outline and its holes, read as large as it can be, and what was wrong if anything was."""
    polygon = shapely.Polygon(rings[0], rings[1:])
    if polygon.is_valid:
        return polygons_of(polygon), ""
    if _tangled(rings):
        hull = shapely.LineString(np.vstack(rings)).convex_hull
        return polygons_of(hull), "its edges cross too often to untangle; its convex hull is used"
    reason = shapely.is_valid_reason(polygon).partition("[")[0].lower()
    outline = _enclosed(rings[:1])
    # A "hole" that reaches beyond the outline is more area, or the rings are in the wrong order.
    between = shapely.symmetric_difference(outline, _enclosed(rings[1:]), grid_size=GRID)
    area = join([*polygons_of(between), *polygons_of(shapely.make_valid(polygon))])
    return polygons_of(area) or polygons_of(outline), f"invalid outline repaired ({reason})"


def _enclosed(rings: Sequence[Floats]) -> BaseGeometry:
    # The first method leaves out what a ring winds round twice, and the second can lose slivers.
    readings = [
        shapely.make_valid(shapely.Polygon(ring), method=method)
        for ring in rings
        for method in ("linework", "structure")
    ]
    return shapely.MultiPolygon(polygons_of(join([part for reading in readings for part in polygons_of(reading)])))


def _tangled(rings: Sequence[Floats]) -> bool:
    """Whether repair, whose cost grows with the crossings, would seem to hang."""
    edges = np.asarray(shapely.linestrings(np.vstack([np.stack([r, np.roll(r, -1, axis=0)], axis=1) for r in rings])))
    tree, crossings = shapely.STRtree(edges), 0
    for first in range(0, len(edges), _BATCH):
        crossings += tree.query(edges[first : first + _BATCH], predicate="crosses").shape[1]
        if crossings > 2 * _MOST_CROSSINGS:
            return True
    return False
