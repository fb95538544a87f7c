import math

import numpy as np
import pytest

from tests.support import circle, run, straight
from tests.terrain import terrain
from uavwatch.feeds.health import Health
from uavwatch.logs.player import Player
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.readiness.check import check_sensors, check_site, check_sound
from uavwatch.runtime.readiness.findings import Grade, summary
from uavwatch.simulation.trial import trial_flight, trial_log
from uavwatch.site.validation import make_site

ORIGIN = {"lat": 47.45, "lon": 8.56, "alt": 400}


def sensor(reach=None, rate=1, protocol="json", width=None, **more):
    coverage = {"range": reach, "rate": rate, "field_of_view": width}
    return {"feed": {"protocol": protocol, "udp": "127.0.0.1:5005"}, "coverage": coverage, **more}


def site_of(*zones, origin=ORIGIN, policy="probability", **sensors):
    zones = list(zones) or [circle("Yard", 0, 0, 100)]
    return make_site(preset="outdoor", origin=origin, risk={"policy": policy}, zones=zones, sensors=sensors)


def said(site, grade):
    return " ".join(each.text for each in check_site(site) if each.grade == grade)


def test_a_sound_site_has_nothing_to_put_right():
    assert summary(check_site(site_of(radar=sensor(900)))).startswith("Ready")


def test_unknown_coverage_is_never_fine():
    site = site_of(radar=sensor())
    assert ("range of radar" in said(site, Grade.UNKNOWN), said(site, Grade.FINE)) == (True, "")
    assert "assumes" in "".join(each.advice for each in check_site(site_of(radar=sensor(900, rate=None))))
    assert not summary(check_site(site)).startswith("Ready")


@pytest.mark.parametrize(
    ("sensors", "covered"),
    [
        ({"a": sensor(99)}, False),
        ({"a": sensor(101)}, True),
        ({"a": sensor(150, position=[100, 0]), "b": sensor(150, position=[-100, 0])}, True),
        ({"a": sensor(130, position=[100, 0]), "b": sensor(130, position=[-100, 0])}, False),
        ({"a": sensor(900, width=1, position=[-400, 0], heading=math.pi / 2)}, True),
        ({"a": sensor(900, width=1, position=[400, 0], heading=math.pi / 2)}, False),
        ({"a": sensor(None, width=1, position=[400, 0], heading=math.pi / 2)}, False),
        ({"a": sensor(900, kind="bearing")}, False),
        ({"a": sensor(900, kind="bearing"), "b": sensor(900, kind="bearing", position=[300, 0])}, True),
        ({"a": sensor(9000, protocol="sbs")}, False),
        ({"a": {"coverage": {"range": 900}}}, False),
    ],
)
def test_coverage(sensors, covered):
    site = site_of(**sensors)
    assert ("Every zone" in said(site, Grade.FINE), "No sensor" in said(site, Grade.PROBLEM)) == (covered, not covered)


@pytest.mark.parametrize(("rate", "target"), [(0.5, "uav"), (1, "uav"), (1, ""), (10, "")])
def test_the_engine_tracks_a_drone_as_early_as_is_promised(rate, target):
    site = site_of(camera=sensor(500, rate))
    promised = int(said(site, Grade.NOTE).split("drone ")[1].split()[0])
    late = 1 / rate  # it comes into range just after a scan
    flight = straight((500 - 20 * late, 0), (-20, 0), 18, rate, target, noise=2.0, begin=late)
    tracked = next(snapshot.time for snapshot in run(site, flight) if snapshot.names)
    assert promised <= 400 / 20 - tracked <= promised + 4 / rate + 1


def test_a_short_warning_is_a_problem_unless_another_sensor_gives_more():
    assert "as little as 4 s of warning at Yard" in said(site_of(near=sensor(300)), Grade.PROBLEM)
    assert said(site_of(near=sensor(300), far=sensor(900)), Grade.PROBLEM) == ""


