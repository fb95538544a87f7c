"""A long watch through the real window, feed, engine and recorder, on a clock that runs as fast as they do.

    python -m tests.benchmarks.soak [HOURS]         a busy shift, of twelve hours unless told
    python -m tests.benchmarks.soak week [HOURS]    a week of a mostly empty sky, with a broker and a console

Drones come and go, the feed drops out, zones are edited and alarms acknowledged. Reports cross a real socket, and the
clock waits for each to arrive. Afterwards parts of the recording are replayed and compared with what was shown.
The console is a process with a window. It is sent five pictures a second, so it sees only some of the steps.
"""

import json
import math
import os
import socket
import sys
import time
import zlib
from collections import Counter
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.benchmarks.support import real_window, run_events
from tests.broker import Broker
from tests.support import box, circle, free_address, running, table
from uavwatch.gui.console import Opened
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.runtime.clock import Clocks
from uavwatch.runtime.live import Live
from uavwatch.sharing.outputs import all_outputs
from uavwatch.site.validation import make_site, revise

START, SLOTS = 1_790_000_004, 4  # the start is a whole number of every period
FLIGHT, VISIT = 90, 130  # s: a drone's flight, and that with the pause after it
OUTAGE, OUTAGE_EVERY, HEARTBEAT = 16, 900, 6  # s
PICTURE_GAP = 0.2  # s of real time


class Plan(NamedTuple):
    """One visit in `rarity` is flown, and one part of the recording in `rarity` is replayed."""

    hours: int
    period: float
    rarity: int
    edits_an_hour: int
    has_console: bool

    @property
    def steps_an_hour(self):
        return round(3600 / self.period)


SHIFT, WEEK = Plan(12, 0.1, 1, 12, False), Plan(7 * 24, 3.0, 20, 1, True)


def flights_at(seconds, plan):
    """Each one's slot, visit and age."""
    for slot in range(SLOTS):
        visit, age = divmod(seconds + slot * VISIT / SLOTS, VISIT)
        if age < FLIGHT and visit % plan.rarity == 0:
            yield slot, int(visit), age


def reports_at(seconds, plan, random):
    """Each drone circles through the middle of the gate once a lap. Every other one gives no name."""
    for slot, visit, age in flights_at(seconds, plan):
        angle = 2 * math.pi * age / 60
        name = {"target": f"d{slot}-{visit}"} if slot % 2 else {}
        x, y = (-1) ** slot * 60 * (1 + math.cos(angle)), (50 + 5 * slot) * math.sin(angle)
        yield name | {"x": x + random.normal(0, 0.5), "y": y + random.normal(0, 0.5)}


def digest(snapshot):
    return zlib.crc32(snapshot.alarms.rows.tobytes())


class HurriedWatch(Live):
    def __init__(self, site, path, plan):
        self.now, self.plan, self.done, self.steps = float(START), plan, 0, plan.hours * plan.steps_an_hour
        super().__init__(site, path, self.check, all_outputs(), clocks=Clocks(*[lambda: self.now] * 3))
        self.random, self.sender = np.random.default_rng(1), socket.socket(type=socket.SOCK_DGRAM)
        self.sender.connect(("127.0.0.1", int(site.sensors["s"].feed.udp.split(":")[1])))
        self.digests, self.seconds = np.ones(self.steps + 1, np.uint32), np.ones(self.steps + 1)
        self.entries = self.missed = self.busy_steps = self.pictures = 0
        self.relayed = -math.inf

    def check(self, snapshot):
        self.digests[self.done], seconds = digest(snapshot), round(self.done * self.plan.period, 3)
        self.busy_steps += bool(snapshot.names)
        for _, _, age in flights_at(seconds, self.plan):  # the step at which a drone is truly in the gate's middle
            if 0 <= age - 30 + self.plan.period / 2 < self.plan.period and seconds % OUTAGE_EVERY > self.settling:
                self.entries += 1
                self.missed += not any(snapshot.alarms.rows["level"][snapshot.alarms.rows["zone"] == 0] == 3)
        return ""

    @property
    def settling(self):
        """Until the drones are tracked again after an outage."""
        return OUTAGE + max(2, 5 * self.plan.period)

    def relay(self, frame):
        if time.perf_counter() - self.relayed >= PICTURE_GAP:
            self.relayed, self.pictures = time.perf_counter(), self.pictures + 1
            super().relay(frame)

    def advance(self, now):
        if not self.frame().snapshot:
            return super().advance(now) and 0.01
        self.done, before = self.done or 1, self.outline()
        # The event log sees only the last step of each turn, so a turn ends when there is something for it.
        while self.done < self.steps and time.perf_counter() - now < 0.05:
            self.take_step(now)
            if self.outline() != before:
                break
        return 0.0

    def outline(self):
        alarms = (frame := self.frame()).snapshot.alarms.rows
        return alarms["severity"].tobytes(), len(frame.faults), frame.actions, id(frame.site)

    def take_step(self, now):
        seconds = round(self.done * self.plan.period, 3)
        self.now = START + seconds - 0.02
        self._clock.check()  # or a long period would pass for a pause
        reports = list(reports_at(seconds, self.plan, self.random))
        if seconds % OUTAGE_EVERY > OUTAGE and (reports or seconds % HEARTBEAT == 0):
            liveness = self._hub._feeds["s"]._liveness
            self.sender.send(json.dumps(reports).encode())
            while (liveness.heard or 0) < self.now - 0.001:
                time.sleep(0.00002)
        self.now += 0.021
        began = time.thread_time()
        super().advance(now)
        self.seconds[self.done], self.done = time.thread_time() - began, self.done + 1


