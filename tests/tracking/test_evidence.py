"""Reports that keep agreeing with each other are a drone, however fast, slow, noisy or oddly named."""

import numpy as np
import pytest

from tests.support import circle, run
from uavwatch.alarms.actions import Action
from uavwatch.alarms.levels import Level
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.logs.log import Log
from uavwatch.logs.player import Player
from uavwatch.monitor import Monitor
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.site.validation import make_site

HEADING = np.exp(0.7j)


def field(sigma=2.0, preset="outdoor", radius=100, **more):
    zones, risk = [circle("Yard", 0, 0, radius)], {"policy": "probability"}
    return make_site(preset=preset, default_sensor={"position_sigma": sigma}, zones=zones, risk=risk, **more)


def seen(flight, interval, end, noise=2.0, target="", sensor="radar", begin=0.0, seed=0):
    times = np.arange(begin, end + 1e-6, interval)
    places = flight(times) + np.random.default_rng([seed, *map(ord, sensor + target)]).normal(
        0, noise, (len(times), 2)
    ) @ (1, 1j)
    return Detections.of(times, sensor, target, x=places.real, y=places.imag)


def inbound(speed, entry, radius=100):
    return lambda time: (speed * (time - entry) - radius) * HEADING


def still(place):
    return lambda time: place + 0 * time


def clutter(centre, width, count, end, begin=0, seed=0):
    random, times = np.random.default_rng(seed), np.arange(begin, end + 1.0)
    times = times.repeat(random.poisson(count, len(times)))
    places = centre + width * (random.random((len(times), 2)) - 0.5) @ (1, 1j)
    return Detections.of(times, "radar", "", x=places.real, y=places.imag)


def on(snapshot, flight, within):
    return np.flatnonzero(abs(snapshot.tracks["x"] + 1j * snapshot.tracks["y"] - flight(snapshot.time)) < within)


def warned(snapshots, flight, start, end, within):
    """The share of the steps between those times with an alert on a track near the drone."""
    steps = [each for each in snapshots if start <= each.time <= end]
    return sum((each.verdicts["level"][on(each, flight, within)] >= Level.ALERT).any() for each in steps) / (
        10 * (end - start)
    )


def names_in(snapshots):
    return {name for snapshot in snapshots for name in snapshot.names}


def word(snapshot):
    return headline(Frame("replay", snapshot.site, snapshot)).word


@pytest.mark.parametrize("target", ["", "uav"])
@pytest.mark.parametrize(("speed", "interval"), [(70, 0.1), (70, 1), (70, 4), (70, 10), (35, 2), (12, 10), (3, 7)])
def test_any_speed_at_any_interval_is_one_track_and_is_warned_of(speed, interval, target):
    flight = inbound(speed, entry := 5 + 4.5 * interval, 400)
    snapshots = run(field(radius=400), seen(flight, interval, entry + 3 + interval, target=target))
    assert len(names_in(snapshots)) == 1
    assert warned(snapshots, flight, entry - 2, entry + 3, 10 + speed * interval / 5) >= 1


@pytest.mark.parametrize("target", ["", "uav"])
@pytest.mark.parametrize("interval", [0.01, 0.1, 0.5])
def test_the_fastest_indoor_drone(interval, target):
    flight = inbound(15, 3, 8)
    snapshots = run(field(0.02, "indoor", 8), seen(flight, interval, 4, 0.02, target))
    assert (len(names_in(snapshots)), warned(snapshots, flight, 2.7, 3.5, 1) >= 1) == (1, True)


@pytest.mark.parametrize("target", ["", "uav"])
@pytest.mark.parametrize(("speed", "interval"), [(20, 1), (45, 1), (70, 0.2), (60, 2)])
def test_a_dash_from_a_hover_keeps_its_name(speed, interval, target):
    def flight(time):
        gone = np.maximum(time - 10.3, 0)
        return (speed * (np.where(gone < 2, gone**2 / 4, gone - 1) - 12) - 300) * HEADING

    snapshots = run(field(radius=300), seen(flight, interval, 27, target=target))
    assert (len(names_in(snapshots)), warned(snapshots, flight, 20.3, 26, 30) >= 1) == (1, True)


