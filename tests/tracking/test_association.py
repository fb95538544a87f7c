from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from tests.scoring import positions_by_name, score_tracks, truths_at
from tests.support import box, run, straight
from uavwatch.alarms.levels import Level
from uavwatch.intake.detections import Detections
from uavwatch.logs.player import Player
from uavwatch.monitor import Monitor
from uavwatch.simulation.flights import Flight
from uavwatch.simulation.scenarios import harbour
from uavwatch.simulation.sensors import Flaws, VirtualSensor
from uavwatch.site.validation import make_site
from uavwatch.tracking.association import swap_hypotheses
from uavwatch.tracking.association.assignment import choose
from uavwatch.tracking.association.gater import CANDIDATE

FIELD = make_site(preset="outdoor", default_sensor={"position_sigma": 1.0}, risk={"horizon": 3})
CLUTTER = Flaws(missed=0.1, clutter=10, unlabelled=True)


def line(name, start, velocity, begin=0.0, end=30.0):
    times = np.array([begin, end])
    return Flight(name, times, np.column_stack([np.add(start, np.outer(times - begin, velocity)), [np.nan] * 2]))


CORNERS = [line("far", (-100, -100), (0, 0)), line("farther", (100, 100), (0, 0))]  # they set where clutter falls


def watch(flights, site=FIELD, rate=10, flaws=CLUTTER, seconds=30, seed=1):
    reports = VirtualSensor("radar", rate, flaws=flaws).observe(
        flights, seconds, site.sensor("radar"), np.random.default_rng(seed)
    )
    reports.values["z"] = np.nan
    return run(site, reports)


def scores(flights, snapshots):
    return score_tracks(
        truths_at(flights, [snapshot.time for snapshot in snapshots]), list(map(positions_by_name, snapshots))
    )


def names_in(snapshots):
    return {name for snapshot in snapshots for name in snapshot.names}


@pytest.mark.parametrize("seed", range(20))
def test_the_assignment_is_as_good_as_brute_force(seed):
    random = np.random.default_rng(seed)
    gains = random.uniform(1, 9, (6, 6)) * (random.random((6, 6)) < 0.3)
    pairs = np.array([(0, gains[fix, slot], fix, slot, slot, 0) for fix, slot in np.argwhere(gains)], CANDIDATE)
    chosen = choose(pairs)
    assert len(set(chosen["fix"])) == len(set(chosen["slot"])) == len(chosen)
    assert chosen["gain"].sum() == pytest.approx(max(gains[range(6), order].sum() for order in permutations(range(6))))


@pytest.mark.parametrize("seed", range(4))
def test_names_last_through_a_crossing_and_a_hover_among_clutter(seed):
    flights = [line("east", (-60, 0), (4, 0)), line("north", (0, -60), (0, 4)), *CORNERS]
    snapshots = watch(flights, seed=seed)
    found = scores(flights, snapshots)
    assert (found["tracked"] > 0.97, found["false"], found["changes_per_5_min"], len(names_in(snapshots))) == (
        True,
        0,
        0,
        4,
    )


def test_clutter_alone_never_raises_an_alarm():
    site = make_site(preset="outdoor", default_sensor={"position_sigma": 1.0}, zones=[box("All", 0, 0, 400, 400)])
    snapshots = watch([replace(each, times=each.times - 99) for each in CORNERS], site, seconds=200)
    assert sum(len(snapshot.detections) for snapshot in snapshots) > 19_000
    assert not any(snapshot.names or len(snapshot.alarms.rows) for snapshot in snapshots)


@pytest.mark.parametrize("begin", [0, 10])
@pytest.mark.parametrize("seed", range(5))
def test_a_drone_first_seen_inside_a_zone_is_in_alarm_within_a_second(begin, seed):
    site = make_site(preset="outdoor", default_sensor={"position_sigma": 1.0}, zones=[box("Yard", 0, 0, 30, 30)])
    snapshots = watch([line("new", (0, 0), (3, 0), begin), *CORNERS], site, seconds=begin + 1, seed=seed)
    assert Level.CRITICAL in snapshots[-1].verdicts["level"]


