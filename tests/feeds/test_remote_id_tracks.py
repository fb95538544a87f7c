"""From receivers' bytes through the intake and the monitor: one drone is one track."""

from collections import Counter
from itertools import combinations

import pytest

from tests.feeds.receiver_messages import MAC, MAKES, OTHER_MAC, REMOTE_ID, SERIAL, scout
from tests.feeds.support import decoder, settings
from tests.support import box
from uavwatch.alarms.actions import Action
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.intake.intake import Intake, declined_of
from uavwatch.intake.report import Reports
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site

NAMED = ((1, SERIAL),)


class Watch:
    """Feeds without their threads. The drone flies east at 10 m/s from the origin, towards a zone."""

    def __init__(self, **protocols):
        sensors = {name: {"feed": settings(protocol)} for name, protocol in protocols.items()}
        origin, zones = {"lat": 52, "lon": 5, "alt": 0, "geoid": 45}, [box("Yard", 150, 0, 200, 200)]
        self.site = make_site(preset="outdoor", origin=origin, sensors=sensors, zones=zones)
        self.protocols, self.monitor, self.snapshots = protocols, Monitor(self.site), []
        self.readers = {
            name: (decoder(each, name=name), Intake(self.site, "feed"), {}) for name, each in protocols.items()
        }

    def fix(self, sensor, second, north=0.0, speed=10, **more):
        lat, lon = (round(float(part), 7) for part in self.site.origin.to_geographic(speed * second, north))
        return sensor, MAKES[self.protocols[sensor]](lat, lon, time=1 + second, **more)

    def step(self, time, *messages):
        batches, declined = [], Counter()
        for sensor, data in messages:
            reader, intake, counted = self.readers[sensor]
            decoded = reader.decode(data, time)
            batches.append(intake.take(reports := Reports.of(decoded, sensor, [time] * len(decoded))).detections)
            declined += declined_of(reports)
            declined.update({(sensor, fate): n for fate, n in reader.tally.declined_since(counted).items()})
        self.snapshots.append(self.monitor.step(time, Detections.join(batches), declined))
        return self.snapshots[-1]

    def assert_one_track(self):
        assert {tuple(each.tracks["number"].tolist()) for each in self.snapshots} == {(0,)}
        assert self.snapshots[-1].names == (SERIAL,)
        assert not any(each.account.faults for each in self.snapshots)


@pytest.mark.parametrize(
    ("first", "second"), [*combinations(MAKES, 2), ("mesh-mapper", "dronescout"), ("dronescout",) * 2]
)
def test_two_receivers_give_one_track(first, second):
    watch = Watch(a=first, b=second)
    for at in range(5):
        watch.step(at, watch.fix("a", at))
        last = watch.step(at + 0.3, watch.fix("b", at))
    watch.assert_one_track()
    assert (last.account.count(Fate.USED), last.tracks["vx"][0]) == (10, pytest.approx(10, abs=1.5))


@pytest.mark.parametrize("protocol", ["dronescout", "mesh-mapper"])
@pytest.mark.parametrize(("first", "second"), [(0, 0), (0, 99), (99, 0), (2, 4), (4, 2)])
@pytest.mark.parametrize("later", [0, 0.4])
def test_two_radios_give_one_track_whenever_each_gives_its_id(protocol, first, second, later):
    """The second radio sends the first's fix again, or one that is `later`."""
    if later and protocol != "dronescout":
        first, second = first + 2, second + 2  # with no velocity stated, two fixes must show it
    watch = Watch(a=protocol)
    for at in range(8):
        watch.step(at, watch.fix("a", at, ids=NAMED * (at >= first), mac=MAC))
        watch.step(at + 0.2, watch.fix("a", at, ids=NAMED * (at >= first), mac=MAC))
        if at or not later or protocol == "dronescout":
            watch.step(at + 0.4, watch.fix("a", at + later, ids=NAMED * (at >= second), mac=OTHER_MAC))
    watch.assert_one_track()


