"""A mask stops tracks from starting, and nothing else."""

import numpy as np
import pytest

from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site
from uavwatch.support.errors import SiteError

SIGMA = 3.0
TURBINE = {"name": "Turbine", "circle": {"center": [0, 0], "radius": 40}}
NAMED = pytest.mark.parametrize("named", [False, True])


def site_of(*masks):
    zones = [{"name": "Yard", "circle": {"center": [0, 0], "radius": 100}}]
    return make_site(preset="outdoor", zones=zones, sensors={"radar": {"position_sigma": SIGMA, "masks": masks}})


def scans(paths, seconds, named=False, seed=0, detected=1.0, sensor="radar"):
    """A scan a second. Each path gives a place, or None."""
    random = np.random.default_rng(seed)
    for t in range(seconds):
        seen = {name: at for name, path in paths.items() if (at := path(t)) and random.random() < detected}
        x, y = (np.reshape(list(seen.values()), (-1, 2)) + random.normal(0, SIGMA, (len(seen), 2))).T
        yield t, Detections.of(np.full(len(seen), t), sensor, list(seen) if named else "", x=x, y=y)


def run(site, reports):
    monitor = Monitor(site)
    return [monitor.step(*scan) for scan in reports]


def turbine(_):
    return 0, 0


def misses(snapshot, place):
    return np.hypot(snapshot.tracks["x"] - place[0], snapshot.tracks["y"] - place[1])


@NAMED
def test_a_masked_turbine_starts_no_track_and_is_no_fault(named):
    shown = run(site_of(TURBINE), scans({"turbine": turbine}, 30, named))
    assert not any(each.names or each.doubts or each.account.faults for each in shown)
    assert shown[-1].account.rows() == [("radar", Fate.MASKED, 30)]


@NAMED
def test_noise_over_the_edge_starts_no_track(named):
    tight = {"name": "Turbine", "circle": {"center": [0, 0], "radius": 2.5 * SIGMA}}
    assert not any(each.names for each in run(site_of(tight), scans({"turbine": turbine}, 100, named)))


def test_a_mask_is_for_one_sensor():
    assert run(site_of(TURBINE), scans({"drone": turbine}, 9, sensor="camera"))[-1].verdicts["level"].tolist() == [3]


@NAMED
@pytest.mark.parametrize("speed", [4, 15])
@pytest.mark.parametrize("seed", range(3))
def test_a_drone_keeps_its_track_over_the_turbine_and_leaves_none_behind(named, speed, seed):
    def drone(t):
        return speed * (t - 30), 0

    shown = run(site_of(TURBINE), scans({"turbine": turbine, "drone": drone}, 55, named, seed, 0.9))
    assert len({each.names for each in shown[15:]}) == 1
    assert all(len(each.names) == 1 and misses(each, drone(each.time)) < 8 * SIGMA for each in shown[15:])


@NAMED
@pytest.mark.parametrize(("stop", "merged"), [(-25, False), (0, False), (0, True)])
def test_a_drone_that_stops_dead_in_a_mask_stays_in_alarm(named, stop, merged):
    def drone(t):
        return min(20 * (t - 20), stop), 0

    paths = {"turbine": lambda t: None if merged and t >= 20 else (0, 0), "drone": drone}
    for each in run(site_of(TURBINE), scans(paths, 70, named))[28:]:
        assert each.verdicts["level"].tolist() == [3]
        assert misses(each, (stop, 0)) < 6 * SIGMA


@NAMED
def test_what_leaves_a_mask_is_tracked_within_three_scans(named):
    shown = run(site_of(TURBINE), scans({"drone": lambda t: (10 * max(t - 10, 0) + 5, 0)}, 18, named))
    assert not shown[12].names
    assert misses(shown[17], (75, 0)) < 4 * SIGMA  # it crossed the edge at 13.5 s


@NAMED
def test_a_new_mask_ends_the_track_that_stands_in_it_but_not_one_that_flies(named):
    paths = {"turbine": turbine, "drone": lambda t: (5 * (t - 20), 28)}
    monitor, shown = Monitor(site_of()), []
    for t, reports in scans(paths, 30, named):
        if t == 20:
            monitor.change_site(site_of(TURBINE))
            saved, monitor = monitor.state(), Monitor(monitor.site)
            monitor.restore(saved)
        shown.append(monitor.step(t, reports))
    assert len(shown[19].names) == 2
    for each in shown[20:]:
        assert len(each.names) == 1
        assert misses(each, paths["drone"](each.time)) < 4 * SIGMA
        assert each.alarms.standing.sum() == 1


def test_renaming_or_adding_masks_keeps_a_drone_that_hovers_in_an_old_one():
    monitor, road = Monitor(site_of(TURBINE)), {"name": "Road", "polygon": [[200, 0], [300, 0], [300, 9]]}
    for t, reports in scans({"drone": lambda t: (min(10 * (t - 10), 0), 0)}, 35):
        if t == 30:
            monitor.change_site(site_of(TURBINE | {"name": "Mill"}, road))
        last = monitor.step(t, reports)
    assert last.verdicts["level"].tolist() == [3]


@pytest.mark.parametrize(
    ("masks", "cause"),
    [
        ([{"name": "A"}], "exactly one of circle and polygon"),
        ([TURBINE, TURBINE], "the same name"),
        ([{"name": "A", "polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}], "not cross itself"),
        ([TURBINE | {"circel": 1}], "did you mean 'circle'"),
    ],
)
def test_a_wrong_mask_is_refused_with_its_cause(masks, cause):
    with pytest.raises(SiteError, match=cause):
        site_of(*masks)