@pytest.mark.parametrize("rate", [1, 0.25, 0.1, 100])
def test_slow_and_fast_sensors(rate):
    flights = [line("a", (0, 0), (5, 0), end=120), line("b", (0, 900), (0, -2), end=120)]
    snapshots = watch(flights, rate=rate, flaws=Flaws(unlabelled=True), seconds=min(30 / rate**0.6, 120))
    assert (len(names_in(snapshots)), len(snapshots[-1].names)) == (2, 2)


def test_a_rotating_radar_that_stamps_each_plot_by_itself():
    flights = [straight((0, 100 * i), (4, 0), 40, 0.5, target="", noise=1.0, begin=0.37 * i) for i in range(5)]
    snapshots = run(FIELD, *flights)
    assert (len(names_in(snapshots)), {len(snapshot.names) for snapshot in snapshots[150:]}) == (5, {5})


@pytest.mark.parametrize("gap", [0.4, 1.5, 3])
def test_a_name_survives_a_gap_while_the_sensor_goes_on_scanning(gap):
    flights = [line("a", (0, 0), (3, 0), end=10), line("a", (3 * (10 + gap), 0), (3, 0), 10 + gap), *CORNERS]
    snapshots = watch(flights)
    assert (len(names_in(snapshots)), len(snapshots[-1].names)) == (3, 3)


def test_a_drone_that_has_gone_is_dropped_on_evidence_unless_it_was_at_risk():
    site = make_site(
        preset="outdoor", default_sensor={"position_sigma": 1.0}, zones=[box("Yard", 0, 0, 30, 30)], risk={"horizon": 1}
    )
    snapshots = watch([line("gone", (60, 0), (0, 0), end=10), line("inside", (0, 0), (0, 0), end=10), *CORNERS], site)
    assert [len(snapshots[step].names) for step in (100, 115, 170)] == [4, 3, 2]


def seen(sensor, target, start=(0, 0), velocity=(3, 0), seconds=8, begin=0.0):
    reports = straight(start, velocity, seconds, sensor=sensor, target=target, begin=begin)
    for axis in "xy":
        reports.values[axis] += np.random.default_rng(list(f"{sensor}{target}{axis}".encode())).normal(
            size=len(reports)
        )
    return reports


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [("", "", "T1"), ("", "uav", "uav"), ("uav", "", "uav"), ("7", "12", "7"), ("a/7", "uav", "uav")],
)
@pytest.mark.parametrize("begin", [0, 3])
def test_one_drone_seen_by_two_sensors_is_one_track(first, second, name, begin):
    snapshots = run(FIELD, seen("a", first), seen("b", second, (3 * begin, 0), seconds=8 - begin, begin=begin))
    assert max(len(snapshot.names) for snapshot in snapshots) == 1
    assert (snapshots[-1].names, snapshots[-1].sightings.holders(0, 7)) == ((name,), ["a", "b"])


def test_one_sensors_different_targets_are_different_drones_however_close():
    snapshots = run(FIELD, *(seen(sensor, target) for sensor in "ab" for target in ("one", "two")))
    assert {snapshot.names for snapshot in snapshots} == {("one", "two")}


def test_two_labels_that_were_taken_for_one_drone_part_when_it_proves_to_be_two():
    last = run(FIELD, seen("a", "7"), seen("b", "12", velocity=(3, 3)))[-1]
    assert positions_by_name(last) == {"7": pytest.approx((24, 0), abs=2), "12": pytest.approx((24, 24), abs=2)}


def test_two_tracks_of_one_drone_are_joined():
    joining = Detections.join([seen("b", "12", (0, 30), (3, -10), 3), seen("b", "12", (9.3, 0), seconds=9, begin=3.1)])
    snapshots = run(FIELD, seen("a", "7", seconds=12), joining)
    assert (snapshots[10].names, snapshots[-1].names) == (("7", "12"), ("7",))


