import json

import pytest
import shapely
from defusedxml import ElementTree

from uavwatch.airspace.zone import Zone
from uavwatch.site.frame import Origin
from uavwatch.support.errors import ZoneFileError
from uavwatch.zone_files import export_zones, read_zone_file, to_site_zones

HOME = Origin(lat=47, lon=8)
SHAPE = {"circle", "box", "polygon", "holes", "parts"}
ZONES = [
    Zone(
        name=" Mast <b> & 'Ω'\x01",
        description="Keep <i>clear</i> & ]]>\n\n  of it\x0b",
        circle={"center": (30, -40), "radius": 250},
        floor=0,
        floor_reference="ground",
        ceiling=2000,
        ceiling_reference="pressure",
        margin=12.5,
        speed_margin=1.5,
        rule="always[0, 1] (distance < 2 implies speed < 1)",
        enabled=False,
        hours=[{"days": ["sat"], "start": "22:00", "end": "06:00", "timezone": "Europe/Zurich", "until": "2031-01-05"}],
    ),
    Zone(
        name="Field",
        keep="in",
        polygon=[(-9000, -7000), (9000, -7000), (500, 12_000)],
        holes=[[(-100, -100), (100, -100), (30, 200)]],
        ceiling=80,
        parts=[{"circle": {"center": (9000, -7000), "radius": 900}, "floor": 700, "floor_reference": "sea"}],
    ),
    Zone(
        name="Desk", box={"center": (1, 2), "size": (0.4, 0.7)}, parts=[{"circle": {"center": (0, 0), "radius": 0.1}}]
    ),
    Zone(name="Wide", circle={"center": (0, 0), "radius": 60_000}),
]


@pytest.mark.parametrize("suffix", [".geojson", ".KML"])
@pytest.mark.parametrize("origin", [HOME, Origin(lat=-17, lon=180), Origin(lat=89.99, lon=20)], ids=str)
def test_export_then_import_keeps_everything(tmp_path, suffix, origin):
    export_zones(ZONES, origin, tmp_path / f"out{suffix}")
    back, notes = to_site_zones(read_zone_file(tmp_path / f"out{suffix}").zones, origin, [])
    assert not notes
    tolerance = 0.02 if origin is HOME else 0.2  # a cut at the antimeridian is made on a chord
    for zone, again in zip(ZONES, back, strict=True):
        for area, other in zip(zone.revised(locked=True).areas, again.areas, strict=True):
            assert other.model_dump(exclude=SHAPE) == area.model_dump(exclude=SHAPE)
            assert (other.circle is None, len(other.holes)) == (area.circle is None, len(area.holes))
            assert shapely.hausdorff_distance(other.geometry, area.geometry) < (0.002 if area.box else tolerance)


def test_other_programs_see_valid_polygons(tmp_path):
    export_zones(ZONES, Origin(lat=-17, lon=180), tmp_path / "out.geojson")
    for feature in json.loads((tmp_path / "out.geojson").read_text("utf-8"))["features"]:
        for part in shapely.get_parts(shapely.geometry.shape(feature["geometry"])):
            west, _, east, _ = part.bounds
            assert (part.geom_type, part.is_valid, part.exterior.is_ccw) == ("Polygon", True, True)
            assert -180 <= west < east <= min(180, west + 1)
    export_zones(ZONES, HOME, tmp_path / "out.kml")
    assert len(ElementTree.parse(tmp_path / "out.kml").findall(".//{http://www.opengis.net/kml/2.2}Polygon")) == 6


def test_what_another_program_changed_is_believed(tmp_path, read_one):
    export_zones(ZONES[:1], HOME, tmp_path / "out.geojson")
    (feature,) = json.loads((tmp_path / "out.geojson").read_text("utf-8"))["features"]
    feature["properties"]["name"] = "Moved"
    for position in feature["geometry"]["coordinates"][0]:
        position[1] += 0.01
    zone, notes = read_one(feature)
    assert (zone.name, zone.volumes[0].radius, zone.margin) == ("Moved", None, 12.5)
    assert zone.distance(47.01, 8) < 0
    assert "reshaped" in notes
    feature["properties"]["uavwatch"] = feature["properties"]["uavwatch"][:50]
    zone, notes = read_one(feature)
    assert (zone.enabled, zone.hours, zone.heights_text) == (True, (), "any height")
    assert "damaged" in notes


@pytest.mark.parametrize(("name", "cause"), [("out.shp", "must end in"), ("missing/out.kml", "cannot be written")])
def test_a_refused_export_writes_nothing(tmp_path, name, cause):
    with pytest.raises(ZoneFileError, match=cause):
        export_zones(ZONES, HOME, tmp_path / name)
    assert not list(tmp_path.iterdir())
