"""A watch on turned clocks whose real feeds hear receivers with nothing to report."""

import json
import math
import queue
import struct
import time
from collections.abc import Callable
from typing import NamedTuple
from unittest.mock import patch

from tests.feeds.support import nmea
from tests.runtime.support import TurnedClocks
from tests.support import circle, wait_for
from uavwatch.feeds.transports.base import NOTHING, Received, Transport
from uavwatch.runtime.headline import headline
from uavwatch.runtime.live import Live
from uavwatch.site.validation import make_site


class Receiver(NamedTuple):
    rate: float
    message: Callable[[float], bytes]  # at a Unix time


def _flarm(now):
    """Its status, and its own position with a GPS's wander."""
    stamp, date = time.strftime("%H%M%S.00", time.gmtime(now)), time.strftime("%d%m%y", time.gmtime(now))
    place = f"{4727 + math.sin(now) / 999:.5f},N,{833.6 + math.cos(3 * now) / 999:011.5f},E"
    return nmea(
        "PFLAU,0,1,1,1,0,,0,,,",
        f"GPRMC,{stamp},A,{place},0.0,0.0,{date},,,D",
        f"GPGGA,{stamp},{place},2,12,1.00,452.0,M,47.2,M,,",
    )


def _scout(now):
    status = {"sensor ID": "mast", "timestamp": round(1000 * now), "model": "ds230", "status": "normal"}
    return json.dumps({"protocol": 1.0, "status": status}).encode()


RECEIVERS = {
    "json": Receiver(10, lambda now: json.dumps({"time": now}).encode()),
    "vicon-udp": Receiver(100, lambda now: struct.pack("<IB", round(100 * now) % 2**32, 0).ljust(256, b"\0")),
    "nmea": Receiver(1, _flarm),
    "dronescout": Receiver(1 / 60, _scout),
    "asterix": Receiver(1, lambda now: b"\x22\0\x0a\xe0\1\1\1" + round(now % 86_400 * 128).to_bytes(3)),
    "sbs": Receiver(1 / 60, lambda _: b"\n\n"),
}


class _Link(Transport):
    def __init__(self):
        self.messages, self._holds_one = queue.Queue(), False

    def read(self):
        if self._holds_one:  # the feed has dealt with it
            self.messages.task_done()
        try:
            data, self._holds_one = self.messages.get(timeout=0.05), True
        except queue.Empty:
            self._holds_one = False
            return NOTHING
        return Received(data)

    def close(self):
        pass


class QuietWatch(TurnedClocks):
    """With no `protocols` it has one sensor, which says nothing."""

    def __init__(self, path, preset, protocols, **settings):
        super().__init__()
        names = protocols or ["json"]
        self.path, self.links, self.sent = path, {name: _Link() for name in names}, dict.fromkeys(protocols, 0)
        self.site = make_site(
            preset=preset,
            origin={"lat": 47.45, "lon": 8.56} if preset == "outdoor" else None,
            sensors={
                name: {"feed": {"protocol": name, "udp": f"127.0.0.1:{5005 + n}"}} for n, name in enumerate(names)
            },
            zones=[circle("Yard", 0, 0, 5)],
            **{"recording": {"roll_minutes": 1e6, "least_free_gb": 0}} | settings,
        )
        self.live = Live(self.site, path, clocks=self.clocks)
        self._patch = patch("uavwatch.feeds.feed.open_transport", lambda feed: self.links[feed.protocol])

    def __enter__(self):
        self._patch.start()
        wait_for(lambda: self.live.advance(time.perf_counter()) and self.live.frame().snapshot)
        return self

    def __exit__(self, *_):
        self.live.close()
        self._patch.stop()

    def roll(self):
        self.live._recorder.wants_part = True

    def run(self, seconds):
        for _ in range(round(seconds / self.site.period)):
            self.steady += self.site.period
            for name, count in self.sent.items():
                rate, message = RECEIVERS[name]
                self.sent[name] = math.floor(self.steady * rate) + 1
                for number in range(count, self.sent[name]):
                    self.links[name].messages.put(message(self.offset + number / rate))
            for link in self.links.values():
                link.messages.join()
            while self.live.advance(time.perf_counter()) <= 0:
                pass
            if len(self.live._recorder._queue) > 2000:  # a real watch is never this far ahead of its disk
                wait_for(lambda: not self.live._recorder._queue)
        return headline(self.live.frame())