def test_the_harbour_demo_tracks_its_drones_warns_and_seeks_exactly():
    scenario = harbour()
    player = Player(log := scenario.generate(90), scenario.site)
    marks, snapshots = zip(*((player.bookmark(), next(player)) for _ in range(900)), strict=True)
    found = scores(scenario.flights, snapshots)
    assert (found["tracked"] > 0.97, found["false"] < 0.01, len(names_in(snapshots))) == (True, True, 4)
    assert {level for snapshot in snapshots for level in snapshot.verdicts["level"]} == set(Level)
    again = Player(log, scenario.site)
    again.go_to(marks[3])
    assert [next(again).tubes.tobytes() for _ in range(200)] == [
        snapshot.tubes.tobytes() for snapshot in snapshots[3:203]
    ]


def weaving(name, start, velocity, rate):
    times = np.arange(0, 20.2, 0.1)
    path = start + velocity * times + 1j * velocity / abs(velocity) * 2 / rate * np.sin(rate * times)
    return Flight(name, times, np.column_stack([path.real, path.imag, times * np.nan]))


def test_drones_that_weave_through_each_other_get_their_own_names_back(monkeypatch):
    def wrong_afterwards():
        passes = [
            [weaving("a", -20, 2, 1.5), weaving("b", 20 * 1j ** (1 + seed / 60), -2 * 1j ** (1 + seed / 60), 2)]
            for seed in range(40)
        ]
        return sum(
            scores(flights, watch(flights, flaws=Flaws(missed=0.1, unlabelled=True), seconds=16, seed=seed))[
                "lasting_per_5_min"
            ]
            > 0
            for seed, flights in enumerate(passes)
        )

    mended = wrong_afterwards()
    monkeypatch.setattr("uavwatch.tracking.association.close_passes.odds_of_a_swap", lambda *_: -np.inf)
    assert mended < wrong_afterwards() / 2


@pytest.mark.parametrize("seed", range(3))
def test_the_odds_of_a_swap_are_those_of_a_gaussian_process_summed_over_every_sequence_of_signs(seed):
    random, sure = np.random.default_rng(seed), 8
    times = np.cumsum(random.uniform(0.05, 0.3, sure + 6))
    offsets = (times[sure + 2] - times)[:, None] * (2, 1) + random.normal(0, 0.7, (len(times), 2))
    variances, now = np.array([1.0, 2.0]), np.array([-2.0, -1.0])
    ages = times - times[0]
    early, apart = np.minimum.outer(ages, ages), abs(np.subtract.outer(ages, ages))
    totals = np.zeros(2)
    for density, rate, speed in swap_hypotheses._STYLES:
        decay, damped = 0.15 * rate, rate * np.sqrt(1 - 0.15**2)
        weave = np.exp(-decay * apart) * (np.cos(damped * apart) + decay / damped * np.sin(damped * apart))
        motion = density * (early**3 / 3 + apart * early**2 / 2) + (speed / rate) ** 2 * weave
        for signs in product((1, -1), repeat=6):
            signed, weight, side = offsets * np.r_[[1] * sure, signs][:, None], 1.0, 0.0
            for values, variance, towards in zip(signed.T, variances, now, strict=True):
                prior = motion + 1e4 * variance * (1 + np.outer(ages, ages))
                spread = prior + variance * np.eye(len(times))
                weight *= multivariate_normal(cov=spread).pdf(values - values[0])
                side += (values[0] + prior[-1] @ np.linalg.solve(spread, values - values[0])) * towards / variance
            totals[int(side <= 0)] += weight
    odds = swap_hypotheses.odds_of_a_swap(times, offsets, variances, sure, now, 1.0)
    assert odds == pytest.approx(np.log(totals[1] / totals[0]), abs=0.05)


def test_a_state_taken_in_the_middle_of_a_meeting_carries_on_the_same():
    flights = [weaving("a", -20, 2, 1.5), weaving("b", 20j, -2j, 2)]
    for seed in range(8):
        whole = watch(flights, seconds=14, seed=seed)
        monitor = Monitor(FIELD)
        for snapshot in whole:
            state, monitor = monitor.state(), Monitor(FIELD)
            monitor.restore(state)
            assert monitor.step(snapshot.time, snapshot.detections).tracks.tobytes() == snapshot.tracks.tobytes()
