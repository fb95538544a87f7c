import os
from datetime import date
from pathlib import Path

import pytest

from tests.zone_files.samples import (
    LAT,
    LON,
    collection,
    ed269,
    feature,
    kml,
    kml_polygon,
    placemark,
    polygon,
    square,
    volume,
)
from uavwatch.cli.main import main
from uavwatch.debrief.settings import plain_differences, settings_of
from uavwatch.site.file import load_site, parse_site
from uavwatch.site.saving import site_text
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site, revise
from uavwatch.zone_files import read_zone_file, to_site_zones
from uavwatch.zone_files.editions import earlier_edition
from uavwatch.zone_files.review import Review, place_edition, site_cautions

EMPTY = make_site(origin={"lat": LAT, "lon": LON, "alt": 400})


def area(identifier, name, east, half=100, **more):
    return feature(polygon(square(half, east)), **{"identifier": identifier, "name": name, "type": "PROHIBITED"} | more)


def reviewed(site, file, name="zones.json"):
    edition = place_edition(file, name, site.origin)
    return Review(site, edition, earlier_edition(site.zones, [each.zone for each in edition.zones]))


@pytest.fixture
def review(read):
    return lambda site, *features, name="zones.json", **more: reviewed(site, read(collection(*features, **more)), name)


def applied(review, metres=None):
    return review.outcome(metres)[0]


def edited(site, row, **changes):
    return revise(site, zones=[zone.revised(**changes) if at == row else zone for at, zone in enumerate(site.zones)])


def statuses(review):
    return {entry.zone.name: entry.status for entry in review.entries}


def test_a_new_edition_under_another_name_keeps_local_settings(review):
    first = area("A", "Jail", 1000), area("B", "Port", 2000), area("C", "Fair", 3000), area("D", "Dam", 4000)
    site = applied(review(EMPTY, *first, metadata={"issued": "2026-01-05T00:00Z"}))
    local = {"name": "Our jail", "enabled": False, "margin": 7, "rule": "always[0, 1] distance > 5", "locked": False}
    site = edited(edited(site, 0, **local), 3, ceiling=60)
    second = area("E", "Zoo", 5000), area("D", "Dam", 4000), area("B", "Quay", 9000), area("A", "Gaol", 1000, half=200)
    update = review(site, *second, name="june.json", title="Version 01-06-2026")
    expected = {"Zoo": "added", "Dam": "unchanged", "Quay": "changed", "Our jail": "changed", "Fair": "withdrawn"}
    assert (update.replaces, statuses(update)) == ("zones.json", expected)
    jail, quay, dam, zoo = (after := applied(update)).zones
    assert {key: getattr(jail, key) for key in local} == local
    assert jail.footprint.area == pytest.approx(400**2, rel=1e-3)
    assert (quay.footprint.centroid.x, dam.ceiling, zoo.enabled) == (pytest.approx(9000, abs=1), 60, True)
    assert {(zone.source.file, zone.source.issued) for zone in after.zones} == {("june.json", date(2026, 6, 1))}
    assert (
        parse_site(site_text(after), None)
        == after
        == Site.model_validate_json(after.model_dump_json(exclude_none=True))
    )
    assert set(statuses(review(parse_site(site_text(after), None), *second)).values()) == {"unchanged"}
    assert not [line for line in plain_differences(site, after) if "Dam" in line]
    assert plain_differences(EMPTY, after)[1] == "1 new zone drawn only, raising no alarm: Our jail"
    assert settings_of(after)["zones drawn only"] == "1, which raise no alarm: Our jail"


def test_the_publishers_heights_replace_local_ones_and_say_so(review):
    site = edited(applied(review(EMPTY, area("A", "Jail", 500, lower="GND", upper="120 m AGL"))), 0, ceiling=50)
    (entry,) = review(site, area("A", "Jail", 500, lower="GND", upper="300 m AGL")).entries
    assert (entry.zone.ceiling, "replaces your own change to its heights" in entry.remark) == (300, True)


def test_a_part_that_takes_the_heights_of_another_is_a_change(read):
    def stepped(*tops):
        return read(ed269(*(volume(polygon(square(50, 500 * n)), upperLimit=top) for n, top in enumerate(tops))))

    (zone,) = applied(reviewed(applied(reviewed(EMPTY, stepped(50, 120, 50))), stepped(50, 120, 120))).zones
    assert [area.ceiling for area in zone.areas] == [50, 120, 120]


def test_a_zone_that_comes_into_force_warns(review):
    site = applied(review(EMPTY, area("A", "Fair", 500, type="NO_RESTRICTION")))
    assert [each.zones[0].enabled for each in (site, applied(review(site, area("A", "Fair", 500))))] == [False, True]


def test_another_file_that_numbers_its_zones_alike_is_no_edition(review):
    site = applied(review(EMPTY, area("1", "Jail", 1000), area("2", "Port", 2000)))
    after = applied(review(site, area("1", "Marsh", 5000), area("2", "Wood", 6000)))
    assert [zone.source.file for zone in after.zones] == ["zones.json"] * 2 + ["zones.json (2)"] * 2


