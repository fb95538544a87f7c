"""The whole step and the whole `assess` process, against FilterPy's IMM step alone, timed in the same run."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from filterpy.kalman import IMMEstimator, KalmanFilter

from tests.benchmarks.support import best_of
from tests.benchmarks.traffic import circling, grid_of_zones, paired_steps, step_seconds
from tests.support import COMMAND, write_site
from uavwatch.intake.detections import Detections
from uavwatch.logs.writing import write_log
from uavwatch.site.validation import make_site
from uavwatch.tracking.filter.models import build_models

POLICIES = "robustness", "probability"
PRESETS = ("indoor", 1), ("outdoor", 30)  # and the scale of the traffic


def filterpy_step():
    """Six models, six states and the paper's eight measured components."""
    models, filters = build_models(make_site().filter, 0.1), []
    for transition, gain in zip(models.transitions, models.gains, strict=True):
        filters.append(each := KalmanFilter(6, 8))
        each.F, each.Q, each.H, each.R = transition, gain @ gain.T, np.eye(6)[[0, 3, 0, 3, 0, 3, 1, 4]], np.eye(8) / 100
    imm = IMMEstimator(filters, np.full(6, 1 / 6), np.where(np.eye(6), 0.9, 0.02))
    measured = np.random.default_rng(0).normal(0, 0.1, (300, 8))
    return best_of(1, lambda: [(imm.predict(), imm.update(row)) for row in measured]) / len(measured)


def load(count, policy, preset="indoor", scale=1):
    """As many tracks as zones."""
    site = make_site(preset=preset, risk={"policy": policy}, zones=grid_of_zones(count, scale))
    return site, circling(count, count, 100, scale)


def lead(per_track_step, rounds):
    """How many times as fast as FilterPy. The two take turns, as a shared machine's speed drifts."""
    return np.median([filterpy_step() / per_track_step() for _ in range(rounds)])


def step_lead(site, batches):
    return lead(lambda: step_seconds(site, batches) / 100, 11)


def whole_process(batches, zones, track_steps, policy):
    with tempfile.TemporaryDirectory() as scratch:
        log, site = (
            Path(scratch) / "log.csv",
            write_site(Path(scratch) / "site.yaml", risk={"policy": policy}, zones=zones),
        )
        with log.open("w") as file:
            write_log(Detections.join(batches), file)
        command = [*COMMAND, "assess", log, "--site", site, "--output", Path(scratch) / "out.csv"]
        return lead(
            lambda: best_of(1, lambda: subprocess.run(command, check=True, capture_output=True)) / track_steps, 3
        )


def waves():
    """The shape of the yardstick's log: fifteen waves of a hundred drones, 120 steps each."""
    for wave in range(15):
        for batch in circling(100, 100, 120):
            batch.values["time"] += 12 * wave
            batch.targets[:] = [f"{name}-{wave}" for name in batch.targets]
            yield batch


def main():
    print(f"FilterPy: {filterpy_step() * 1e6:.0f} µs a step")
    for policy in POLICIES:
        indoor, outdoor = (step_lead(*load(100, policy, *preset)) for preset in PRESETS)
        print(
            f"{policy}: 100 tracks and zones, {indoor:.0f} times as fast per track indoors and {outdoor:.0f} outdoors"
        )
        for preset in PRESETS:
            usual, growth = paired_steps(load(100, policy, *preset), load(1000, policy, *preset), 9)
            print(f"  1,000, {preset[0]}: {usual * growth / 0.1:.2f} of a period, and {growth:.1f} times the 100")
        many = whole_process(list(waves()), grid_of_zones(100), 180_000, policy)
        hour = whole_process(circling(1, 4, 36_000), grid_of_zones(4), 36_000, policy)
        print(f"  assess: {many:.1f} times as fast on 1,500 drones, {hour:.1f} on an hour of one", flush=True)
    for preset in PRESETS:
        _, cost = paired_steps(*(load(100, policy, *preset) for policy in POLICIES), 11)
        print(f"probability / robustness, {preset[0]}: {cost:.2f}")


if __name__ == "__main__":
    main()
