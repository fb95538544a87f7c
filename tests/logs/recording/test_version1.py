"""Real watches of the release that wrote format version 1, each with the table that it wrote live."""

import csv
import math
from dataclasses import replace

import numpy as np
import pytest

from tests.debrief.support import Page
from tests.runtime.test_replay import Driver
from tests.support import DATA
from uavwatch.alarms.levels import Level
from uavwatch.debrief.explanation import explain
from uavwatch.debrief.reviewing import review
from uavwatch.intake.detections import Detections
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.monitor import Monitor
from uavwatch.runtime.frame import frame_of
from uavwatch.runtime.headline import headline
from uavwatch.runtime.replay import Replay
from uavwatch.site.validation import revise

FOLDER = DATA / "version1_watches"
WATCHES = ["unnamed", "missed", "lost", "shelved", "later_part"]


def with_intruder(reports, time, _):
    """First in every batch, so that it also takes the first name that the engine makes up."""
    return Detections.join([Detections.of(time, "camera", x=35.0, y=-30.0), reports])


ENGINES = {
    "same": lambda reports, *_: reports,
    "blind": lambda reports, *_: reports[:0],
    "late": lambda reports, _, into: reports if into > 8 else reports[:0],
    "splitting": lambda reports, _, into: reports if into % 12 < 5 else reports[:0],
    "alarming on another": with_intruder,
}


def change_engine(monkeypatch, log, engine):
    step_to = Monitor.step_to

    def changed(self, step, reports, declined):
        time = step * self.site.period
        return step_to(self, step, ENGINES[engine](reports, time, time - log.span[0]), declined)

    monkeypatch.setattr(Monitor, "step_to", changed)


def live_rows(name):
    with (FOLDER / f"{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {(float(r["time"]), r["track"]): (r["level"], r["zone"], float(r["x"]), float(r["y"])) for r in rows}


def rows_of(snapshots):
    return {
        (each.time, name): (str(Level(verdict["level"])), each.zone_name(verdict["zone"]), track["x"], track["y"])
        for each in snapshots
        for name, verdict, track in zip(each.names, each.verdicts, each.tracks, strict=True)
    }


def warned(rows):
    return {key: row[:2] for key, row in rows.items() if row[0] != "safe"}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", WATCHES)
def test_every_step_has_the_warnings_that_were_shown_whatever_the_engine_does(name, engine, monkeypatch):
    log, site = open_log(FOLDER / f"{name}.mcap")
    change_engine(monkeypatch, log, engine)
    snapshots = list(Player(log, site))
    assert warned(rows_of(snapshots)) == warned(live_rows(name)) != {}
    for snapshot in snapshots:
        alarms = snapshot.alarms.rows[snapshot.alarms.standing & (snapshot.alarms.rows["track"] >= 0)]
        assert sorted(alarms["track"]) == np.flatnonzero(snapshot.verdicts["level"]).tolist()
        assert len(set(snapshot.names)) == len(snapshot.names) == len(set(snapshot.tracks["number"]))
        assert all(snapshot.alarms.drone(alarm) in explain(snapshot, alarm) for alarm in snapshot.alarms.rows)
        assert not len(alarms) or headline(frame_of(log, snapshot)).tone == str(Level(alarms["level"].max()))


@pytest.mark.parametrize("name", ["unnamed", "missed", "later_part"])
def test_drones_keep_their_names_and_places_and_one_that_was_not_seen_is_not_shown(name, monkeypatch):
    log, site = open_log(FOLDER / f"{name}.mcap")
    change_engine(monkeypatch, log, "alarming on another")
    live, rows = live_rows(name), rows_of(Player(log, site))
    for (time, track), row in rows.items():
        nearby = [other[2:] for (then, _), other in live.items() if abs(then - time) < 2]
        assert any(math.dist(row[2:], place) < 30 for place in nearby), (time, track)
    named = {track for _, track in warned(live)}
    shared = [key for key in live if key[1] in named and key in rows]
    assert len(shared) > 0.9 * sum(track in named for _, track in live)
    assert max(math.dist(live[key][2:], rows[key][2:]) for key in shared) < 20


@pytest.mark.parametrize("engine", ["same", "blind"])
def test_a_drone_that_was_lost_in_alarm_stays_on_the_banner_and_in_the_report(engine, monkeypatch, tmp_path):
    log, site = open_log(FOLDER / "lost.mcap")
    change_engine(monkeypatch, log, engine)
    *_, last = Player(log, site)
    assert (headline(frame_of(log, last)).word, headline(frame_of(log, last)).subject) == ("LOST", "T1 → Yard")
    debrief = review(log, site)
    endings = [(each.drone, each.ending) for each in debrief.incidents]
    assert endings == [("T1", "lost"), ("alpha", "lost"), ("alpha", "cleared")]
    assert "come from today's engine" in Page.of(debrief, tmp_path).text("assumptions")


def test_a_named_drone_ends_when_it_did_though_todays_engine_keeps_it_longer(monkeypatch):
    log, site = open_log(DATA / "version1/recording.mcap")
    quiet = replace(log.recorded, warnings=[], span=(log.span[0], log.span[1] + 30))
    patient = revise(site, tracks={"timeout": 60})
    monkeypatch.setattr("uavwatch.logs.engine_run.Monitor", lambda _: Monitor(patient))
    monkeypatch.setattr(Monitor, "change_site", lambda *_: None)
    last = max(each.time for each in Player(replace(log, recorded=quiet), site) if each.names)
    heard = log.detections.values["time"].max()
    assert last == pytest.approx(heard + site.tracks.timeout, abs=site.period, rel=0)


def test_actions_follow_the_recorded_names():
    debrief = review(*open_log(FOLDER / "shelved.mcap"))
    assert [(each.drone, each.shelved, each.acknowledged is not None) for each in debrief.incidents] == [
        ("T2", True, False),
        ("alpha", False, True),
    ]


def test_steps_that_the_watch_left_out_are_not_made_up():
    log, site = open_log(FOLDER / "shelved.mcap")
    gap = round(log.span[0] + 20, 6), round(log.span[0] + 24, 6)
    times = [each.time for each in Player(replace(log, recorded=replace(log.recorded, gaps=[gap])), site)]
    assert times[times.index(gap[0]) + 1] == gap[1]


def test_a_seek_gives_what_playing_straight_through_does(monkeypatch):
    log, site = open_log(FOLDER / "lost.mcap")
    change_engine(monkeypatch, log, "splitting")
    straight = {each.time: each for each in Player(log, site) if each.names}
    driver = Driver(Replay(log, site))
    driver.replay.play(False)
    driver.index()
    for time in np.random.default_rng(0).choice(list(straight), 8).tolist():
        driver.replay.go_to(time)
        snapshot = driver.run().snapshot
        assert rows_of([snapshot]) == rows_of([straight[time]])
        assert snapshot.alarms.rows.tobytes() == straight[time].alarms.rows.tobytes()
