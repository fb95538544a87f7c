"""From a seek to the painted window, in an indexed one-hour log of ten drones. Needs a display."""

import math
import sys
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.support import real_window, run_events
from tests.benchmarks.traffic import circling, grid_of_zones
from uavwatch.gui.console import Opened
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.runtime.replay import Replay
from uavwatch.site.validation import make_site

SCALES, POLICIES = {"indoor": 1, "outdoor": 30}, ("robustness", "probability")


def measure(window, log, site):
    began = time.perf_counter()
    window.console.show(Opened(site, log=log, log_path=Path("hour.csv")), paused_at=0)
    run_events(until=lambda: window.console.frame.playback.lane.known_until == math.inf)
    indexing, delays = time.perf_counter() - began, []
    for step in np.random.default_rng(3).integers(36_000, size=60).tolist():
        began = time.perf_counter()
        window.console.steer(Replay.go_to, step / 10)
        run_events(until=lambda step=step: window.console.frame.snapshot.time == step / 10)
        window.refresh()
        window.repaint()
        delays.append(1000 * (time.perf_counter() - began))
    print(
        f"{site.preset}, {site.risk.policy}: indexed in {indexing:.0f} s; a seek takes {np.median(delays):.0f} ms, "
        f"at worst {max(delays):.0f} ms, which is {max(delays) / 200:.2f} of 200 ms"
    )


def main(cases):
    with real_window() as (window, _):
        for preset, policy in cases or [(preset, policy) for preset in SCALES for policy in POLICIES]:
            log = Log("hour", Detections.join(circling(10, 9, 36_000, SCALES[preset])))
            zones = grid_of_zones(9, SCALES[preset])
            measure(window, log, make_site(preset=preset, risk={"policy": policy}, zones=zones))


if __name__ == "__main__":
    main([case.split(",") for case in sys.argv[1:]])  # such as outdoor,probability
