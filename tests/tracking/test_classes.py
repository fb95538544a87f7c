"""What sensors say that a thing is, and what that does to warnings."""

import numpy as np
import pytest

from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.monitor import Monitor
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.site.validation import make_site

BIRD, PLANE, DRONE, UNKNOWN, NAN = Kind.OTHER, Kind.AIRCRAFT, Kind.DRONE, Kind.UNKNOWN, np.nan
ZONES = [{"name": "Yard", "circle": {"center": [0, 0], "radius": 50}}]


def monitor_of(**settings):
    return Monitor(make_site(preset="outdoor", zones=ZONES, **settings))


def inbound(second, kind, confidence=NAN, sensor="radar", target="A"):
    """It enters the zone after 25 s."""
    return Detections.of(
        second, sensor, target, x=10 * second - 300, y=0.1 * (second % 2), kind=kind, confidence=confidence
    )


def fly(reports, seconds=29, **settings):
    monitor = monitor_of(**settings)
    return [monitor.step(second, Detections.join(reports(second))) for second in range(seconds)]


def levels(shown):
    return [int(each.verdicts["level"].max(initial=0)) for each in shown]


def banner(snapshot):
    return headline(Frame("replay", snapshot.site, snapshot=snapshot))


@pytest.mark.parametrize("target", ["A", ""])
@pytest.mark.parametrize(("kind", "confidence"), [(BIRD, 0.95), (BIRD, 95), (PLANE, NAN)])
def test_what_is_surely_no_drone_is_tracked_and_counted_but_raises_nothing(target, kind, confidence):
    shown = fly(lambda second: [inbound(second, kind, confidence, target=target)])
    assert shown[-1].kind(0) == kind
    assert not any(len(each.alarms.rows) or each.doubts or each.verdicts["risk"].any() for each in shown)
    counted = "1 crewed aircraft tracked" if kind == PLANE else "1 track set aside as not a drone"
    assert str(banner(shown[-1])) == f"NO DRONES  No drone is being tracked  {counted}"


DOUBTFUL = {
    "unknown": lambda t: [inbound(t, UNKNOWN, 0.99)],
    "unsure": lambda t: [inbound(t, BIRD, 0.6)],
    "unsure in per cent": lambda t: [inbound(t, BIRD, 60)],
    "one per cent": lambda t: [inbound(t, BIRD, 1 if t else 40)],
    "confidence stops": lambda t: [inbound(t, BIRD, 0.9 if t < 3 else NAN)],
    "class stops": lambda t: [inbound(t, BIRD if t < 3 else NAN)],
    "flickers": lambda t: [inbound(t, UNKNOWN if t % 8 == 3 else BIRD)],
    "a brief mistake": lambda t: [inbound(t, BIRD if t in (22, 23) else UNKNOWN)],
    "once a drone": lambda t: [inbound(t, DRONE if t == 2 else BIRD, 0.3 if t == 2 else 0.9)],
    "another sensor says drone": lambda t: [inbound(t, DRONE, sensor="rf"), inbound(t, BIRD)],
    "left to a sensor with no opinion": lambda t: [inbound(t, NAN, sensor="rf")] + [inbound(t, BIRD)] * (t < 8),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_any_doubt_warns_exactly_as_if_no_class_had_been_given(case):
    shown = fly(DOUBTFUL[case])
    assert levels(shown) == levels(fly(DOUBTFUL[case], classes={"alarm_for": "everything"}))
    assert levels(shown)[24] == 3
    assert shown[-1].kind(0) in (UNKNOWN, DRONE)


@pytest.mark.parametrize("target", ["A", ""])
def test_a_change_to_drone_acts_in_the_same_step(target):
    shown = fly(lambda t: [inbound(t, BIRD if t < 24 else DRONE, target=target)])
    assert levels(shown)[23:25] == [0, 3]
    assert shown[24].kind(0) == DRONE


def test_an_alarm_clears_once_the_sensor_has_made_up_its_mind():
    shown = fly(lambda t: [inbound(t, UNKNOWN if t < 24 else BIRD)])
    assert levels(shown)[23:] == [3, 3, 3, 0, 0, 0]


def test_a_sensor_with_no_opinion_does_not_overrule_one_that_is_sure():
    shown = fly(lambda t: [inbound(t, NAN, target=""), inbound(t, PLANE, sensor="adsb")])
    assert not any(levels(shown))
    assert not any(each.doubts for each in shown)


@pytest.mark.parametrize(
    ("alarm_for", "warned"), [("drones", []), ("aircraft", [PLANE]), ("everything", [PLANE, BIRD])]
)
def test_a_site_chooses_what_raises_alarms(alarm_for, warned):
    for kind in (PLANE, BIRD):
        last = fly(lambda t, kind=kind: [inbound(t, kind)], classes={"alarm_for": alarm_for})[-1]
        assert (last.kind(0), bool(last.verdicts["level"][0])) == (kind, kind in warned)


def test_a_bird_that_falls_silent_in_a_zone_leaves_the_banner_green():
    def reports(t):
        return [Detections.of(t, "radar", "far", x=900 + t, y=0), *[inbound(t, BIRD)] * (t < 27)]

    assert {banner(each).word for each in fly(reports, 40)[5:]} == {"SAFE"}


def test_birds_give_way_at_the_limit_and_are_no_fault():
    def reports(t):
        birds = Detections.of(t, "radar", ["b1", "b2", "b3"], x=[0, 20, 40], y=t, kind=BIRD)
        return [birds, *[Detections.of(t, "radar", "drone", x=5000, y=t)] * (t > 2)]

    shown = fly(reports, 8, tracks={"limit": 2})
    assert all("drone" in each.names and len(each.names) == 2 for each in shown[3:])
    assert not any(each.account.faults for each in shown)
    assert shown[-1].account.count(Fate.NO_DRONE) >= 3 + 2 * 4


def test_the_saved_state_carries_classes():
    reports, first, second = DOUBTFUL["one per cent"], monitor_of(), monitor_of()
    first.step(0, *reports(0))
    second.restore(first.state())
    assert [second.step(t, *reports(t)).kind(0) for t in range(1, 9)] == [UNKNOWN] * 8
