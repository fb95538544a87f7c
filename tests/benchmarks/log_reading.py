"""Print the time and memory that reading a log takes, and how both grow with a log ten times as long.

Run from the project's root: python -m tests.benchmarks.log_reading [FORMAT ...] [--rows N]
"""

import argparse
import json
import math
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from tests.logs.formats.support import START, bag, dataflash, subtitles, ulog
from uavwatch.logs.opening import read_log

FIELDS = ("time", "sensor", "target", "x", "y", "vx", "vy")
SENSORS = ("camera", "station", "radar")
DRONES = 5
REPEATS = 3


def write_table(path: Path, rows: int, as_json: bool) -> None:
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


def flight(rows: int) -> Iterator[tuple[float, float, float, float]]:
    """The time, latitude, longitude and altitude of one drone on a circle, at 10 Hz."""
    for row in range(rows):
        lat, lon = 52 + 1e-3 * math.cos(row / 200), 5 + 1e-3 * math.sin(row / 200)
        yield row / 10, round(lat, 7), round(lon, 7), round(50 + 10 * math.sin(row / 300), 2)


def date(seconds: float) -> str:
    return datetime.fromtimestamp(START + seconds, UTC).isoformat(timespec="milliseconds")


def write_ulog(path: Path, rows: int) -> None:
    fixes = ((round(time * 1e6), *place) for time, *place in flight(rows))
    path.write_bytes(ulog(vehicle_global_position=("Q:timestamp d:lat d:lon f:alt", fixes)))


def write_dataflash(path: Path, rows: int, as_text: bool) -> None:
    fixes = ((round(time * 1e6), *place) for time, *place in flight(rows))
    path.write_bytes(dataflash(as_text, POS=("QLLf", "TimeUS,Lat,Lng,Alt", fixes)))


def write_srt(path: Path, rows: int) -> None:
    cue = "{} [iso: 100] [latitude: {}] [longitude: {}] [rel_alt: {}]"
    path.write_text(subtitles((cue.format(date(time), *place) for time, *place in flight(rows)), step=0.1))


def write_gpx(path: Path, rows: int) -> None:
    point = '<trkpt lat="{1}" lon="{2}"><ele>{3}</ele><time>{0}</time></trkpt>\n'
    points = "".join(point.format(date(time), *place) for time, *place in flight(rows))
    path.write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")


def write_kml(path: Path, rows: int) -> None:
    point = "<when>{0}</when><gx:coord>{2} {1} {3}</gx:coord>\n"
    points = "".join(point.format(date(time), *place) for time, *place in flight(rows))
    path.write_text(
        f"<kml><Placemark><gx:Track><altitudeMode>absolute</altitudeMode>{points}</gx:Track></Placemark></kml>"
    )


def write_bag(path: Path, rows: int, storage: str) -> None:
    bag(path, (("/fix", "fix", START + time, place) for time, *place in flight(rows)), storage)


def write_qualisys(path: Path, rows: int) -> None:
    frames = "".join(
        f"{1000 * math.cos(row / 200):.2f}\t{1000 * math.sin(row / 200):.2f}\t900\n" for row in range(rows)
    )
    path.write_text(f"NO_OF_FRAMES\t{rows}\nNO_OF_MARKERS\t1\nFREQUENCY\t100\nMARKER_NAMES\ttop\n{frames}")


WRITERS = {
    "csv": partial(write_table, as_json=False),
    "json": partial(write_table, as_json=True),
    "ulog": write_ulog,
    "bin": partial(write_dataflash, as_text=False),
    "log": partial(write_dataflash, as_text=True),
    "srt": write_srt,
    "gpx": write_gpx,
    "kml": write_kml,
    "bag": partial(write_bag, storage="ros1"),
    "db3": partial(write_bag, storage="SQLITE3"),
    "mcap": partial(write_bag, storage="MCAP"),
    "qualisys": write_qualisys,
}


def measure(path: Path) -> tuple[float, int]:
    """The least processor time of a few reads, and the peak memory of one more, as tracing is slow."""
    seconds = math.inf
    for _ in range(REPEATS):
        start = time.process_time()
        read_log(path, None)
        seconds = min(seconds, time.process_time() - start)
    tracemalloc.start()
    read_log(path, None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("formats", nargs="*", metavar="FORMAT", help=f"of {', '.join(WRITERS)}; all by default")
    parser.add_argument(
        "--rows", type=int, default=12_000, help="rows in the shorter log; 20 minutes at 10 Hz by default"
    )
    arguments = parser.parse_args()
    for name in arguments.formats or WRITERS:
        results = []
        for rows in (arguments.rows, 10 * arguments.rows):
            with tempfile.TemporaryDirectory() as folder:
                WRITERS[name](path := Path(folder, "log"), rows)
                seconds, peak = measure(path)
                size = sum(file.stat().st_size for file in Path(folder).rglob("*") if file.is_file())
            results.append((seconds, peak))
            print(f"{name}: {rows:,} rows, {size / 1e6:.0f} MB: {seconds:.2f} s, peak {peak / 1e6:.0f} MB")
        (short_time, short_peak), (long_time, long_peak) = results
        print(
            f"{name}: ratios: time {long_time / short_time:.1f}, peak memory {long_peak / short_peak:.1f}", flush=True
        )


if __name__ == "__main__":
    main()
