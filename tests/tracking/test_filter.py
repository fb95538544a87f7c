import numpy as np
import pytest
from filterpy.kalman import IMMEstimator, KalmanFilter
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import chi2

from tests.support import circle, of_tracks, run, straight
from uavwatch.forecast.records import TUBE_STEP
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site
from uavwatch.tracking.filter.imm import observation, switching_matrix
from uavwatch.tracking.filter.models import build_models
from uavwatch.tracking.tracker import Tracker
from uavwatch.tracking.tuning import chi_squared_6

NONE = {"cv": 0, "ca": 0, "ct": 0}


def motion(turn_rate, seconds, accelerating=False):
    """A and B from the differential equation, not from the closed forms under test."""
    rates = np.zeros((6, 6))
    rates[0, 1] = rates[3, 4] = 1
    rates[1, 4], rates[4, 1] = -turn_rate, turn_rate
    rates[1, 2] = rates[4, 5] = accelerating
    kept = np.diag([1, 1, accelerating, 1, 1, accelerating])
    return kept @ expm(rates * seconds), np.kron(np.eye(2), [[seconds**2 / 2], [seconds], [accelerating]])


@pytest.mark.parametrize(("period", "turn_rates"), [(0.1, [-1.5, -0.5, 0.5, 1.5]), (0.25, [0.0, 0.8]), (0.04, [])])
def test_matches_filterpy_when_the_feedback_is_off(period, turn_rates):
    settings = {"turn_rates": turn_rates, "risk_sensitivity": NONE, "turn_sensitivity": NONE, "outlier_gate": False}
    site = make_site(
        period=period,
        filter={**settings, "stay_probability": 0.8, "process_sigma": {"cv": 0.5, "ca": 0.3, "ct": 0.8}},
        sensors={"camera": {"position_sigma": 0.05}, "radar": {"position_sigma": 0.1, "velocity_sigma": 0.2}},
    )
    tracker, random = Tracker(site), np.random.default_rng(3)
    tracker.step(0.0, Detections.of(0.0, "camera", "uav", x=1.0, y=0.0))
    filters = []
    for m, (turn_rate, sigma) in enumerate([(0, 0.5), (0, 0.3), *((rate, 0.8) for rate in turn_rates)]):
        peer = KalmanFilter(6, 2)
        peer.F, gain = motion(turn_rate, period, m == 1)
        peer.Q = gain @ gain.T * sigma**2
        peer.x, peer.P = tracker.table.arrays.states[0, m].copy(), tracker.table.arrays.covariances[0, m].copy()
        filters.append(peer)
    count = len(filters)
    imm = IMMEstimator(filters, tracker.table.arrays.weights[0].copy(), np.where(np.eye(count), 0.8, 0.2 / (count - 1)))
    for step in range(1, 120):
        time = step * period
        truth = np.array([np.cos(time), -np.sin(time), 0, np.sin(0.7 * time), 0.7 * np.cos(0.7 * time), 0])
        # The radar gives position and velocity, or velocity alone; the camera every other step.
        reports = [("radar", [0, 3, 1, 4] if step % 5 else [1, 4])] + [("camera", [0, 3])] * (step % 2)
        sigmas = [{"camera": 0.05, "radar": 0.2 if i % 3 else 0.1}[name] for name, used in reports for i in used]
        rows = [i for _, used in reports for i in used]
        measured = truth[rows] + random.normal(0, sigmas)
        values, fields = iter(measured), {0: "x", 1: "vx", 3: "y", 4: "vy"}
        batches = [
            Detections.of(time, name, "uav", **{fields[i]: next(values) for i in used}) for name, used in reports
        ]
        tracker.step(time, Detections.join(batches))
        for peer in filters:
            peer.dim_z, peer.H, peer.R = len(rows), np.eye(6)[rows], np.diag(np.square(sigmas))
        imm.predict()
        imm.update(measured)
        track = tracker.table.tracks[0]
        np.testing.assert_allclose(tracker.table.arrays.weights[0], imm.mu, atol=1e-9)
        np.testing.assert_allclose(track[["x", "vx", "y", "vy"]].item(), imm.x[[0, 1, 3, 4]], atol=1e-9)
        np.testing.assert_allclose(track[["xx", "xy", "yy"]].item(), imm.P[[0, 0, 3], [0, 3, 3]], atol=1e-12)


@pytest.mark.parametrize("m", range(6))
def test_a_report_between_steps_sees_the_state_at_its_own_time(m):
    model = build_models(make_site().filter, 0.1).parameters[m]
    random = np.random.default_rng(m)
    before, noise = random.normal(size=6), random.normal(size=2)
    then, now = (a @ before + b @ noise for a, b in (motion(model["turn_rate"], s, m == 1) for s in (0.03, 0.1)))
    if m != 1:
        now[[2, 5]] = noise
    for velocity, slots in ((False, [0, 3]), (True, [1, 4])):
        *rows, _ = observation(model, m == 1, 0.1, 0.07, velocity)
        np.testing.assert_allclose(np.array(rows) @ now, then[slots], atol=1e-12)


