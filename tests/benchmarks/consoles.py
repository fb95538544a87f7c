"""How long an alarm takes to reach five consoles that follow 200 drones, through a real mosquitto.

The watch is `uavwatch watch --headless`, and each console a process. An alarm is any rise in a drone's level.
It is timed from the moment that its step was due, so the engine's work counts, until the console has worded its banner.
With `windows` as the argument each console has the real window, and is timed until that has been painted.
"""

import json
import math
import multiprocessing
import os
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from tests.benchmarks.support import real_window, run_events
from tests.broker import Broker
from tests.support import circle, free_address, running, send_to, table, write_site
from uavwatch.runtime.headline import headline
from uavwatch.runtime.worker import Worker
from uavwatch.sharing.consoles.remote import Remote
from uavwatch.site.broker import BrokerSettings

CONSOLES, DRONES, RATE, SETTLING, SECONDS, TARGET = 5, 200, 2, 10, 60, 0.3
LEVELS = ["safe", "advisory", "alert", "critical"]


def centre_of(number):
    return 600 * (number % 20), 600 * (number // 20)


def report_of(number, seconds):
    """Each circles its own place at 12 m/s. Every fourth passes through a zone once a lap."""
    (x, y), angle = centre_of(number), number + seconds / 10
    return {"target": f"d{number}", "x": x + 120 * math.cos(angle), "y": y + 120 * math.sin(angle)}


def fly(address, seconds):
    """Reports are spread evenly in time."""
    began, batches = time.perf_counter(), 10
    for count in range(seconds * RATE * batches):
        time.sleep(max(began + count / RATE / batches - time.perf_counter(), 0))
        elapsed = time.perf_counter() - began
        reports = [report_of(number, elapsed) for number in range(count % batches, DRONES, batches)]
        send_to(address, json.dumps(reports).encode())


def follow(address, has_window, ready, stopping, results):
    """Gives the time of each step that was shown, and when it first was."""
    remote, shown = Remote(BrokerSettings(mqtt=address), "bench"), {}

    def note(frame):
        if frame.snapshot:
            shown.setdefault(frame.snapshot.time, time.time())
            ready.set()

    if has_window:
        with real_window() as (window, _):
            show_panels = window._show_panels

            def after_banner(frame):
                window.banner.repaint()
                note(frame)
                show_panels(frame)

            window._show_panels = after_banner
            window.console.follow(remote)
            run_events(until=stopping.is_set)
    else:
        worker, last = Worker(remote), None
        while not stopping.wait(0.005):
            if (frame := worker.frame) is not last:
                headline(last := frame)
                note(frame)
        worker.stop()
    results.put(shown)


def rises(steps):
    """The step of each, from the watch's own table."""
    levels = {}
    for moment, track, level in zip(steps["time"], steps["track"], map(LEVELS.index, steps["level"]), strict=True):
        if level > levels.get(track, 0):
            yield moment
        levels[track] = level


def run(scratch, has_windows):
    context, feed = multiprocessing.get_context("spawn"), free_address()
    stopping, results = context.Event(), context.Queue()
    with ExitStack() as stack:
        stack.callback((broker := Broker(scratch, "set_tcp_nodelay true")).stop)
        site = write_site(
            scratch / "site.yaml",
            preset="outdoor",
            risk={"policy": "probability"},
            sensors={"s": {"position_sigma": 1, "feed": {"protocol": "json", "udp": feed}}},
            zones=[circle(f"Z{n}", centre_of(n)[0] + 120, centre_of(n)[1], 20) for n in range(0, DRONES, 4)],
            share={"mqtt": broker.address, "name": "bench"},
        )
        stack.enter_context(running("watch", site, "--headless", "--output", scratch / "steps.csv", ready="watching"))
        stack.callback(stopping.set)
        for _ in range(CONSOLES):
            arguments = broker.address, has_windows, (ready := context.Event()), stopping, results
            context.Process(target=follow, args=arguments).start()
            assert ready.wait(300)
        began = time.time() + SETTLING
        fly(feed, SETTLING + SECONDS + 2)
        stopping.set()
        return began, [results.get(timeout=60) for _ in range(CONSOLES)]


def main(has_windows):
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_DATA_HOME"] = scratch
        began, consoles = run(Path(scratch), has_windows)
        steps = table(Path(scratch, "steps.csv").read_text(encoding="utf-8"))
    alarms, delays = np.array([moment for moment in rises(steps) if began <= moment < began + SECONDS]), []
    for shown in consoles:  # a console that skips a step shows the alarm with the next one
        moments, times = np.array([*sorted(shown.items()), (math.inf, math.inf)]).T
        delays += list(times[np.searchsorted(moments, alarms - 1e-4)] - alarms)
    median, high, worst = np.quantile(delays, [0.5, 0.99, 1], method="higher") * 1000
    tracks = np.unique(steps["time"][steps["time"] >= began], return_counts=True)[1]
    kind = "with windows" if has_windows else "without windows"
    print(f"{CONSOLES} consoles {kind}, {np.median(tracks):.0f} tracks, {len(alarms)} alarms in {SECONDS} s")
    print(f"median {median:.0f} ms, 99th percentile {high:.0f} ms, worst {worst:.0f} ms")
    print(f"99th percentile / {TARGET * 1000:.0f} ms: {high / 1000 / TARGET:.2f}")


if __name__ == "__main__":
    main(sys.argv[1:] == ["windows"])
