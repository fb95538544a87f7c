"""Heights, hours and fences that could make a zone harmless, from the file to the site."""

import csv
import io
import math

import pytest

from tests.zone_files.samples import LAT, LON, at, collection, feature, kml, kml_polygon, placemark, polygon, square
from uavwatch.cli.main import main
from uavwatch.site.file import load_site
from uavwatch.site.frame import Origin
from uavwatch.site.saving import save_site
from uavwatch.site.validation import make_site, revise
from uavwatch.zone_files import export_zones, read_zone_file, to_site_zones

ORIGIN = Origin(lat=LAT, lon=LON, alt=420, relief=0)
NOTAM = {"CODE23": "RT", "ITEM_E": "TEMPO RESTRICTED AREA"}
EITHER = "1000ft AMSL (or 500ft AGL, whichever is higher)"


def site_of(*zones, origin=ORIGIN):
    return make_site(origin=origin, zones=to_site_zones(zones, origin, [])[0])


def ceiling_of(site):
    return site.bands(site.zones[0])[0].ceiling


@pytest.mark.parametrize(
    ("properties", "heights", "noted"),
    [
        ({**NOTAM, "LOWER": 0, "UPPER": 16, "ITEM_F": "GND", "ITEM_G": "1600FT AMSL"}, "up to 487.68 m AMSL", ""),
        ({**NOTAM, "LOWER": 25, "UPPER": 180}, "762 m AMSL to 5486.4 m AGL", "hundreds of feet"),
        ({**NOTAM, "LOWER": 0, "UPPER": 999}, "any height", ""),
        ({**NOTAM, "LOWER": 500, "UPPER": 2500}, "152.4 m AMSL to 2500 m AGL", "no known unit"),
        ({"minimumFL": "000", "maximumFL": "018"}, "up to 548.64 m AGL", "hundreds of feet"),
        ({"upper": 18}, "up to 548.64 m AGL", "taken as hundreds of feet"),
        ({"upper": 60, "upperReference": "AGL"}, "up to 60 m AGL", "taken as metres"),
        ({"upper": 95, "upperReference": "STD"}, "up to FL95", ""),
        ({"upper": 9, "uom": "hundreds of feet", "upperReference": "AMSL"}, "up to 274.32 m AMSL", ""),
        ({"lower": "A025", "upper": "F095"}, "762 m AMSL to FL95", ""),
        ({"upper_ft_agl": 400}, "up to 121.92 m AGL", ""),
        ({"upper": "400 feet above ground level"}, "up to 121.92 m AGL", ""),
        ({"upper": "the lower of 100 m AGL and 300 m AGL"}, "up to 100 m AGL", ""),
        ({"upper": "FL65 but at least 1,000 ft AGL"}, "up to the higher of FL65 and 304.8 m AGL", ""),
        ({"upper": "900 m AMSL (100 m AGL)"}, "up to the higher of 900 m AMSL and 100 m AGL", "two heights"),
        ({"lower": "900 m AMSL / 100 m AGL"}, "from the lower of 900 m AMSL and 100 m AGL", "two heights"),
        ({"upper": "900 m AMSL (or more, whichever is higher)"}, "any height", "not understood"),
        ({"upper": "900 m AMSL (FL95 at weekends)"}, "any height", "not understood"),
        ({"upper": "900 m AMSL (Mon-Fri)"}, "up to 900 m AMSL", "brackets"),
        ({"keep": "in", "lower": 10, "upper": "100", "upperRef": "AGL"}, "10 m AGL to 30.48 m AGL", "taken as feet"),
    ],
)
def test_heights(read_one, properties, heights, noted):
    zone, notes = read_one(feature(**properties))
    assert zone.heights_text == heights
    assert noted in notes if noted else not notes


@pytest.mark.parametrize(
    ("keep", "upper", "ground", "ceiling", "said"),
    [
        ("out", EITHER, 420, 152.4, ""),
        ("out", EITHER, 4.8, 300, ""),
        ("out", EITHER, None, math.inf, "need the site's ground altitude"),
        ("out", EITHER.replace("higher", "lower"), 204.8, 100, ""),
        ("out", EITHER.replace("higher", "lower"), 420, 152.4, "underground"),
        ("out", "120 m AMSL", 420, math.inf, "underground"),
        ("in", "120 m AMSL", 420, -300, "every drone there counts as outside"),
        ("in", "120 m", 420, 120, "heights in doubt"),
        ("in", "500 m", 420, 80, "heights in doubt"),
    ],
)
def test_a_ceiling_follows_the_sites_ground(read_one, keep, upper, ground, ceiling, said):
    imported = site_of(read_one(feature(keep=keep, upper=upper))[0], origin=Origin(lat=LAT, lon=LON, alt=0))
    site = revise(imported, origin=Origin(lat=LAT, lon=LON, alt=ground, relief=0))
    assert ceiling_of(site) == pytest.approx(ceiling)
    assert said in " ".join(site.assumptions()) if said else not site.assumptions()


