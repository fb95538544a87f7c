import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import pytest
import shapely

from tests.zone_files.gis_samples import geopackage, projected, shapefile_members
from tests.zone_files.samples import FILES, SHAPEFILE, at, distance, square, zipped
from uavwatch.support.errors import ZoneFileError
from uavwatch.zone_files import looks_like_zones, read_zone_file
from uavwatch.zone_files.companions import main_files

CASES = Path(__file__).parents[1] / "data" / "zones"
AREAS = [("Works", "120 m AGL", 120), ("Pūkeko reserve", "60 m AGL", 700), ("Two masts", "90 m AGL", 880)]
CIRCLES = [("Works", "120 m AGL", 120), ("Helipad", "150 m AGL", 400), ("Prison", "120 m AGL", 1000)]


def near(metres):
    return pytest.approx(metres, abs=0.2)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("shapefile_nztm.zip", AREAS),
        ("zones.gpkg", AREAS),
        ("points_and_radii.csv", CIRCLES),
        ("points_and_radii.xlsx", CIRCLES),
        ("aixm51.xml", [("WORKS", "121.92 m AGL", 120), ("HELIPAD", "762 m AMSL", 1074)]),
    ],
)
def test_names_heights_and_distances(name, expected):
    found = [(zone.name, zone.heights_text, zone.distance(-44.2, 170.5)) for zone in read_zone_file(CASES / name).zones]
    assert found == [(name, f"up to {ceiling}", near(metres)) for name, ceiling, metres in expected]


@pytest.mark.parametrize(
    ("name", "count", "bounds"),
    [
        ("shapefile/coutwildrnp.zip", 67, (-113.5642, 37.0690, -104.9709, 41.9963)),
        ("shapefile/nybb_16a.zip", 5, (-74.2556, 40.4961, -73.7000, 40.9155)),
        ("geopackage/NY8_utm18.gpkg", 281, (-76.7381, 41.9978, -75.2399, 43.4184)),
        ("geopackage/multipleholes.gpkg", 1, (-77.7777, 37.3265, -76.7889, 39.1045)),
    ],
)
def test_published_layers_lie_where_gdal_puts_them(shared, name, count, bounds):
    zones = read_zone_file(shared / "samples" / "zones" / name).zones
    outlines = [shapely.Polygon(volume.rings[0]) for zone in zones for volume in zone.volumes]
    assert (len(zones), tuple(shapely.total_bounds(outlines))) == (count, pytest.approx(bounds, abs=1e-4))


def test_any_file_of_a_loose_shapefile_opens_it(save):
    paths = [save(content, name.upper() if "prj" in name else name) for name, content in SHAPEFILE.items()]
    assert main_files(paths) == paths[:1]
    for path in paths:
        assert looks_like_zones(path)
        (zone,) = read_zone_file(path).zones
        assert (zone.name, distance(zone)) == ("Café field", near(-100))


def test_a_shapefile_with_files_missing(read, read_one):
    with pytest.raises(ZoneFileError, match=r"no \.prj file.*are not degrees"):
        read(SHAPEFILE["zones.shp"])
    members = shapefile_members([([[square(100)]], {"NAME": "A"})] * 2, None)
    found = read(members["zones.shp"][:-9], "field.shp")
    assert [(zone.name, distance(zone)) for zone in found.zones] == [("field 1", near(-100))]
    for words in ("no .prj", "no .dbf", "feature 2"):
        assert words in "\n".join(found.notes)
    zone, notes = read_one(zipped(shapefile_members([([[square(100)]], {"NAME": "A"})], 32632)))
    assert (distance(zone), "but holds degrees" in notes) == (near(-100), True)


@pytest.mark.parametrize(
    ("encoding", "cpg", "driver"), [("cp1251", "ANSI 1251", 0), ("cp866", "", 0x65), ("utf-8", "", 0x57)]
)
def test_code_pages(read_one, encoding, cpg, driver):
    members = shapefile_members([([[square(100)]], {"NAME": "Летище Р"})], encoding=encoding)
    table = members["zones.dbf"][:29] + bytes([driver]) + members["zones.dbf"][30:]
    assert read_one(zipped(members | {"zones.dbf": table, "zones.cpg": cpg}))[0].name == "Летище Р"