@pytest.mark.parametrize(("speed", "radius", "interval"), [(25, 50, 1), (40, 60, 0.5), (30, 150, 2)])
def test_a_hard_and_lasting_turn_is_followed(speed, radius, interval):
    def flight(time):
        return 900 + radius * np.exp(1j * speed / radius * time)

    snapshots = run(field(), seen(flight, interval, 60))
    assert np.mean([len(on(each, flight, speed * interval)) == 1 for each in snapshots if each.time > 15]) > 0.9


@pytest.mark.parametrize(
    ("side", "apart", "speed", "interval"),
    [(4, 12, 18, 1), (3, 15, 40, 1), (4, 12, 45, 1), (5, 20, 10, 2), (4, 12, 18, 0.2), (3, 14, 0, 1)],
)
def test_a_formation_is_not_taken_for_clutter(side, apart, speed, interval):
    offsets = [apart * complex(row, column) for row in range(side) for column in range(side)]
    flights = [lambda time, offset=offset: inbound(speed, 60)(time) + offset for offset in offsets]
    last = run(field(), *(seen(flight, interval, 3 + 9 * interval, seed=seed) for seed, flight in enumerate(flights)))[
        -1
    ]
    assert 0.8 * side**2 <= len(last.names) <= side**2
    assert np.median(last.tracks["vx"]) + 1j * np.median(last.tracks["vy"]) == pytest.approx(speed * HEADING, abs=3)


@pytest.mark.parametrize("target", ["", "uav"])
@pytest.mark.parametrize(("factor", "interval"), [(3, 1), (6, 0.2), (14, 1), (30, 0.5)])
def test_a_sensor_that_is_noisier_than_stated_is_used_and_the_operator_is_told(factor, interval, target):
    flight = inbound(12, 45, 200)
    snapshots = run(field(1.0, radius=200), seen(flight, interval, 55, factor, target))
    assert warned(snapshots, flight, 44 + factor / 12, 55, 5 + 4 * factor) > 0.95
    assert len(snapshots[-1].names) == 1
    (advice,) = snapshots[-1].advice
    assert float(advice.split("position_sigma to ")[1].split()[0]) == pytest.approx(factor, rel=0.45)


def test_a_sensor_that_is_as_stated_gets_no_advice():
    flights = [seen(inbound(5 + number, 400), 0.5, 100, target=f"u{number}") for number in range(5)]
    assert not any(snapshot.advice for snapshot in run(field(), *flights))


def test_the_operator_is_told_of_a_slow_sensor():
    (advice,) = run(field(), seen(inbound(5, 400), 9, 54, target="uav"))[-1].advice
    assert advice == "radar reports a drone only every 9 s: set tracks.timeout to 27"


@pytest.mark.parametrize(
    ("width", "count", "begin"), [(2000, 10, 0), (300, 100, 0), (300, 100, 100), (500, 0.3, 0), (600, 1, 0)]
)
def test_clutter_gives_no_alarm_however_it_begins(width, count, begin):
    end = begin + (40 if count > 10 else 400)
    monitor, reports = (
        Monitor(field()),
        Detections.join([clutter(0, width, count, end, begin), clutter(0, 9000, 0.2, begin, seed=1)]),
    )
    for second in range(end + 1):
        assert monitor.step(second, reports[reports.values["time"] == second]).names == ()


@pytest.mark.parametrize("seed", range(4))
def test_a_track_does_not_live_on_clutter_once_its_drone_has_gone(seed):
    snapshots = run(field(), seen(still(500), 1, 20, seed=seed), clutter(500, 800, 20, 60, seed=seed))
    assert (len(snapshots[[each.time for each in snapshots].index(20)].names), snapshots[-1].names) == (1, ())


@pytest.mark.parametrize("target", ["", "uav"])
def test_a_drone_near_a_zone_is_tracked_when_far_returns_fill_the_limit(target):
    far = [seen(still(3000 + 200j * number), 1, 40, seed=number) for number in range(8)]
    snapshots = run(field(tracks={"limit": 5}), *far, seen(flight := inbound(12, 35), 1, 40, target=target, begin=20))
    assert warned(snapshots, flight, 32, 40, 20) >= 1
    assert max(len(snapshot.names) for snapshot in snapshots) == 5
    assert snapshots[-1].account.count(Fate.TRACK_LIMIT) > 0


