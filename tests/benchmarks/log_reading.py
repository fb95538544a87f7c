"""Print the time and memory that reading a log takes, and how both grow with a log ten times as long.

Run from the project's root: python -m tests.benchmarks.log_reading [--rows N] [--json]
"""

import argparse
import json
import math
import tempfile
import time
import tracemalloc
from pathlib import Path

from uavwatch.logs.tables import read_table

FIELDS = ("time", "sensor", "target", "x", "y", "vx", "vy")
SENSORS = ("camera", "station", "radar")
DRONES = 5
REPEATS = 3


def write_log(path: Path, rows: int, as_json: bool) -> None:
    """Drones on circles, each seen at 10 Hz by three sensors, of which only the radar gives velocity."""
    with path.open("w", encoding="utf-8") as file:
        if not as_json:
            print(*FIELDS, sep=",", file=file)
        for row in range(rows):
            step, rest = divmod(row, DRONES * len(SENSORS))
            drone, sensor = divmod(rest, len(SENSORS))
            cos, sin = round(math.cos(step / 10 + drone), 5), round(math.sin(step / 10 + drone), 5)
            velocity = (-sin, cos) if SENSORS[sensor] == "radar" else (None, None)
            cells = (step / 10, SENSORS[sensor], f"uav{drone + 1}", cos, sin, *velocity)
            if as_json:
                file.write(json.dumps(dict(zip(FIELDS, cells, strict=True))) + "\n")
            else:
                file.write(",".join("" if cell is None else str(cell) for cell in cells) + "\n")


def measure(path: Path) -> tuple[float, int]:
    """The least processor time of a few reads, and the peak memory of one more, as tracing is slow."""
    seconds = math.inf
    for _ in range(REPEATS):
        start = time.process_time()
        read_table(path)
        seconds = min(seconds, time.process_time() - start)
    tracemalloc.start()
    read_table(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=450_000, help="rows in the shorter log")
    parser.add_argument("--json", action="store_true", help="use JSON Lines in place of CSV")
    arguments = parser.parse_args()
    results = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log")
        for rows in (arguments.rows, 10 * arguments.rows):
            write_log(path, rows, arguments.json)
            seconds, peak = measure(path)
            results.append((seconds, peak))
            size = path.stat().st_size
            print(f"{rows:,} rows, {size / 1e6:.0f} MB: {seconds:.2f} s, peak {peak / 1e6:.0f} MB")
    (short_time, short_peak), (long_time, long_peak) = results
    print(f"ratios: time {long_time / short_time:.1f}, peak memory {long_peak / short_peak:.1f}")


if __name__ == "__main__":
    main()
