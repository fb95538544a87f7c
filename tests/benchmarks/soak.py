"""A twelve-hour shift through the real window, feed, engine and recorder, on a clock that runs as fast as they do.

Drones come and go, the feed drops out, zones are edited and alarms acknowledged. Reports cross a real socket, and the
clock waits for each to arrive. Afterwards every part of the recording is replayed and compared with what was shown.
"""

import json
import math
import os
import socket
import sys
import time
import zlib
from pathlib import Path

import numpy as np

from tests.benchmarks.support import real_window, run_events
from tests.support import box, circle, free_address
from uavwatch.gui.console import Opened
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.runtime.live import Live
from uavwatch.site.validation import make_site, revise

START, SLOTS, VISIT = 1_790_000_000, 4, 1300  # a drone's visit and the pause after it, in steps
HOUR = 36_000


def reports_at(step, random):
    """Each drone circles through the middle of the gate once a lap. Every other one gives no name."""
    for slot in range(SLOTS):
        visit, age = divmod(step + slot * VISIT // SLOTS, VISIT)
        if age < 900:
            angle = 2 * math.pi * age / 600
            name = {"target": f"d{slot}-{visit}"} if slot % 2 else {}
            x, y = (-1) ** slot * 60 * (1 + math.cos(angle)), (50 + 5 * slot) * math.sin(angle)
            yield name | {"x": x + random.normal(0, 0.5), "y": y + random.normal(0, 0.5)}


def digest(snapshot):
    return zlib.crc32(snapshot.alarms.rows.tobytes())


class Clock:
    now = float(START)

    def __call__(self):
        return self.now

    def catch_up(self):
        pass


class Shift(Live):
    def __init__(self, site, path, steps):
        super().__init__(site, path, self.check)
        self._clock, self.steps, self.done = Clock(), steps, 0
        self.random, self.sender = np.random.default_rng(1), socket.socket(type=socket.SOCK_DGRAM)
        self.sender.connect(("127.0.0.1", int(site.sensors["s"].feed.udp.split(":")[1])))
        self.digests, self.seconds = np.ones(steps + 1, np.uint32), np.ones(steps + 1)
        self.entries = self.missed = 0

    def check(self, snapshot):
        self.digests[self.done] = digest(snapshot)
        for slot in range(SLOTS):  # the moment at which a drone is truly in the middle of the gate
            if (self.done + slot * VISIT // SLOTS) % VISIT == 300 and self.done % 9000 > 170:
                self.entries += 1
                self.missed += not any(snapshot.alarms.rows["level"][snapshot.alarms.rows["zone"] == 0] == 3)
        return ""

    def advance(self, now):
        if self._step is None:
            return super().advance(now) and 0.01
        if not self.done:
            self.done = 1
        while self.done < self.steps and time.perf_counter() - now < 0.05:
            self._clock.now = START + self.done / 10 - 0.02
            if self.done % 9000 > 150:  # the feed drops out every quarter of an hour
                tally = self._hub._feeds["s"]
                self.sender.send(json.dumps(list(reports_at(self.done, self.random))).encode())
                while tally._heard != self._clock.now:
                    time.sleep(0.00002)
            self._clock.now += 0.021
            began = time.thread_time()
            super().advance(now)
            self.seconds[self.done], self.done = time.thread_time() - began, self.done + 1
        return 0.0


def resident_megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def main(hours=12):
    sensors = {"s": {"position_sigma": 0.5, "feed": {"protocol": "json", "udp": free_address()}}}
    site = make_site(
        preset="outdoor", risk={"policy": "probability"}, sensors=sensors, zones=[box("Gate", 0, 0, 20, 20)]
    )
    with real_window() as (window, scratch):
        shift, memory = Shift(site, scratch / "shift.mcap", hours * HOUR), []
        window._timer.setInterval(300)  # or painting would take most of the run
        window.console.watch(Opened(site), shift)
        for edit in range(hours * 12):
            run_events(until=lambda edit=edit: shift.done >= (edit + 1) * HOUR // 12 or window.console.frame.stopped)
            assert not window.console.frame.stopped, window.console.frame.stopped
            window.console.document.edit(
                revise(site, zones=[*site.zones, circle(f"Z{edit}", 90, 45, 5 + edit % 9)]), "Edit"
            )
            window.alarms._acknowledge(everything=True)
            memory.append(resident_megabytes())
        window.quit(discard_edits=True)
        by_hour = np.median(shift.seconds[:-1].reshape(hours, -1), axis=1)
        print(f"memory: {memory[11]:.0f} MB after one hour, then at most {max(memory[11:]) / memory[11] - 1:+.1%}")
        print("step time by hour, over the first's:", " ".join(f"{ratio:.2f}" for ratio in by_hour / by_hour[0]))
        print(f"{shift.entries} entries, {shift.missed} without a critical alarm", flush=True)
        compared = differing = 0
        parts = list(scratch.glob("*.mcap"))
        for part in parts:
            for snapshot in Player(*open_log(part)):
                if 0 < (step := round((snapshot.time - START) * 10)) < shift.steps:
                    compared, differing = compared + 1, differing + (digest(snapshot) != shift.digests[step])
    print(f"{len(parts)} parts replayed: {differing} of {compared:,} steps have other alarms than were shown")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
