"""The engine reuses scratch arrays and remembered look-ups, and its kernels are told their types only once.

So each run mixes all that changes those: tracks and sensors that come and go, site changes, and restored states.
"""

from copy import deepcopy

import numpy as np
import pytest

from tests.support import circle
from tests.terrain import terrain
from uavwatch.alarms.actions import Action
from uavwatch.intake.detections import Detections
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site, revise

STEPS, DRONES = 240, 7
RULES = [None, "not inside and eventually[0, 0.1] speed < 1", "eventually[0, 1] not inside", "altitude < 50"]


def random_site(random, base):
    zones = [
        circle(name, *random.uniform(-60, 60, 2).tolist(), 50)
        | {"rule": RULES[random.integers(len(RULES))], "ceiling": 80, "ceiling_reference": "ground"}
        for name in list("ABCD")[: random.integers(5)]
    ]
    masks = [{"name": "Trees", "circle": {"center": [40, 0], "radius": 40}}] * int(random.integers(2))
    risk = {"policy": str(random.choice(["probability", "robustness"])), "horizon": float(random.choice([1, 4]))}
    return revise(
        base,
        zones=zones,
        risk=risk,
        sensors={"radar": {"masks": masks}},
        tracks={"timeout": 1.0, "limit": int(random.choice([4, 100]))},
        own_drones=[{"id": "uav1", "zones": ["A"] if zones else []}],
    )


def random_reports(random):
    """For each step. Drones fall silent and lose their heights; two share a name, and one is simulated at times."""
    starts, velocities = random.uniform(-90, 90, (2, DRONES, 2)) @ (1, 1j) * np.array([[1], [0.06]])
    names = np.array(["uav0", "uav1", "uav2", "uav2", "uav3", "uav4", "uav1"], object)
    simulated, kinds = np.arange(DRONES) == 6, np.where(np.arange(DRONES) == 5, 2.0, np.nan)
    for step in range(STEPS):
        if step % 30 == 0:
            flying, has_height, heard = (random.random(count) < 0.7 for count in (DRONES, DRONES, 3))
        batches = []
        for sensor, labels, bias in zip(("beacon", "radar", "scout"), (names, "", "#" + names), (0, 0, 9), strict=True):
            at = starts + velocities * step / 10 + bias + random.normal(0, 2, (DRONES, 2)) @ (1, 1j)
            z = np.where(has_height, 40.0, np.nan)
            reports = Detections.of(
                step / 10, sensor, labels, x=at.real, y=at.imag, z=z, kind=kinds, simulated=simulated
            )
            batches.append(reports[flying & (random.random(DRONES) < 0.9)])
        yield Detections.join([batch for batch, is_heard in zip(batches, heard, strict=True) if is_heard])


def contents(snapshot):
    sightings, alarms, account = snapshot.sightings, snapshot.alarms, snapshot.account
    arrays = snapshot.tracks, snapshot.weights, snapshot.weight_sums, snapshot.tubes, snapshot.verdicts, alarms.rows
    places = sightings.heard, sightings.fixes[["time", "x", "y", "source"]], sightings.lines
    words = snapshot.names, snapshot.doubts, alarms.notices, account.rows(), account.faults
    return [array.tobytes() for array in arrays], repr([array.tolist() for array in places]), deepcopy(words)


def run(seed, base, restores):
    """With `restores`, the run is handed to and fro between two monitors, which each keep what they had in use."""
    random = np.random.default_rng(seed)
    site = random_site(random, base)
    monitor, other = Monitor(site), Monitor(site)
    for step, reports in enumerate(random_reports(random)):
        if step % 50 == 49:
            site = random_site(random, base)
            monitor.change_site(site)
            other.change_site(site)
        if step % 20 == 19:
            monitor.act(Action(str(random.choice(["acknowledge", "authorise"])), "uav0", "A", time=step / 10))
        if restores and step % 17 == 16:
            other.restore(monitor.state())
            monitor, other = other, monitor
        yield monitor.step_to(step, reports)


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    return make_site(**terrain(tmp_path_factory.mktemp("terrain")))


@pytest.mark.parametrize("seed", range(4))
def test_no_snapshot_changes_later_and_a_used_monitor_carries_on_from_a_state(seed, base):
    taken = [(snapshot, contents(snapshot)) for snapshot in run(seed, base, restores=False)]
    assert any(snapshot.simulated.any() for snapshot, _ in taken)
    assert any(len(snapshot.alarms.rows) for snapshot, _ in taken)
    for (snapshot, at_first), restored in zip(taken, run(seed, base, restores=True), strict=True):
        assert contents(snapshot) == at_first
        assert contents(restored) == at_first


def test_a_state_with_an_array_of_more_dimensions_is_refused():
    monitor = Monitor(make_site())
    monitor.step(0, Detections.of(0, "sensor", "uav", x=0, y=0))
    state = monitor.state()
    state["tracker"]["classifier"]["scales"] = [[0.0]]
    with pytest.raises(ValueError, match="sequence"):
        monitor.restore(state)
