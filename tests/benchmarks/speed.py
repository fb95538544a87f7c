"""The whole step and the whole `assess` process, against FilterPy's IMM step alone, timed in the same run."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from filterpy.kalman import IMMEstimator, KalmanFilter

from tests.benchmarks.support import best_of
from tests.benchmarks.traffic import circling, grid_of_zones, step_seconds
from tests.support import COMMAND, write_site
from uavwatch.detections import Detections
from uavwatch.logs.writing import write_log
from uavwatch.site.validation import make_site
from uavwatch.tracking.models import build_models

POLICIES = "robustness", "probability"


def filterpy_step():
    """Six models, six states and the paper's eight measured components."""
    models, filters = build_models(make_site().filter, 0.1), []
    for transition, gain in zip(models.transitions, models.gains, strict=True):
        filters.append(each := KalmanFilter(6, 8))
        each.F, each.Q, each.H, each.R = transition, gain @ gain.T, np.eye(6)[[0, 3, 0, 3, 0, 3, 1, 4]], np.eye(8) / 100
    imm = IMMEstimator(filters, np.full(6, 1 / 6), np.where(np.eye(6), 0.9, 0.02))
    measured = np.random.default_rng(0).normal(0, 0.1, (300, 8))
    return best_of(5, lambda: [(imm.predict(), imm.update(row)) for row in measured]) / len(measured)


def step(tracks, zones, policy, preset="indoor", scale=1):
    site = make_site(preset=preset, risk={"policy": policy}, zones=grid_of_zones(zones, scale))
    batches = circling(tracks, zones, 60 + 20_000 // tracks, scale)
    return min(step_seconds(site, batches) for _ in range(3))


def whole_process(batches, zones, track_steps, policy):
    with tempfile.TemporaryDirectory() as scratch:
        log, site = (
            Path(scratch) / "log.csv",
            write_site(Path(scratch) / "site.yaml", risk={"policy": policy}, zones=zones),
        )
        with log.open("w") as file:
            write_log(Detections.join(batches), file)
        command = [*COMMAND, "assess", log, "--site", site, "--output", Path(scratch) / "out.csv"]
        return best_of(2, lambda: subprocess.run(command, check=True, capture_output=True)) / track_steps


def waves():
    """The shape of the yardstick's log: fifteen waves of a hundred drones, 120 steps each."""
    for wave in range(15):
        for batch in circling(100, 100, 120):
            batch.values["time"] += 12 * wave
            batch.targets[:] = [f"{name}-{wave}" for name in batch.targets]
            yield batch


def main():
    peer, steps = filterpy_step(), {}
    print(f"FilterPy: {peer * 1e6:.0f} µs a step")
    for policy in POLICIES:
        hundred, thousand = steps[policy] = step(100, 100, policy), step(1000, 1000, policy)
        print(f"{policy}: 100 tracks and zones, {peer / (hundred / 100):.1f} times as fast per track")
        print(f"  1,000 tracks and zones: {thousand / 0.1:.2f} of a period, and {thousand / hundred:.1f} times the 100")
        many = whole_process(list(waves()), grid_of_zones(100), 180_000, policy)
        hour = whole_process(circling(1, 4, 36_000), grid_of_zones(4), 36_000, policy)
        print(
            f"  assess: {peer / many:.1f} times as fast on 1,500 drones, {peer / hour:.1f} on an hour of one",
            flush=True,
        )
    indoor = steps["probability"][0] / steps["robustness"][0]
    outdoor = [step(100, 100, policy, "outdoor", 30) for policy in POLICIES]
    print(f"probability / robustness: indoor {indoor:.2f}, outdoor {outdoor[1] / outdoor[0]:.2f}")
    print(f"outdoor preset, times as fast per track: {peer / outdoor[0] * 100:.1f} and {peer / outdoor[1] * 100:.1f}")


if __name__ == "__main__":
    main()
