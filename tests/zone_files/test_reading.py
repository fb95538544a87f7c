import io
import json
import re
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.workbooks import xlsx
from tests.zone_files.samples import FILES, LAT, LON, TEXTS, collection, distance, feature, polygon, square, zipped
from uavwatch.site.frame import Origin
from uavwatch.support.errors import ZoneFileError
from uavwatch.zone_files import export_geo_zones, limits, looks_like_zones, read_zone_file, to_site_zones

fuzzing = settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
TABLES_AND_AIXM = ["shapes.zip", "layers.gpkg", "centres.csv", "centres.xlsx", "airspace.xml"]
ODD_WORDS = [
    "",
    "0",
    "-1",
    "1e999",
    "NaN",
    "null",
    "true",
    "[]",
    "{}",
    '""',
    "[[]]",
    "90",
    "-180",
    "360",
    "9" * 400,
    "\n",
]


@pytest.mark.parametrize("name", FILES)
def test_every_format_is_recognised_whatever_its_name(save, name):
    path = save(FILES[name], "download.bin")
    assert looks_like_zones(path)
    assert distance(read_zone_file(path).zones[0]) == pytest.approx(-100, abs=0.05)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("name", TEXTS)
def test_encodings_and_line_ends(read, save, name, encoding):
    usual = read(TEXTS[name], name)
    path = save(TEXTS[name].replace("\n", "\r\n" if encoding == "cp1252" else "\r").encode(encoding), name)
    found = read_zone_file(path)
    assert looks_like_zones(path)
    assert ([zone.name for zone in found.zones], found.notes) == ([zone.name for zone in usual.zones], usual.notes)


def test_an_unknown_code_page_is_read_with_a_note(read):
    found = read(TEXTS["openair.txt"].replace("Café", "Летище").encode("cp1251"))
    assert len(found.zones) == 2
    assert found.notes[-1].startswith("line 3: the text is in an unknown encoding")


@pytest.mark.parametrize(
    "content",
    [
        "time,lat,lon\n0,47,8\n",
        '{"time": 0, "x": 1, "y": 2, "type": "Point"}\n{"time": 1, "x": 1, "y": 2}\n',
        "$GPGGA,120000,4700.000,N,00800.000,E,1,08,0.9,545.4,M,46.9,M,,*47\n",
        "0.0 1.0 2.0\n0.1 1.1 2.0\n0.2 1.2 2.1\n0.0 1.0 2.0\n",
        "1.0 2.0\n1.1 2.0\n1.2 2.1\n1.3 2.3\n",
        "version: 1\nzones:\n- name: A\n  description: |\n    AC R\n    DC 1\n",
        '{"version": 1, "zones": [{"name": "A", "polygon": [[0, 0], [1, 0], [1, 1]]}]}',
        b"\x89MCAP0\r\n\x01\x00",
        b"\x00\x05\xf0\x11\x22\x33\x44\x55\xfd\x09\x00\x00",
        zipped({"flight.csv": "time,x,y\n"}),
        b"PK\x03\x04",
        b"",
        "timestamp_ms,lat,lon,radius\n0,47,8,5\n",
        xlsx({"Log": [["time", "lat", "lon"], [0, 47, 8]]}),
        b"SQLite format 3\0",
    ],
    ids=range(15),
)
def test_logs_and_sites_do_not_look_like_zones(save, content):
    assert not looks_like_zones(save(content))


