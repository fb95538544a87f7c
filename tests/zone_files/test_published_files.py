"""Authorities' own files, against distances worked out separately."""

import csv
import io
import json

import pytest
import shapely

from uavwatch.cli.main import main
from uavwatch.site.frame import Origin
from uavwatch.zone_files import export_zones, looks_like_zones, read_zone_file, to_site_zones


@pytest.fixture(params=["ed269", "ed318", "geojson", "kml", "openair", "qgc_plan", "mission_planner"])
def published(request, shared):
    folder = shared / "samples" / "zones"
    listed = json.loads((folder / "expected.json").read_text("utf-8"))["files"]
    files = [(folder / entry["file"], entry) for entry in listed if entry["format"] == request.param]
    assert files
    return files


def row_of(probe, names):
    # The reference does not count the closed lines of a KML file.
    row, name = probe["zone_index"], probe["zone_name"]
    return names.index(name, row) if name else row


def signed_distance(zone, x, y):
    if zone.circle and not zone.parts:
        return shapely.Point(zone.circle.center).distance(shapely.Point(x, y)) - zone.circle.radius
    return zone.footprint.boundary.distance(shapely.Point(x, y)) * (
        -1 if shapely.contains_xy(zone.footprint, x, y) else 1
    )


def test_counts_and_probes(published, tmp_path):
    for path, entry in published:
        found = read_zone_file(path)
        assert looks_like_zones(path)
        assert len(found.zones) >= entry.get("zone_count_including_closed_linestrings", entry["zone_count"])
        assert sum("repaired" in note.text for note in found.all_notes) >= len(entry["invalid_geometry_zone_indexes"])
        for row, probe in enumerate(entry.get("probes", [])):
            zone = found.zones[row_of(probe, [zone.name for zone in found.zones])]
            expected = pytest.approx(probe["signed_distance_m"], abs=probe["tolerance_m"])
            assert zone.distance(probe["lat"], probe["lon"]) == expected
            assert (zone.keep == "in") == probe.get("inclusion", False)
            origin = Origin(lat=probe["lat"] + 0.02, lon=probe["lon"] - 0.03)
            point = origin.to_local(probe["lat"], probe["lon"])
            (placed,), _ = to_site_zones([zone], origin, [])
            assert signed_distance(placed, *point) == expected
            exported = tmp_path / ("out.kml" if row % 2 else "out.geojson")
            export_zones([placed], origin, exported)
            (again,), _ = to_site_zones(read_zone_file(exported).zones, origin, [])
            assert signed_distance(again, *point) == expected
            assert again.footprint.area == pytest.approx(placed.footprint.area, rel=1e-4)


def test_the_command(published, capsys):
    for path, entry in published:
        for probe in entry.get("probes", [])[:1]:
            assert main(["zones", str(path), f"--lat={probe['lat']}", f"--lon={probe['lon']}"]) == 0
            rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
            assert len(rows) >= entry["zone_count"]
            found = float(rows[row_of(probe, [row["name"] for row in rows])]["distance"])
            assert found == pytest.approx(probe["signed_distance_m"], abs=probe["tolerance_m"])
