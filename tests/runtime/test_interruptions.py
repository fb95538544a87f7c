import json
import threading
import time

import pytest

from tests.runtime.support import NOON, HandFedWatch, TurnedClocks, table_of, words_of
from tests.support import circle, free_address, send_to, wait_for
from uavwatch.alarms.actions import Action
from uavwatch.feeds import feed
from uavwatch.intake.fates import Fate
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.runtime.clock import Clocks, WatchClock
from uavwatch.runtime.frame import frame_of
from uavwatch.runtime.live import Live
from uavwatch.site.validation import make_site


def site_with(start="00:00", end="23:59"):
    hours = [{"start": start, "end": end, "timezone": "UTC"}]
    one_part = {"roll_minutes": 1440}  # the tests replay one file, and a jump of hours would begin another
    return make_site(preset="outdoor", zones=[circle("Yard", 0, 0, 50, hours=hours)], recording=one_part)


def clear(_):
    return {"uav": (900, 0)}


def inside(_):
    return {"uav": (0, 0)}


def acknowledge(watch):
    for text in watch.frames[-1].latched:
        watch.live.act(Action("acknowledge", text=text))


@pytest.mark.parametrize(("seconds", "words"), [(3, "3.1 s"), (33, "33.1 s"), (7200, "2 h 0 min")])
def test_a_pause_stands_until_it_is_acknowledged_and_replays_as_shown(tmp_path, seconds, words):
    with HandFedWatch(site_with(), tmp_path / "watch.mcap") as watch:
        assert watch.run(2, clear).word == "SAFE"
        before, watch.steady = len(watch.frames), watch.steady + seconds
        line = watch.run(8, clear)
        began = time.strftime("%H:%M:%S", time.localtime(NOON + 2))
        assert line.subject.startswith(f"Monitoring was paused for {words} from {began}")
        watch.live.act(Action("acknowledge", text="another fault"))
        watch.run(1, clear)
        assert all(frame.latched == (line.subject,) for frame in watch.frames[before:])
        acknowledge(watch)
        assert watch.run(1, clear).word == "SAFE"
    log, site = open_log(watch.path)
    assert words_of(frame_of(log, snapshot) for snapshot in Player(log, site)) == words_of(watch.frames)
    assert table_of(Player(log, site), site) == table_of([frame.snapshot for frame in watch.frames], site)


@pytest.mark.parametrize(("unattended", "word"), [(True, "SAFE"), (False, "FAULT")])
def test_with_nobody_to_acknowledge_it_a_pause_stands_for_a_minute(tmp_path, unattended, word):
    site = make_site(preset="outdoor", period=0.5, zones=[circle("Yard", 0, 0, 50)])
    with HandFedWatch(site, tmp_path / "watch.mcap", unattended) as watch:
        for _ in range(2):
            watch.run(2, clear)
            watch.steady += 5
        assert "(2 pauses, 11.0 s in all)" in watch.run(59, clear).subject
        assert watch.run(2, clear).word == word


def test_an_engine_that_is_only_slow_loses_no_report(tmp_path):
    with HandFedWatch(site_with(), tmp_path / "watch.mcap") as watch:
        watch.run(1, clear)
        watch.steady, watch.busy = watch.steady + 3, 3
        assert "paused" in watch.run(1, clear).subject
    assert watch.frames[-1].snapshot.account.count(Fate.PAUSED) == 0