@pytest.mark.parametrize("protocol", REMOTE_ID)
def test_fixes_that_are_sent_again_change_nothing(protocol):
    once, often = Watch(a=protocol), Watch(a=protocol)
    for at in range(6):
        once.step(at, once.fix("a", at))
        often.step(at, often.fix("a", at))
        often.step(at + 0.2, often.fix("a", max(at - 1, 0), mac=OTHER_MAC))
        often.step(at + 0.5, often.fix("a", at), often.fix("a", at, mac=OTHER_MAC))
    expected, found = once.step(6), often.step(6)
    assert found.tracks[["x", "vx", "xx"]].tolist() == expected.tracks[["x", "vx", "xx"]].tolist()
    assert (found.account.count(Fate.USED), sum(row[2] for row in found.account.rows())) == (6, 24)
    often.assert_one_track()


@pytest.mark.parametrize("protocol", REMOTE_ID)
@pytest.mark.parametrize("sensors", ["a", "ab"])
def test_a_late_serial_number_keeps_the_track_and_its_acknowledged_alarm(protocol, sensors):
    watch = Watch(a=protocol, b="dronescout")
    for at in range(7):
        before = watch.step(at, *(watch.fix(sensor, at, ids=()) for sensor in sensors))
    assert (before.names, before.alarms.sounding.tolist()) == (("a/0a:00:00:00:00:01",), [True])
    watch.monitor.act(Action("acknowledge", before.names[0], "Yard"))
    for at in range(7, 12):
        after = watch.step(at, *(watch.fix(s, at, ids=NAMED * (s == "a" or at > 9)) for s in sensors))
        assert (after.alarms.standing.tolist(), after.alarms.sounding.tolist()) == ([True], [False])
        assert (after.alarms.drone(after.alarms.rows[0]), after.identity(0).serial) == (SERIAL, SERIAL)
    watch.assert_one_track()


@pytest.mark.parametrize("protocol", REMOTE_ID)
def test_a_radio_that_keeps_changing_its_address_is_one_drone(protocol):
    watch = Watch(a=protocol)
    for at in range(12):
        watch.step(at, watch.fix("a", at, ids=NAMED * (at % 3 == 1), mac=f"02:{at // 3}"))
    watch.assert_one_track()


@pytest.mark.parametrize("protocol", REMOTE_ID)
@pytest.mark.parametrize("apart", [lambda at: 6, lambda at: 3 * at], ids=["in formation", "parting"])
def test_a_drone_with_no_id_beside_a_named_one_does_not_pass_for_it(protocol, apart):
    watch = Watch(a=protocol)
    for at in range(8):
        last = watch.step(at, watch.fix("a", at), watch.fix("a", at, apart(at), ids=(), mac=OTHER_MAC))
    assert last.names == (SERIAL, f"a/{OTHER_MAC}")
    assert last.identity(1) is None or not last.identity(1).serial


def test_a_hovering_drone_with_no_stamps_keeps_its_track():
    watch = Watch(a="mesh-mapper")
    for at in range(80):
        watch.step(at / 4, watch.fix("a", 0))
    watch.assert_one_track()


def test_a_drone_that_only_repeats_one_stamp_is_listed_once_its_track_has_ended():
    watch = Watch(a="dronescout")
    for at in range(10):
        last = watch.step(at, watch.fix("a", 0))
    assert (last.names, watch.readers["a"][0].tally.unlocated) == ((), {SERIAL: 9})


def test_a_pilot_that_comes_only_with_repeats_is_not_lost():
    data = scout() + scout(mac=OTHER_MAC, pilot=(52.1, 5.1)) + scout(52.0001, time=11)
    assert [report.identity.has_pilot for report in decoder("dronescout").decode(data)] == [False, True]


def test_a_fix_that_only_the_slower_radio_brings_keeps_its_true_age():
    watch = Watch(a="dronescout")
    for at in range(6):
        last = watch.step(at + 0.8 * (at == 5), watch.fix("a", at, mac=OTHER_MAC if at == 5 else MAC))
    assert (last.detections.values["time"][0], last.tracks["x"][0]) == pytest.approx((5, 58), abs=0.5)


@pytest.mark.parametrize(("other", "tracks"), [("1596F35000000000WXYZ", 2), (SERIAL[4:], 1)])
def test_two_serial_numbers_in_one_place_are_two_drones_though_each_receiver_hears_one(other, tracks):
    watch = Watch(a="dronescout", b="dronetag")
    for at in range(12):
        watch.step(at, watch.fix("a", at))
        assert watch.step(at + 0.3, watch.fix("b", at, ids=[(1, other)])).names == (SERIAL, other)[:tracks]
    assert watch.snapshots[-1].tracks["number"].tolist() == [0, 1][:tracks]
