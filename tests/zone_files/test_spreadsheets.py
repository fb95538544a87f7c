import pytest

from tests.workbooks import ods, xlsx
from tests.zone_files.samples import square
from uavwatch.support.errors import ZoneFileError
from uavwatch.zone_files import looks_like_zones, read_zone_file


@pytest.mark.parametrize(
    "text",
    [
        "Sites of 2031\n\nName,Lat,Long,Radius\nWorks,-44.25,-70.5,1.5 km",
        "Name;Breite;Länge;Radius [m]\nWorks;-44,25;-70,5;1.500",
        'name,latitude,longitude,radius_m\nWorks,-44.25,-70.5,"1,500"',
        "Site\tLatitude (S)\tLongitude (°W)\tDiameter (km)\nWorks\t44.25\t70.5\t3",
        "Name,Coordinates,Radius,Unit\nWorks,441500S 0703000W,1.5,km",
        'Name,"Centre (lon, lat)",Buffer (m)\nWorks,"-70.5, -44.25",1500',
        "Name,Lat deg,Lat min,Lat sec,N/S,Lon deg,Lon min,Lon sec,E/W,Radius m\nWorks,44,15,0,S,70,30,0,W,1500",
        "Name,Latitude,N/S,Longitude,E/W,Radius m\nWorks,44.25,S,70.5,W,1500",
        "Name,Lat DMS,Lon DMS,Lat DD,Lon DD,Radius m\nWorks,44°15'S,70°30'W,-44.25,-70.5,1500",
        "Name,Position,,Radius\n,Latitude,Longitude,(km)\nWorks,44°15'00\"S,70°30'00\"W,1.5",
        "X,Y,Name,Radius_ft\n-70.5,-44.25,Works,4921.26",
        "WKT,Name,Radius (m)\nPOINT (-70.5 -44.25),Works,1 500",
        "Location,Lat,Lon,Radius (m)\nWorks,-44.25,-70.5,1500",
        "Name,Lat,Lon,Radius (m)\nWorks,－４４．２５,－７０．５,１５００",
    ],
    ids=range(14),
)
def test_layouts_and_spellings(save, text):
    path = save(text)
    assert looks_like_zones(path)
    found = read_zone_file(path)
    assert [(zone.name, zone.distance(-44.25, -70.5)) for zone in found.zones] == [("Works", pytest.approx(-1500))]
    assert not found.notes


@pytest.mark.parametrize(("radius", "metres", "words"), [("500", 500, "as metres"), ("2", 3704, "as nautical miles")])
def test_a_radius_with_no_unit_is_read_cautiously(read_one, radius, metres, words):
    zone, notes = read_one(f"Name,Lat,Lon,Radius\nA,47,8,{radius}")
    assert (zone.volumes[0].radius, words in notes) == (metres, True)


@pytest.mark.parametrize(
    ("headings", "cells", "heights"),
    [
        ("Lower limit (ft AMSL),Upper limit (FL)", "1000,95", "304.8 m AMSL to FL95"),
        ("min_alt_m_agl,max_alt_m_agl", '0,"120,5"', "up to 120.5 m AGL"),
        ("Upper limit (m AGL)", "400 ft", "up to 121.92 m AGL"),
        ("Max height (m)", "60", "any height"),
        ("Height (m)", "60", "any height"),
    ],
)
def test_heights(read_one, headings, cells, heights):
    zone, notes = read_one(f"Name,Lat,Lon,Radius (m),{headings}\nA,47,8,50,{cells}")
    assert (zone.heights_text, bool(notes)) == (heights, heights == "any height")


def test_no_row_is_lost_in_silence(read):
    rows = ['"Open,47,8,50', "Swapped,170,8,50", "Bare,47,8,", "Commas,47,5,8,5,50", "Wide,47,8,big", "Nowhere,0,0,50"]
    found = read("\n".join(["Name,Lat,Lon,Radius (m)", *rows, "Good,47,8,50", "Name,Lon,Lat,Radius (km)", "B,8,47,2"]))
    assert [(zone.name, zone.distance(47, 8)) for zone in found.zones] == [("Good", -50), ("B", -2000)]
    assert all(f"line {number} " in "\n".join(found.notes) for number in range(2, 8))
    with pytest.raises(ZoneFileError, match="have no radius; add a column"):
        read("Name,Lat,Lon\nA,47,8")


def test_a_row_that_uses_the_words_of_headings_is_still_a_zone(read_one):
    assert read_one("Name,Lat,Lon,Radius\nVisitor centre,47 N,8 E,500 m radius")[0].distance(47, 8) == -500


def test_outlines_in_well_known_text(read_one):
    outline = ", ".join(f"{lon} {lat}" for lon, lat in square(100))
    assert read_one(f'WKT,name\n"POLYGON (({outline}))",A')[0].distance(47, 8) == pytest.approx(-100, abs=0.1)


def test_every_sheet_is_read_or_named(read):
    table = [["Name", "Lat", "Lon", "Radius (m)"], ["A", "47", "8", "50"]]
    found = read(xlsx({"Read me": [["Issued in May"]], "North": table, "South": table}))
    assert (len(found.zones), len(found.notes), "'Read me'" in found.notes[0]) == (2, 1, True)
    assert read(ods(table)).zones[0].distance(47, 8) == -50
