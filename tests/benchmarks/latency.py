"""From a Vicon frame leaving its sender to the banner being painted: 20 objects at 200 Hz. Needs a display."""

import math
import multiprocessing
import time

import numpy as np

from tests.benchmarks.support import real_window, run_events
from tests.support import circle, free_address, send_to
from uavwatch.feeds.protocols import protocol_of
from uavwatch.gui.console import Opened
from uavwatch.intake.report import Report
from uavwatch.runtime.live import Live
from uavwatch.site.validation import make_site

SECONDS, RATE, NAMES = 40, 200, [f"cf{number}" for number in range(20)]


def send(feed, sent):
    """Each frame carries its number in its height, a micrometre a frame."""
    encoder, began = protocol_of("vicon-udp").encoder(feed, NAMES, RATE), time.perf_counter()
    for frame in range(len(sent)):
        seconds = frame / RATE
        reports = [
            Report(name, x=i % 5 + math.cos(seconds + i), y=i // 5 + math.sin(seconds + i), z=1 + frame / 1e6)
            for i, name in enumerate(NAMES)
        ]
        datagrams = encoder.frame(seconds, reports)
        time.sleep(max(began + seconds - time.perf_counter(), 0))
        sent[frame] = time.perf_counter()
        send_to(feed.udp, *datagrams)


def main():
    sensor = {"position_sigma": 0.002, "feed": {"protocol": "vicon-udp", "udp": free_address()}}
    site = make_site(sensors={"vicon": sensor}, zones=[circle(f"z{i}", 2 * i, 1.5, 0.3) for i in range(3)])
    context, painted = multiprocessing.get_context("spawn"), {}
    sent = context.RawArray("d", SECONDS * RATE)
    with real_window() as (window, scratch):
        show_panels = window._show_panels

        def after_banner(frame):
            if frame.snapshot and len(frame.snapshot.detections):
                window.banner.repaint()
                painted.setdefault(round((frame.snapshot.detections.values["z"].max() - 1) * 1e6), time.perf_counter())
            show_panels(frame)

        window._show_panels = after_banner
        window.console.watch(Opened(site), Live(site, scratch / "watch.mcap"))
        run_events(until=lambda: window.console.frame.snapshot)
        sender = context.Process(target=send, args=(site.sensors["vicon"].feed, sent))
        sender.start()
        run_events(until=lambda: not sender.is_alive())
    frames, times = np.array(sorted(painted.items())).T
    numbers = np.arange(int(frames[-1]))
    delays = (times[np.searchsorted(frames, numbers)] - np.array(sent)[numbers]) * 1000
    median, high = np.quantile(delays, [0.5, 0.99])
    print(f"{len(delays)} frames: median {median:.0f} ms, 99th percentile {high:.0f} ms, worst {delays.max():.0f} ms")
    print(f"99th percentile / (period + 50 ms): {high / (site.period * 1000 + 50):.2f}")


if __name__ == "__main__":
    main()