def test_row_numbers_that_shift_do_not_move_settings_to_another_zone(review):
    names = ["Jail", "Port", "Dam"]
    site = applied(review(EMPTY, *(area(str(row), name, 1000 * row) for row, name in enumerate(names))))
    shifted = [area(str(row + 1), name, 1000 * row) for row, name in enumerate(names)]
    after = applied(review(edited(site, 1, enabled=False), area("0", "Zoo", 7000), *shifted))
    assert [(zone.name, zone.enabled) for zone in after.zones] == [
        ("Jail", True),
        ("Port", False),
        ("Dam", True),
        ("Zoo", True),
    ]


def test_without_identifiers_zones_go_by_name_and_place(read):
    def masts(*easts):
        marks = (placemark("Mast", kml_polygon(square(50, east))) for east in easts)
        return read(kml("<Folder><name>Radio</name>", *marks, "</Folder>"))

    site = edited(applied(reviewed(EMPTY, masts(1000, 2000, 3000))), 1, enabled=False)
    after = applied(reviewed(site, masts(3000, 2020)))
    found = [(zone.name, round(zone.footprint.centroid.x), zone.enabled, zone.source.kind) for zone in after.zones]
    assert found == [("Mast (2)", 2020, False, "Radio"), ("Mast (3)", 3000, True, "Radio")]


def test_zones_that_are_needed_or_unreadable_are_not_removed(review):
    stay = [area(name, name, 1000 * row) for row, name in enumerate("ABC")]
    site = applied(review(EMPTY, *stay, area("D", "Yard", 4000), area("E", "Dam", 5000), area("F", "Fair", 6000)))
    site = revise(site, own_drones=[{"id": "ours", "zones": ["Yard"]}])
    after = applied(review(site, *stay, area("E", "Dam", 5000) | {"geometry": None}))
    assert [(zone.name, zone.source.withdrawn) for zone in after.zones[3:]] == [("Yard", True), ("Dam", False)]


def test_zones_imported_before_sources_were_kept_are_not_doubled(read):
    file = read(collection(area("A", "Jail", 1000), area("B", "Jail", 2000)))
    site = edited(revise(EMPTY, zones=to_site_zones(file.zones, EMPTY.origin, ())[0]), 1, enabled=False, margin=3)
    after = applied(reviewed(site, file))
    assert [(zone.source.id, zone.enabled, zone.margin) for zone in after.zones] == [("A", True, None), ("B", False, 3)]


def test_airspace_is_sorted_by_kind_and_only_what_is_high_up_starts_silent(read):
    spaces = ("CTR", "GND"), ("D", "FL65"), ("D", "1500ft MSL"), ("D", "4500ft MSL"), ("Q", "GND")
    blocks = (
        f"AC {kind}\nAN {kind}\nAL {floor}\nAH FL100\nV X=47:00:00 N 008:00:00 E\nDC 300\n" for kind, floor in spaces
    )
    file = read("* effective from 19th March 2026\n" + "".join(blocks))
    review = reviewed(EMPTY, file)
    assert file.issued == date(2026, 3, 19)
    assert [(entry.group, entry.choice) for entry in review.entries] == [
        ("Control zone (CTR)", "warn"),
        ("Class D airspace, high overhead", "draw"),
        ("Class D airspace, with a floor", "warn"),
        ("Class D airspace, high overhead", "draw"),
        ("Danger area", "warn"),
    ]
    assert site_cautions(review.entries) == [
        "The site lies inside 'CTR', 'D' and 'Q', so any drone over it may raise an alarm.",
        "The site lies inside 2 zones named 'D', which will be drawn only.",
    ]
    assert list(map(str, review.outcome(None)[1])) == ["numbered 2 zones whose names were taken, such as 'D (2)'"]


def test_the_command_updates_an_edition_and_removes_nothing(save, tmp_path, capsys):
    (site := tmp_path / "site.yaml").write_text(site_text(EMPTY))
    for name, other in (("may.json", area("B", "Fair", 2000)), ("june.json", area("C", "Zoo", 3000))):
        assert main(["zones", str(save(collection(area("A", "Jail", 0), other), name)), "--add-to", str(site)]) == 0
    found = [(zone.name, zone.enabled, zone.source.withdrawn) for zone in load_site(site).zones]
    assert found == [("Jail", True, False), ("Fair", True, True), ("Zoo", True, False)]
    said = capsys.readouterr().err
    assert ("'Fair': withdrawn" in said, "The site lies inside 'Jail'" in said) == (True, True)


def test_a_published_file_is_its_own_unchanged_edition():
    path = Path(os.environ.get("UAVWATCH_SAMPLES", "")) / "samples/zones/openair/si_asp_230525.openair"
    if not path.exists():
        pytest.skip("needs the published samples")
    file = read_zone_file(path)
    site = parse_site(site_text(applied(reviewed(make_site(origin={"lat": 46.2, "lon": 14.5}), file))), None)
    assert [entry.status for entry in reviewed(site, file, "renamed.txt").entries] == ["unchanged"] * 58
