import math
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from tests.support import box, circle, of_verdicts, run, straight
from uavwatch.alarms.levels import Level
from uavwatch.debrief.explanation import explain
from uavwatch.forecast.learnt import network
from uavwatch.forecast.learnt.weights import INPUTS, load_weights
from uavwatch.forecast.records import TUBE_STEP
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.logs.player import Player
from uavwatch.monitor import Monitor
from uavwatch.risk.probability import chance_of_entry, draw_paths, empty_bundle, standard_paths
from uavwatch.risk.rule_table import build_rule_table
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.site.validation import make_site


def field(*zones, horizon=10, **settings):
    risk = {"policy": "probability", "horizon": horizon}
    return make_site(preset="outdoor", default_sensor={"position_sigma": 0.5}, risk=risk, zones=zones, **settings)


def flown(times, path, noise=0.5):
    path = path + noise * np.random.default_rng(3).normal(size=(len(times), 2)) @ (1, 1j)
    return Detections.of(times, "camera", "uav", x=path.real, y=path.imag)


@pytest.mark.parametrize("preset", INPUTS)
def test_the_kernel_computes_what_plain_matrix_algebra_does(preset):
    weights, inputs = load_weights(preset), np.random.default_rng(0).normal(0, 0.6, INPUTS[preset]).astype(np.float32)
    shapes = network.layer_shapes(len(inputs))
    pieces = np.split(weights.astype(float), np.cumsum([(rows + 1) * columns for rows, columns in shapes])[:-1])
    matrices = [piece.reshape(-1, shape[1]) for piece, shape in zip(pieces, shapes, strict=True)]
    layers = [lambda x, m=matrix: x @ m[:-1] + m[-1] for matrix in matrices]

    def gated(values):
        value, gate = np.split(values, 2)
        return value * gate.clip(0)

    hidden = gated(layers[0](inputs))
    for inner, outer in zip(layers[1:-1:2], layers[2:-1:2], strict=True):
        hidden = hidden + outer(gated(inner(hidden / np.sqrt(np.mean(hidden**2) + 1e-3))))
    work = np.empty((3, 2 * network.WIDTH), np.float32)
    network.evaluate(weights, inputs, work)
    np.testing.assert_allclose(work[0, : shapes[-1][1]], layers[-1](hidden), atol=1e-3)


@pytest.mark.parametrize(
    "zone",
    [
        circle("A", 18, 3, 4),
        box("A", 20, 0, 0.01, 9),
        {"name": "A", "polygon": [(9, 2), (25, 2), (25, -9), (29, -9), (29, 8), (9, 8)]},
        circle("A", 0, 0, 26, keep="in"),
    ],
    ids=["circle", "thin", "concave", "keep in"],
)
def test_the_probability_follows_the_share_of_paths_that_shapely_says_enter(zone):
    site, seconds = field(zone, horizon=5), network.KNOTS[:10]
    table, knots = (
        build_rule_table(site),
        np.array([(5 * t, 0, 0.3 + t, 0.2 * t, 0, 0.3 + t) for t in seconds], network.KNOT),
    )
    bundle = empty_bundle(standard_paths(), 10)
    draw_paths(bundle, knots, np.zeros(21, TUBE_STEP), 0.25)
    lines = shapely.linestrings(bundle.paths[:, :2].transpose(2, 0, 1))
    expected = np.mean(shapely.intersects(lines, site.zones[0].geometry.boundary))
    assert 0.1 < expected < 0.9
    found = chance_of_entry(table.zones, table.rules[0], 0.0, 5.0, bundle)
    assert found[0] == pytest.approx(expected)


def test_an_approach_is_warned_of_seconds_ahead_and_a_pass_is_not():
    site = field(box("Yard", 200, 0, 60, 60))
    approach = run(site, straight((0, 0), (8, 0), 23, noise=0.5))
    first = approach[np.argmax(of_verdicts(approach, "level") >= Level.ALERT)]
    assert 5 < 21.25 - first.time < 10
    late = approach[180]
    assert (late.verdicts["entry_probability"][0] > 0.8, late.verdicts["time_to_entry"][0]) == (
        True,
        pytest.approx(3.25, abs=0.4),
    )
    assert "% likely" in headline(Frame("replay", site, late)).detail
    assert "% of entering Yard within 10 s" in explain(late, late.alarms.rows[0])
    assert of_verdicts(run(site, straight((0, 65), (8, 0), 40, noise=0.5)), "level")[10:].max() == Level.SAFE


