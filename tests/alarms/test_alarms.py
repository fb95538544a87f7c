import re
from dataclasses import replace

import numpy as np
import pytest

from tests.risk.test_assessment import PRECISE
from tests.support import box, circle, of_verdicts, run, straight
from uavwatch.alarms.actions import Action
from uavwatch.alarms.hysteresis import ENTERED
from uavwatch.alarms.levels import Level
from uavwatch.debrief.explanation import explain
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.logs.player import Player
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.site.validation import make_site

YARD = make_site(zones=[box("Yard", 3, 0, 2, 2)], **PRECISE)
INSIDE = straight((3, 0), (0, 0), 20)


def play(site, flights, *actions):
    log = Log("flight", Detections.join(flights).in_time_order())
    return {
        snapshot.time: snapshot
        for snapshot in Player(log, site, [replace(a, track="uav", zone=a.zone or "Yard") for a in actions])
    }


def banner(snapshot):
    return headline(Frame("replay", snapshot.site, snapshot))


@pytest.mark.parametrize("preset", ["indoor", "outdoor"])
@pytest.mark.parametrize("threshold", [0.5, 0.7, 0.9])
def test_hovering_on_a_threshold_for_a_minute_raises_one_alarm(preset, threshold):
    site = make_site(preset=preset, zones=[box("Yard", 100, 0, 200, 200)])
    noise = site.default_sensor.position_sigma
    allowance = -9 * site.risk.margin + np.median(
        -of_verdicts(run(site, straight((-9 * site.risk.margin, 0), (0, 0), 20, noise=noise)), "robustness")
    )
    x = -(18 * site.risk.margin + allowance) - (1 - threshold) * site.risk.margin
    snapshots = list(play(site, [straight((x, 0), (0, 0), 65, noise=noise)]).values())[50:]
    assert np.count_nonzero(np.diff(of_verdicts(snapshots, "risk") >= threshold)) > 20
    assert len({raised for snapshot in snapshots for raised in snapshot.alarms.rows["raised"]}) == 1
    assert np.count_nonzero(np.diff(of_verdicts(snapshots, "level") > 0)) <= 1


def test_a_level_rises_at_once_and_falls_only_after_the_hold():
    snapshots = list(play(YARD, [straight((0, 0), (1, 0), 9)]).values())[10:]
    risk, level, times = (
        of_verdicts(snapshots, "risk"),
        of_verdicts(snapshots, "level"),
        np.array([s.time for s in snapshots]),
    )
    assert (level >= np.digitize(risk, [0.5, 0.7, 0.9])).all()
    assert times[level == Level.CRITICAL][-1] - times[risk > 0.7][-1] == pytest.approx(1.9)
    assert level[-1] == Level.SAFE
    assert banner(snapshots[-1]).word == "SAFE"
    assert "nobody acknowledged" in explain(snapshots[-1], snapshots[-1].alarms.rows[0])


def test_being_within_one_zone_never_hides_another():
    site = make_site(zones=[box("Yard", 3, 0, 2, 2), circle("Park", 0, 0, 9)], **PRECISE)
    snapshot = play(site, [straight((0, 0), (1, 0), 3)])[1.8]
    rows = snapshot.alarms.rows[snapshot.alarms.by_urgency()]
    assert rows[["zone", "severity"]].tolist() == [(1, ENTERED), (0, Level.CRITICAL)]
    line = banner(snapshot)
    assert (line.subject, line.timing, line.detail) == ("uav → Park", "INSIDE", "also Yard")


def test_acknowledging_silences_until_the_alarm_gets_worse():
    flight = [straight((1.7, 0), (0.02, 0), 20)]
    first = next(
        time for time, s in play(YARD, flight).items() if time > 4 and s.verdicts["level"][0] == Level.ADVISORY
    )
    snapshots = play(YARD, flight, Action("acknowledge", time=first + 0.1), Action("acknowledge", time=13.5))
    states = [
        (int(s.alarms.rows["severity"][0]), bool(s.alarms.sounding[0])) for t, s in snapshots.items() if t >= first
    ]
    assert list(dict.fromkeys(states)) == [(1, True), (1, False), (2, True), (3, True), (3, False), (ENTERED, True)]


def test_acknowledging_what_was_seen_does_not_silence_what_came_since():
    assert play(YARD, [INSIDE], Action("acknowledge", severity=Level.ALERT, time=5))[6].alarms.sounding.all()


def test_a_shelved_alarm_is_not_green_and_comes_back_sounding():
    snapshots = play(
        YARD, [INSIDE], Action("acknowledge", time=1), Action("shelve", text="test flight", seconds=5, time=2)
    )
    assert [banner(snapshots[time]).word for time in (1.9, 2, 6.9, 7)] == ["CRITICAL", "SHELVED", "SHELVED", "CRITICAL"]
    assert snapshots[7].alarms.sounding.all()


def test_authorisation_is_for_one_drone_and_one_zone_until_it_is_revoked():
    site = make_site(zones=[box("Yard", 3, 0, 2, 2), box("Store", 3, 0, 1, 1)])
    flights = [INSIDE, straight((3.9, 0.9), (0, 0), 20, target="other")]
    snapshots = play(site, flights, Action("authorise", time=1), Action("restore", time=15))

    def standing(time):
        alarms = snapshots[time].alarms
        return sorted(
            (alarms.drone(row), snapshots[time].zone_name(row["zone"])) for row in alarms.rows[alarms.standing]
        )

    assert standing(14) == [("other", "Yard"), ("uav", "Store")]
    assert ("uav", "Yard") in standing(15)


def test_a_track_lost_in_alarm_stays_listed_until_it_is_acknowledged():
    flights = [INSIDE, straight((-9, 0), (0, 0), 1000, rate=1, target="other")]
    snapshots = play(YARD, flights, Action("acknowledge", time=5), Action("acknowledge", time=900))
    assert (banner(snapshots[899]).word, snapshots[899].alarms.sounding.tolist()) == ("LOST", [True])
    assert (banner(snapshots[901]).word, len(snapshots[901].alarms.rows)) == ("SAFE", 0)


def test_a_lost_drone_that_comes_back_takes_up_its_alarm():
    snapshots = play(YARD, [INSIDE, straight((3, 0), (0, 0), 1, begin=60)])
    assert snapshots[61].alarms.rows[["track", "raised"]].tolist() == [(0, 0)]


@pytest.mark.parametrize(
    ("rule", "flight", "sentence"),
    [
        (None, ((0.9, 0), (0.5, 0)), r"uav may be 0\.\d\d m inside Yard in 0.3 s\."),
        (None, ((1.9, 0), (0, 0)), r"uav may be only 0\.\d\d m from Yard in 0.3 s\."),
        ("inside", ((0, 0), (0, 0)), r"uav may be 2.0 m outside Yard now\."),
        ("not inside and speed < 1", ((-9, 0), (3, 0)), r"uav may be 2\.1 m/s over the speed of 1 m/s now\."),
        (
            "distance < 3 implies altitude > 9",
            ((0, 0), (0, 0)),
            r"uav may be 1.0 m nearer to Yard than the limit of 3.0 m now, and has no known altitude\.",
        ),
        ("not inside until[0, 1] speed > 5", ((0, 0), (0, 0)), r"uav may be 5 m/s under the speed of 5 m/s .*"),
    ],
)
def test_an_alarm_says_which_part_fails_when_and_by_how_much(rule, flight, sentence):
    last = run(make_site(zones=[box("Yard", 3, 0, 2, 2, rule=rule)], **PRECISE), straight(*flight, 2))[-1]
    assert re.fullmatch(sentence, explain(last, last.alarms.rows[0]))
