"""Limits above the ground, over ground whose height is known by formula."""

import numpy as np
import pytest

from tests.support import box, circle, of_verdicts, run, straight
from tests.terrain import ALT, ORIGIN, slope, terrain
from uavwatch.alarms.levels import Level
from uavwatch.debrief.doubts import doubts_of
from uavwatch.runtime.whereabouts import height_fact
from uavwatch.site.validation import make_site
from uavwatch.support.readout import Units

SAFE, CRITICAL = Level.SAFE, Level.CRITICAL
AGL = {"ceiling": 120, "ceiling_reference": "ground"}
both_policies = pytest.mark.parametrize("policy", ["robustness", "probability"])


@pytest.fixture(scope="module")
def hillside(tmp_path_factory):
    return terrain(tmp_path_factory.mktemp("terrain"))


def hover(keys, zone, x, above_ground, **more):
    site = make_site(**keys | more, zones=[zone], period=0.5)
    return run(site, straight((x, 0, slope(x, 0) - ALT + above_ground), (0, 0, 0), 8, rate=2))[-1]


@both_policies
@pytest.mark.parametrize("x", [-1000, 1000])
@pytest.mark.parametrize(("keep", "below", "above"), [("out", CRITICAL, SAFE), ("in", SAFE, CRITICAL)])
def test_a_ceiling_follows_the_ground(hillside, policy, x, keep, below, above):
    for height, level in ((70, below), (170, above)):
        seen = hover(hillside, circle("A", 0, 0, 5000, keep=keep, **AGL), x, height, risk={"policy": policy})
        assert (seen.verdicts["level"][0], seen.verdicts["height_assumed"][0], doubts_of(seen)) == (level, False, ())
        assert seen.verdicts["gap"][0] == pytest.approx(50 if level == SAFE else -50, abs=0.1)


@pytest.mark.parametrize("x", [-1000, 0, 1000])
@pytest.mark.parametrize(("whichever", "pick"), [("higher", max), ("lower", min)])
def test_mixed_limits_are_worked_out_at_each_place(hillside, x, whichever, pick):
    second = {"height": 750, "reference": "sea", "whichever": whichever}
    zone = circle("A", 0, 0, 5000, **AGL, second_ceiling=second)
    ceiling = pick(slope(x, 0) + 120, 750) - slope(x, 0)
    assert hover(hillside, zone, x, ceiling + 40).verdicts["gap"][0] == pytest.approx(40, abs=0.1)
    zone = circle("A", 0, 0, 5000, floor=120, floor_reference="ground", second_floor=second, ceiling=3000)
    assert hover(hillside, zone, x, ceiling - 40).verdicts["gap"][0] == pytest.approx(40, abs=0.1)


@both_policies
@pytest.mark.parametrize(("keep", "z", "speed"), [("out", 200, 15), ("in", 40, -15)])
def test_level_flight_is_warned_of_before_the_ground_brings_the_limit_to_it(hillside, policy, keep, z, speed):
    site = make_site(**hillside, zones=[circle("A", 0, 0, 5000, keep=keep, **AGL)], risk={"policy": policy}, period=0.5)
    snapshots, entry = run(site, straight((0, 0, z), (speed, 0, 0), 28, rate=2)), 400 / 15
    levels = of_verdicts(snapshots, "level")
    assert (levels[16], levels[-1]) == (SAFE, CRITICAL)
    assert snapshots[np.argmax(levels >= Level.ALERT)].time < entry - 2
    assert snapshots[50].verdicts["time_to_entry"][0] == pytest.approx(entry - 25, abs=0.5)


@both_policies
def test_the_ground_that_counts_is_that_in_the_zone_ahead(tmp_path, policy):
    keys = terrain(tmp_path, lambda x, _: np.where(x > 300, ALT + 200, ALT)) | {"risk": {"policy": policy}}
    site = make_site(**keys, zones=[box("Plateau", 520, 0, 400, 2000, **AGL)], period=0.5)
    low, high = (run(site, straight((100, 0, z), (15, 0, 0), 12.5, rate=2))[-1].verdicts[0] for z in (250, 400))
    assert (low["level"] >= Level.ALERT, high["level"]) == (True, SAFE)


@both_policies
@pytest.mark.parametrize("relief", [None, 300])
@pytest.mark.parametrize("keep", ["out", "in"])
def test_off_the_edge_and_in_a_void_it_is_as_with_no_terrain(tmp_path, policy, relief, keep):
    keys = terrain(tmp_path, lambda x, y: np.where(x > 500, np.nan, slope(x, y)))
    plain = {"origin": ORIGIN | {"alt": ALT, "relief": relief}, "risk": {"policy": policy}}
    zone = circle("A", 0, 0, 5000, keep=keep, **AGL)
    for x in (1000, -3000):
        seen, expected = hover(keys | plain, zone, x, 170), hover(plain, zone, x, 170)
        assert seen.verdicts.tobytes() == expected.verdicts.tobytes()
        assert len(doubts_of(seen)) == len(doubts_of(expected)) == (keep == "in" and relief is None)


def test_a_card_gives_the_height_above_the_ground_where_that_is_known(hillside):
    site = make_site(**hillside)
    assert height_fact(site, -1000, 0, slope(-1000, 0) - ALT + 60, Units())[0] == "60 m above ground"
    assert height_fact(site, 9000, 0, 60, Units())[0] == "60 m up"