def test_json_after_a_comment_and_with_a_backslash_byte_in_a_name(read):
    found = read(("// Zones\n" + TEXTS["plain.geojson"].replace("Café field", "表示表")).encode("cp932"))
    assert len(found.zones) == 2
    assert "names may be garbled" in found.notes[0]


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "missing", tmp_path):
        assert not looks_like_zones(path)
        with pytest.raises(ZoneFileError, match="cannot be read"):
            read_zone_file(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("time,x,y\n0,1,2\n", "not a zone file"),
        ('{"time": 1}', "not a zone file"),
        ('{"features": [\n', "line 2, column 1: broken JSON: the file ends too soon"),
        ('{"features": [],}', "line 1, column 16: broken JSON: a comma comes before the closing bracket"),
        ("<kml>\n<Placemark></kml>", "line 2, column 14: broken XML"),
        (FILES["field.kmz"][:90], "the ZIP archive is damaged"),
        (zipped({"a.txt": "Read me", "b.txt": "And me"}), "the archive holds no zone file"),
        (zipped({"a.kml": TEXTS["field.kml"]}, zipfile.ZIP_BZIP2), "a.kml: is compressed by a method other"),
        (feature(polygon([[8, 95]] * 4)), "no zone can be read: feature 1: skipped"),
        ("[" * 100_000, "nested deeper than the limit of 64"),
        ("<kml>" + "<Folder>" * 100_000, "line 1: nested deeper than the limit of 64"),
        (zipped({"a": zipped({"b": zipped({"c": "x"})})}), "a/b: archives are nested deeper"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(read, content, cause):
    with pytest.raises(ZoneFileError, match=re.escape(f"zones.dat: {cause}")):
        read(content)


@pytest.mark.parametrize(
    ("content", "what", "remedy"),
    [
        (zipped({"a.gdb/gdb": "x", "a.gdb/a00000001.gdbtable": "x"}), "an Esri File Geodatabase", "ogr2ogr"),
        ("999\nA drawing\n  0\nSECTION\n  2\nHEADER\n", "a DXF drawing", "GeoPackage"),
        (b"%PDF-1.7\n", "a PDF document", "spreadsheet"),
        (zipped({"[Content_Types].xml": "<a/>", "word/document.xml": "<a/>"}), "a Word", "spreadsheet"),
        ('<?xml version="1.0"?>\n<AIXM-Snapshot version="4.5"/>', "AIXM 4.5", "AIXM 5.1"),
        ('<FeatureCollection xmlns:gml="http://www.opengis.net/gml"/>', "GML", "ogr2ogr"),
        ({"geometryType": "esriGeometryPolygon", "features": [{"geometry": {}}]}, "Esri JSON", "f=geojson"),
        ("!table\n!version 300\n", "a MapInfo table", "ogr2ogr"),
    ],
    ids=range(8),
)
def test_what_cannot_be_read_is_named_with_a_remedy(save, content, what, remedy):
    path = save(content)
    assert looks_like_zones(path)
    with pytest.raises(ZoneFileError, match=f"this is {what}.*{remedy}"):
        read_zone_file(path)


def test_an_oversized_file_is_refused_unread(save):
    path = save("{")
    with path.open("r+b") as file:
        file.truncate(limits.LARGEST_FILE + 1)
    with pytest.raises(ZoneFileError, match="larger than the limit of 256 MB"):
        read_zone_file(path)


@pytest.mark.parametrize(
    ("limit", "value", "content", "cause"),
    [
        ("LARGEST_FILE", 1 << 20, zipped({"a": " " * 600_000, "b": " " * 600_000}), "unzips to more than"),
        ("MOST_MEMBERS", 2, zipped(dict.fromkeys("abc", "x")), "limit of 2 files"),
        ("MOST_ELEMENTS", 5, TEXTS["field.kml"], "limit of 5 elements"),
        ("MOST_ZONES", 1, TEXTS["plain.geojson"], "limit of 1 zones"),
        ("MOST_ZONES", 1, TEXTS["openair.txt"], "limit of 1 zones"),
        ("MOST_VERTICES", 50, TEXTS["openair.txt"], "limit of 50 vertices"),
        *(("MOST_ZONES", 0, FILES[name], "limit of 0 zones") for name in TABLES_AND_AIXM),
        *(("MOST_VERTICES", 0, FILES[name], "limit of 0 vertices") for name in TABLES_AND_AIXM),
    ],
    ids=range(16),
)
def test_limits(read, monkeypatch, limit, value, content, cause):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(ZoneFileError, match=cause):
        read(content)


def test_an_archive_that_understates_its_size_is_refused(read):
    data = bytearray(zipped({"a.kml": " " * 1_000_000}))
    size_at = data.index(b"PK\x01\x02") + 24
    data[size_at : size_at + 4] = (100).to_bytes(4, "little")
    with pytest.raises(ZoneFileError, match="damaged"):
        read(bytes(data))


def test_thousands_of_polygons_are_read_with_steady_progress(save):
    shares = []
    path = save(collection(*(feature(polygon(square(20, 50 * row)), name="Pylon") for row in range(3000))))
    zones = read_zone_file(path, shares.append).zones
    assert (shares[0], shares[-1], len(set(shares))) == (0, 1, 3001)
    assert shares == sorted(shares)
    assert to_site_zones(zones, Origin(lat=LAT, lon=LON), [])[0][-1].name == "Pylon (3000)"


@pytest.mark.parametrize("cancel", [KeyboardInterrupt, RuntimeError])
@pytest.mark.parametrize("name", ["plain.geojson", "field.kmz", "openair.txt"])
def test_progress_can_cancel(save, name, cancel):
    def progress(share):
        if 0 < share < 1:
            raise cancel

    with pytest.raises(cancel):
        read_zone_file(save(FILES[name]), progress)


def check_usable_or_refused(path):
    assert looks_like_zones(path) in (True, False)
    try:
        found = read_zone_file(path)
    except ZoneFileError as error:
        lines, unforeseen = [str(error)], error.__cause__
    else:
        placed, notes = to_site_zones(found.zones, Origin(lat=LAT, lon=LON), [])
        assert len(placed) + sum("skipped" in note.text for note in notes) == len(found.zones)
        assert all(abs(distance(zone)) < 2.1e7 and zone.heights_text and zone.hours_text for zone in found.zones)
        export_geo_zones(found.zones, path.with_name("out.kml"))
        lines, unforeseen = [*found.notes, *notes], None
    assert unforeseen is None
    assert all(len(str(line).encode().splitlines()) == 1 for line in lines)


def damaged(content, data):
    content = bytearray(content)
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.sampled_from([0, 1, 1, 4, 40, 9999]))] = data.draw(st.binary(max_size=4))
    return bytes(content)


