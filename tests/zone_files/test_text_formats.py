import pytest

from tests.zone_files.samples import TEXTS, at, distance, lat_lon_lines, square, waypoints
from uavwatch.support.errors import ZoneFileError

CENTRE = "V X=47:00:00 N 008:00:00 E"
MILE = 1852


def airspace(*records, name="Area"):
    return "\n".join(["AC R", f"AN {name}", *records, ""])


@pytest.mark.parametrize(
    "position",
    [
        "47:30:00 S 008:15:00 W",
        "47:30:00S 8:15:00W  c12",
        "47:30.0 S008:15.0 W * comment",
        "47:29:60.0  s , 008:15:00.00 w",
        "S47:30:00 W008:15:00",
        "473000S 0081500W",
        "47°30'00\"S 8°15'00\"W",
        "47.5 S 8.25 W",
    ],
)
def test_openair_positions(read_one, position):
    zone, notes = read_one(airspace(f"V X={position}", "DC 1"))
    assert (zone.centre, notes) == (pytest.approx((-47.5, -8.25)), "")


@pytest.mark.parametrize(
    ("floor", "ceiling", "heights"),
    [
        ("SFC", "FL 65", "up to FL65"),
        ("0", "UNLIM (Mon-Fri)", "any height"),
        ("1000ft GND", "2500ft MSL", "304.8 m AGL to 762 m AMSL"),
        ("100 Agl", "1200m AMSL", "30.48 m AGL to 1200 m AMSL"),
        ("300M AGL", "Ask on 123.4", "from 300 m AGL"),
        ("2000F", "5000 ALT", "609.6 m AMSL to 1524 m AMSL"),
    ],
)
def test_openair_heights(read_one, floor, ceiling, heights):
    assert read_one(airspace(f"AL {floor}", f"AH {ceiling}", CENTRE, "DC 1"))[0].heights_text == heights


def test_two_circles_in_one_block_are_both_kept(read_one):
    zone, notes = read_one(airspace(CENTRE, "DC 1", "V X=47:10:00 N 008:00:00 E", "DC 2"))
    assert (zone.name, [volume.radius for volume in zone.volumes], notes) == ("Area", [MILE, 2 * MILE], "")


def test_a_sector_of_arcs_alone_and_the_direction_reset(read):
    text = airspace(CENTRE, "DA 2,0,90", "V D=-", "DA 1,90,0") + airspace(CENTRE, "DA 2,350,170")
    sector, half = read(text).zones
    assert distance(sector, 2000, 2000) == pytest.approx(2000 * 2**0.5 - 2 * MILE, abs=1)
    assert distance(sector) == pytest.approx(MILE, abs=0.2)
    assert distance(half, 3000) == pytest.approx(3000 - 2 * MILE, abs=0.2)


def test_an_arc_blends_its_radius_between_the_given_ends(read_one):
    zone, _ = read_one(airspace(CENTRE, "DB 47:01:00 N 008:00:00 E, 46:58:54 N 008:00:00 E"))
    assert distance(zone, 2500) == pytest.approx(2500 - 1.05 * 1852.8, abs=2)
    assert zone.distance(47 - 1.1 / 60, 8) == pytest.approx(0, abs=0.01)


def test_an_airway_has_its_width(read_one):
    zone, _ = read_one(airspace("V W=2", "DY 46:50:00 N 008:00:00 E", "DY 47:10:00 N 008:00:00 E"))
    assert distance(zone) == pytest.approx(-MILE, abs=0.1)


@pytest.mark.parametrize(
    ("periods", "enabled", "hours"),
    [
        (["NONE"], False, "always"),
        (["NONE", "2031-03-01T08:00Z/2031-03-01T24:00Z"], True, "from 2031-03-01 08:00Z until 2031-03-02 00:00Z"),
        (["NONE/2031-03-01T08:00Z"], True, "until 2031-03-01 08:00Z"),
        (["NONE", "soon", "2031-03-01T08:00Z/NONE"], True, "always"),
    ],
)
def test_activation(read_one, periods, enabled, hours):
    zone, _ = read_one(airspace(*(f"AA {period}" for period in periods), CENTRE, "DC 1"))
    assert (zone.enabled, zone.hours_text) == (enabled, hours)


def test_a_bad_block_or_terrain_costs_no_other_airspace(read):
    text = airspace(CENTRE, "DC 1") + airspace("V X=somewhere", "DC 1", name="Lost") + "TC Lake\nDP 47:00 N 8:00 E\n"
    found = read(text + f"AN Named first\nAC Q\n{CENTRE}\nDC 2\nAN No class\nDC 3\n")
    assert [zone.name for zone in found.zones] == ["Area", "Named first", "No class"]
    assert found.notes[0].startswith("line 5 'Lost': skipped: line 7: 'SOMEWHERE' is not a position")
    assert found.notes[1:] == (
        "line 15 'No class': it gives no centre; that of an earlier airspace is used",
        "line 9: skipped: terrain is not airspace",
    )


@pytest.mark.parametrize("name", ["field.fen", "field.txt"])
def test_a_fence_leaves_out_its_return_point(read_one, name):
    zone, _ = read_one(TEXTS["field.fen"], name)
    assert (zone.name, zone.keep, round(distance(zone))) == ("field", "in", -100)


@pytest.mark.parametrize(("separator", "decimal"), [(" ", "."), (",", "."), (", ", "."), ("\t", ","), (";", ",")])
def test_a_polygon_is_keep_out_with_a_note(read_one, separator, decimal):
    zone, notes = read_one(lat_lon_lines(square(100), separator).replace(".", decimal))
    assert (zone.keep, round(distance(zone))) == ("out", -100)
    assert "does not say which side" in notes


def test_a_bad_line_of_a_polygon_is_named(read):
    with pytest.raises(ZoneFileError, match="line 7: '47 east' is not a latitude and a longitude"):
        read(TEXTS["field.poly"] + "47 east\n")


def test_adjacent_waypoint_polygons_are_told_apart_by_their_counts(read):
    vertices = [(5002, 4, corner) for east in (0, 500) for corner in square(100, east)[:-1]]
    found = read(waypoints((16, 0, at(0, 0)), (5000, 0, at(0, 0)), *vertices, (5003, 900, at(0, 0))))
    assert [(zone.keep, round(distance(zone))) for zone in found.zones] == [("out", -100), ("out", 400), ("in", -900)]
    assert found.notes == ("skipped 1 mission item, not part of a fence",)
