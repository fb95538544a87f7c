import numpy as np

from tests.benchmarks.traffic import circling, grid_of_zones
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site
from uavwatch.support.pool import ArrayPool


def test_arrays_from_a_pool_start_as_zeros_and_share_nothing():
    pool, taken = ArrayPool(float, 7), []
    for number, rows in enumerate(np.random.default_rng(0).choice([0, 1, 2, 50, 290, 900], 200).tolist(), 1):
        array = pool.take(rows)
        assert array.shape == (rows, 7)
        assert array.flags.carray
        assert not array.any()
        array[:] = number
        taken.append(array)
    assert all((array == number).all() for number, array in enumerate(taken, 1))


def test_later_steps_leave_every_array_of_a_snapshot_alone():
    def contents(snapshot):
        own = snapshot.tracks, snapshot.weights, snapshot.weight_sums, snapshot.tubes, snapshot.verdicts
        parts = snapshot.alarms.rows, snapshot.sightings.heard, snapshot.sightings.fixes
        return [array.tobytes() for array in (*own, *parts, snapshot.account.tracked.counts)]

    monitor, seen = Monitor(make_site(zones=grid_of_zones(4), risk={"policy": "probability"})), []
    for step, batch in enumerate(circling(3, 4, 120)):
        snapshot = monitor.step_to(step, batch)
        seen.append((snapshot, contents(snapshot)))
    assert any(len(snapshot.alarms.rows) for snapshot, _ in seen)
    assert all(contents(snapshot) == then for snapshot, then in seen)
