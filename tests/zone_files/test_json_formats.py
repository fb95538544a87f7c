import json
from datetime import datetime

import pytest
from pyproj import Transformer

from tests.zone_files.samples import LAT, LON, TEXTS, at, collection, distance, ed269, feature, polygon, square, volume
from uavwatch.airspace.hours import active_spans
from uavwatch.support.errors import ZoneFileError
from uavwatch.zone_files.band import Band


def is_active(zone, moment):
    time = datetime.fromisoformat(moment).timestamp()
    return not zone.hours or bool(active_spans(zone.hours, time, time, zone.centre))


@pytest.mark.parametrize(
    "wrap", [lambda zone: {"features": [zone]}, lambda zone: {"UASZoneList": [zone]}, lambda zone: [zone], dict]
)
def test_ed269_is_found_in_every_wrapping(read, wrap):
    found = read(wrap(ed269()))
    assert (found.format, [zone.name for zone in found.zones], found.notes) == ("ED-269", ["Café field"], ())


def test_ed269_volumes_keep_their_own_heights_and_holes(read_one):
    circle = {"type": "Circle", "center": at(2000, 0), "radius": 300}
    high = volume(circle, uomDimensions="FT", lowerLimit=100, upperLimit=2000, upperVerticalReference="AMSL")
    zone, notes = read_one([ed269(volume(polygon(square(100), square(40))), high)])
    assert [each.band for each in zone.volumes] == [
        Band(None, "site", 120, "ground"),
        Band(30.48, "ground", 609.6, "sea"),
    ]
    assert (distance(zone), distance(zone, 2000)) == pytest.approx((40, -300), abs=0.1)
    assert "zone 1 'Café field': its heights are in feet and its radius may be too" in notes


def test_an_informational_zone_is_kept_disabled(read_one):
    for content in ([ed269(restriction="NO_RESTRICTION")], feature(type="NO_RESTRICTION", variant="COMMON")):
        zone, notes = read_one(content)
        assert not zone.enabled
        assert "imported disabled" in notes


def test_ed318_circle_layer_and_hours(read):
    found = read(TEXTS["ed318.json"])
    (zone,) = found.zones
    assert (found.format, zone.volumes[0].radius, zone.centre) == ("ED-318", 100, pytest.approx((LAT, LON)))
    assert zone.heights_text == "15.24 m AGL to 274.32 m AMSL"
    assert zone.hours_text == "Mon 08:00-17:00 +01:00 from 2031-03-01 00:00Z until 2031-09-01 00:00Z"


def test_ed318_stacked_volumes_and_the_english_name(read_one):
    layers = [{"upper": top, "upperReference": "WGS84"} for top in (300, 99999)]
    stack = {"type": "GeometryCollection", "geometries": [polygon(layer=layer) for layer in layers]}
    zone, notes = read_one(feature(stack, name=[{"text": "Feld", "lang": "de"}, {"text": "Field", "lang": "en-GB"}]))
    assert (zone.name, zone.heights_text, notes) == ("Field", "up to 300 m WGS84; any height", "")


@pytest.mark.parametrize(
    ("properties", "heights", "noted"),
    [
        ({"verticalLayer": {"upper": 60, "upperReference": "AGL", "uom": "M"}}, "up to 60 m AGL", ""),
        ({"UASZone": {"upper": 60, "upperReference": "AGL"}, "variant": "COMMON"}, "up to 60 m AGL", ""),
        ({"layer": {"lower": "GND", "upper": "FL 70", "uom": "ft", "upperReference": "AMSL"}}, "up to FL70", ""),
        ({"layer": "birds", "lower": "1,000 ft AGL", "upper": "UNL"}, "from 304.8 m AGL", ""),
        ({"LOWER_VAL": 500, "LOWER_UOM": "FT", "LOWER_CODE": "MSL", "UPPER_VAL": -9998}, "from 152.4 m AMSL", "-9998"),
        ({"CEILING": 100, "UNIT": "Feet"}, "any height", "may be the height allowed"),
        ({"lower": 100, "upper": 200}, "30.48 m AMSL to 200 m AGL", "no known unit"),
        ({"lower": "120m AGL", "upper": "50m AGL"}, "up to 50 m AGL", "is dropped"),
        ({"upper": "1.500 m AMSL"}, "any height", "not understood"),
        ({"upper": {"value": 5}}, "any height", "not understood"),
        ({"lower": 0, "upper": 0}, "any height", "does not limit"),
    ],
)
def test_heights_resolve_toward_the_larger_zone(read_one, properties, heights, noted):
    zone, notes = read_one(feature(**properties))
    assert zone.heights_text == heights
    assert noted in notes if noted else not notes


def daily(start, end, *days):
    return {"schedule": [{"day": list(days or ["ANY"]), "startTime": start, "endTime": end}]}


# 3 March 2031 is a Monday.
@pytest.mark.parametrize(
    ("period", "active", "inactive"),
    [
        (daily("17:00Z", "23:59:59.00Z", "MON"), "03T23:59:59.5", "04T00:01"),
        (daily("22:00Z", "02:00Z", "MON"), "04T01:00", "03T01:00"),
        (daily("10:00+02:00", "12:00+01:00"), "03T10:59", "03T07:59"),
        (daily("00:00:00.00+01:00", "00:00:00.00+01:00", "MON"), "03T12:00", "04T12:00"),
        (daily("23:59Z", "23:59Z", "MON"), "03T12:00", "05T12:00"),
        (daily("BMCT", "EECT", "MON"), "03T06:00", "03T00:30"),
        ({"schedule": [{"day": ["MON"], "startEvent": "SS", "endEvent": "SR"}]}, "04T03:00", "05T12:00"),
        ({"startDateTime": "2031-03-04T00:00Z"}, "30T00:00", "03T12:00"),
        ({"endDateTime": "2031-03-04"}, "04T23:00", "05T01:00"),
    ],
)
def test_periods(read_one, period, active, inactive):
    zone, _ = read_one(feature(limitedApplicability=[period]))
    assert is_active(zone, f"2031-03-{active}Z")
    assert not is_active(zone, f"2031-03-{inactive}Z")