@given(st.floats(0, 1), st.floats(-5, 5), st.floats(0, 1e4), st.floats(0, 1e4), st.floats(0.01, 1))
def test_rows_of_the_switching_matrix_sum_to_one(risk, turn_rate, kappa, lambda_, stay):
    sensitivities = {"risk_sensitivity": {"cv": kappa}, "turn_sensitivity": {"ct": lambda_, "ca": lambda_ / 2}}
    matrix = np.empty((6, 6))
    switching_matrix(
        build_models(make_site(filter=sensitivities).filter, 0.1).parameters, stay, risk, turn_rate, matrix
    )
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    assert (matrix >= 0).all()


EVENTS = st.tuples(st.sampled_from(["hover", "fly", "gap", "wild", "late"]), st.integers(1, 25), st.floats(-7, 7))


@given(st.lists(EVENTS, max_size=8), st.sampled_from([False, 0.9999]), st.sampled_from([1e-4, 0.05, 5.0]))
def test_no_hover_gap_or_wild_report_breaks_the_filter(events, gate, sigma):
    site = make_site(
        filter={"outlier_gate": gate}, default_sensor={"position_sigma": sigma}, zones=[circle("A", 1, 0, 1)]
    )
    planar = set(TUBE_STEP.names) - {"z"}  # an altitude that is no longer reported is NaN by design
    monitor, x, step = Monitor(site), 0.0, 0
    for kind, length, size in events:
        for _ in range(min(length, 2) if kind == "wild" else length):
            step += 1
            x += size / 10 * (kind == "fly")
            time, y = step / 10 - abs(size) / 14 * (kind == "late"), 10 ** abs(size) * (kind == "wild")
            snapshot = monitor.step(step / 10, Detections.of([time] * (kind != "gap"), "s", "uav", x=x, y=y, z=y))
            for values in (snapshot.weights, snapshot.outlook, *(snapshot.tubes[field] for field in planar)):
                assert np.isfinite(values).all()
            np.testing.assert_allclose(snapshot.weights.sum(axis=1), 1)
            eigenvalues = np.linalg.eigvalsh(monitor._trackers.real.table.arrays.covariances)
            assert (eigenvalues[..., 0] >= -1e-9 * eigenvalues[..., -1]).all()


def test_with_no_report_the_model_probabilities_follow_the_chain():
    monitor = Monitor(make_site(filter={"risk_sensitivity": NONE, "turn_sensitivity": NONE}))
    flight = straight((0, 0), (1, 0), 3)
    before = [monitor.step(step / 10, flight[step : step + 1]) for step in range(31)][-1].weights[0]
    chain = np.where(np.eye(6), 0.9, 0.02)
    np.testing.assert_allclose(monitor.step(3.5).weights[0], before @ np.linalg.matrix_power(chain, 5))


def test_reports_between_steps_are_not_rounded_to_them():
    site = make_site(preset="outdoor", filter={"turn_rates": []})  # turn models would add a lag of their own
    last = run(site, straight((0.26, 0), (20, 0), 8, begin=0.013))[-1]
    assert (last.time, last.tracks["x"][0]) == (8.1, pytest.approx(162, abs=0.01))


@pytest.mark.parametrize("steps_late", [3, 25, 70])
@pytest.mark.parametrize("every", [1, 10])
def test_a_late_sensor_gives_the_track_of_a_prompt_one_that_has_since_fallen_silent(steps_late, every):
    site = make_site(preset="outdoor", tracks={"timeout": 10})
    flight = straight((0, 0, 30), (9, 4, 1), 12, 10 / every, noise=2.0, begin=0.03)
    prompt, late = Monitor(site), Monitor(site)
    for at in range(len(flight)):
        prompt.step_to(1 + at * every, flight[at : at + 1])
        found = late.step_to(1 + at * every + steps_late, flight[at : at + 1])
    expected = prompt.step(found.time)
    for field in ("x", "y", "z", "xx", "xy"):
        np.testing.assert_allclose(found.tubes[field], expected.tubes[field], rtol=1e-7)
    assert found.account.rows() == [("camera", "used", len(flight))]
    assert any("tracks.lateness" in sentence for sentence in found.advice) == (steps_late > 21)


def test_a_stale_report_does_not_pull_back_a_track_that_has_newer_ones():
    monitor, flight = Monitor(make_site()), straight((0, 0), (1, 0), 6)
    for step in range(len(flight)):
        monitor.step_to(step, flight[step : step + 1])
    snapshot = monitor.step(6.1, Detections.of(1.0, "other", "uav", x=1.2, y=0.1))
    assert (snapshot.tracks["x"][0], snapshot.account.count(Fate.LATE)) == (pytest.approx(6.1, abs=0.02), 1)


def test_a_very_fast_sensor_does_not_make_the_filter_overconfident():
    spreads = [run(make_site(), straight((0, 0), (1, 0), 3, rate))[-1].tracks["xx"][0] for rate in (40, 300)]
    assert spreads[1] == pytest.approx(spreads[0], rel=0.1)


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.9999])
def test_the_chi_squared_quantile_matches_scipy(confidence):
    assert chi_squared_6(confidence) == pytest.approx(chi2.ppf(confidence, 6))


def test_altitude_is_tracked_and_forgotten_when_it_is_no_longer_reported():
    snapshots = run(make_site(), straight((0, 0, 5), (0, 0, -1), 3), straight((0, 0), (0, 0), 3, begin=3.1))
    assert snapshots[30].tubes["z"][0, [0, -1]] == pytest.approx([2, 1], abs=0.02)
    assert np.isnan(of_tracks(snapshots, "z")[-1])
