"""The time to update and paint a frame, and to start. Run on a 1920×1080 X server."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.support import best_of, real_window, run_events
from tests.benchmarks.traffic import circling, grid_of_zones
from uavwatch.gui.console import Opened
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.runtime.replay import Replay
from uavwatch.site.validation import make_site

LIBRARIES = "import PySide6.QtWidgets, pyqtgraph, numba, shapely, yaml, pydantic"
START = """
import functools, importlib, os
from uavwatch.cli import demo, main

def run(arguments, usual=demo.run):
    app = importlib.import_module("uavwatch.gui.app")
    app.run_window = functools.partial(app.run_window, until=lambda frame: frame.snapshot and os._exit(0))
    usual(arguments)

demo.run = run
main.main([])
"""


def frames(window, tracks, zones, speed, steps):
    from PySide6.QtWidgets import QApplication

    log, seconds = Log("load", Detections.join(circling(tracks, zones, steps))), []
    window.console.show(Opened(make_site(zones=grid_of_zones(zones)), log=log, log_path=Path("load.csv")))
    window.console.steer(Replay.set_speed, speed)
    run_events(until=lambda: window.console.frame.snapshot)
    run_events(2)
    window._timer.stop()
    spent, shown, end = [], None, time.perf_counter() + 6
    while time.perf_counter() < end:
        time.sleep(0.01)
        if (snapshot := window.console.frame.snapshot) is not shown:
            shown, began, used = snapshot, time.perf_counter(), time.thread_time()
            window.refresh()
            QApplication.processEvents()
            seconds.append(time.perf_counter() - began)
            between = time.thread_time()
            window.map.repaint()
            spent.append((between - used, time.thread_time() - between))
    window._timer.start()
    median, high = np.quantile(seconds, [0.5, 0.95]) / 0.1
    warned = np.count_nonzero(shown.verdicts["level"])
    case = f"{window.layouts.current} layout, {tracks} tracks ({warned} in alarm), {zones} zones, {speed}×"
    print(f"{case}: {median:.2f} periods, 95 %: {high:.2f}")
    whole, alone = np.median(spent, axis=0) / 0.1
    print(f"    in the window's own CPU time: {whole:.2f} periods, and {alone:.2f} to paint the map again")


def main():
    with real_window() as (window, _):
        for _ in range(2):
            for case in ((50, 200, 1.0, 6000), (50, 200, 50.0, 6000), (1000, 200, 1.0, 200)):
                frames(window, *case)
            window.switch_layout()
    with tempfile.TemporaryDirectory() as scratch:  # or the start would take up the user's last watch
        env = os.environ | {"XDG_CONFIG_HOME": scratch, "XDG_DATA_HOME": scratch}
        imports, start = (
            best_of(4, lambda code=code: subprocess.run([sys.executable, "-c", code], check=True, env=env))
            for code in (LIBRARIES, START)
        )
    print(f"a warm start takes {start:.2f} s, which is the libraries' {imports:.2f} s and {start - imports:.2f} s")


if __name__ == "__main__":
    main()
