from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import shapely

from tests.support import box, circle, of_verdicts, run, straight
from uavwatch.airspace.clearance import inflated_distance
from uavwatch.alarms.levels import Level
from uavwatch.site.validation import make_site

PRECISE = {"default_sensor": {"position_sigma": 0.01}, "filter": {"process_sigma": {"cv": 0.1, "ca": 0.05, "ct": 0.1}}}


def verdict(zones, *flight, **settings):
    return run(make_site(zones=zones, **PRECISE, **settings), straight(*flight))[-1].verdicts[0]


def test_an_approach_rises_through_every_level_before_entry():
    snapshots = run(make_site(zones=[box("Yard", 3, 0, 2, 2)], **PRECISE), straight((0, 0), (0.2, 0), 11))
    levels = of_verdicts(snapshots, "level")
    assert list(dict.fromkeys(levels.tolist())) == list(Level)
    assert snapshots[np.argmax(levels == Level.CRITICAL)].time < 9.8
    assert snapshots[95].verdicts["time_to_entry"][0] == pytest.approx(0.5, abs=0.03)
    assert snapshots[-1].verdicts[["risk", "time_to_entry"]][0].item() == (1, 0)


@pytest.mark.parametrize("zone", [box("Wire", 61, 0, 0.02, 50), circle("Mast", 61, 0, 0.05)])
def test_a_fast_drone_cannot_jump_a_thin_zone(zone):
    site = make_site(zones=[zone], default_sensor={"position_sigma": 0.01}, filter={"turn_rates": []})
    last = run(site, straight((0, 0), (20, 0), 3))[-1]
    assert (abs(last.tubes["x"][0, :4] - 61) - last.tubes["major"][0, :4] > 0.3).all()
    assert last.verdicts["robustness"][0] < 0


def test_uncertainty_counts_against_the_drone_in_both_directions():
    keep_out = verdict([circle("A", 0, 0, 2)], (3, 0), (0, 0), 3)
    keep_in = verdict([circle("A", 0, 0, 4, rule="always[0, 0.3] inside")], (3, 0), (0, 0), 3)
    assert 0.9 < keep_out["robustness"] < 0.99
    assert keep_in["robustness"] == pytest.approx(keep_out["robustness"], abs=1e-3)
    assert verdict([circle("A", 0, 0, 2, rule="inside")], (30, 0), (0, 0), 3)["level"] == Level.CRITICAL


def test_a_hole_is_safe():
    ring = box("Ring", 0, 0, 10, 10, holes=[[[-2, -2], [2, -2], [2, 2], [-2, 2]]])
    assert verdict([ring], (0, 0), (0, 0), 3)["robustness"] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("speed", "y", "level"), [(0.3, 2, Level.SAFE), (2, 2, Level.CRITICAL), (2, 9, Level.SAFE)])
def test_slow_down_nearby(speed, y, level):
    rule = "always[0, 0.5] not inside and always[0, 1] (distance < 2 implies speed < 1)"
    assert verdict([box("Yard", 0, 0, 40, 2, rule=rule)], (0, y), (speed, 0), 3)["level"] == level


@pytest.mark.parametrize(
    ("start", "level"), [((0, 0, 5), Level.SAFE), ((0, 0, 1), Level.CRITICAL), ((0, 0), Level.CRITICAL)]
)
def test_an_unknown_altitude_counts_against_the_drone(start, level):
    zone = circle("A", 0, 0, 2, rule="always[0, 0.3] (altitude < 2 implies not inside)")
    assert verdict([zone], start, np.zeros(len(start)), 3)["level"] == level


def test_a_rule_can_name_another_zone():
    zones = [circle("Park", 0, 0, 9, rule='not inside or inside("Pad")'), circle("Pad", 5, 0, 1, rule="speed < 99")]
    assert [verdict(zones, (x, 0), (0, 0), 3)["level"] for x in (5, 0)] == [Level.SAFE, Level.CRITICAL]


def test_with_no_zone_in_range_robustness_is_at_its_limit():
    assert verdict([circle("Far", 500, 0, 1)], (0, 0), (0, 0), 1)[["zone", "robustness"]].item() == (-1, 20)