@pytest.mark.parametrize(("first", "second"), [(0.5, 0.5), (1, 0.1), (0.1, 1), (0.01, 0.01), (4, 4)])
@pytest.mark.parametrize("sensor", ["radar", "other"])
def test_one_name_in_two_places_is_two_tracks_in_conflict(first, second, sensor):
    harmless, intruder = still(900), inbound(10, 30)
    flights = (
        seen(harmless, first, 34, target="uav"),
        seen(intruder, second, 34, target="uav", sensor=sensor, begin=5.005, seed=1),
    )
    snapshots = run(field(), *flights)
    last = snapshots[-1]
    assert warned(snapshots, intruder, 27, 33, 25) >= 1
    assert (sorted(last.names), last.tracks["conflict"].tolist(), len(on(last, harmless, 15))) == (
        ["uav", "uav (2)"],
        [1, 1],
        1,
    )


def test_a_conflict_is_never_safe_and_ends_when_one_claimant_goes():
    snapshots = run(
        field(), seen(still(900), 0.5, 15, target="uav"), seen(still(-900), 0.5, 30, target="uav", begin=5, seed=1)
    )
    assert [word(snapshots[step]) for step in (45, 120, 300)] == ["SAFE", "UNSURE", "SAFE"]
    assert (snapshots[-1].names, len(on(snapshots[-1], still(-900), 10))) == (("uav",), 1)


def test_scattered_outliers_and_a_brief_glitch_make_no_rival():
    flight, random = seen(still(900), 0.02, 40, target="uav"), np.random.default_rng(1)
    wild = random.random(len(flight)) < 0.03
    flight.values["x"][wild] += random.normal(0, 100, wild.sum())
    flight.values["x"][1000:1005] = 0
    snapshots = run(field(), flight)
    assert (names_in(snapshots), snapshots[-1].advice, max(each.verdicts["level"][0] for each in snapshots[20:])) == (
        {"uav"},
        (),
        0,
    )


@pytest.mark.parametrize("seed", range(3))
def test_frequent_small_outliers_make_no_rival(seed):
    flight, random = seen(still(900), 0.2, 60, target="uav", seed=seed), np.random.default_rng(seed)
    wild = random.random(len(flight)) < 0.1
    for axis in "xy":
        flight.values[axis][wild] += random.normal(0, 15, wild.sum())
    assert names_in(run(field(), flight)) == {"uav"}


@pytest.mark.parametrize(("interval", "renamed"), [(1, 1), (1, 6), (0.25, 3), (0.02, 2.05)])
def test_a_radio_that_gives_its_identity_after_its_position_is_one_track_and_one_alarm(interval, renamed):
    reports = seen(inbound(8, 0), interval, 15, target="SN1")
    reports.targets[reports.values["time"] < renamed] = "radar/0a1b2c3d4e5f"
    snapshots = run(field(), reports)
    assert {(len(each.names), len(each.alarms.rows)) for each in snapshots[5:]} == {(1, 1)}
    assert (snapshots[-1].names, word(snapshots[-1])) == (("SN1",), "CRITICAL")


def test_a_drone_that_appears_beside_one_known_by_its_address_is_still_another():
    flights = seen(still(900), 0.5, 15, target="radar/0a1b"), seen(still(903), 0.5, 15, target="SN1", begin=5.2)
    assert sorted(run(field(), *flights)[-1].names) == ["SN1", "radar/0a1b"]


def frozen(reports, since):
    late = reports.values["time"] > since
    for axis in "xy":
        reports.values[axis][late] = reports.values[axis][~late][-1]
    return reports


def test_a_position_that_freezes_in_flight_is_not_fresh():
    snapshots = run(field(), frozen(seen(inbound(10, 200), 0.5, 20, 0.5, "uav"), 10))
    assert (word(snapshots[100]), {word(snapshot) for snapshot in snapshots[130:]}) == ("SAFE", {"UNSURE"})


def test_a_parked_drone_is_not_frozen():
    assert {word(snapshot) for snapshot in run(field(), seen(still(900), 0.5, 20, 0, "uav"))[10:]} == {"SAFE"}


