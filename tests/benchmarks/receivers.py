"""The share of a core that 500 drones at 1 Hz take over MQTT, from the socket to the warnings. Needs mosquitto."""

import math
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

from tests.broker import Broker
from tests.support import box, wait_for
from uavwatch.feeds.feed import Feed
from uavwatch.feeds.protocols import protocol_of
from uavwatch.intake.report import Report
from uavwatch.monitor import Monitor
from uavwatch.runtime.preparation import prepare_kernels
from uavwatch.site.validation import make_site

DRONES, SECONDS, SETTLING = 500, 10, 4


def publish(site, port):
    """Each drone once a second, spread evenly over the second."""
    from paho.mqtt.client import CallbackAPIVersion, Client

    feed, names = site.sensors["s"].feed, [f"1581F{number:015}" for number in range(DRONES)]
    encoder, client = protocol_of(feed.protocol).encoder(feed, names, 1), Client(CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    began = time.time()
    for count in range(DRONES * (SECONDS + SETTLING + 2)):
        elapsed, number = count / DRONES, count % DRONES
        vx, vy = 10 * math.cos(number), 10 * math.sin(number)
        place = 300 * (number % 25 - 12) + vx * elapsed, 300 * (number // 25 - 10) + vy * elapsed
        lat, lon = map(float, site.origin.to_geographic(*place))
        report = Report(names[number], began + elapsed, vx=vx, vy=vy, vz=0, lat=lat, lon=lon, ellipsoid=99, height=50)
        time.sleep(max(began + elapsed - time.time(), 0))
        client.publish("odid", *encoder.frame(elapsed, [report]))


def measure(protocol, broker):
    sensors, origin = {"s": {"feed": {"protocol": protocol, "mqtt": broker.address}}}, {"lat": 52, "lon": 5, "alt": 0}
    site = make_site(preset="outdoor", origin=origin, sensors=sensors, zones=[box("Yard", 0, 0, 400, 400)])
    feed, monitor = Feed("s", site, time.time), Monitor(site)
    publisher = multiprocessing.get_context("spawn").Process(target=publish, args=(site, broker.port))
    publisher.start()
    try:
        wait_for(lambda: feed.waiting)
        first = math.ceil(time.time() / site.period)
        for step in range(round((SETTLING + SECONDS) / site.period)):
            if step == round(SETTLING / site.period):
                began, process, thread, engine = time.time(), time.process_time(), time.thread_time(), 0.0
            time.sleep(max((due := (first + step) * site.period) - time.time(), 0))
            admitted, declined = feed.take(due)
            before = time.thread_time()
            snapshot = monitor.step_to(first + step, admitted.detections, declined)
            engine = (engine if step >= round(SETTLING / site.period) else 0.0) + time.thread_time() - before
        whole, own, span = time.process_time() - process, time.thread_time() - thread, time.time() - began
    finally:
        publisher.join()
        feed.stop()
    parts = {"receiving and decoding": whole - own, "intake": own - engine, "monitor": engine, "in all": whole}
    shares = ", ".join(f"{name} {seconds / span:.1%}" for name, seconds in parts.items())
    print(f"{protocol}: {len(snapshot.names)} tracks; of one core: {shares}")


if __name__ == "__main__":
    prepare_kernels()
    with tempfile.TemporaryDirectory() as folder:
        mosquitto = Broker(Path(folder))
        try:
            for name in sys.argv[1:] or ("dronescout", "dronetag"):
                measure(name, mosquitto)
        finally:
            mosquitto.stop()
