from itertools import pairwise

import numpy as np
import pytest
import shapely

from tests.zone_files.samples import GEOD, LAT, LON, at, collection, distance, feature, polygon, ring, square
from uavwatch.airspace.zone import free_name
from uavwatch.site.frame import Origin
from uavwatch.zone_files import to_site_zones

HOME = Origin(lat=LAT, lon=LON)
STAR = ring(*((1000 * np.sin(turn), 1000 * np.cos(turn)) for turn in np.radians(np.arange(5) * 144)))


def circle(east, radius):
    return {"type": "Point", "coordinates": at(east, 0), "extent": {"radius": radius}}


@pytest.mark.parametrize(
    ("rings", "inside", "outside"),
    [
        ([ring((-100, -100), (100, 100), (100, -100), (-100, 100))], [(80, 0), (-80, 0)], [(0, 80)]),
        ([square(50), square(200)], [(100, 0)], [(0, 0)]),
        ([square(100), square(100, 900)], [(0, 0), (900, 0)], [(450, 0)]),
        ([square(100), square(100)], [(0, 0)], [(150, 0)]),
        ([square(100) * 2], [(0, 0)], [(150, 0)]),
        ([STAR], [(0, 0), (0, 900)], [(0, -900)]),
        ([ring((0, -100), (0, 100))], [(0.5, 0)], [(2, 0)]),
        ([[*square(100)[:2], [None, "x"], *square(100)[2:]]], [(0, 0)], [(150, 0)]),
    ],
    ids=["bow tie", "swapped", "stray hole", "all hole", "twice round", "star", "no area", "bad vertex"],
)
def test_repair_never_erases_area(read_one, rings, inside, outside):
    zone, notes = read_one(feature(polygon(*rings), name="Odd"))
    assert notes.startswith("feature 1 'Odd': ")
    (placed,), _ = to_site_zones([zone], HOME, [])
    for point in (*inside, *outside):
        assert (distance(zone, *point) < 0) == shapely.contains_xy(placed.footprint, *point) == (point in inside)


def test_a_scribble_becomes_its_hull(read_one):
    zone, notes = read_one(polygon(np.random.default_rng(1).uniform((8, 47), (8.1, 47.1), (20_000, 2)).tolist()))
    assert "convex hull" in notes
    assert zone.distance(47.05, 8.05) < -3000


def test_distance_is_to_the_union_of_the_parts(read_one):
    zone, _ = read_one({"type": "MultiPolygon", "coordinates": [[square(100, -60)], [square(100, 60)]]})
    assert distance(zone) == pytest.approx(-100, abs=0.01)


@pytest.mark.parametrize("place", [(47.3, 8.9), (10, 100), (-47, -172)])
def test_distance_from_afar_is_geodesic(read_one, place):
    corners = square(20_000)
    edge = np.vstack([[a, *GEOD.npts(*a, *b, 4000)] for a, b in pairwise(corners)])
    nearest = GEOD.inv(*edge.T, np.full(len(edge), place[1]), np.full(len(edge), place[0]))[2].min()
    assert read_one(polygon(corners))[0].distance(*place) == pytest.approx(nearest, rel=1e-5)


@pytest.mark.parametrize(
    "parts",
    [
        [[[179.99, -17.01], [-179.99, -17.01], [-179.99, -16.99], [179.99, -16.99]]],
        [[[179.99, -17.01], [180.01, -17.01], [180.01, -16.99], [179.99, -16.99]]],
        [[[s * 179.99, -17.01], [s * 180, -17.01], [s * 180, -16.99], [s * 179.99, -16.99]] for s in (1, -1)],
    ],
    ids=["wrapping", "past 180", "cut"],
)
def test_the_antimeridian(read_one, parts):
    zone, notes = read_one({"type": "MultiPolygon", "coordinates": [[part] for part in parts]})
    assert (zone.distance(-17, 180), notes) == (pytest.approx(-1064.9, abs=0.5), "")
    assert zone.distance(-17, 0) > 1e7
    (placed,), _ = to_site_zones([zone], Origin(lat=-17, lon=-179.995), [])
    assert placed.footprint.area == pytest.approx(2129.7 * 2213.4, rel=1e-3)


@pytest.mark.parametrize("east", [0, 300e3, 3000e3, 12_000e3])
def test_long_edges_follow_their_geodesics_in_the_site_frame(read_one, east):
    corners = square(80_000)
    origin = Origin(**dict(zip(("lon", "lat"), at(east, 0), strict=True)))
    (placed,), _ = to_site_zones([read_one(polygon(corners))[0]], origin, [])
    lon, lat = np.vstack([GEOD.npts(*corners[row], *corners[row + 1], 101) for row in range(4)]).T
    assert shapely.distance(placed.geometry.boundary, shapely.points(*origin.to_local(lat, lon))).max() < 0.3


@pytest.mark.parametrize(("east", "stays_round"), [(0, True), (100e3, True), (900e3, False)])
def test_a_circle_is_never_smaller_than_the_true_one(read_one, east, stays_round):
    (placed,), notes = to_site_zones([read_one(circle(east, 5000))[0]], HOME, [])
    lon, lat, _ = GEOD.fwd(*np.tile(at(east, 0), (719, 1)).T, np.linspace(0, 360, 719), np.full(719, 5000.0))
    rim = np.column_stack(HOME.to_local(lat, lon))
    assert (placed.circle is not None) == (not notes) == stays_round
    if stays_round:
        spare = placed.circle.radius - np.hypot(*(rim - placed.circle.center).T)
        assert -1e-6 <= spare.min() <= spare.max() < 1.02
    else:
        assert shapely.distance(placed.geometry, shapely.points(rim)).max() < 0.01
        assert shapely.distance(placed.geometry.boundary, shapely.points(rim)).max() < 0.3


def test_touching_keep_in_parts_are_joined(read):
    pair = {"type": "MultiPolygon", "coordinates": [[square(100, -100)], [square(50, 50)]]}
    zones = read(collection(feature(pair, keep="in"), feature(pair))).zones
    (inner, outer), notes = to_site_zones(zones, HOME, [])
    assert (len(inner.areas), len(outer.areas)) == (1, 2)
    assert inner.geometry.area == pytest.approx(50_000, abs=5)
    assert "joined" in notes[0].text


def test_names_are_made_free(read):
    names, taken = ["Mast", "Mast", "Mast (3)", "Mast", "Yard"], {"Mast", "Mast (4)"}
    placed, notes = to_site_zones(read(collection(*(feature(name=name) for name in names))).zones, HOME, taken)
    assert [zone.name for zone in placed] == [free_name(name, taken) for name in names]
    assert list(map(str, notes)) == ["numbered 4 zones whose names were taken, such as 'Mast (2)'"]


def test_a_zone_round_the_antipode_does_not_swallow_the_site(read_one):
    placed, notes = to_site_zones([read_one(polygon())[0]], Origin(lat=-LAT, lon=LON - 180), [])
    assert (placed, list(map(str, notes))) == (
        [],
        ["'Zone 1': skipped: it is on the far side of the Earth from the site"],
    )
