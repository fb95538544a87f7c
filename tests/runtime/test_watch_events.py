import math
import time

from tests.runtime.support import NOON, HandFedWatch
from tests.support import circle, straight, wait_for
from uavwatch.alarms.actions import Action
from uavwatch.debrief.reviewing import review
from uavwatch.logs.log import Log
from uavwatch.logs.opening import open_log
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.replay import Replay
from uavwatch.runtime.watch_events import WatchEvents, end_of_watch
from uavwatch.runtime.worker import Worker
from uavwatch.site.validation import make_site, revise

SITE = make_site(zones=[circle("Pad", 5, 0, 1)])


def indexed(replay):
    replay.play(False)
    while True:
        replay.advance(time.perf_counter())
        if (frame := replay.frame()).playback.lane.known_until == math.inf:
            return frame


def test_a_watch_its_replay_and_its_report_have_the_same_events(tmp_path):
    def drones(now):
        return {"uav": (now, 0)}

    with HandFedWatch(SITE, tmp_path / "watch.mcap") as watch:
        watch.run(5, drones)
        watch.live.act(Action("acknowledge", "uav", "Pad", operator="Ana"))
        watch.fault = "radar is silent"
        watch.run(5, drones)
        watch.fault = ""
        watch.run(9)
        watch.live.change_site(revise(SITE, zones=[]))
        watch.live.act(Action("note", text="Pad closed", operator="Ben"))
        watch.run(1)
    events = WatchEvents()
    live = [events.added_to(frame) for frame in watch.frames for _ in range(2)][-1].events.entries
    assert [str(event) for event in live if event.kind != "alarm"] == [
        "Acknowledged uav → Pad (Ana)",
        "FAULT radar is silent",
        "Fault over: radar is silent",
        "Site edited: Zone Pad removed",
        "Note: Pad closed (Ben)",
    ]
    assert "CRITICAL uav inside Pad" in map(str, live)
    assert indexed(Replay(*open_log(watch.path))).events.entries == review(*open_log(watch.path)).events == live


def test_the_worker_keeps_the_events_of_frames_that_nobody_looked_at_and_its_own_failure(tmp_path):
    with HandFedWatch(SITE, tmp_path / "watch.mcap") as watch:
        watch.run(10, lambda now: {"uav": (now, 0)})

    class Source:
        frames, newest = iter(watch.frames), Frame("live", SITE)

        def advance(self, now):
            self.newest = next(self.frames)
            return 0.0

        def frame(self):
            return self.newest

        def close(self):
            pass

    worker = Worker(Source())
    wait_for(lambda: not worker.alive)
    told = [event.text for event in worker.frame.events.entries]
    assert {"CRITICAL uav inside Pad", "Alarm over for uav"} <= set(told)
    assert told[-1].startswith("FAULT Monitoring has stopped: StopIteration")


def test_a_replay_lists_its_own_actions_and_what_a_what_if_changed():
    replay = Replay(Log("flight", straight((0, 0), (1, 0), 10, begin=NOON)), SITE)
    before = indexed(replay).events
    replay.go_to(NOON + 5)
    indexed(replay)
    replay.act(Action("acknowledge", "uav", "Pad", operator="Ana"))
    assert replay.frame().events is before
    assert "Acknowledged uav → Pad (Ana)" in map(str, indexed(replay).events.entries)
    replay.change_site(revise(SITE, zones=[circle("Pad", 5, 9, 1)]))
    assert [event.text for event in indexed(replay).events.entries if event.kind != "action"] == [
        "What if: Zone Pad: moved or reshaped"
    ]


def test_next_alarm_stops_once_for_a_drone_among_many_zones():
    site = make_site(zones=[circle(f"Zone {n}", 9, 0, 2 - n / 20) for n in range(20)])
    assert len(indexed(Replay(Log("flight", straight((0, 0), (1, 0), 10)), site)).playback.lane.alarms) == 1


def test_a_console_that_comes_or_goes_is_no_restart_of_a_watch():
    own, remote = Frame("live", SITE), Frame("live", make_site(), remote="harbour")
    assert [event.text for event in end_of_watch(own, remote).entries] == ["The watch was stopped"]
    assert not end_of_watch(remote, own).entries + end_of_watch(remote, Frame("idle", SITE)).entries
