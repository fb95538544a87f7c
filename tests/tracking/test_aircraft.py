"""Crewed aircraft as ADS-B gives them: far, fast, coarse and often with no height."""

import numpy as np
import pytest

from tests.support import circle, run, straight
from uavwatch.intake.kinds import Kind
from uavwatch.site.validation import make_site

SITE = make_site(preset="outdoor", period=0.5, zones=[circle("Yard", 0, 0, 100)])


def aircraft(start, speed, seconds, name="4CA123", rate=2, gives_velocity=True):
    reports = straight(start, (speed, 0, 0), seconds, rate, name, "adsb", noise=10)
    reports.values[["kind", "accuracy"]] = Kind.AIRCRAFT, np.hypot(15, speed / 4)
    if gives_velocity:
        reports.values[["vx", "vy"]] = speed, 0
    return reports


def first_alarm(shown):
    return next((each.time for each in shown if each.alarms.standing.any()), None)


@pytest.mark.parametrize(("rate", "gives_velocity"), [(2, True), (1, False), (0.2, False)])
def test_an_airliner_200_km_away_is_one_track_and_no_fault(rate, gives_velocity):
    shown = run(SITE, aircraft((200e3, 0, 11e3), -250, 30, rate=rate, gives_velocity=gives_velocity))
    assert {each.names for each in shown} == {("4CA123",)}
    assert not any(each.doubts or each.account.faults for each in shown)
    assert [str(fate) for _, fate, _ in shown[-1].account.rows()] == ["used"]
    assert shown[20].tracks["vx"][0] == pytest.approx(-250, abs=30)
    assert shown[-1].tracks["x"][0] == pytest.approx(192_500, abs=100)


def test_airliners_give_way_to_a_drone_at_the_limit():
    airliners = [aircraft((1e5, 5e3 * row, 11e3), -250, 8, f"A{row}") for row in range(4)]
    site = make_site(preset="outdoor", period=0.5, zones=SITE.zones, tracks={"limit": 3})
    shown = run(site, *airliners, straight((0, 0, 40), (3, 0, 0), 4, 2, begin=4))
    assert first_alarm(shown) == 4
    assert not any(each.account.faults for each in shown)


@pytest.mark.parametrize("target", ["", "D1"])
@pytest.mark.parametrize(("speed", "height"), [(5, 3000), (5, np.nan), (250, np.nan)])
def test_a_drone_that_appears_under_an_aircraft_alarms(speed, height, target):
    drone = straight((0, 0, 40), (3, 1, 0), 8, 2, target, "radar", noise=1, begin=9)
    shown = run(SITE, aircraft((-10 * speed, 0, height), speed, 17), drone)
    assert first_alarm(shown) <= first_alarm(run(SITE, drone)) + (1 if speed > 100 else 0)
    assert shown[-1].tracks["kind"].tolist() == [Kind.AIRCRAFT, Kind.UNKNOWN]


def test_remote_id_under_an_airliner_does_not_make_a_drone_of_it():
    drone = straight((0, 0, 40), (3, 1, 0), 4, 2, "D1", "receiver", begin=10)
    drone.values["kind"] = Kind.DRONE
    shown = run(SITE, aircraft((-2500, 0, np.nan), 250, 14), drone)
    assert first_alarm(shown) == 10
    assert {each.kind(0) for each in shown} == {Kind.AIRCRAFT}


@pytest.mark.parametrize("target", ["", "7"])
@pytest.mark.parametrize(("speed", "height"), [(5, 300), (60, np.nan)])
def test_a_radars_view_of_the_aircraft_itself_raises_nothing(speed, height, target):
    echo = straight((-5 * speed, 0, 300), (speed, 0, 0), 10, 2, target, "radar", noise=1, begin=5)
    shown = run(SITE, aircraft((-10 * speed, 0, height), speed, 15), echo)
    assert first_alarm(shown) is None
    assert not any(each.proximities for each in shown)