def test_skipping_far_zones_changes_nothing():
    random = np.random.default_rng(4)
    rules = [None, None, "always[0, 1] distance > 1.5", "distance < 2 implies speed < 1", "eventually[0, 1] not inside"]
    zones = [
        (circle if i % 2 else box)(
            f"z{i}", *random.uniform(-25, 25, 2), *random.uniform(0.2, 2, 2 - i % 2), rule=rules[i % 5]
        )
        for i in range(120)
    ]
    flights = [straight(random.uniform(-25, 25, 2), random.normal(0, 2, 2), 1, target=f"u{i}") for i in range(40)]
    settings = {"filter": {"risk_sensitivity": {"cv": 0, "ca": 0, "ct": 0}}}
    together = run(make_site(zones=zones, **settings), *flights)[-1].verdicts
    apart = np.array([run(make_site(zones=[zone], **settings), *flights)[-1].verdicts["robustness"] for zone in zones])
    assert together["robustness"].tolist() == apart.min(axis=0).tolist()
    assert together["zone"].tolist() == apart.argmin(axis=0).tolist()


def test_the_outlook_foresees_what_the_rule_does_not_yet():
    last = run(make_site(zones=[box("Yard", 4.8, 0, 2, 2)], **PRECISE), straight((0, 0), (1, 0), 3))[-1]
    assert last.outlook[0, 0] == min(last.verdicts["robustness"][0], 0.5) > 0.2
    assert last.outlook[0, -1] < 0


@pytest.mark.parametrize(("policy", "stride"), [("robustness", 5), ("probability", 1)])
def test_the_shortcuts_give_what_every_step_against_every_zone_does(policy, stride):
    random = np.random.default_rng(8)
    zones = [
        (circle if i % 2 else box)(f"z{i}", *random.uniform(-400, 400, 2), *random.uniform(15, 50, 2 - i % 2))
        for i in range(40)
    ]
    flights = [straight(random.uniform(-400, 400, 2), random.normal(0, 6, 2), 3, target=f"u{i}") for i in range(40)]
    last = run(make_site(preset="outdoor", risk={"policy": policy}, zones=zones), *flights)[-1]
    table, window = last.rule_table, 6 * stride
    clearances = np.array(
        [
            [
                [
                    inflated_distance(
                        shape, table.edges, then[["major", "minor", "cos", "sin"]].item(), *then.item()[:2]
                    )
                    for then in tube
                ]
                for shape in table.shapes
            ]
            for tube in last.tubes
        ]
    )
    robustness = clearances[:, :, : window + 1].min(axis=2)
    assert (robustness.min(axis=1) < 0).sum() > 5 < (robustness.min(axis=1) > 10).sum()
    assert last.verdicts["robustness"] == pytest.approx(robustness[range(40), last.verdicts["zone"]])
    if policy == "robustness":
        assert last.verdicts["zone"].tolist() == robustness.argmin(axis=1).tolist()
    centres = shapely.points(last.tubes["x"], last.tubes["y"])[:, ::stride]
    signed = [
        shapely.distance(zone.geometry.boundary, centres) * np.where(shapely.contains(zone.geometry, centres), -1, 1)
        for zone in last.site.zones
    ]
    thinned = np.min(signed, axis=0)
    outlook = np.transpose([thinned[:, point : point + 7].min(axis=1) for point in range(21)])
    assert last.outlook == pytest.approx(outlook.clip(-6, 10), abs=0.06)  # shapely's circles are polygons


def test_a_named_zone_that_closes_before_the_drone_gets_there_does_not_count():
    noon = datetime(2026, 6, 1, 12, tzinfo=UTC)
    zones = [
        circle("Crane", 3, 0, 0.5, hours=[{"until": noon + timedelta(seconds=2.05)}]),
        circle("Yard", 0, 9, 1, rule='always[0, 1] not inside("Crane")'),
    ]
    flight = straight((0, 0), (1, 0), 1.8)
    flight.values["time"] += noon.timestamp()
    assert run(make_site(zones=zones, **PRECISE), flight)[-1].verdicts["robustness"][0] == pytest.approx(0.45, abs=0.1)