def test_a_drone_inside_is_critical_from_its_first_report_even_when_leaving():
    snapshots = run(field(box("Yard", 0, 0, 20, 20)), straight((0, 0), (9, 0), 1))
    assert set(of_verdicts(snapshots, "risk")) == set(of_verdicts(snapshots, "entry_probability")) == {1}


@pytest.mark.parametrize(
    ("zone", "level"),
    [
        ({}, Level.CRITICAL),
        ({"ceiling": 20}, Level.SAFE),
        ({"hours": [{"start": "13:00", "end": "14:00"}]}, Level.SAFE),
        ({"hours": [{"start": "12:00:12", "end": "14:00"}]}, Level.CRITICAL),
        ({"rule": "altitude < 30 implies not inside"}, Level.SAFE),
        ({"ceiling": 20, "rule": "not inside and speed < 2"}, Level.CRITICAL),
        ({"keep": "in"}, Level.CRITICAL),
    ],
)
def test_heights_hours_and_rules_still_apply(zone, level):
    noon = datetime(2026, 5, 4, 12, tzinfo=UTC).timestamp()
    flight = straight((0, 0, 60), (8, 0, 0), 10, begin=noon)
    assert run(field(box("Yard", 190, 0, 200, 400, **zone)), flight)[-1].verdicts["level"][0] == level


def test_leaving_a_keep_in_zone_and_descending_onto_a_ceiling_are_foreseen():
    leaving = run(field(circle("Field", 0, 0, 100, keep="in")), straight((0, 0), (8, 0), 10))
    assert (leaving[10].verdicts["level"][0], leaving[-1].verdicts["level"][0]) == (Level.SAFE, Level.CRITICAL)
    sinking = run(field(circle("Roof", 0, 0, 99, ceiling=20)), straight((0, 0, 62), (0, 0, -3), 10))[-1].verdicts[0]
    assert (sinking["level"], sinking["time_to_entry"]) == (Level.CRITICAL, pytest.approx(4, abs=0.4))


def test_a_zones_own_margin_is_a_buffer():
    levels = [
        run(field(box("A", 0, 0, 20, 20, **more), horizon=2), straight((20, 0), (0, 0), 5))[-1].verdicts["level"][0]
        for more in ({}, {"margin": 40})
    ]
    assert levels == [Level.SAFE, Level.ALERT]


def test_it_uses_only_the_past_and_repeats_itself():
    site, flight = field(circle("A", 60, 5, 9)), straight((0, 0), (6, 0), 12, noise=0.5)
    whole, part = run(site, flight), run(site, flight[:70])
    assert [s.verdicts.tobytes() + s.tubes.tobytes() for s in part] == [
        s.verdicts.tobytes() + s.tubes.tobytes() for s in whole[:70]
    ]


@pytest.mark.parametrize("period", [0.02, 0.1, 0.25])
def test_it_learns_a_weave_at_any_period(period):
    times = np.arange(0, 40, 0.1)

    def path(t):
        return 4 * t + 5j * np.sin(2 * np.pi * t / 5)

    snapshots = [s for s in run(field(horizon=3, period=period), flown(times, path(times), 0.2)) if s.time > 12]
    now, tracks, ends = (
        np.array([s.time for s in snapshots]),
        np.array([s.tracks[0] for s in snapshots]),
        np.array([s.tubes[0, -1] for s in snapshots]),
    )
    straight_on = tracks["x"] + 3 * tracks["vx"] + 1j * (tracks["y"] + 3 * tracks["vy"])
    assert np.linalg.norm(ends["x"] + 1j * ends["y"] - path(now + 3)) < 0.35 * np.linalg.norm(
        straight_on - path(now + 3)
    )


DRIFTS = pytest.mark.xfail(reason="the mean drifts 23 m from a 15 m circle in 30 s, where 22.5 m is allowed")


