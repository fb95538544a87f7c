import math
import subprocess
import sys
import time

import numpy as np
import pytest

from tests.support import box, straight
from uavwatch.alarms.actions import Action
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.monitor import Monitor
from uavwatch.runtime.history import STEPS, History
from uavwatch.runtime.replay import Replay
from uavwatch.simulation.scenarios import delivery_hall
from uavwatch.site.validation import make_site, revise

HALL = delivery_hall()
VISITS = [straight((0.2, 1), (0, 0), 9, target=f"v{begin}", begin=begin, noise=0.05) for begin in (3, 40, 77, 9000)]
LOG = Log("hall", Detections.join([HALL.generate(110).detections, *VISITS]).in_time_order())


class Driver:
    """Runs a replay on a clock of its own, which no slice of work can use up."""

    def __init__(self, replay):
        self.replay, self.now = replay, time.perf_counter() + 1e6

    def run(self, seconds=0.0, tick=0.05):
        for _ in range(max(round(seconds / tick), 1)):
            self.now += tick if seconds else 0
            self.replay.advance(self.now)
            while self.replay.frame().seeking:
                self.replay.advance(self.now)
        return self.replay.frame()

    def index(self):
        while self.run().playback.lane.known_until < math.inf:
            pass
        return self.replay.frame()


def everything_shown(snapshot, history):
    plots = [vars(history.series(number, snapshot.time)).values() for number in snapshot.tracks["number"]]
    trails = [history.trail(number, snapshot.time, STEPS) for number in snapshot.tracks["number"]]
    arrays = [
        snapshot.tracks,
        snapshot.tubes,
        snapshot.weight_sums,
        snapshot.alarms.rows,
        history.reports(snapshot.time, 99),
    ]
    drones = [snapshot.alarms.drone(alarm) for alarm in snapshot.alarms.rows]
    return (
        snapshot.time,
        snapshot.names,
        drones,
        [array.tobytes() for array in (*arrays, *trails, *(a for plot in plots for a in plot))],
    )


def straight_through(actions=()):
    history, shown = History(HALL.site), {}
    for snapshot in Player(LOG, HALL.site, actions):
        history.add(snapshot)
        shown[snapshot.time] = everything_shown(snapshot, history)
    return shown


@pytest.mark.parametrize(("indexing", "room"), [(True, 1e9), (True, 1e5), (False, 1e9)])
def test_after_any_seek_everything_is_as_when_playing_straight_through(indexing, room, monkeypatch):
    monkeypatch.setattr("uavwatch.runtime.index._MOST_EXCERPT_BYTES", room)
    driver = Driver(Replay(LOG, HALL.site))
    driver.replay.set_indexing(indexing)
    driver.replay.play(False)
    for moment, action in (
        (5, Action("acknowledge", "v3", "Transport hub")),
        (41, Action("shelve", "uav1", "Hospital", "", 30)),
    ):
        driver.replay.seek(moment)
        driver.run()
        driver.replay.act(action)
    expected = straight_through(driver.run().playback.actions)
    for moment in [*np.random.default_rng(0).choice(list(expected), 25).tolist(), 9003.0, 0.0, 0.1]:
        driver.replay.go_to(moment)
        frame = driver.run()
        assert everything_shown(frame.snapshot, frame.history) == expected[moment]


@pytest.mark.parametrize("speed", [0.1, 1, 5, 10, 50])
def test_speeds_are_as_labelled_and_change_no_alarm(speed):
    driver = Driver(Replay(LOG, HALL.site))
    driver.replay.set_speed(speed)
    driver.run(0.1)
    began = driver.replay.frame().playback.position
    frame = driver.run(2)
    assert frame.playback.position - began == pytest.approx(2 * speed)
    assert everything_shown(frame.snapshot, frame.history) == straight_through()[frame.snapshot.time]


def test_playback_passes_over_a_gap_of_hours_and_stops_at_the_end():
    driver = Driver(Replay(LOG, HALL.site))
    driver.replay.seek(109)
    frame = driver.run(15)
    assert (frame.snapshot.time, frame.playback.playing) == (9009, False)


def test_steps_go_both_ways_and_across_a_gap():
    driver = Driver(Replay(LOG, HALL.site))
    driver.index()
    driver.replay.go_to(9000.15)
    times = []
    for forward in (False, False, False, True, True, True):
        driver.replay.step(forward)
        times.append(driver.run().snapshot.time)
    assert times == [9000, 112.1, 112, 112.1, 9000, 9000.1]


