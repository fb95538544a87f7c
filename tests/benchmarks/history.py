"""The whole `uavwatch history` command on a year of hourly recordings with 50 flights a day, and a first reading.

The year's files are empty, and its index is filled with generated flights: a search needs only their stamps.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from tests.benchmarks.support import best_of
from tests.debrief.history.support import Watch, depot, fill_index
from tests.support import COMMAND
from uavwatch.debrief.history.folder import read_history
from uavwatch.debrief.history.index import index_path


def time_command(title, *arguments):
    lines, cpu = [], []

    def run():
        before = os.times()
        lines[:] = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, check=True).stdout.splitlines()
        cpu.append(sum(os.times()[2:4]) - sum(before[2:4]))

    wall = best_of(5, run)
    print(f"{title:22} {wall:5.2f} s, {min(cpu):5.2f} s of CPU, {max(len(lines) - 1, 0):6,} rows")


def main(scratch):
    os.environ["XDG_DATA_HOME"] = str(scratch / "data")
    fill_index(year := scratch / "year", 365)
    print(f"{len(list(year.iterdir())):,} files, and an index of {index_path(year).stat().st_size / 1e6:.0f} MB")
    time_command("starting alone", "--version")
    time_command("every flight", "history", year)
    time_command("one month", "history", year, "--since", "2026-09", "--until", "2026-09")
    time_command("one drone", "history", year, "--track", "*0042")
    time_command("the year's report", "history", year, "--report", scratch / "year.html")
    with Watch(depot(period=0.1), scratch / "new" / "watch.mcap") as watch:
        watch.run(300, lambda now: {"uav": (300 - now, 20)})
    began = time.process_time()
    read_history(scratch / "new")
    print(f"first reading: {(time.process_time() - began) * 12:.1f} s of CPU for an hour of one drone at 10 Hz")
    index_path(year).unlink()
    index_path(scratch / "new").unlink()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
