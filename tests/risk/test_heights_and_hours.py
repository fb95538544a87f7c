import math
from datetime import datetime

import numpy as np
import pytest

from tests.risk.test_assessment import PRECISE, verdict
from tests.support import box, circle, of_verdicts, run, straight
from uavwatch.airspace.hours import Hours, active_spans
from uavwatch.alarms.levels import Level
from uavwatch.site.validation import make_site

SAFE, CRITICAL = Level.SAFE, Level.CRITICAL
HOVER = (0, 0, 0), 3


def moment(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(("z", "level"), [(0.5, SAFE), (2.5, CRITICAL), (5, SAFE)])
def test_only_the_band_between_floor_and_ceiling_is_forbidden(z, level):
    assert verdict([circle("A", 0, 0, 2, floor=2, ceiling=3)], (0, 0, z), *HOVER)["level"] == level


@pytest.mark.parametrize(("z", "level"), [(-0.1, SAFE), (1, SAFE), (3.5, CRITICAL)])
def test_a_keep_in_zone_has_a_ceiling_too_and_its_floor_of_zero_is_the_ground(z, level):
    assert verdict([circle("A", 0, 0, 2, keep="in", floor=0, ceiling=3)], (0, 0, z), *HOVER)["level"] == level


def test_a_drone_descending_onto_a_ceiling_is_warned_of_before_it_enters():
    snapshots = run(make_site(zones=[circle("A", 0, 0, 2, ceiling=2)], **PRECISE), straight((0, 0, 8), (0, 0, -1), 7))
    first = snapshots[np.argmax(of_verdicts(snapshots, "level") == CRITICAL)]
    assert 5 < first.time < 5.8
    assert first.verdicts["time_to_entry"][0] == pytest.approx(6 - first.time, abs=0.03)


def test_a_dive_cannot_jump_a_thin_band():
    assert verdict([circle("A", 0, 0, 2, floor=7.4, ceiling=7.5)], (0, 0, 40), (0, 0, -10), 3)["robustness"] < 0


def test_an_unknown_altitude_is_within_the_band_and_marked():
    found = verdict([circle("A", 0, 0, 2, floor=50, ceiling=60)], (0, 0), (0, 0), 3)
    assert (found["level"], found["height_assumed"]) == (CRITICAL, True)


@pytest.mark.parametrize(
    ("reference", "ceiling", "origin", "level"),
    [
        ("sea", 520, {"alt": 500}, SAFE),
        ("sea", 540, {"alt": 500}, CRITICAL),
        ("sea", 1, {}, None),
        ("ellipsoid", 570, {"alt": 500, "geoid": 50}, SAFE),
        ("ellipsoid", 1, {"geoid": 50}, None),
        ("ground", 20, {"relief": 5}, SAFE),
        ("ground", 20, {"relief": 15}, CRITICAL),
        ("ground", 1, {"alt": 500}, None),
        ("pressure", 1, {"alt": 0, "geoid": 0, "relief": 0}, None),
    ],
)
def test_height_references_are_compared_only_where_the_site_allows(reference, ceiling, origin, level):
    zones = [circle("A", 0, 0, 9, ceiling=ceiling, ceiling_reference=reference)]
    settings = {"preset": "indoor", "origin": {"lat": 47, "lon": 8, **origin}}
    found = verdict(zones, (0, 0, 30), *HOVER, **settings)
    assert (found["level"], found["height_assumed"]) == ((CRITICAL, True) if level is None else (level, False))
    assert bool(make_site(zones=zones, **settings).assumptions()) == (level is None)


def test_each_part_has_its_own_heights():
    zone = circle("A", 0, 0, 1, ceiling=9, parts=[{"circle": {"center": [0, 0], "radius": 5}, "floor": 4}])
    assert [verdict([zone], (3, 0, z), *HOVER)["level"] for z in (2, 6)] == [SAFE, CRITICAL]


def test_a_zones_own_margin_can_outrank_a_nearer_zone():
    found = verdict([box("Near", 2, 0, 2, 2), box("Touchy", -4, 0, 2, 2, margin=10)], (0, 0, 0), *HOVER)
    assert (found["zone"], found["level"]) == (1, Level.ALERT)


@pytest.mark.parametrize("keep", ["out", "in"])
def test_a_disabled_zone_never_warns(keep):
    zones = [circle("A", 0, 0, 1, keep=keep, enabled=False), circle("B", 9, 0, 1, keep=keep, enabled=False)]
    assert verdict(zones, (0, 0, 0), *HOVER)[["zone", "level"]].item() == (-1, SAFE)


def test_the_forecast_sees_a_zone_that_is_about_to_become_active():
    hours = [{"days": ["Monday"], "start": "09:00", "end": "09:00:05", "timezone": "Europe/Zurich"}]
    opens = moment("2026-07-06T07:00Z")
    snapshots = run(make_site(zones=[circle("A", 0, 0, 2, hours=hours)]), straight((0, 0), (0, 0), 12, begin=opens - 5))
    warned = [snapshot for snapshot in snapshots if snapshot.verdicts["level"][0] == CRITICAL]
    assert warned[0].time - opens == pytest.approx(-0.3, abs=1e-3)
    assert warned[0].verdicts["time_to_entry"][0] == pytest.approx(0.3)
    assert math.isnan(warned[0].verdicts["gap"][0])
    assert snapshots[-1].verdicts["risk"][0] == 0


def test_on_a_clock_that_does_not_tell_the_date_a_timed_zone_is_active():
    site = make_site(zones=[circle("A", 0, 0, 2, hours=[{"since": "2026-01-01"}])])
    assert run(site, straight((0, 0), (0, 0), 1))[-1].verdicts["level"][0] == CRITICAL
    assert "does not tell the date" in site.assumptions(0.0)[0]


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        (
            {"days": ["sat"], "start": "22:00", "end": "06:00", "timezone": "Europe/Zurich"},
            ["03-28T21:00", "03-29T04:00"],
        ),
        (
            {"days": ["sat", "sun"], "start": "00:00", "end": "00:00", "timezone": "+01:00"},
            ["03-27T23:00", "03-29T23:00"],
        ),
        ({"since": "2026-03-28T12:30Z", "until": "2026-03-29"}, ["03-28T12:30", "03-29T23:59:59.999"]),
    ],
)
def test_hours_across_midnight_and_a_change_of_clocks(hours, expected):
    spans = active_spans([Hours(**hours)], moment("2026-03-27T00:00Z"), moment("2026-03-31T00:00Z"))
    assert spans == [tuple(moment(f"2026-{text}Z") for text in expected)]