@pytest.mark.parametrize(("top", "ceiling"), [(120, math.inf), (430, math.inf), (540, 120)])
def test_an_absolute_top_must_clear_the_ground(read_one, top, ceiling):
    more = "<extrude>1</extrude><altitudeMode>absolute</altitudeMode>"
    site = site_of(read_one(kml(placemark("Works", kml_polygon(square(100), altitude=top, more=more))))[0])
    assert (ceiling_of(site), "'Works'" in " ".join(site.assumptions())) == (ceiling, ceiling == math.inf)


@pytest.mark.parametrize(
    ("period", "hours"),
    [
        ({"startEvent": "SR", "endEvent": "SS"}, "Mon sunrise to sunset"),
        ({"startTime": "BMCT", "endTime": "EECT"}, "Mon dawn to dusk"),
        ({"startTime": "SS MINUS30", "endTime": "SR+01:00"}, "Mon sunset-30 to sunrise+60"),
        ({"startTime": "08:00+02:00", "endEvent": "SS"}, "Mon 08:00 to sunset +02:00"),
        ({"startTime": "HN"}, "Mon sunset to sunrise"),
        ({"startTime": "first light", "endTime": "SS"}, "Mon Tue Sun UTC"),
    ],
)
def test_periods_by_the_sun(read_one, period, hours):
    assert read_one(feature(applicability=[{"schedule": [{"day": ["MON"], **period}]}]))[0].hours_text == hours


def as_plan(rings):
    return {"geoFence": {"polygons": [{"inclusion": True, "polygon": [p[::-1] for p in ring]} for ring in rings]}}


def as_waypoints(rings):
    return "QGC WPL 110\n" + "".join(f"0 0 0 5001 4 0 0 0 {y} {x} 0 1\n" for ring in rings for x, y in ring[:4])


def as_geojson(rings):
    return collection(*(feature(polygon(ring), keep="in") for ring in rings))


def as_kml(rings):
    data = '<ExtendedData><Data name="keep"><value>in</value></Data></ExtendedData>'
    return kml(*(placemark("Field", data, kml_polygon(ring)) for ring in rings))


@pytest.mark.parametrize("write", [as_plan, as_waypoints, as_geojson, as_kml])
@pytest.mark.parametrize(
    ("squares", "parts"),
    [
        ([(100, 0), (100, 500)], [2]),
        ([(100, 0), (100, 200)], [1]),
        ([(100, 0), (100, 50)], [1, 1]),
        ([(900, 0), (100, 0), (100, 500)], [1, 2]),
    ],
    ids=["apart", "side by side", "overlapping", "apart within a third"],
)
def test_fences_that_share_no_area_are_one_zone(read, write, squares, parts):
    site = site_of(*read(write([square(*each) for each in squares])).zones)
    assert ([len(zone.areas) for zone in site.zones], site.assumptions()) == (parts, [])


def test_fences_from_two_files_that_share_no_area_are_pointed_out(read_one):
    site = site_of(*(read_one(as_plan([square(100, east)]))[0] for east in (0, 500)))
    assert "share no area" in site.assumptions()[0]


@pytest.mark.parametrize("name", ["zones.geojson", "zones.kml"])
def test_what_is_new_survives_saving_and_export(read_one, tmp_path, name):
    period = {"schedule": [{"startEvent": "SR-30", "endEvent": "EECT"}]}
    site = site_of(read_one(feature(lower="20 m AGL or 500 m AMSL", upper=EITHER, applicability=[period]))[0])
    save_site(site, tmp_path / "site.yaml")
    export_zones(load_site(tmp_path / "site.yaml").zones, ORIGIN, tmp_path / name)
    before, after = site.zones[0], site_of(*read_zone_file(tmp_path / name).zones).zones[0]
    assert all((before.second_floor, before.second_ceiling, before.height_doubt, before.hours))
    assert after.model_dump(exclude={"polygon"}) == before.model_dump(exclude={"polygon"})


def test_notes_are_grouped_with_the_important_first_and_none_is_lost(save, capsys):
    border = feature({"type": "LineString", "coordinates": square(100)}, name="Border")
    guessed = [feature(name=f"Z{n}", upper=200 + n, upperRef="AGL") for n in range(9)]
    broken = [feature({"type": "Circle", "center": at(0, 0), "radius": -1}, name=f"B{n}") for n in range(5)]
    assert main(["zones", str(save(collection(border, *guessed, *broken)))]) == 0
    output = capsys.readouterr()
    skipped, heights, repaired = output.err.splitlines()
    assert all(f"'B{n}'" in skipped for n in range(5))
    assert ("9 cases" in heights, "'Z1' with 201" in heights, "closed line" in repaired) == (True, True, True)
    assert "the ceiling 208 has no known unit" in list(csv.DictReader(io.StringIO(output.out)))[-1]["notes"]