def test_a_sensor_that_repeats_each_position_until_its_next_does_not_drag_the_track():
    flight = inbound(15, 200)
    snapshots = run(field(0.5), seen(lambda time: flight(np.floor(time + 1e-6)), 0.1, 20, 0, "uav"))
    assert {(word(snapshot), len(on(snapshot, flight, 4))) for snapshot in snapshots[80:]} == {("SAFE", 1)}


@pytest.mark.parametrize("target", ["", "uav"])
def test_a_frozen_precise_sensor_does_not_outweigh_a_coarse_one_that_sees_the_drone_move(target):
    flight, site = inbound(10, 25), field(sensors={"gps": {"position_sigma": 0.1}})
    snapshots = run(site, frozen(seen(flight, 0.1, 30, 0.1, "uav", "gps"), 10), seen(flight, 1, 30, target=target))
    assert all(each.names == ("uav",) and len(on(each, flight, 15)) == 1 for each in snapshots[100:])
    assert any("gps" in fault for fault in snapshots[-1].account.faults)


def test_reports_inside_a_zone_are_not_safe_while_they_wait_to_be_a_track():
    intruder = seen(still(0), 1, 13, 25, sensor="poor", begin=10, seed=3)
    snapshots = run(field(1.0), seen(still(900), 1, 13, 1, "harmless"), intruder)
    assert (word(snapshots[95]), word(snapshots[120]), snapshots[120].names) == ("SAFE", "UNSURE", ("harmless",))
    assert snapshots[120].doubts == ("Something is reported inside Yard, where there is no track",)


def test_rare_false_reports_inside_a_zone_are_not_one_thing():
    strays = Detections.of([30, 36, 44, 49], "radar", "", x=[-80, 10, -50, 70], y=[0, 80, -60, 10])
    snapshots = run(field(), seen(still(900), 1, 55), strays, clutter(-500, 600, 0.2, 28))
    assert {word(each) for each in snapshots[50:]} == {"SAFE"}


@pytest.mark.parametrize(("miss", "kept"), [(1, False), (60, True)])
def test_an_authorisation_ends_when_an_unnamed_drone_passes_close(miss, kept):
    flights = seen(still(0), 0.2, 20), seen(lambda time: 8 * (time - 12) + miss * 1j, 0.2, 20, begin=4, seed=1)
    log = Log("flight", Detections.join(flights).in_time_order())
    last = list(Player(log, field(), [Action("authorise", "T1", "Yard", time=3.0)]))[-1]
    assert (bool(last.alarms.exceptions), bool(last.alarms.notices)) == (kept, not kept)


def test_a_saved_state_carries_on_the_same_through_every_kind_of_evidence():
    flights = seen(still(900), 0.5, 15, target="uav"), seen(still(-900), 0.5, 25, target="uav", begin=5, seed=1)
    site, whole = (
        field(),
        run(
            field(),
            *flights,
            seen(inbound(50, 20), 1, 25, 15),
            seen(still(2000), 8, 25, target="slow"),
            clutter(0, 3000, 5, 25),
        ),
    )
    monitor = Monitor(site)
    for snapshot in whole:
        state, monitor = monitor.state(), Monitor(site)
        monitor.restore(state)
        again = monitor.step(snapshot.time, snapshot.detections)
        assert (again.tracks.tobytes(), again.doubts, again.advice) == (
            snapshot.tracks.tobytes(),
            snapshot.doubts,
            snapshot.advice,
        )


@pytest.mark.parametrize("seed", range(12))
def test_clutter_among_drones_that_fly_together_borrows_no_evidence_from_them(seed):
    random = np.random.default_rng(seed)
    starts = 900 + 14 * np.add.outer(np.arange(3), 1j * np.arange(3)).ravel()
    scans = []
    for step in range(20):
        plots = np.concatenate(
            [
                starts + 0.5 * step + random.normal(0, 1, (9, 2)) @ (1, 1j),
                914 + 14j + random.uniform(-70, 70, (10, 2)) @ (1, 1j),
            ]
        )
        scans.append(Detections.of(step / 10, "radar", x=plots.real, y=plots.imag))
    snapshots = run(make_site(preset="outdoor", sensors={"radar": {"position_sigma": 1.0}}), *scans)
    assert len({name for snapshot in snapshots for name in snapshot.names}) <= len(starts)
    assert len(snapshots[-1].names) >= len(starts) - 1
