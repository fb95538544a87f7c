"""The benchmark behind the published figures: its arithmetic, its baseline and what it simulates."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from filterpy.common import Q_discrete_white_noise
from filterpy.kalman import KalmanFilter

from tests.benchmarks.calibration import by_tenths
from tests.benchmarks.field import flights, scores
from tests.benchmarks.field.baseline import constant_velocity
from tests.benchmarks.field.encounters import Encounters, clear_cut, signed_distance
from tests.benchmarks.field.engine import SHOWN, read_folds, watch
from tests.benchmarks.field.sensors import SENSORS

TIMES = np.arange(600) / 10


def during(*spans):
    """A row of steps for each (first, end)."""
    return np.array([(first <= np.arange(600)) & (np.arange(600) < end) for first, end in spans])


def eastward(*offsets):
    """At 10 m/s, this far north of a circle of 50 m, and abeam of it at 45 s."""
    positions = 10 * (TIMES - 45) + 1j * np.array(offsets)[:, None]
    return Encounters(np.full(len(offsets), "a"), positions, np.full(len(offsets), 50.0), np.full(len(offsets), False))


def test_only_an_alert_that_stands_unbroken_at_entry_gives_lead():
    inside = during(*[(400, 450)] * 5, *[(0, 0)] * 4)
    intrusions = (0, 600), (371, 401), (372, 401), (300, 400), (300, 600)
    alerting = during(*intrusions, (0, 200), (500, 600), (499, 500), (0, 0))
    alerting[4, 390] = False
    assert scores.lead_times(alerting, inside) == pytest.approx([10, 3, 2.9, 0, 1])
    assert scores.warning_figures(alerting, inside) == {"late": 3 / 5, "unwarned": 1 / 5, "nuisance": 1 / 4}


def test_the_threshold_lets_a_fifth_of_clear_passes_alert_and_alerts_are_held():
    inside, danger = during(*[(0, 0)] * 10, *[(400, 450)] * 4), np.zeros((14, 600))
    danger[:10, 300] = np.arange(1, 11)  # only 10 exceeds 9, and 9 and 10 exceed anything less
    danger[10, 300:], danger[11, 351:] = 9, 9.5
    danger[12, 360], danger[13, 359] = 9.5, 9.5  # held until entry, and until just before it
    assert scores.figures_at_equal_nuisance(danger, inside) == pytest.approx(
        {"late_at_20": 2 / 4, "lead_at_20": (0 + 5 + 4.1 + 0) / 4}
    )


def test_errors_coverage_and_tracking_are_measured_against_the_truth():
    encounters = eastward(0, 80, 80, 80)
    shown = np.zeros((4, 600), SHOWN)
    shown["position"] = encounters.positions + np.array([[3 + 4j], [5], [150j], [np.nan]])
    shown["forecast"] = encounters.positions + 100 + np.array([[3 + 3j], [3 - 3j], [0], [np.nan]])
    shown["xx"], shown["xy"], shown["yy"] = 4, 3, 4  # squared Mahalanobis distances of 18/7, 18 and 0
    figures = scores.monitor_figures(shown, encounters)
    assert figures["tracked"] == 2 / 4
    assert figures["coverage_95"] == pytest.approx(2 / 3)
    assert figures["position_rmse"] == pytest.approx(np.sqrt((25 + 25 + 150**2) / 3))
    assert figures["forecast_rmse"] == pytest.approx(np.sqrt((18 + 18) / 3))


def test_calibration_counts_tracked_steps_outside_the_zone():
    probabilities = np.where(during((250, 600)), 1.0, 0.05)
    drawn_outside = during((10, 420)) | during((470, 600))  # the track lags the drone by 2 s
    counts, stated, observed = by_tenths(*scores.stated_and_happened(probabilities, drawn_outside, during((400, 450))))
    assert counts.tolist() == [240, *[0] * 8, 200]
    assert (*stated[[0, 9]], *observed[[0, 9]]) == pytest.approx((0.05, 1, 0, 120 / 200))


@pytest.mark.parametrize("name", ["remote-id", "radar", "slow-remote-id"])
def test_the_baseline_filter_is_filterpys(name):
    sensor = SENSORS[name]
    reports = sensor.observe(eastward(20, 70), np.random.default_rng(3))
    positions, velocities = constant_velocity(reports, sensor, acceleration=2)
    measured = 2 if sensor.velocity_sigma else 1
    peer = KalmanFilter(2, measured)
    peer.F, peer.Q, peer.P = np.array([[1, 0.1], [0, 1]]), Q_discrete_white_noise(2, 0.1, 4), np.diag([1e8, 400])
    peer.H, peer.R = np.eye(2)[:measured], np.diag(np.square([sensor.sigma, sensor.velocity_sigma][:measured]))
    ahead, expected = np.linalg.matrix_power(peer.F, sensor.delay_steps), []
    for report in np.array(reports)[:measured, 1, : 600 - sensor.delay_steps].imag.T:
        peer.update(report if np.isfinite(report).all() else None)
        expected.append(ahead @ peer.x[:, 0])
        peer.predict()
    ours = np.column_stack([positions[1].imag, velocities[1].imag])[sensor.delay_steps :]
    np.testing.assert_allclose(ours, expected, atol=1e-4)


def test_a_sensor_errs_and_loses_reports_as_stated():
    encounters = eastward(*[0] * 1000)
    reports = SENSORS["remote-id"].observe(encounters, np.random.default_rng(1))
    errors = (reports.positions - encounters.positions)[:, ::10].imag
    lost = np.isnan(errors)
    assert np.nanstd(errors) == pytest.approx(np.hypot(1.3, 0.2), rel=0.03)
    assert np.nanmean(errors[:, 1:] * errors[:, :-1]) == pytest.approx(0.88 * 1.3**2, rel=0.05)
    assert (lost.mean(), lost[:, 1:][lost[:, :-1]].mean()) == pytest.approx((0.15, 0.5), rel=0.05)


def test_distances_are_shapelys():
    points = np.random.default_rng(1).uniform(-90, 90, (200, 2))
    for square, zone in (True, shapely.box(-50, -50, 50, 50)), (False, shapely.Point(0, 0).buffer(50, 256)):
        expected = zone.boundary.distance(shapely.points(points)) * np.where(shapely.contains_xy(zone, points), -1, 1)
        np.testing.assert_allclose(signed_distance(points @ [1, 1j], 50, square), expected, atol=1e-3)


def test_encounters_from_a_folder_leave_out_grazes(tmp_path):
    flights.write_folder(tmp_path, {"line": [np.arange(900) * (1 + 0j)]})
    encounters = clear_cut(flights.read_folder(tmp_path), 12, 40, np.random.default_rng(1))
    gaps = encounters.gaps(encounters.positions)
    deep, clear = gaps.min(axis=1) < -24, gaps.min(axis=1) > 30
    assert (deep | clear).all()
    assert min(deep.sum(), clear.sum()) >= 12
    assert gaps[:, :300].min() > 30
    np.testing.assert_allclose(abs(encounters.velocities), 10)


def test_each_source_needs_one_fold_that_never_saw_it(tmp_path):
    for name in ("without-a+b-c.npz", "without-d+e.npz", "without-e.npz"):
        (tmp_path / name).touch()
    folds = read_folds(tmp_path, ["b-c", "d"])
    assert folds == {"b-c": tmp_path / "without-a+b-c.npz", "d": tmp_path / "without-d+e.npz"}
    for source, count in ("b", 0), ("e", 2):
        with pytest.raises(ValueError, match=f"without {source}, and has {count}"):
            read_folds(tmp_path, [source])


def test_each_encounter_gets_its_own_track_and_alert():
    encounters, sensor = eastward(1000, 0, -1000), replace(SENSORS["remote-id"], lost=0)
    shown = watch(encounters, sensor.observe(encounters, np.random.default_rng(1)), sensor)
    assert abs(shown["position"] - encounters.positions)[:, 200:].max() < 30
    assert shown["alerting"][:, 400].tolist() == [False, True, False]