@pytest.mark.parametrize(
    ("changes", "limits", "words", "place"),
    [
        ({"policy": "robustness"}, {}, "paper's policy", "policy"),
        ({"origin": None}, {}, "no position", "settings"),
        ({"origin": {"lat": 0, "lon": 0}}, {}, "no position", "settings"),
        ({}, {"ceiling": 50, "ceiling_reference": "ground"}, "heights of Yard", "settings"),
        ({}, {"ceiling": 3000, "ceiling_reference": "pressure"}, "flight levels", "zone"),
        ({"origin": ORIGIN | {"alt": None}}, {"ceiling": 50}, "ground altitude", "settings"),
        ({}, {"enabled": False}, "No zone warns", "zones"),
    ],
)
def test_each_fault_of_the_settings_leads_to_its_place(changes, limits, words, place):
    site = site_of(circle("Yard", 0, 0, 100, **limits), radar=sensor(900), **changes)
    (problem,) = [each for each in check_site(site) if each.grade == Grade.PROBLEM]
    assert (words in problem.text, problem.place) == (True, place)


def test_terrain_settles_heights_only_where_it_reaches(tmp_path):
    limits = {"ceiling": 50, "ceiling_reference": "ground"}
    near, far = (make_site(**terrain(tmp_path), zones=[circle("Yard", x, 0, 100, **limits)]) for x in (0, 9000))
    assert "can be compared" in said(near, Grade.FINE)
    assert ("terrain does not cover" in said(far, Grade.PROBLEM), said(far, Grade.FINE)) == (True, "")


def test_an_expired_zone_is_not_taken_to_warn():
    site = site_of(circle("Fair", 0, 0, 100, hours=[{"until": "2020-01-01T00:00:00Z"}]), radar=sensor(900))
    assert ("Fair are over" in said(site, Grade.PROBLEM), "No zone warns" in said(site, Grade.PROBLEM)) == (True, True)


def test_only_a_sensor_that_has_been_heard_is_fine():
    site = site_of(a=sensor(), b=sensor(), c=sensor(), d=sensor())
    healths = Health("a", "receiving", age=0.1), Health("b", "silent", fault="b is silent"), Health("c", "receiving")
    grades = [each.grade for each in check_sensors(site, Frame("live", site, sensors=healths))]
    assert grades == [Grade.FINE, Grade.PROBLEM, Grade.UNKNOWN, Grade.UNKNOWN]
    assert [each.place for each in check_sensors(site, Frame("replay", site, sensors=healths))] == ["watch"]


def test_sound_is_fine_only_once_it_is_heard():
    grades = [check_sound(*given).grade for given in (("", None), ("", False), ("No player", True), ("", True))]
    assert grades == [Grade.UNKNOWN, Grade.PROBLEM, Grade.PROBLEM, Grade.FINE]


@pytest.mark.parametrize(
    "zones",
    [
        [circle("Yard", 0, 0, 30)],
        [circle("Off", 0, 0, 30, enabled=False), circle("Far", 9000, 0, 30), circle("Yard", 300, 0, 30)],
        [circle("Yard", 0, 0, 500, keep="in")],
        [circle("Yard", 0, 0, 30, floor=150, ceiling=300)],
        [circle("Yard", 0, 0, 30, ceiling=12)],
    ],
)
def test_the_trial_flight_starts_clear_and_ends_in_a_simulated_alarm(zones):
    site = site_of(*zones)
    steps = (each for each in Player(trial_log(site), site) if each.names)
    assert next(steps).verdicts["level"][0] < 2
    alarmed = next(each for each in steps if each.verdicts["level"][0] >= 2)
    assert (alarmed.zone_name(alarmed.verdicts["zone"][0]), alarmed.simulated[0]) == ("Yard", True)
    assert alarmed.time < 12


def test_a_trial_flown_once_leaves_no_lost_alarm():
    site = site_of(circle("Yard", 0, 0, 35))
    flight = trial_flight(site, once=True).at(np.arange(0, 60, 0.5), "camera")
    steps = run(site, flight, straight((5000, 0), (1, 0), 38, 1, "other"))
    assert max(each.verdicts["level"].max(initial=0) for each in steps) == 3
    assert (steps[-1].names, steps[-1].alarms.standing.any()) == (("other",), False)
