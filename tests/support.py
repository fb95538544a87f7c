"""Helpers that several test modules use."""

import csv
import io
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import yaml

from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.logs.player import Player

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
    return list(Player(Log("flight", Detections.join(batches).in_time_order()), site))


def of_tracks(snapshots, field, row=0):
    return np.array([snapshot.tracks[field][row] for snapshot in snapshots])


def of_verdicts(snapshots, field, row=0):
    return np.array([snapshot.verdicts[field][row] for snapshot in snapshots])


def circle(name, x, y, radius, **more):
    return {"name": name, "circle": {"center": [x, y], "radius": radius}, **more}


def box(name, x, y, width, height, **more):
    return {"name": name, "box": {"center": [x, y], "size": [width, height]}, **more}


def free_address(kind=socket.SOCK_DGRAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"127.0.0.1:{probe.getsockname()[1]}"


def send_to(address, *datagrams):
    host, port = address.split(":")
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        for datagram in datagrams:
            sender.sendto(datagram, (host, int(port)))


def wait_for(condition, seconds=60):
    """The first true value of `condition`. The limit only ends a test that would hang."""
    deadline = time.perf_counter() + seconds
    while not (value := condition()):
        assert time.perf_counter() < deadline, "gave up waiting"
        time.sleep(0.01)
    return value


def write_site(path, **settings):
    path.write_text(yaml.safe_dump({"version": 1, **settings}, sort_keys=False))
    return path


@contextmanager
def running(*arguments, ready, **options):
    """A uavwatch process that has printed a line starting with `ready`. It is stopped on leaving."""
    command = [*COMMAND, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            said = ""
            while not (line := process.stderr.readline()).startswith(ready):
                said += line
                assert line, said
            process.ready_line = line
            yield process
        finally:
            process.terminate()
            process.said = process.communicate(timeout=60)