@pytest.mark.parametrize(
    "period",
    [
        {"permanent": "YES", "endDateTime": "2001-01-01T00:00Z"},
        {"permanent": "NO"},
        {"startDateTime": "2031-03-04T00:00Z", "endDateTime": "2030-03-04T00:00Z"},
        {"endDateTime": "04/03/2031"},
        daily("first light", "SS"),
        daily("00:00Z", "24:00Z", "HOLIDAYS"),
        "weekends",
    ],
)
def test_a_doubtful_period_is_always_active_with_a_note(read_one, period):
    zone, notes = read_one([ed269(applicability=[period, daily("08:00Z", "09:00Z")])])
    assert (zone.hours, zone.hours_text) == ((), "always")
    assert notes.startswith("zone 1 'Café field': ")


@pytest.mark.parametrize("key", ["name", "TITLE", "NAMEOFAREA", "site_name", "identifier"])
def test_names(read_one, key):
    assert read_one(feature(**{key: "Mast\n<2>\ud800"}))[0].name == "Mast <2>"


def test_descriptions_lose_their_markup(read_one):
    zone, _ = read_one(feature(description="<p>No <b>drones</b> &amp; kites</p><script>x()</script>Below 5 < 6"))
    assert zone.description == "No drones & kites\nBelow 5 < 6"


def test_bare_geometry_null_properties_and_one_feature_to_a_line(read):
    lines = [polygon(), {"type": "Feature", "properties": None, "geometry": polygon(square(50)[::-1])}]
    zones = read("\n".join(map(json.dumps, lines))).zones
    assert [(zone.name, round(distance(zone))) for zone in zones] == [("Zone 1", -100), ("Zone 2", -50)]


def test_every_feature_is_accounted_for(read):
    point = {"type": "Point", "coordinates": at(0, 0)}
    found = read(
        collection(
            {"type": "Feature", "properties": {"name": "Nothing"}, "geometry": None},
            feature(polygon([[500000, 5200000]] * 4), name="Metres"),
            feature({"type": "LineString", "coordinates": square(50)[:3]}, name="Path"),
            feature(point, name="Mast"),
            feature(point, name="Round", radius=30),
        )
    )
    assert [zone.name for zone in found.zones] == ["Round"]
    assert found.notes == (
        "feature 1 'Nothing': skipped: it has no geometry",
        "feature 2 'Metres': skipped: '[500000, 5200000]' is not a position in degrees",
        "feature 3 'Path': skipped: an open line encloses no area",
        "feature 5 'Round': a point with a radius is read as a circle, in metres",
        "skipped 1 point with no area: feature 4 'Mast'",
    )


def test_a_projected_crs_is_converted_and_an_unknown_one_refused(read_one):
    corners = [Transformer.from_crs(4326, 32632, always_xy=True).transform(*corner) for corner in square(100)]
    projected = collection(feature(polygon(corners)), crs={"properties": {"name": "urn:ogc:def:crs:EPSG::32632"}})
    zone, notes = read_one(projected)
    assert distance(zone) == pytest.approx(-100, abs=0.01)
    assert "converted from 'WGS 84 / UTM zone 32N'" in notes
    with pytest.raises(ZoneFileError, match="crs: 'Local grid' is not a known"):
        read_one(projected | {"crs": {"properties": {"name": "Local grid"}}})


def test_degrees_under_a_projected_crs_are_not_taken_for_its_metres(read_one):
    zone, notes = read_one(collection(feature(polygon(square(100))), crs={"properties": {"name": "EPSG:3857"}}))
    assert distance(zone) == pytest.approx(-100, abs=0.01)
    assert "but holds degrees" in notes


def test_a_bad_position_in_a_projected_crs_costs_only_itself(read_one):
    corners = [Transformer.from_crs(4326, 2056, always_xy=True).transform(*corner) for corner in square(100)]
    ring = polygon([corners[0], (None, None), *corners[1:]])
    zone, notes = read_one(collection(feature(ring), crs={"properties": {"name": "EPSG:2056"}}))
    assert (len(zone.volumes[0].rings[0]), distance(zone)) == (4, pytest.approx(-100, abs=0.05))
    assert "dropped 1 bad position" in notes


def test_a_plan_keeps_each_side_and_ignores_surveys(read):
    plan = json.loads(TEXTS["survey.plan"])
    plan["mission"]["items"] = [{"polygon": [corner[::-1] for corner in square(900)]}]
    assert [(zone.keep, round(distance(zone))) for zone in read(plan).zones] == [("out", -100), ("in", -300)]


def test_a_home_centred_circle_is_placed_at_the_planned_home(read_one):
    fence = {"circles": [{"circle": {"center": [0, 0], "radius": 70}, "inclusion": True, "homeCentered": True}]}
    zone, notes = read_one({"fileType": "Plan", "geoFence": fence, "mission": {"plannedHomePosition": [LAT, LON, 9]}})
    assert distance(zone) == pytest.approx(-70)
    assert "follows the vehicle's home" in notes


def test_an_old_plan_has_one_keep_in_polygon(read_one):
    zone, _ = read_one({"fileType": "Plan", "geoFence": {"polygon": [corner[::-1] for corner in square(80)]}})
    assert (zone.keep, round(distance(zone))) == ("in", -80)
