"""A recording's size, the recorder's work, and opening and seeking, for circling drones that one radar sees at 10 Hz.

The raw bytes of the feed are left out, as they depend on its protocol.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.traffic import grid_of_zones
from tests.runtime.support import HandFedWatch
from uavwatch.logs.opening import open_log
from uavwatch.runtime.preparation import prepare_kernels
from uavwatch.runtime.replay import Replay
from uavwatch.site.validation import make_site


def record(path, drones, seconds):
    """The recorder's share of one core. Steps are paced by its flushes, as they are live."""
    random = np.random.default_rng(1)
    centres, phases = random.uniform(0, 1500, (drones, 2)), random.uniform(0, 7, drones)

    def flight(now):
        arms = 60 * np.column_stack([np.cos(phases + now / 6), np.sin(phases + now / 6)])
        return {f"u{number}": place for number, place in enumerate(centres + arms + random.normal(0, 2, arms.shape))}

    site = make_site(preset="outdoor", period=0.1, risk={"policy": "probability"}, zones=grid_of_zones(9, 200))
    began = time.process_time() - time.thread_time()
    with HandFedWatch(site, path) as watch:
        for _ in range(round(seconds * 10)):
            started = time.perf_counter()
            watch.run(0.1, flight)
            watch.frames.clear()
            time.sleep(max(0.1 - (time.perf_counter() - started), 0))
    return (time.process_time() - time.thread_time() - began) / seconds


def seek(replay, seconds):
    began = time.perf_counter()
    replay.seek(seconds)
    while replay.advance(time.perf_counter()) is not None and replay.frame().seeking:
        pass
    return 1000 * (time.perf_counter() - began)


def main(counts, seconds=35):
    prepare_kernels()
    for drones in counts or (0, 1, 10, 300):
        with tempfile.TemporaryDirectory() as folder:
            share = record(path := Path(folder) / "watch.mcap", drones, seconds)
            began, replay = time.perf_counter(), Replay(*open_log(path))
            opening = time.perf_counter() - began
            replay.play(False)
            replay.set_indexing(False)
            delay = np.median([seek(replay, at) for at in (34, 30, 34, 30, 34)])
            size = path.stat().st_size * 3600 / seconds / 1e6
            print(
                f"{drones} drones: {size:.1f} MB an hour, {size / max(drones, 1):.1f} for each; the recorder takes "
                f"{share:.1%} of a core; an hour opens in {opening * 3600 / seconds:.0f} s; "
                f"a seek with no index takes {delay:.0f} ms"
            )


if __name__ == "__main__":
    main(list(map(int, sys.argv[1:])))
