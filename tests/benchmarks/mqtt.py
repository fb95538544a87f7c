"""The share of a core that 500 drones at 1 Hz take over a real mosquitto. Give a protocol, or none for dronescout.

Each drone's message is published by itself, and they are spread evenly over the second, which is the costly case.
"""

import gc
import math
import multiprocessing
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from tests.broker import Broker
from tests.support import circle, wait_for
from uavwatch.cli.main import _OBJECTS_BETWEEN_COLLECTIONS
from uavwatch.feeds.feed import Feed
from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.transports.broker import BrokerConnection
from uavwatch.intake.report import Report
from uavwatch.runtime.live import Live
from uavwatch.runtime.worker import Worker
from uavwatch.site.validation import make_site

DRONES, SETTLING, SECONDS = 500, 6, 15
ORIGIN = {"lat": 22.3042, "lon": 114.1795, "alt": 10}


def report_of(site, name, number, seconds, epoch):
    """Each circles its own place on a grid, at 8 m/s."""
    angle = number + seconds / 5
    x, y = 150 * (number % 25 - 12) + 40 * math.cos(angle), 150 * (number // 25 - 10) + 40 * math.sin(angle)
    lat, lon = map(float, site.origin.to_geographic(x, y))
    motion = {"vx": -8 * math.sin(angle), "vy": 8 * math.cos(angle), "vz": 0.0}
    heights = {"height": 50.0, "alt": 60.0, "ellipsoid": 60 + site.origin.geoid_height}
    return Report(name, epoch + seconds, lat=lat, lon=lon, **motion, **heights)


def send(site, sending, stopping):
    """The messages are made beforehand, so that they keep their pace on a busy machine."""
    feed, names = site.sensors["s"].feed, [f"1596F{number:015}" for number in range(DRONES)]
    encoder, epoch, frames = protocol_of(feed.protocol).encoder(feed, names, DRONES), time.time(), []
    for count in range(DRONES * (SETTLING + SECONDS + 10)):
        seconds, number = count / DRONES, count % DRONES
        frames.append(encoder.frame(seconds, [report_of(site, names[number], number, seconds, epoch)]))
    with closing(BrokerConnection(feed, keep_alive=0)) as broker:
        sending.set()
        began = time.perf_counter()
        for count, messages in enumerate(frames):
            if stopping.wait(began + count / DRONES - time.perf_counter()):
                return
            for message in messages:
                broker.publish("rid", message)


@contextmanager
def traffic(site):
    context = multiprocessing.get_context("spawn")
    sending, stopping = context.Event(), context.Event()
    (sender := context.Process(target=send, args=(site, sending, stopping))).start()
    try:
        assert sending.wait(120)
        yield
    finally:
        stopping.set()
        sender.join()


def measure(site, step, count):
    """`step` does what is due, and `count` gives the reports so far. This gives the share of a core and their rate."""
    marks = []
    with traffic(site):
        for seconds in (SETTLING, SECONDS):
            ends = time.perf_counter() + seconds
            while time.perf_counter() < ends:
                step()
            marks.append((time.perf_counter(), time.process_time(), count()))
    wall, busy, reports = (after - before for before, after in zip(*marks, strict=True))
    # By the reports, or a process that a busy machine holds back would seem cheap.
    return f"{busy / reports * DRONES:.3f} of a core at full pace; it took {reports / wall:.0f} reports a second"


def feed_alone(site):
    feed, taken = Feed("s", site, time.time), []

    def step():
        time.sleep(site.period)
        taken.append(len(feed.take()[0].detections))
        feed.health()

    try:
        return measure(site, step, lambda: sum(taken))
    finally:
        feed.stop()


def whole_watch(site, folder):
    """Tracking, forecasts, alarms and the recording too, but no window."""
    worker = Worker(Live(site, folder / "watch.mcap"))
    try:
        wait_for(lambda: worker.frame.snapshot, 600)
        result = measure(
            site, lambda: time.sleep(0.1), lambda: sum(count for *_, count in worker.frame.snapshot.account.rows())
        )
        return f"{result}, {len(worker.frame.snapshot.names)} tracks"
    finally:
        worker.stop()


def main(protocol="dronescout"):
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)  # as the command does
    with tempfile.TemporaryDirectory() as folder:
        broker = Broker(Path(folder))
        try:
            site = make_site(
                preset="outdoor",
                origin=ORIGIN,
                tracks={"limit": 2 * DRONES},
                zones=[circle(f"z{number}", 900 * (number - 1), 75, 100) for number in range(3)],
                sensors={"s": {"feed": {"protocol": protocol, "mqtt": broker.address, "clock": "own"}}},
            )
            print(f"{protocol}, the feed alone: {feed_alone(site)}", flush=True)
            print(f"{protocol}, the whole watch: {whole_watch(site, Path(folder))}")
        finally:
            broker.stop()


if __name__ == "__main__":
    main(*sys.argv[1:])
