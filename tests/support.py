"""Helpers that several test modules use."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np

from uavwatch.detections import Detections
from uavwatch.monitor import Monitor

DATA = Path(__file__).parent / "data"
METHOD = DATA / "method"
COMMAND = [sys.executable, "-m", "uavwatch"]


def uavwatch(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=240, **options
    )


def table(text):
    """A CSV as columns: floats where every cell is a number or empty, else text."""
    rows = list(csv.DictReader(io.StringIO(text)))
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    for name, cells in columns.items():
        try:
            columns[name] = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            continue
    return columns


def straight(start, velocity, seconds, rate=10, target="uav", sensor="camera", noise=0.0, begin=0.0):
    """Position reports of a steady flight. `start` and `velocity` have two or three components."""
    elapsed = np.arange(round(seconds * rate) + 1) / rate
    path = np.add(start, np.outer(elapsed, velocity))
    path += noise * np.random.default_rng(1).standard_normal(path.shape)
    return Detections.of(begin + elapsed, sensor, target, **dict(zip("xyz", path.T, strict=False)))


def run(site, *batches):
    return list(Monitor(site).run(Detections.join(batches).in_time_order()))


def of_tracks(snapshots, field, row=0):
    return np.array([snapshot.tracks[field][row] for snapshot in snapshots])


def of_verdicts(snapshots, field, row=0):
    return np.array([snapshot.verdicts[field][row] for snapshot in snapshots])


def circle(name, x, y, radius, **more):
    return {"name": name, "circle": {"center": [x, y], "radius": radius}, **more}


def box(name, x, y, width, height, **more):
    return {"name": name, "box": {"center": [x, y], "size": [width, height]}, **more}
