"""Clearance against a brute-force Minkowski sum: shapely's union of the hulls swept along every edge."""

from itertools import pairwise

import numpy as np
import pytest
import shapely

from uavwatch.airspace.clearance import first_crossing, inflated_distance, plain_distance, shrunk_distance
from uavwatch.airspace.ellipse import ellipse_of
from uavwatch.airspace.outlines import minkowski
from uavwatch.airspace.shapes import pack_shapes
from uavwatch.airspace.zone import Area

ANGLES = np.linspace(0, 2 * np.pi, 90, endpoint=False)
STAR = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]) * (2 + 0.7 * np.sin(7 * ANGLES))[:, None]
# Its vertices line up, which upsets naive ray casting.
NOTCHED = [(0, 0), (1, -1), (1, 0), (2, 1), (1, 1), (0, 2), (0, 1), (-1, 2), (-1, -1)]
CONVEX = {
    "circle": Area(circle={"center": (0.3, -0.2), "radius": 1.4}),
    "box": Area(box={"center": (0.2, 0.1), "size": (3, 1.2)}),
    "sliver": Area(box={"center": (0, 0), "size": (0.01, 0.3)}),
    "clockwise triangle": Area(polygon=[(0, 0), (1, 3), (2.5, -1)]),
    "repeated and collinear": Area(polygon=[(0, 0), (1, 0), (1, 0), (2, 0), (2, 2), (-1, 1), (0, 0)]),
}
CONCAVE = {
    "notched": Area(polygon=NOTCHED),
    "star": Area(polygon=STAR.tolist()),
    "holed": Area(polygon=[(-3, -3), (3, -3), (3, 3), (-3, 3)], holes=[[(-2, -2), (2, -1.5), (0.5, 2.4)]]),
}
ELLIPSES = {"round": (0.3, 0.3, 0), "oval": (0.6, 0.25, 0.7), "thin": (2.5, 0.004, 2.1), "level": (0.9, 0.1, 0)}


def ellipse_and_outline(a, b, angle):
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    (xx, xy), (_, yy) = turn @ np.diag([a * a, b * b]) @ turn.T / 12.59
    around = np.linspace(0, 2 * np.pi, 360, endpoint=False)
    return ellipse_of(xx, xy, yy, 12.59), np.column_stack([a * np.cos(around), b * np.sin(around)]) @ turn.T


def swept_outline(polygon, outline):
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(polygon)]
    hulls = [
        shapely.multipoints(np.vstack([outline + start, outline + end])).convex_hull
        for ring in rings
        for start, end in pairwise(ring)
    ]
    return shapely.union_all(hulls, grid_size=1e-7)


def signed(shape, points):
    if shape.is_empty:
        return np.full(len(points), np.inf)
    return shapely.distance(shape.boundary, shapely.points(points)) * np.where(
        shapely.contains_xy(shape, *points.T), -1, 1
    )


@pytest.mark.parametrize("ellipse_name", ELLIPSES)
@pytest.mark.parametrize("name", CONVEX | CONCAVE)
def test_clearance_matches_brute_force(name, ellipse_name):
    area = (CONVEX | CONCAVE)[name]
    ellipse, outline = ellipse_and_outline(*ELLIPSES[ellipse_name])
    shapes, edges = pack_shapes([area])
    random = np.random.default_rng(5)
    lattice = np.mgrid[-2:2.1:0.5, -2:2.1:0.5].reshape(2, -1).T
    points = np.vstack([random.normal(0, 2, (400, 2)), random.normal(0, 0.3, (60, 2)), lattice])
    polygon = area.geometry
    band = swept_outline(polygon, outline)

    true = signed(polygon.union(band), points)
    ours = np.array([inflated_distance(shapes[0], edges, ellipse, *point) for point in points])
    exact = (true > 0) | (name in CONVEX)
    np.testing.assert_allclose(ours[exact], true[exact], atol=5e-4)
    assert (ours[~exact] <= 5e-4).all()
    assert (ours[~exact] >= true[~exact] - 5e-4).all()

    true = signed(polygon.difference(band), points)
    ours = np.array([shrunk_distance(shapes[0], edges, ellipse, *point) for point in points])
    np.testing.assert_allclose(ours[true < 0], true[true < 0], atol=5e-4)
    assert (ours[true > 0] >= -5e-4).all()

    ours = [plain_distance(shapes[0], edges, *point) for point in points]
    np.testing.assert_allclose(ours, signed(polygon, points), atol=2e-4)


@pytest.mark.parametrize("name", CONVEX | CONCAVE)
def test_first_crossing_matches_shapely(name):
    area = (CONVEX | CONCAVE)[name]
    shapes, edges = pack_shapes([area])
    for start, end in np.random.default_rng(2).normal(0, 2, (200, 2, 2)):
        move = shapely.LineString([start, end])
        met = shapely.get_coordinates(move.intersection(area.geometry.boundary))
        expected = min((np.hypot(*(point - start)) / move.length for point in met), default=np.inf)
        assert first_crossing(shapes[0], edges, *start, *(end - start)) == pytest.approx(expected, abs=5e-3)


def test_a_singular_covariance_is_a_line():
    shapes, edges = pack_shapes([CONVEX["circle"]])
    assert inflated_distance(shapes[0], edges, ellipse_of(4.0, 0.0, 0.0, 1.0), 5.3, -0.2) == pytest.approx(1.6)
    assert inflated_distance(shapes[0], edges, ellipse_of(0.0, 0.0, 0.0, 1.0), 5.3, -0.2) == pytest.approx(3.6)


def test_the_drawn_outline_is_where_clearance_is_zero():
    ellipse, _ = ellipse_and_outline(*ELLIPSES["oval"])
    shapes, edges = pack_shapes([CONCAVE["notched"]])
    drawn = shapely.get_coordinates(minkowski(CONCAVE["notched"].geometry, ellipse))
    assert max(abs(inflated_distance(shapes[0], edges, ellipse, *point)) for point in drawn) < 0.01