def test_a_range_loops():
    driver = Driver(Replay(LOG, HALL.site))
    driver.replay.set_loop((20, 22))
    driver.replay.seek(21)
    positions = [driver.run(0.05).playback.position for _ in range(120)]
    assert (min(positions), max(positions) <= 22, np.count_nonzero(np.diff(positions) < 0) >= 2) == (20, True, True)


def test_the_lane_has_the_levels_that_assess_gives_and_a_what_if_keeps_the_original_beside_it():
    driver = Driver(Replay(LOG, HALL.site))
    lane = driver.index().playback.lane
    for snapshot in Player(LOG, HALL.site):
        assert lane.level_at(snapshot.time) == max(snapshot.verdicts["level"], default=0)
    assert (3, "v3 → Transport hub") in lane.alarms
    driver.replay.change_site(revise(HALL.site, zones=[box("Far", 50, 50, 1, 1)]))
    playback = driver.index().playback
    assert (playback.lane.alarms, playback.original) == ((), lane)
    driver.replay.change_site(HALL.site)
    assert driver.index().playback.original is None


def test_indexing_can_be_cancelled():
    driver = Driver(Replay(LOG, HALL.site))
    driver.replay.set_indexing(False)
    assert driver.run(1).playback.lane.known_until < 0


@pytest.mark.parametrize("wild", [0, 4e9, 1e18])
def test_a_wild_time_stamp_is_left_out_and_named(tmp_path, wild):
    rows = [f"{1.7e9 + step / 10},{step / 10},0\n" for step in range(100)]
    (path := tmp_path / "log.csv").write_text("".join(["time,x,y\n", *rows[:50], f"{wild},5,0\n", *rows[50:]]))
    log, _ = open_log(path, make_site())
    assert (log.span[1] - log.span[0], "skipped" in " ".join(log.notes).lower()) == (pytest.approx(9.9), True)


def test_no_kernel_is_left_to_compile_in_the_middle_of_a_watch():
    script = """
import gc, io, itertools, numba
from uavwatch.debrief.explanation import explain
from uavwatch.logs.assessment import AssessmentWriter
from uavwatch.logs.player import Player
from uavwatch.runtime.history import History
from uavwatch.runtime.preparation import prepare_kernels
from uavwatch.simulation.scenarios import SCENARIOS
from uavwatch.site.validation import revise

hall = SCENARIOS["hall"]()

def ready():
    kernels = [each for each in gc.get_objects() if isinstance(each, numba.core.dispatcher.Dispatcher)]
    return {(each.__name__, signature) for each in kernels for signature in each.signatures}

prepare_kernels()
before = ready()
for make in SCENARIOS.values():
    history = History((scenario := make()).site)
    for snapshot in itertools.islice(Player(scenario.generate(), scenario.site), 600):
        history.add(snapshot)
        AssessmentWriter(io.StringIO(), scenario.site).write(snapshot)
        sentences = [explain(snapshot, alarm) for alarm in snapshot.alarms.rows]
# A site that understates the noise, and has room for few tracks, brings conflicts, advice and refusals.
strict = revise(hall.site, sensors={}, default_sensor={"position_sigma": 0.004}, tracks={"limit": 2})
assert any([snapshot.advice for snapshot in itertools.islice(Player(hall.generate(), strict), 600)])
print(len(before) > 10, [name for name, _ in ready() - before])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True []\n"


@pytest.mark.parametrize(("before", "after"), [(0.5, 2.0), (2.0, 0.5)])
def test_the_plots_stay_whole_when_the_horizon_is_changed_under_them(before, after):
    sites = [make_site(zones=[box("Yard", 3, 0, 2, 2)], risk={"horizon": horizon}) for horizon in (before, after)]
    monitor, history, flight = Monitor(sites[0]), History(sites[0]), straight((-1, 0), (0, 0), 3)
    snapshots = []
    for step in range(30):
        if step == 10:
            monitor.change_site(sites[1])
        snapshots.append(monitor.step_to(step, flight[step : step + 1]))
        history.add(snapshots[-1])
    series = history.series(0, math.inf)
    assert len(series.times) == 30
    assert series.outlook[:, [0, -1]].tolist() == [snapshot.outlook[0, [0, -1]].tolist() for snapshot in snapshots]
