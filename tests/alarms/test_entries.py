"""One alarm for each drone: its order in the banner, its acknowledgement, its standing and its card."""

import math
from dataclasses import replace

import pytest
from pyproj import Geod

from tests.alarms.test_alarms import YARD, banner
from tests.risk.test_assessment import PRECISE
from tests.support import box, circle, run, straight
from uavwatch.alarms.actions import Action
from uavwatch.debrief.explanation import explain
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.logs.player import Player
from uavwatch.runtime.cards import Cards
from uavwatch.runtime.entries import entries_of
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import by_urgency, headline
from uavwatch.runtime.standing import lost_drones, standing_of
from uavwatch.site.validation import make_site
from uavwatch.support.readout import METRIC, Units

FIRST = straight((3, 0), (0, 0), 8, target="first")
SECOND = straight((1.84, 0.5), (0, 0), 5, target="second", begin=3)
STACK = [circle(f"Sector {n}", 10 + 0.2 * n, 0, 8) for n in range(20)]


def steps(site, flights, *actions):
    return {each.time: each for each in Player(Log("flight", Detections.join(flights).in_time_order()), site, actions)}


def card(snapshot, name="uav", units=METRIC):
    return Cards(Frame("replay", snapshot.site, snapshot), units).card(name)


def simulated(flight):
    values = flight.values.copy()
    values["simulated"] = 1
    return replace(flight, values=values)


def test_a_new_alarm_comes_before_a_worse_one_that_is_acknowledged():
    snapshot = steps(YARD, [FIRST, SECOND], Action("acknowledge", "first", "Yard", time=1))[8]
    line = banner(snapshot)
    assert (line.subject, line.worse, line.worse_tone) == (
        "second → Yard",
        "Still INSIDE, acknowledged: first → Yard",
        "critical",
    )
    assert list(entries_of(snapshot)) == [snapshot.names[row] for row in by_urgency(snapshot)] == ["second", "first"]


def test_twenty_overlapping_zones_met_in_turn_sound_once_at_each_severity():
    site, flight = make_site(zones=STACK, **PRECISE), [straight((0, 0), (1, 0), 8)]
    inside = next(time for time, each in steps(site, flight).items() if banner(each).timing == "INSIDE")
    pressed = entries_of(steps(site, flight)[inside])["uav"].acknowledgements
    snapshots = steps(site, flight, *(replace(action, time=inside + 0.1) for action in pressed))
    assert len(pressed) < len(snapshots[8].alarms.rows) == 20
    assert not any(each.alarms.sounding.any() for time, each in snapshots.items() if time > inside + 0.15)
    line = banner(snapshots[8])
    assert (len(line.alarms), "more drone" in line.detail, "17 more zones" in line.detail) == (1, False, True)


@pytest.mark.parametrize(
    ("further", "sounds"),
    [
        (circle("Next", 12, 0, 8), False),
        (circle("Next", 5, 0, 1), True),  # small, within it
        (box("Next", 14.5, 0, 20, 20), True),  # hardly overlapping
        (circle("Next", 12, 0, 8, rule="not inside"), True),
    ],
)
def test_a_further_zone_sounds_unless_it_is_the_same_place(further, sounds):
    site = make_site(zones=[circle("Park", 0, 0, 5 if "box" in further else 8), further], **PRECISE)
    last = steps(site, [straight((0, 0), (1, 0), 4.8)], Action("acknowledge", "uav", "Park", time=1))[4.8]
    assert (len(last.alarms.rows), last.alarms.sounding.any()) == (2, sounds)


def test_the_same_place_sounds_again_when_it_is_worse():
    site = make_site(zones=STACK[:2], **PRECISE)
    last = steps(site, [straight((0, 0), (1, 0), 3)], Action("acknowledge", "uav", "Sector 0", severity=3, time=1.9))[3]
    assert last.alarms.sounding.all()


@pytest.mark.parametrize(("kind", "word"), [("shelve", "shelved"), ("authorise", "authorised")])
def test_an_excepted_intruder_is_never_called_safe(kind, word):
    snapshot = steps(YARD, [FIRST], Action(kind, "first", "Yard", seconds=600, time=1))[2]
    assert standing_of(snapshot, 0) == ("neutral", word)
    assert card(snapshot, "first").sentence.startswith(f"first is {word.upper()} for Yard (inside)")


