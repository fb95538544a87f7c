"""Sensors that disagree by a steady offset or delay."""

import numpy as np
import pytest

from tests.support import circle, run
from tests.tracking.errors import holds, line, orbit, places, reports, site_of
from uavwatch.intake.detections import Detections
from uavwatch.monitor import Monitor
from uavwatch.site.validation import revise

SHIFT = 20 * np.exp(2.2j)
NAMES = [("uav", "uav"), ("", ""), ("uav", ""), ("", "uav")]


def pair(zones=None, **second):
    return site_of(zones, a={"position_sigma": 2}, b={"position_sigma": 2, **second})


def both(flight, names, interval=0.5, end=30, begin=0.0, shift=SHIFT, seed=0, **more):
    return (
        reports(flight, "a", names[0], interval, end, begin=begin, seed=seed),
        reports(flight, "b", names[1], interval, end, begin=begin + 0.4 * interval, shift=shift, seed=seed, **more),
    )


def counts(snapshots, since):
    return {len(each.names) for each in snapshots if each.time >= since}


@pytest.mark.parametrize("interval", [0.2, 1.0])
@pytest.mark.parametrize("names", NAMES)
def test_a_steady_offset_gives_one_track_that_reaches_both_places(names, interval):
    flight = orbit(150)
    snapshots = run(pair(), *both(flight, names, interval))
    assert counts(snapshots, 3 + 10 * interval) == {1}
    last = snapshots[-1]
    assert not last.tracks["conflict"].any()
    assert abs(places(last)[0] - flight(last.time)) < 5
    assert holds(last.tubes[0, 5], flight(last.time + 0.5) + SHIFT)
    assert "b puts drones" in last.advice[0]
    assert "north-west of where a does" in last.learnt[0][1]


@pytest.mark.parametrize("names", NAMES)
def test_a_later_drone_has_one_track_at_once(names):
    later = both(line(900j), [name and "later" for name in names], begin=15, seed=1)
    snapshots = run(pair(), *both(line(), names), *later)
    assert max(np.count_nonzero(places(each).imag > 700) for each in snapshots) == 1


def test_the_more_precise_sensor_is_the_reference():
    site, flight = site_of(a={"position_sigma": 3}, b={"position_sigma": 1}), line()
    coarse = reports(flight, "a", "uav", 0.5, 20, jitter=3, shift=SHIFT)
    last = run(site, coarse, reports(flight, "b", "uav", 0.5, 20, jitter=1, begin=0.2))[-1]
    assert abs(places(last) - flight(last.time)).max() < 3
    assert last.tracks["xx"] + last.tracks["yy"] < 4  # one name and a clear reference leave no doubt


def test_a_stated_bias_needs_no_learning_and_no_widening():
    snapshots = run(pair(bias=[SHIFT.real, SHIFT.imag]), *both(line(), ("uav", "uav")))
    assert counts(snapshots, 0) == {1}
    assert not snapshots[-1].learnt
    assert snapshots[-1].tracks["yy"] < 4


@pytest.mark.parametrize("shift", [0j, SHIFT])
@pytest.mark.parametrize("names", [("", ""), ("one", "two")])
def test_two_drones_that_both_sensors_see_stay_two(names, shift):
    flights = line(), line(20 * np.exp(0.4j))
    seen = [both(flights[n], [names[n]] * 2, shift=shift, seed=n) for n in range(2)]
    snapshots = run(pair(), *seen[0], *seen[1])
    assert min(counts(snapshots, 4)) == 2
    assert counts(snapshots, 15) == {2}
    assert all(abs(places(snapshots[-1]) - flight(snapshots[-1].time)).min() < 6 for flight in flights)


def test_two_drones_of_which_one_sensor_sees_both_stay_two():
    snapshots = run(pair(), *both(line(), ("", ""), shift=0j), reports(line(SHIFT), "a", "", 0.5, 30, seed=1))
    assert counts(snapshots, 5) == {2}
    assert not snapshots[-1].learnt


def test_two_names_are_two_drones():
    assert counts(run(pair(), *both(line(), ("one", "two"))), 1) == {2}


def test_sensors_that_have_agreed_make_a_drone_alongside_a_conflict():
    impostor = both(line(900j), ("other", "other"), begin=10, seed=1)
    last = run(pair(), *both(line(), ("uav", "uav"), end=10, shift=0j), *impostor)[-1]
    assert last.names == ("other", "other (2)")


def test_a_second_drone_under_one_name_is_a_conflict():
    other = reports(line(SHIFT, -3 + 8j), "b", "uav", 0.5, 15, begin=0.2)
    last = run(pair(), reports(line(), "a", "uav", 0.5, 15), other)[-1]
    assert last.tracks["conflict"].tolist() == [1, 1]
    assert not last.learnt


def test_a_formation_taken_for_one_drone_is_still_warned_of_and_parts_again():
    def wingman(time):
        return 10 * time + 20j + 8j * np.maximum(time - 25, 0)

    seen = reports(line(0, 10), "a", "", 0.5, 35), reports(wingman, "b", "", 0.5, 35, begin=0.2)
    snapshots = run(pair([circle("Yard", 170, 45, 30)]), *seen)
    inside = [each for each in snapshots if abs(wingman(each.time) - (170 + 45j)) < 30]
    assert {len(each.names) for each in inside} == {1}
    assert all(each.verdicts["level"].max() >= 2 for each in inside)
    assert abs(places(snapshots[-1]) - wingman(snapshots[-1].time)).min() < 25
    assert counts(snapshots, 32) == {2}


@pytest.mark.parametrize("late", ["a", "b"])
def test_a_delay_is_learnt_whichever_sensor_has_it(late):
    flight = orbit()
    seen = [reports(flight, name, "uav", 0.2, 60, delay=0.8 * (name == late)) for name in "ab"]
    snapshots = run(pair(), *seen)
    assert counts(snapshots, 30) == {1}
    assert np.mean([abs(places(each)[0] - flight(each.time)) for each in snapshots[-100:]]) < 3
    [advice] = snapshots[-1].advice
    assert advice.startswith(late)
    assert float(advice.rpartition(" ")[2]) == pytest.approx(0.8, abs=0.15)


def test_sensors_that_agree_teach_nothing_and_learning_can_be_refused():
    assert not any(each.learnt for each in run(pair(), *both(orbit(), ("uav", "uav"), end=90, shift=0j)))
    site = site_of(**{name: {"position_sigma": 2, "learn": False} for name in "ab"})
    assert counts(run(site, *both(line(), ("", ""), 0.2)), 5) == {2}


def test_what_is_learnt_is_carried_over_and_is_dropped_once_the_site_states_it():
    seen, site = Detections.join(both(line(), ("", ""))), pair()
    steps, first, second = np.ceil(seen.values["time"] * 10 - 1e-6), Monitor(site), Monitor(site)
    for step in range(150):
        first.step_to(step, seen[steps == step])
    second.restore(first.state())
    for step in range(150, 200):
        one, two = (each.step_to(step, seen[steps == step]) for each in (first, second))
        assert (one.tubes.tobytes(), one.learnt) == (two.tubes.tobytes(), two.learnt)
    assert one.learnt
    first.change_site(revise(site, sensors=pair(bias=[SHIFT.real, SHIFT.imag]).sensors))
    later = [first.step_to(step, seen[steps == step]) for step in range(200, 290)]
    assert counts(later, 0) == {1}
    assert not any(each.learnt for each in later)
