"""The site's own drones: where they raise no alarm, and that the permission passes to no other."""

import json
from dataclasses import replace

import pytest

from tests.runtime.support import NOON
from tests.support import circle, run, straight
from uavwatch.debrief.reviewing import review
from uavwatch.intake.detections import Detections
from uavwatch.intake.report import Identity, identity_column
from uavwatch.logs.log import Log
from uavwatch.logs.player import Player
from uavwatch.monitor import Monitor
from uavwatch.site.file import load_site
from uavwatch.site.saving import save_site
from uavwatch.site.validation import make_site, revise
from uavwatch.support.errors import SiteError

ZONES = [circle("Yard", 0, 0, 100), circle("Depot", 1000, 0, 100)]


def site_of(**drone):
    own = {"id": "sn1", "name": "Survey", "zones": ["Yard"], **drone}
    return make_site(preset="outdoor", period=0.5, zones=ZONES, own_drones=[own])


def flight(x=0, seconds=10, begin=0.0, target="SN1", serial="", sensor="receiver", y=0):
    reports = straight((x + begin % 1000, y), (1, 0), seconds, 2, target, sensor, noise=0.5, begin=begin)
    return replace(reports, identities=identity_column([Identity(serial) if serial else None] * len(reports)))


def alarmed(shown):
    return [each.time for each in shown if each.alarms.standing.any()]


@pytest.mark.parametrize("named", [{}, {"target": "receiver/aa:bb", "serial": "SN1"}])
def test_within_its_permission_it_is_known_and_raises_nothing(named):
    debrief = review(log := Log("flight", flight(**named)), site_of())
    shown = list(Player(log, site_of()))
    assert not any(len(each.alarms.rows) or each.doubts or each.verdicts["level"].any() for each in shown)
    assert {each.own_drone(0) for each in shown} == {("Survey", ("Yard",), ("Yard",), "")}
    assert [event.text for event in debrief.events][1:] == ["Own drone Survey is using its permission for Yard"]


def test_elsewhere_it_alarms_and_is_still_ours_when_lost():
    shown = run(site_of(), flight(1000), flight(5000, 20, target="other"))
    assert alarmed(shown)[0] == 0
    (alarm,) = shown[-1].alarms.rows
    assert (alarm["track"], shown[-1].own[alarm["number"]].name) == (-1, "Survey")


def test_another_drone_in_the_same_zone_alarms():
    last = run(site_of(), flight(), flight(target="SN2", y=60))[-1]
    assert [last.alarms.drone(alarm) for alarm in last.alarms.rows] == ["SN2"]


def test_it_alarms_from_the_moment_that_its_hours_end():
    site = site_of(hours=[{"days": ["mon"], "start": "08:00", "end": "14:00:05", "timezone": "Europe/Berlin"}])
    assert alarmed(run(site, flight(-200, begin=NOON)))[0] == NOON + 5
    assert alarmed(run(site, flight()))[0] == 0  # this clock does not tell the date
    assert "own drones with hours may use no zone" in site.assumptions(0.0)[0]


@pytest.mark.parametrize("target", ["7", ""])
def test_a_name_that_is_given_out_again_is_no_id(target):
    shown = run(site_of(id=target or "T1"), flight(target=target))
    assert (shown[-1].names, shown[-1].own, bool(alarmed(shown))) == ((target or "T1",), {}, True)


@pytest.mark.parametrize("twin", [{}, {"target": "receiver/cc:dd", "serial": "SN1"}])
def test_one_id_in_two_places_suspends_it_and_the_newcomer_never_inherits_it(twin):
    shown = run(site_of(), flight(-60, 15, serial="SN1"), flight(60, 30, begin=5, y=30, **twin))
    assert 5 <= alarmed(shown)[0] <= 7
    assert shown[20].alarms.notices == (
        "The permission of own drone Survey is suspended, because its ID is reported in two places.",
    )
    assert (len(shown[-1].names), shown[-1].verdicts["level"][0]) == (1, 3)
    assert shown[-1].own_drone(0).suspended.startswith("another drone has given its ID")


def test_the_first_holder_has_it_back_once_the_other_has_gone():
    shown = run(site_of(), flight(seconds=30), flight(3000, 5, begin=5))
    assert shown[20].verdicts["level"][0] == 3
    assert (shown[-1].verdicts["level"][0], shown[-1].alarms.notices) == (0, ())


def test_an_id_that_comes_back_farther_than_it_could_fly_is_not_believed():
    assert not alarmed(run(site_of(), flight(-300, 3), flight(seconds=3, begin=12)))
    assert alarmed(run(site_of(), flight(-5000, 3), flight(seconds=3, begin=12)))[0] == 12


def test_a_track_that_only_a_radar_carries_on_loses_it():
    shown = run(site_of(), flight(seconds=5), flight(seconds=15, target="", sensor="radar"))
    assert (shown[-1].names, alarmed(shown)[0]) == (("SN1",), 11.5)
    assert "no longer heard" in shown[-1].alarms.notices[0]


def test_a_simulated_namesake_does_not_suspend_it():
    trial = flight(3000, serial="SN1")
    trial.values["simulated"] = 1
    assert not alarmed(run(site_of(), flight(serial="SN1"), trial))


def test_a_suspension_outlasts_saving_the_state():
    shown, first, second = run(site_of(), flight(-5000, 3), flight(seconds=3, begin=12)), *map(Monitor, [site_of()] * 2)
    for each in shown[:-1]:
        first.step(each.time, each.detections)
    state = first.state()
    second.restore(state | {"own_drones": json.loads(json.dumps(state["own_drones"]))})
    assert second.step(15, shown[-1].detections).own_drone(0).suspended


def test_taking_a_drone_off_the_list_acts_at_the_next_step():
    monitor = Monitor(site_of())
    assert monitor.step(0, Detections.of(0, "receiver", "SN1", x=0, y=0)).verdicts["level"][0] == 0
    monitor.change_site(revise(monitor.site, own_drones=[]))
    after = monitor.step(0.5)
    assert (after.verdicts["level"][0], after.own) == (3, {})


def test_a_permission_follows_a_renamed_zone_and_bars_its_removal(tmp_path):
    yard, depot = (site := site_of(hours=[{"start": "08:00"}])).zones
    renamed = revise(site, zones=[yard.settings() | {"name": "North yard"}, depot])
    save_site(renamed, tmp_path / "site.yaml")
    (saved,) = load_site(tmp_path / "site.yaml").own_drones
    assert (saved.zones, saved.hours) == (("North yard",), site.own_drones[0].hours)
    for zones in ([depot], [circle("Elsewhere", 5, 5, 900), depot]):
        with pytest.raises(SiteError, match="own drone Survey may use 'Yard'"):
            revise(site, zones=zones)
