import csv
import io
import subprocess
import sys

import pytest

from tests.support import circle, write_site
from tests.zone_files.samples import LAT, LON, TEXTS, collection, feature, polygon, square
from uavwatch.cli.main import main
from uavwatch.site.file import load_site
from uavwatch.zone_files import read_zone_file

POINT = ("--lat", LAT, "--lon", LON)
NEAR_AND_FAR = collection(feature(name="=Near, by"), feature(polygon(square(100, 5000)), name="Far"))


@pytest.fixture
def zones(capsys):
    def run(*arguments):
        status = main(["zones", *map(str, arguments)])
        out, err = capsys.readouterr()
        return status, list(csv.reader(io.StringIO(out))), err.splitlines()

    return run


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path / "site.yaml", origin={"lat": LAT, "lon": LON}, zones=[circle("Mast", 30, 40, 20)])


def test_the_table_and_the_notes(zones, save):
    path = save(TEXTS["field.poly"], "=field.poly")
    status, (header, row), said = zones(path, *POINT)
    assert (status, header) == (0, ["name", "keep", "enabled", "heights", "hours", "distance"])
    assert (row[:5], round(float(row[5]))) == (["'=field", "out", "true", "any height", "always"], -100)
    assert said == [f"{path}: outline '=field': the file does not say which side to keep; taken as keep-out"]


@pytest.mark.parametrize("content", [collection(), {"features": []}, {"fileType": "Plan"}, "<kml/>", "QGC WPL 110\n"])
def test_no_zones_is_just_the_header(zones, save, content):
    assert zones(save(content)) == (0, [["name", "keep", "enabled", "heights", "hours"]], [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--lat", 47], "go together"),
        (["--lat", 91, "--lon", 8], "--lat must be between"),
        (["--lat", 47, "--lon", "nan"], "--lon must be between"),
        (["--within", 100], "needs a point"),
        (["--export", "zones.json"], "is also an input"),
        (["--add-to", "indoor.yaml"], "origin: is missing"),
        (["--add-to", "site.yaml", "--export", "out.shp"], "must end in"),
    ],
)
def test_a_wrong_call_is_one_line_and_changes_nothing(zones, save, site, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    write_site(tmp_path / "indoor.yaml")
    path = save(NEAR_AND_FAR, "zones.json")
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    status, rows, (line,) = zones(path, *options)
    assert (status, rows) == (2, [])
    assert cause in line
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


def test_adding_the_zones_near_a_site(zones, save, site, tmp_path):
    status, rows, said = zones(save(NEAR_AND_FAR), "--add-to", site, "--within", 1000, "--export", tmp_path / "a.kml")
    assert (status, len(rows)) == (0, 2)
    assert [zone.name for zone in load_site(site).zones] == ["Mast", "=Near, by"]
    assert [zone.name for zone in read_zone_file(tmp_path / "a.kml").zones] == ["=Near, by"]
    assert said[0].endswith("left out 1 zone beyond 1,000 m")


def test_adding_zones_keeps_the_sites_comments_and_relative_paths(zones, save, site):
    own = "# Agreed with the tower\nrecording:\n  folder: watches  # beside this file\n"
    site.write_text(own + site.read_text())
    assert zones(save(NEAR_AND_FAR), "--add-to", site)[0] == 0
    assert site.read_text().startswith(own)
    assert len(load_site(site).zones) == 3


def test_a_site_is_listed_measured_and_exported(zones, site, tmp_path):
    status, rows, _ = zones(site.rename(tmp_path / "site.txt"), *POINT, "--export", tmp_path / "a.geojson")
    assert (status, rows[1][0], rows[1][5]) == (0, "Mast", "30.000")
    assert zones(tmp_path / "a.geojson", *POINT)[1] == rows


def test_a_site_with_no_origin_can_only_be_listed(zones, tmp_path):
    path = write_site(tmp_path / "hall.yaml", zones=[circle("Desk", 0, 0, 1, ceiling=2)])
    assert zones(path)[1][1] == ["Desk", "out", "true", "up to 2 m above z = 0", "always"]
    assert zones(path, *POINT)[0] == 2


def test_the_command_loads_neither_qt_nor_numba():
    check = "import sys, uavwatch.cli.zones; print({'numba', 'PySide6'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "set()\n"
