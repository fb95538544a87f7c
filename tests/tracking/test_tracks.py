import numpy as np
import pytest

from tests.support import of_tracks, run, straight
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.site.validation import make_site


@pytest.mark.parametrize(("gate", "least", "most"), [(0.9999, 0, 0.03), (False, 1, 50)])
def test_the_gate_keeps_one_wild_report_from_moving_a_track(gate, least, most):
    flight = straight((0, 0), (1, 0), 6, noise=0.01)
    flight.values["y"][30] = 25
    assert least <= abs(of_tracks(run(make_site(filter={"outlier_gate": gate}), flight), "y")).max() < most


@pytest.mark.parametrize("rate", [1, 5, 10, 200])
@pytest.mark.parametrize(("jump", "velocity"), [((0, 40), (1, 0)), ((0, 0), (-3, 2))], ids=["jump", "manoeuvre"])
def test_a_real_change_is_followed_within_a_second(rate, jump, velocity):
    site = make_site(default_sensor={"position_sigma": 0.01})
    after = straight(np.add((8, 0), jump), velocity, 4, rate, begin=8)
    snapshot = run(site, straight((0, 0), (1, 0), 8 - 1 / rate, rate), after)[90 if any(jump) or rate > 1 else 100]
    truth = np.add((8, 0), jump) + np.multiply(velocity, snapshot.time - 8)
    assert snapshot.tracks[["x", "y"]][0].item() == pytest.approx(truth, abs=0.1)


def test_one_broken_sensor_does_not_drag_a_track_from_a_good_one():
    snapshots = run(make_site(), straight((0, 0), (1, 0), 6), straight((2, 9), (1, 0), 4, sensor="broken", begin=2))
    assert abs(of_tracks(snapshots, "y")).max() < 0.01


def test_a_coarse_sensor_does_not_hide_a_jump_from_a_fine_one():
    flights = [
        straight(start, (0, 0), 2.9, sensor=sensor, begin=begin)
        for sensor in ("fine", "coarse")
        for start, begin in (((0, 0), 0), ((2, 0), 3))
    ]
    snapshots = run(make_site(sensors={"coarse": {"position_sigma": 2}}), *flights)
    assert snapshots[36].tracks["x"][0] == pytest.approx(2, abs=0.05)


def test_a_silent_track_coasts_then_ends_and_the_gap_costs_no_steps():
    snapshots = run(make_site(), straight((0, 0), (1, 0), 3), straight((0, 0), (1, 0), 1, begin=1e9))
    coasting = [snapshot for snapshot in snapshots if 3 < snapshot.time < 1e9 and snapshot.names]
    assert [coasting[0].time, coasting[-1].time] == [3.1, 5.0]
    assert (np.diff(of_tracks(coasting, "x")) > 0).all()
    assert (np.diff(of_tracks(coasting, "xx")) > 0).all()
    assert len(snapshots) == 31 + 21 + 11


def test_drones_do_not_disturb_each_other():
    flights = [straight((i, 0), (1, i / 5), 2 + i, target=f"u{i}", noise=0.05, begin=i / 2) for i in range(6)]
    together = run(make_site(), *flights)
    for i, flight in enumerate(flights):
        alone = run(make_site(), flight)[-1]
        shared = next(snapshot for snapshot in together if snapshot.time == alone.time)
        assert shared.tubes[shared.names.index(f"u{i}")].tobytes() == alone.tubes[0].tobytes()


def test_reports_with_no_name_are_associated_by_position():
    flights = [straight((0, y), (1, 0), 5, target="", sensor=sensor, noise=0.05) for y in (0, 2) for sensor in "ab"]
    last = run(make_site(), *flights)[-1]
    assert sorted(last.tracks["y"]) == pytest.approx([0, 2], abs=0.15)


def test_a_velocity_alone_starts_no_track():
    assert run(make_site(), Detections.of(0, "radar", "uav", vx=1, vy=0))[0].names == ()


def test_past_the_limit_tracked_drones_stay_tracked():
    flights = [straight((i, 0), (0, 1), 2, target=f"u{i}", begin=i / 10) for i in range(4)]
    last = run(make_site(tracks={"limit": 2}), *flights)[-1]
    assert (last.names, last.account.count(Fate.TRACK_LIMIT)) == (("u0", "u1"), 42)
