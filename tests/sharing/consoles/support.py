"""Watches and consoles on a real broker."""

import json
import threading
from collections import defaultdict
from contextlib import contextmanager

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.support import box, free_address, send_to, wait_for
from uavwatch.runtime.headline import headline
from uavwatch.runtime.live import Live
from uavwatch.runtime.worker import Worker
from uavwatch.sharing.consoles.remote import Remote
from uavwatch.sharing.outputs import all_outputs
from uavwatch.site.broker import BrokerSettings


def shared_site(address, name="harbour", **share):
    """The keys of a site file."""
    sensors = {"camera": {"position_sigma": 0.05, "feed": {"protocol": "json", "udp": free_address(), "silence": 60}}}
    return {
        "name": name.title(),
        "tracks": {"timeout": 60},
        "sensors": sensors,
        "zones": [box("Yard", 0, 0, 4, 4)],
        "share": {"mqtt": address, "name": name, **share},
    }


@contextmanager
def flying(settings, **places):
    """Drones that hover at `places`, which can be changed, on the site's feed."""
    stopping = threading.Event()

    def fly():
        while not stopping.wait(0.05):
            reports = [{"target": name, "x": x, "y": y} for name, (x, y) in places.copy().items()]
            send_to(settings["sensors"]["camera"]["feed"]["udp"], json.dumps(reports).encode())

    (thread := threading.Thread(target=fly)).start()
    try:
        yield places
    finally:
        stopping.set()
        thread.join()


@contextmanager
def watching(site, recording):
    worker = Worker(live := Live(site, recording, outputs=all_outputs()))
    worker.live = live
    try:
        yield worker
    finally:
        worker.stop()


class Peer:
    """Another program that reads a watch's messages, with paho as it comes."""

    def __init__(self, broker):
        self.payloads, self._client = defaultdict(list), Client(CallbackAPIVersion.VERSION2)
        subscribed = threading.Event()
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.on_message = lambda *given: self.payloads[given[2].topic.split("/")[2]].append(given[2].payload)
        self._client.connect("127.0.0.1", broker.port)
        self._client.subscribe("uavwatch/harbour/#")
        self._client.loop_start()
        wait_for(subscribed.is_set)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def all(self, kind):
        return [json.loads(payload) for payload in self.payloads[kind]]

    def last(self, kind):
        return json.loads(self.payloads[kind][-1]) if self.payloads[kind] else None


class Console:
    """All of one but its window."""

    def __init__(self, address, name="harbour", **login):
        self.remote = Remote(BrokerSettings(mqtt=address, **login), name)
        self.worker = Worker(self.remote)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.worker.stop()

    @property
    def frame(self):
        return self.worker.frame

    @property
    def events(self):
        return [str(event) for event in self.frame.events.entries]

    def shows(self, word, text=""):
        wait_for(lambda: (line := headline(self.frame)).word == word and text in line.text)

    def act(self, action):
        self.worker.send(lambda: self.remote.act(action))
