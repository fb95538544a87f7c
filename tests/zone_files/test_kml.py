import pytest

from tests.zone_files.samples import at, coordinates, distance, kml, kml_polygon, placemark, square, zipped
from uavwatch.support.errors import ZoneFileError

FIELD = placemark("Field", kml_polygon(square(100)))


def test_several_polygons_in_folders_with_holes_and_parts(read):
    parts = kml_polygon(square(100), square(30)) + kml_polygon(square(50, 1000)[:-1])
    pair = placemark(
        "Pair", "<description><![CDATA[<b>Birds</b><br>nest]]></description>", f"<MultiGeometry>{parts}</MultiGeometry>"
    )
    first, second = read(kml(FIELD, f"<Folder><name>Prohibited</name><Folder>{pair}</Folder></Folder>")).zones
    assert (first.name, second.description) == ("Field", "Prohibited\nBirds\nnest")
    assert (distance(second), distance(second, 1000)) == pytest.approx((30, -50), abs=0.1)


def test_empty_styles_and_undeclared_prefixes_do_no_harm(read):
    found = read(kml('<Style id="a"><LineStyle/><PolyStyle/></Style><gx:CascadingStyle kml:id="b"/>', FIELD))
    assert (len(found.zones), found.notes) == (1, ())


@pytest.mark.parametrize("tuples", ["{}, {}, 0\n", "{} ,{}\t", "{},{},0, "])
def test_loosely_spaced_coordinates(read_one, tuples):
    text = "".join(tuples.format(*corner) for corner in square(100))
    zone, _ = read_one(kml(placemark("Ring", f"<LinearRing><coordinates>{text}</coordinates></LinearRing>")))
    assert distance(zone) == pytest.approx(-100, abs=0.1)


def test_closed_lines_are_zones_and_the_rest_is_reported(read):
    found = read(
        kml(
            placemark("Border", f"<LineString>{coordinates(square(100))}</LineString>"),
            placemark("Road", f"<LineString>{coordinates(square(100)[:-1])}</LineString>"),
            "<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>\n",
            placemark("Pin", f"<Point>{coordinates([at(0, 0)])}</Point>") * 40,
        )
    )
    assert [(zone.name, round(distance(zone))) for zone in found.zones] == [("Border", -100)]
    assert found.notes == (
        "line 6: the network link to 'more.kml' is not followed",
        "line 5 'Road': skipped: an open line encloses no area",
        "line 4 'Border': a closed line is read as an area",
        "skipped 40 points with no area: line 7 'Pin', line 8 'Pin', line 9 'Pin', ...",
    )


@pytest.mark.parametrize(
    ("mode", "extrude", "altitude", "heights"),
    [
        ("relativeToGround", 1, 120, "up to 120 m AGL"),
        ("absolute", 1, 900, "up to 900 m AMSL"),
        ("relativeToGround", 1, 0, "any height"),
        ("relativeToGround", 1, 5, "any height"),
        ("absolute", 0, 900, "any height"),
        ("clampToGround", 1, 120, "any height"),
    ],
)
def test_only_an_extruded_top_is_a_ceiling(read_one, mode, extrude, altitude, heights):
    more = f"<extrude>{extrude}</extrude><altitudeMode>{mode}</altitudeMode>"
    zone, _ = read_one(kml(placemark("Solid", kml_polygon(square(100), altitude=altitude, more=more))))
    assert zone.heights_text == heights


def test_the_declared_encoding_is_honoured(read_one):
    text = kml(placemark("Летище", kml_polygon(square(100))), encoding="windows-1251")
    zone, notes = read_one(text.encode("cp1251"))
    assert (zone.name, notes) == ("Летище", "")


@pytest.mark.parametrize("entity", ['"many"', 'SYSTEM "other.txt"'])
def test_entities_are_refused(read, entity):
    with pytest.raises(ZoneFileError, match="line 1: XML entities"):
        read(f"<!DOCTYPE kml [<!ENTITY a {entity}>]><kml>{placemark('&a;')}</kml>")


def test_every_document_of_an_archive_is_read_or_reported(read):
    members = {
        "a.kml": kml(FIELD),
        "in.kmz": zipped({"b.kml": kml(FIELD)}),
        "icon.png": "x",
        "cut.kml": kml(FIELD)[:200],
    }
    found = read(zipped(members))
    assert (found.format, len(found.zones), len(found.notes)) == ("KMZ", 2, 1)
    assert found.notes[0].startswith("cut.kml: skipped: line 4")
