"""Getting the engine ready, so that no step of a watch waits for a compiler or an import."""

import importlib
import io

import numpy as np

from uavwatch.debrief.doubts import doubts_of
from uavwatch.debrief.explanation import explain
from uavwatch.intake.detections import Detections
from uavwatch.logs.assessment import AssessmentWriter
from uavwatch.logs.run import Plotted
from uavwatch.monitor import Monitor
from uavwatch.risk.entry import jump_over
from uavwatch.risk.new_tracks import unjudged
from uavwatch.risk.rule_table import build_rule_table
from uavwatch.risk.signals import speed_margin
from uavwatch.risk.verdict import VERDICT
from uavwatch.runtime.history import History
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site
from uavwatch.tracking.association.assignment import choose
from uavwatch.tracking.association.close_passes import distance_between
from uavwatch.tracking.association.conflicts import nearest_claimants
from uavwatch.tracking.association.gater import CANDIDATE, mismatch
from uavwatch.tracking.association.jpda import apply_jpda
from uavwatch.tracking.association.swap_hypotheses import odds_of_a_swap
from uavwatch.tracking.association.track_limit import zone_distances
from uavwatch.tracking.association.track_to_track import find_twins, separation
from uavwatch.tracking.filter.altitude import longest_coast
from uavwatch.tracking.records import FIX, SENSOR, STATISTICS, TRACK
from uavwatch.tracking.sensor_table import is_late, is_noisy, is_slow
from uavwatch.tracking.track_table import TrackTable
from uavwatch.tracking.tuning import tuning_of


def prepare_kernels() -> None:
    """Compile or load every kernel."""
    zones = [
        {"name": "zone", "circle": {"center": [0, 0], "radius": 1}, "rule": "not inside and eventually[0, 1] speed < 9"}
    ]
    sensors = ["sensor"] * 4 + ["other"]
    # Enough to suspect and confirm an unnamed drone, to find a name in two places, and to reach the limit.
    for policy, steps in (("robustness", 8), ("probability", 1)):
        site = make_site(zones=zones, risk={"policy": policy}, tracks={"limit": 3})
        monitor, history = Monitor(site), History(site)
        for step in range(steps):
            labels = ["named", "", "named", "late" if step == 7 else "named", "named"]
            reports = Detections.of(step * site.period, sensors, labels, x=[0, 5, 9 * bool(step), 0, 0], y=0.0)
            history.add(snapshot := monitor.step_to(step, reports))
            for alarm in snapshot.alarms.rows:
                explain(snapshot, alarm)
        doubts_of(snapshot)
        AssessmentWriter(io.StringIO(), site).write(snapshot)
    speed_margin(0.0, 1.0)  # explanations call it from Python
    masks = [{"name": "mask", "circle": {"center": [0, 0], "radius": 1}}]
    Monitor(make_site(sensors={"sensor": {"masks": masks}})).step(0, Detections.of(0, "sensor", x=0, y=0, kind=1))
    field = make_site(preset="outdoor", risk={"policy": "probability"})
    Monitor(field).step(0, Detections.of(0, "sensor", "named", x=0, y=0))
    _prepare_rare_cases(site)


def _prepare_rare_cases(site: Site) -> None:
    """Called directly, as each takes many steps to come about, or would first wait for `load_solvers`."""
    pairs, fixes = np.zeros(0, CANDIDATE), np.zeros(0, FIX)
    apply_jpda(pairs, pairs, np.zeros(0, TRACK), fixes, np.zeros(0, np.int64), fixes)
    choose(np.zeros(1, CANDIDATE))
    no_rows = np.zeros(0, np.int64)
    find_twins(0.0, tuning_of(site), np.zeros(0, TRACK), np.zeros((0, 1)), no_rows, no_rows)
    odds_of_a_swap(np.zeros(1), np.ones((1, 2)), np.ones(2), 1, np.ones(2), 1.0)
    tuning, track, fix = tuning_of(site), np.zeros(1, TRACK)[0], np.zeros(1, FIX)[0]
    arrays, nothing = TrackTable(1).arrays, np.zeros(0)
    nearest_claimants(0.0, tuning, arrays, no_rows, fixes, no_rows)
    mismatch(track, np.zeros(arrays.contacts.shape[1], arrays.contacts.dtype), tuning[0], 0.0, fix)
    distance_between(np.zeros(1, TRACK), 0, 0, np.zeros(1, FIX), 0)
    separation(track, track, 0.0)
    zone_distances(np.zeros((0, 5)), nothing, nothing, nothing)
    longest_coast(1.0, 1.0, 1.0)
    model, statistics = np.zeros(1, SENSOR)[0], np.zeros(1, STATISTICS)[0]
    is_late(model, statistics)
    is_noisy(statistics)
    is_slow(statistics, 1.0)
    table = build_rule_table(site)
    jump_over(table.rules[0], table.shapes, table.edges, 0.0, 0.0, 0.0, 1.0, 1.0, ground=table.ground)


def prepare_panels() -> None:
    """Compile or load only the two small kernels that a window needs to show an engine elsewhere."""
    table = build_rule_table(site := make_site())
    tracks, verdicts, columns = np.zeros(0, TRACK), np.zeros(0, VERDICT), np.zeros((0, 1))
    History(site).add_plotted(Plotted(0.0, (), tracks, verdicts, columns, columns, np.zeros(0, FIX)))
    unjudged(table.limits, table.rules, tracks, verdicts)


def load_solvers() -> None:
    """Only unnamed tracks need them, and importing them is a fifth of a start."""
    importlib.import_module("scipy.optimize")