def test_a_lost_drone_keeps_its_last_report_until_it_is_acknowledged():
    flights = [straight((2.5, 0, 1.5), (0.25, 0, 0), 2), straight((-9, 0), (0, 0), 22, target="other")]
    snapshots = steps(YARD, flights, Action("acknowledge", "uav", "Yard", time=21))
    (early,), (late,) = lost_drones(snapshots[10]), lost_drones(snapshots[20])
    assert (late.x, late.y, late.z, late.vx, late.age) == pytest.approx((3, 0, 1.5, 0.25, 18), abs=0.02)
    assert (late.zones, late.search_radius - early.search_radius >= 0.25 * 10) == (("Yard",), True)
    assert card(snapshots[20]).sentence.startswith("uav is LOST for Yard (was inside): last seen 3.0 m E of the origin")
    assert lost_drones(snapshots[22]) == []

    rows = snapshots[20].alarms.rows
    for field in ("x", "y", "z", "vx", "vy", "error", "seen"):  # as read from an older recording
        rows[field] = math.nan
    older = replace(snapshots[20])
    assert not lost_drones(older)[0].located
    assert "last position not recorded" in card(older).sentence


def test_a_simulated_alarm_is_marked_and_stays_behind_a_real_one():
    snapshot = steps(YARD, [simulated(FIRST), SECOND], Action("acknowledge", "second", "Yard", time=7))[8]
    line, (real, name) = banner(snapshot), entries_of(snapshot)
    assert (real, line.subject) == ("second", "second → Yard")
    assert line.detail.startswith(f"new: SIMULATED {name} → Yard")
    assert card(snapshot, name).sentence.startswith(f"SIMULATED {name} is CRITICAL")


def test_a_card_answers_the_radio_call_in_the_chosen_units():
    reference = {"name": "Gate", "position": [100, 0]}
    site = make_site(origin={"lat": 47.45, "lon": 8.56}, reference=reference, zones=[circle("Depot", 400, 400, 200)])
    snapshot = run(site, straight((430, 440, 61), (-6, -8, 0), 5, begin=1_700_000_000))[-1]
    snapshot.tracks[["x", "y", "vx", "vy"]] = 400, 400, -6, -8
    lon, lat, _ = Geod(ellps="WGS84").fwd(8.56, 47.45, 45, math.hypot(400, 400))
    assert card(snapshot).sentence == (
        f"uav is CRITICAL for Depot (inside): 500 m NE of Gate on bearing 037°, at {lat:.5f}, {lon:.5f}, height 61 m, "
        "10 m/s heading 217° (SW), seen by camera, reported 0.0 s ago at 2023-11-14 22:13:25 UTC."
    )
    facts = card(snapshot, units=Units("ft", "kn", "minutes")).facts
    assert [facts[key].brief for key in ("height", "motion")] == ["200 ft up", "19 kn SW 217°"]
    assert facts["position"].brief.startswith(f"47°{(lat - 47) * 60:.3f}′N")


def test_a_card_says_which_way_the_drone_turns():
    times = [step / 10 for step in range(60)]
    x, y = ([2 * part(1.5 * time) for time in times] for part in (math.cos, math.sin))
    snapshot = run(YARD, Detections.of(times, "camera", "uav", x=x, y=y))[-1]
    shares = Cards(Frame("replay", YARD, snapshot), METRIC).manoeuvres("uav")
    assert (max(shares, key=shares.get), sum(shares.values())) == ("turning left", pytest.approx(1))


def test_no_card_says_safe_once_monitoring_has_stopped():
    frame = Frame("live", YARD, run(YARD, straight((-9, 0), (0, 0), 1))[-1])
    words = [Cards(each, METRIC).card("uav").word for each in (frame, replace(frame, stopped="it failed"))]
    assert words == ["safe", "out of date"]


def test_a_drone_too_new_to_judge_is_not_called_safe():
    site = make_site(preset="outdoor", risk={"policy": "probability"}, zones=[circle("Depot", 0, 0, 50)])
    first, *_, last = run(site, straight((120, 0), (10, 0), 4))
    assert [standing_of(snapshot, 0) for snapshot in (first, last)] == [("neutral", "new"), ("safe", "safe")]


@pytest.mark.parametrize(("last_x", "timing"), [(45, "was inside"), (-62, "was critical")])
def test_a_lost_drone_is_judged_by_its_last_report_wherever_its_track_coasts(last_x, timing):
    site = make_site(preset="outdoor", risk={"policy": "probability"}, zones=[circle("Depot", 0, 0, 50)])
    elsewhere = straight((900, 900), (0, 0), 20, target="other")
    last = run(site, straight((last_x - 15 * 8, 0), (15, 0), 8), elsewhere)[-1]
    line = headline(Frame("replay", site, last))
    assert (line.word, line.timing) == ("LOST", timing)
    assert lost_drones(last)[0].x == pytest.approx(last_x, abs=2)


def test_the_explanation_does_not_put_inside_a_drone_that_the_banner_puts_outside():
    snapshots = run(YARD, straight((3, 0), (-0.3, 0), 8, noise=0.03))
    away = [each for each in snapshots if banner(each).timing.endswith("away")]
    sentences = [explain(each, each.alarms.rows[0]) for each in away]
    assert any("within the error of its position" in sentence for sentence in sentences)
    assert not any("inside Yard now" in sentence for sentence in sentences)