def resident_megabytes(process):
    return int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def print_memory(whose, megabytes, plan):
    """By the twelfth of a shift, or by the seventh of a week."""
    parts = np.array_split(megabytes, min(len(megabytes), 7 if plan.has_console else 12))
    ends = [part[-1] for part in parts]
    print(f"{whose} memory at the end of each of {len(parts)} equal parts:", *(f"{each:.0f}" for each in ends), "MB")
    print(f"  after the first, at most {max(megabytes[len(parts[0]) - 1 :]) / ends[0] - 1:+.1%}")


def keep_watch(window, scratch, plan, stack):
    feed = {"protocol": "json", "udp": free_address(), "silence": HEARTBEAT + 2}
    keys = {"sensors": {"s": {"position_sigma": 0.5, "feed": feed}}, "zones": [box("Gate", 0, 0, 20, 20)]}
    processes = {"the watch's": os.getpid()}
    if plan.has_console:
        stack.callback((broker := Broker(scratch)).stop)
        keys["share"] = {"mqtt": broker.address, "name": "soak"}
        own_folders = os.environ | dict.fromkeys(("XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(scratch))
        command = "console", broker.address, "--name", "soak", "--status", scratch / "status.csv"
        processes["the console's"] = stack.enter_context(running(*command, ready="watching", env=own_folders)).pid
    site = make_site(preset="outdoor", period=plan.period, risk={"policy": "probability"}, **keys)
    watch, memory = HurriedWatch(site, scratch / "watch.mcap", plan), {whose: [] for whose in processes}
    window._timer.setInterval(1000 if plan.has_console else 300)  # or painting would take most of the run
    window.console.watch(Opened(site), watch)
    for edit in range(plan.hours * plan.edits_an_hour):
        due = (edit + 1) * plan.steps_an_hour // plan.edits_an_hour
        run_events(until=lambda due=due: watch.done >= due or window.console.frame.stopped)
        assert not window.console.frame.stopped, window.console.frame.stopped
        zones = [*site.zones, circle(f"Z{edit}", 90, 45, 5 + edit % 9)]
        window.console.document.edit(revise(site, zones=zones), "Edit")
        window.alarms._acknowledge_all()
        for whose, process in processes.items():
            memory[whose].append(resident_megabytes(process))
    return watch, memory


def compare_replay(parts, watch):
    compared = differing = 0
    for part in (replayed := parts[:: watch.plan.rarity]):
        for snapshot in Player(*open_log(part)):
            if 0 < (step := round((snapshot.time - START) / watch.plan.period)) < watch.steps:
                compared, differing = compared + 1, differing + (digest(snapshot) != watch.digests[step])
    print(f"{len(replayed)} of {len(parts)} parts replayed: {differing} of {compared:,} steps have other alarms")


def main(plan):
    with real_window() as (window, scratch):
        began = time.perf_counter()
        with ExitStack() as stack:
            watch, memory = keep_watch(window, scratch, plan, stack)
        window.quit(discard_edits=True)
        print(f"{plan.hours} hours in {time.perf_counter() - began:.0f} s: {watch.done:,} steps of {plan.period:g} s")
        print(f"drones tracked in {watch.busy_steps / watch.done:.0%} of them; {plan.edits_an_hour} edits an hour")
        for whose, megabytes in memory.items():
            print_memory(whose, megabytes, plan)
        if plan.has_console:
            status = table((scratch / "status.csv").read_text(encoding="utf-8"))
            is_blank = [text.startswith(("No picture", "Waiting for")) for text in status["text"]]
            lost = sum(now and not before for before, now in pairwise(is_blank))
            print(f"the console was offered {watch.pictures:,} pictures, and lost the watch {lost} times")
            print("its banners:", ", ".join(f"{word} {count}" for word, count in Counter(status["word"]).items()))
        medians = [np.median(part) for part in np.array_split(watch.seconds[:-1], 7 if plan.has_console else 12)]
        print("step time by part, over the first's:", *(f"{each / medians[0]:.2f}" for each in medians))
        print(f"{watch.entries} entries, {watch.missed} without a critical alarm", flush=True)
        compare_replay(sorted(scratch.glob("*.mcap")), watch)


if __name__ == "__main__":
    chosen, hours = (WEEK, sys.argv[2:]) if sys.argv[1:2] == ["week"] else (SHIFT, sys.argv[1:])
    main(chosen._replace(hours=int(hours[0])) if hours else chosen)
