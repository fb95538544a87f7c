"""Zone files that could hide an intrusion, from the command that adds them to the warning."""

import shutil
from pathlib import Path

import pytest

import uavwatch
from uavwatch.cli.main import main
from uavwatch.zone_files import read_zone_file

CASES = Path(__file__).parents[1] / "data/zones"
FLIGHT = CASES.parent / "tables/plain.csv"  # 200 m east, 30 m up, at 09:00 local time on a Monday


@pytest.mark.parametrize(
    ("name", "warns"),
    [
        ("notam_hundreds_of_feet.geojson", True),
        ("whichever_is_higher.txt", True),
        ("absolute_ceiling.kml", True),
        ("sunrise_to_sunset.json", True),
        ("any_of_two_fences.plan", False),
    ],
)
def test_the_flight_through_the_first_zone(tmp_path, name, warns):
    site = shutil.copyfile(CASES / "site.yaml", tmp_path / "site.yaml")
    assert main(["zones", str(CASES / name), "--add-to", str(site)]) == 0
    levels = [row.level for row in uavwatch.assess(FLIGHT, site)]
    assert set(levels[240:360]) == {"critical" if warns else "safe"}


def test_a_notams_limits():
    zones = read_zone_file(CASES / "notam_hundreds_of_feet.geojson").zones
    assert [str(zone.volumes[0].band) for zone in zones[:4]] == [
        "up to 487.68 m AMSL",
        "up to 548.64 m AGL",
        "762 m AMSL to FL95",
        "any height",
    ]