@pytest.mark.parametrize("name", FILES)
@fuzzing
@given(data=st.data())
def test_damaged_bytes(save, name, data):
    check_usable_or_refused(save(damaged(FILES[name], data), name))


@pytest.mark.parametrize("name", ["shapes.zip", "centres.xlsx"])
@fuzzing
@given(data=st.data())
def test_damaged_bytes_within_a_sound_archive(save, name, data):
    with zipfile.ZipFile(io.BytesIO(FILES[name])) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    member = data.draw(st.sampled_from(list(members)))
    check_usable_or_refused(save(zipped(members | {member: damaged(members[member], data)}), name))


@pytest.mark.parametrize("name", TEXTS)
@fuzzing
@given(data=st.data())
def test_odd_values(save, name, data):
    pieces = re.split(r'(-?[0-9][0-9.]*|"[^"\n]*"(?!:))' if TEXTS[name][0] == "{" else r"([0-9][0-9.]*)", TEXTS[name])
    for _ in range(data.draw(st.integers(1, 3))):
        pieces[2 * data.draw(st.integers(0, len(pieces) // 2 - 1)) + 1] = data.draw(st.sampled_from(ODD_WORDS))
    check_usable_or_refused(save("".join(pieces), name))


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if text[0] == "{"])
@fuzzing
@given(data=st.data())
def test_odd_structure(save, name, data):
    node = document = json.loads(TEXTS[name])
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (node[key] and isinstance(node[key], dict | list) and data.draw(st.integers(0, 5))):
            break
        node = node[key]
    node[key] = data.draw(st.sampled_from([None, 3, "x", [], {}, [None], [[1]], [node[key]], {"a": node[key]}]))
    check_usable_or_refused(save(document, name))