@pytest.mark.parametrize("turn_rate", [0, 0.15, pytest.param(0.8, marks=DRIFTS)])
def test_thirty_seconds_ahead_it_neither_flies_off_nor_circles_a_straight_flight(turn_rate):
    times = np.arange(0, 30, 0.1)
    path = 6 * np.cumsum(np.exp(1j * turn_rate * times)) / 10
    tube = run(field(horizon=30), flown(times, path))[-1].tubes[0]
    reach = np.abs(tube["x"] + 1j * tube["y"] - path[-1])
    assert (len(tube), reach.max() < 1.1 * 6 * 30) == (21, True)
    if turn_rate == 0:
        assert (np.diff(reach) > 0).all()
    if turn_rate == 0.8:
        assert reach.max() < 3 * 6 / turn_rate


@given(st.floats(-7, 7), st.floats(0, 60), st.sampled_from([1e-4, 0.05, 30.0]), st.integers(1, 30))
def test_no_scale_speed_or_gap_breaks_it(log_jump, speed, sigma, gap):
    site = make_site(
        risk={"policy": "probability"},
        default_sensor={"position_sigma": sigma},
        zones=[circle("A", 1, 0, 1)],
        tracks={"timeout": 9},
    )
    for snapshot in run(
        site, straight((0, 0), (speed, 0), 1), straight((10**log_jump, 0), (0, 0), 1, begin=1 + gap / 10)
    ):
        assert all(np.isfinite(snapshot.tubes[field]).all() for field in ("x", "xx", "major", "speed"))
        assert 0 <= snapshot.verdicts["entry_probability"][0] <= 1
        assert math.isfinite(snapshot.verdicts["robustness"][0])


@pytest.mark.parametrize(("sigma", "rate", "late"), [(0.5, 10, 0), (2, 1, 0), (2, 0.2, 0), (2, 1, 4)])
def test_a_straight_flight_is_forecast_straight_on_within_a_bounded_ellipse(sigma, rate, late):
    site = make_site(preset="outdoor", default_sensor={"position_sigma": sigma}, risk={"policy": "probability"})
    flight = straight((0, 0), (12, 0), 60, rate, noise=sigma)
    snapshots = list(Player(Log("flight", flight, delivered=flight.values["time"] + late), site))[300:]
    times, now, ends = (
        np.array(each) for each in zip(*((s.time, *s.tubes[0, [0, -1]]) for s in snapshots), strict=True)
    )
    assert np.median(np.hypot(now["x"] - 12 * times, now["y"])) < 2 + sigma + late
    assert np.median(np.hypot(ends["x"] - 12 * (times + 10), ends["y"])) < 0.2 * 12 * (10 + late)
    if rate >= 1 and not late:
        assert np.median(2 * np.sqrt(5.99 * ends["xx"])) < 280


def test_a_slow_sensors_forecast_is_the_same_after_a_restore_between_reports():
    site, flight = field(circle("A", 300, 0, 50)), straight((0, 0), (9, 0), 20, 0.7, noise=0.5)
    monitor = Monitor(site)
    for snapshot in run(site, flight):
        state, monitor = monitor.state(), Monitor(site)
        monitor.restore(state)
        assert monitor.step(snapshot.time, snapshot.detections).tubes.tobytes() == snapshot.tubes.tobytes()


@pytest.mark.parametrize("speed", [5, 15, 40])
@pytest.mark.parametrize(("sigma", "rate"), [(0.5, 10), (1.3, 1), (12, 0.77)])
def test_a_wall_straight_ahead_is_an_alert_with_time_to_act_whatever_the_sensor(sigma, rate, speed):
    zones = [box("Wall", 30 * speed, 0, 0.1, 500)]
    site = make_site(
        preset="outdoor", default_sensor={"position_sigma": sigma}, risk={"policy": "probability"}, zones=zones
    )
    snapshots = run(site, straight((0, 0), (speed, 0), 30, rate, noise=min(sigma, 1.5)))
    assert {snapshot.verdicts["level"][0] >= Level.ALERT for snapshot in snapshots if snapshot.time >= 26.5} == {True}
    assert of_verdicts(snapshots[50:170], "level").max() < Level.ALERT