def test_messages_that_queued_in_the_socket_are_counted_and_not_believed(tmp_path, monkeypatch):
    running, stopped, open_transport = threading.Event(), threading.Event(), feed.open_transport

    def open_and_stand_still(settings):
        transport = open_transport(settings)
        stopped.set()
        running.wait()
        return transport

    monkeypatch.setattr(feed, "open_transport", open_and_stand_still)
    monkeypatch.setattr("uavwatch.runtime.live._CONNECT_WAIT", 0)

    def run(steps):
        for _ in range(steps):
            turned.steady += 0.1
            while live.advance(time.perf_counter()) <= 0:
                pass

    turned, address, steps = TurnedClocks(), free_address(), []
    site = make_site(sensors={"s": {"feed": {"protocol": "json", "udp": address}}})
    live = Live(site, tmp_path / "watch.mcap", steps.append, clocks=turned.clocks)
    try:
        wait_for(lambda: run(1) or (steps and stopped.is_set()))
        send_to(address, *(json.dumps({"target": f"u{n}", "x": n, "y": 0}).encode() for n in range(20)))
        turned.steady += 40
        run(1)
        running.set()
        wait_for(lambda: live._hub.health()[0].state == "receiving")
        wait_for(lambda: run(1) or sum(count for *_, count in steps[-1].account.rows()) == 20)
    finally:
        running.set()
        live.close()
    assert (steps[-1].account.count(Fate.PAUSED), any(step.names for step in steps)) == (20, False)


@pytest.mark.parametrize(("step", "words"), [(3600, "forward by 1 h 0 min"), (-3600, "back by 1 h 0 min")])
def test_after_a_large_correction_zone_hours_and_recorded_times_are_right(tmp_path, step, words):
    hour = 12 + step // 3600
    with HandFedWatch(site_with(f"{hour}:00", f"{hour}:30"), tmp_path / "watch.mcap") as watch:
        assert watch.run(2, inside).word == "SAFE"
        watch.offset += step
        line = watch.run(3, inside)
        assert (line.word, f"clock was set {words}" in line.detail) == ("CRITICAL", True)
    log, site = open_log(max(tmp_path.glob("*.mcap"), key=lambda path: len(path.name)))
    assert (log.notes, log.span[1]) == ((), pytest.approx(NOON + 5 + step, abs=0.15, rel=0))
    assert list(Player(log, site))[-1].verdicts["level"].tolist() == [3]


def test_going_back_waits_for_an_alarm_to_end_and_says_so_meanwhile(tmp_path):
    with HandFedWatch(site_with(), tmp_path / "watch.mcap") as watch:
        watch.run(2, inside)
        before, watch.offset = len(watch.frames), watch.offset - 600
        watch.run(1, inside)
        acknowledge(watch)
        assert "recorded times are 10 min 0 s ahead" in watch.run(1, inside).detail
        assert all(frame.snapshot.verdicts["level"].tolist() == [3] for frame in watch.frames[before:])
        watch.live.act(Action("authorise", "uav", "Yard"))
        assert "authorisations began afresh" in watch.run(1, inside).detail
        assert watch.frames[-1].snapshot.time == pytest.approx(NOON + 5 - 600, abs=0.15, rel=0)


@pytest.mark.parametrize("step", [4, -4])
def test_a_small_correction_is_told_and_disturbs_no_track(tmp_path, step):
    with HandFedWatch(site_with(), tmp_path / "watch.mcap") as watch:
        watch.run(2, clear)
        watch.offset += step
        assert "follow it within 7 min" in watch.run(2, clear).subject
    assert len({frame.snapshot.tracks["number"].item() for frame in watch.frames[2:]}) == 1


@pytest.mark.parametrize("step", [4, -4, 0.5])
def test_a_small_error_is_worked_off_and_time_never_runs_backwards(step):
    clock = WatchClock((turned := TurnedClocks()).clocks)
    turned.offset += step
    corrections, last = 0, clock()
    for _ in range(4300):
        turned.steady += 0.1
        corrections += bool(clock.check().corrected)
        assert 0.0989 < clock() - last < 0.1011
        last = clock()
    assert (corrections, last) == (abs(step) > 1, pytest.approx(turned.steady + turned.offset, abs=0.01, rel=0))


def test_a_pause_between_two_readings_is_no_correction():
    steady = iter([0, 1, 21])
    reading = WatchClock(Clocks(lambda: NOON, lambda: next(steady), lambda: 0)).check()
    assert (reading.paused, reading.corrected) == (21, 0)