@pytest.mark.parametrize("step", [1, -1])
def test_holes_islands_z_and_m_whichever_way_the_rings_run(read_one, step):
    rings = [square(300)[::step], square(200)[::-step], square(50)[::step], square(10, 900)[::-step]]
    attributes = {"upperLimit": "400", "uomDimensi": "FT", "upperVerti": "AGL"}
    members = shapefile_members([([[[(*p, 5, 6) for p in ring] for ring in rings]], attributes)], method="polyz")
    zone, _ = read_one(zipped(members))
    assert [distance(zone, east) for east in (0, 100, 250, 900)] == [near(-50), near(50), near(-50), near(-10)]
    assert zone.heights_text == "up to 121.92 m AGL"


def test_points_lines_and_a_deleted_record_in_several_layers(read):
    points = [(at(0, 0), {"NAME": name, "RADIUS_NM": size}) for name, size in (("Gone", "1"), ("A", "0.5"), ("B", ""))]
    members = shapefile_members(points, method="point", stem="points")
    members["points.dbf"] = members["points.dbf"].replace(b" Gone", b"*Gone")
    lines = [([[square(100)]], {"NAME": "Border"}), ([[square(100)[:2]]], {"NAME": "Road"})]
    found = read(zipped(members | shapefile_members(lines, method="line", stem="lines")))
    assert [(zone.name, distance(zone)) for zone in found.zones] == [("A", near(-926)), ("Border", near(-100))]
    assert all(name in "\n".join(found.notes) for name in ("'B'", "'Road'"))


def test_a_long_edge_is_straight_in_the_layers_own_system(read_one):
    corners = projected([(7, 47), (7, 48), (9, 48), (9, 47), (7, 47)], 3857)
    zone, _ = read_one(zipped(shapefile_members([([[corners]], {"NAME": "A"})], 3857)))
    assert zone.distance(47, 8) == near(0)  # the geodesic passes 480 m to the north


def test_each_layer_of_a_geopackage_has_its_own_system(read):
    ((x, y),) = projected([at(0, 0)], 2056)
    round_one = struct.pack(">BII", 0, 10, 1) + struct.pack("<BII6d", 1, 8, 3, x - 70, y, x + 70, y, x - 70, y)
    half = struct.pack("<BII", 1, 9, 2) + struct.pack("<BII6d", 1, 8, 3, x - 70, y, x, y + 70, x + 70, y)
    half += shapely.LineString([(x + 70, y), (x - 70, y)]).wkb
    found = read(
        geopackage(
            swiss=(2056, [(round_one, "Round", None), (struct.pack("<BII", 1, 10, 1) + half, "Half", None)]),
            masts=(4326, [(shapely.Point(*at(0, 0), 9), "Mast", 0.3), (b"\1\3\0\0\0\xff", "Broken", None)]),
            lost=(-1, [(shapely.box(5000, 5000, 6000, 6000), "Lost", None)]),
        )
    )
    distances = {zone.name: distance(zone, 0, 50) for zone in found.zones}
    assert distances == {"Round": near(-20), "Half": near(-20), "Mast": near(-250)}
    notes = "\n".join(found.notes)
    assert "its geometry is damaged" in notes
    assert "its coordinate system is undefined" in notes


def test_a_view_that_never_ends_is_refused(read):
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(FILES["layers.gpkg"])
        endless = "WITH RECURSIVE n(geom) AS (SELECT 1 UNION ALL SELECT geom FROM n) SELECT * FROM n WHERE geom = 0"
        database.executescript(f"DROP TABLE zones; CREATE VIEW zones AS {endless}")
        with pytest.raises(ZoneFileError, match="it is damaged"):
            read(database.serialize())


@pytest.mark.parametrize(
    ("system", "words"),
    [(27700, "to about 2 m"), ("+proj=tmerc +lon_0=-2 +ellps=airy", "may be out by hundreds of metres")],
)
def test_the_error_of_a_change_of_datum_is_stated(read_one, system, words):
    outline = projected(square(100, lat=52, lon=-1), system)
    zone, notes = read_one(zipped(shapefile_members([([[outline]], {"NAME": "A"})], system)))
    assert (zone.distance(52, -1), words in notes) == (near(-100), True)
