import csv
import dataclasses
import io
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import uavwatch
from tests.debrief.support import Page
from tests.logs.recording.eventful import eventful_watch
from tests.runtime.support import HandFedWatch, table_of, words_of
from tests.runtime.test_replay import Driver
from tests.support import DATA, circle
from tests.support import uavwatch as command
from uavwatch.debrief.doubts import doubts_of
from uavwatch.debrief.explanation import explain
from uavwatch.debrief.reviewing import review
from uavwatch.intake.fates import Fate
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.logs.recording import shown
from uavwatch.logs.recording.arrays import VALUE, as_records, pack_curves, unpack
from uavwatch.logs.recording.format import declined_from_json
from uavwatch.monitor import Monitor
from uavwatch.runtime.frame import frame_of
from uavwatch.runtime.headline import headline
from uavwatch.runtime.replay import Replay
from uavwatch.site.validation import make_site
from uavwatch.snapshot import Snapshot
from uavwatch.support.errors import LogError


@pytest.fixture(scope="module")
def watch(tmp_path_factory):
    return eventful_watch(tmp_path_factory.mktemp("shown") / "watch.mcap")


@pytest.fixture
def blind_engine(monkeypatch):
    """An engine that hears nothing, and a banner and explanations that would be worded otherwise."""
    step_to = Monitor.step_to
    monkeypatch.setattr(Monitor, "step_to", lambda self, step, reports, declined: step_to(self, step, reports[:0], {}))
    monkeypatch.setattr("uavwatch.runtime.headline.plural", lambda *_: "some")
    monkeypatch.setattr("uavwatch.debrief.explanation.length_text", lambda _: "a way")


def frames_of(log, site):
    return [frame_of(log, snapshot) for snapshot in Player(log, site)]


def assert_same(live, replayed, name):
    if name in ("tubes", "outlook", "weight_sums"):
        assert name != "tubes" or replayed[:, -1].tobytes() == live[:, -1].tobytes()
        for field in ["x", "y", "major", "minor", "cos", "sin"] if name == "tubes" else [...]:
            share = 4e-6 if field in ("x", "y") else 1e-3
            np.testing.assert_allclose(replayed[field], live[field], rtol=share, atol=1e-30)
    elif isinstance(live, np.ndarray):
        assert (replayed.shape, replayed.dtype) == (live.shape, live.dtype), name
        assert replayed.tolist() == live.tolist() or replayed.tobytes() == live.tobytes(), name
    elif name == "account":
        assert (replayed.rows(), replayed.faults) == (live.rows(), live.faults)
    elif name == "drones":
        assert replayed.items() <= live.items()
    elif name in ("alarms", "sightings", "detections"):
        for part in getattr(live, "_fields", None) or [field.name for field in dataclasses.fields(live)]:
            assert_same(getattr(live, part), getattr(replayed, part), part)
    elif name != "rule_table":
        assert replayed == live, name


def test_every_part_of_every_step_comes_back_without_the_engine(watch, blind_engine):
    live = {frame.snapshot.time: frame for frame in watch.frames}
    replayed = frames_of(*open_log(watch.path))
    assert {frame.snapshot.time for frame in replayed} >= {time for time in live if live[time].snapshot.names}
    for frame in replayed:
        original = live[frame.snapshot.time]
        assert (frame.faults, frame.latched, frame.sensors) == (original.faults, original.latched, original.sensors)
        assert frame.snapshot.active_zones().tolist() == original.snapshot.active_zones().tolist()
        was = dataclasses.replace(original.snapshot, doubts=doubts_of(original.snapshot))
        for name in (field.name.removeprefix("stored_") for field in dataclasses.fields(Snapshot)):
            assert_same(getattr(was, name), getattr(frame.snapshot, name), name)


def test_the_table_and_the_words_are_those_shown_live(watch, request):
    table, words = table_of([frame.snapshot for frame in watch.frames], watch.site), words_of(watch.frames)
    request.getfixturevalue("blind_engine")
    log, site = open_log(watch.path)
    assert table_of(Player(log, site), site) == table
    assert words_of(frames_of(log, site)) == words != words_of(watch.frames)
    assert ("alpha", "critical") in {(each.track, each.level) for each in uavwatch.assess(watch.path)}
    assert not any(snapshot.names for snapshot in Player(log.with_recomputing(True), site))


def test_a_recording_of_format_version_2_gives_what_it_showed():
    log, site = open_log(DATA / "version2/recording.mcap")
    assert log.notes_under(site) == ()
    now, then = table_of(Player(log, site), site), (DATA / "version2/table.csv").read_text(encoding="utf-8")
    for row, expected in zip(csv.DictReader(io.StringIO(now)), csv.DictReader(io.StringIO(then)), strict=True):
        assert row.items() >= expected.items()
    assert words_of(frames_of(log, site)) == json.loads((DATA / "version2/words.json").read_text())


def test_records_may_gain_lose_and_reorder_fields(watch, monkeypatch):
    kept = [(name, shown.TRACK[name]) for name in shown.TRACK.names[::-1] if name != "vx"]
    monkeypatch.setattr(shown, "TRACK", np.dtype([("wingspan", "f8"), ("rotors", "i8"), *kept]))
    live = next(frame.snapshot for frame in watch.frames if len(frame.snapshot.names) == 2)
    tracks = next(each for each in Player(*open_log(watch.path)) if each.time == live.time).tracks
    assert tracks[["x", "y", "number"]].tolist() == live.tracks[["x", "y", "number"]].tolist()
    assert (np.isnan(tracks["wingspan"]).all(), tracks["rotors"].tolist()) == (True, [0, 0])


def test_a_fate_that_is_no_longer_known_keeps_its_words():
    assert declined_from_json([["radar", "eaten", 2], ["radar", "used", 1]]) == {
        ("radar", "eaten"): 2,
        ("radar", Fate.USED): 1,
    }


@given(
    arrays(
        float,
        st.tuples(st.integers(0, 3), st.integers(1, 6)),
        elements=st.floats(width=32).filter(lambda x: not 1e38 < abs(x) < math.inf),
    )
)
def test_any_curve_comes_back_nearly(curves):
    curves[np.isnan(curves)] = math.nan
    back = unpack(pack_curves(as_records(curves)), VALUE)["value"]
    np.testing.assert_allclose(back, curves, rtol=1e-3, atol=1e-40)


def test_the_same_engine_recomputes_the_same_table_and_account(watch):
    log, site = open_log(watch.path)
    recomputed = list(Player(log.with_recomputing(True), site))
    assert table_of(recomputed, site) == table_of(Player(log, site), site)
    assert recomputed[-1].account.rows() == watch.frames[-1].snapshot.account.rows()
    assert recomputed[-1].account.count(Fate.UNREADABLE) == 3


def test_recomputing_is_a_what_if_beside_the_original(watch, blind_engine, tmp_path):
    log, site = open_log(watch.path)
    driver = Driver(Replay(log, site))
    driver.replay.play(False)
    driver.replay.seek(10)
    assert (headline(frame := driver.run()).word, frame.playback.original) == ("CRITICAL", None)
    driver.replay.recompute(True)
    line = headline(frame := driver.run())
    assert (line.word, line.detail, frame.playback.recomputed) == ("NO DRONES", "originally CRITICAL", True)
    driver.replay.recompute(False)
    assert headline(driver.run()).word == "CRITICAL"
    assert "today's engine" in Page.of(review(log.with_recomputing(True), site), tmp_path).text("what-if")


def test_the_command_says_that_recomputing_is_a_what_if(watch):
    result = command("assess", watch.path, "--recompute")
    assert (result.returncode, "this is a what-if" in result.stderr) == (0, True)


def test_the_report_has_the_account_and_the_faults_with_their_times(watch, blind_engine, tmp_path):
    debrief = review(*open_log(watch.path))
    standing = [frame.snapshot.time for frame in watch.frames if "radar is silent" in frame.faults]
    (silent,) = [each for each in debrief.cautions if each.text == "radar is silent"]
    assert (silent.kind, silent.start, silent.end) == ("Fault", standing[0], standing[-1] + 0.5)
    page = Page.of(debrief, tmp_path)
    assert f"could not be read 3 {300 / watch.sent:.1f} %" in page.text("account")
    assert "Monitoring was paused for 40.5 s" in page.text("cautions")


def test_a_doubt_about_a_height_is_recorded_and_reported(tmp_path, monkeypatch):
    site = make_site(zones=[circle("Field", 0, 0, 9, keep="in", ceiling=3)])
    with HandFedWatch(site, tmp_path / "doubt.mcap") as watch:
        line = watch.run(1, lambda _: {"uav": (0, 0)})
    monkeypatch.setattr("uavwatch.debrief.doubts.height_doubts", lambda _: [])
    (doubt,) = review(*open_log(watch.path)).cautions
    assert (doubt.kind, doubt.text, doubt.standing) == ("Doubt", line.subject, True)


def test_a_pause_is_not_shown_as_the_step_before_it(watch):
    log, site = open_log(watch.path)
    ((before, after),) = log.recorded.gaps
    driver = Driver(Replay(log, site))
    driver.replay.play(False)
    for moment, word in ((before + 0.2, "CRITICAL"), (before + 9, "FAULT"), (after, "LOST")):
        driver.replay.go_to(moment)
        assert headline(driver.run()).word == word
    debrief = review(log, site)
    assert debrief.levels[-1] == (before + 0.5, -1)
    assert (before + 0.5, after) in [(each.start, each.end) for each in debrief.cautions]


@pytest.mark.parametrize("indexed", [False, True])
def test_any_seek_gives_the_step_and_the_trail_that_were_shown(tmp_path, indexed):
    with HandFedWatch(make_site(zones=[circle("Yard", 9, 0, 1)]), tmp_path / "long.mcap") as watch:
        watch.run(45, lambda now: {"uav": (math.sin(now), math.cos(now))})
    driver = Driver(Replay(*open_log(watch.path)))
    driver.replay.play(False)
    driver.replay.set_indexing(indexed)
    if indexed:
        driver.index()
    for step in (440, 3, 199, 200, 100, 330):
        driver.replay.go_to(watch.frames[step].snapshot.time)
        frame, flown = driver.run(), watch.frames[max(step - 299, 0) : step + 1]
        trail = frame.history.trail(frame.snapshot.tracks["number"][0], math.inf, 300)
        assert list(map(tuple, trail)) == [each.snapshot.tracks[["x", "y"]][0].item() for each in flown]


def test_an_empty_sky_stores_only_its_first_and_last_steps(tmp_path):
    with HandFedWatch(make_site(), tmp_path / "empty.mcap") as watch:
        watch.run(30)
    log, site = open_log(watch.path)
    ends = tuple(watch.frames[at].snapshot.time for at in (0, -1))
    assert tuple(snapshot.time for snapshot in Player(log, site)) == ends == log.span


def test_among_many_alarms_each_has_a_recent_explanation_of_its_own(tmp_path):
    with HandFedWatch(make_site(zones=[circle("Yard", 0, 0, 99)]), tmp_path / "swarm.mcap") as watch:
        watch.run(2, lambda now: {f"u{number}": (2 * number, now) for number in range(40)})
    *_, last = Player(*open_log(watch.path))
    recent = {explain(f.snapshot, alarm) for f in watch.frames[-3:] for alarm in f.snapshot.alarms.rows}
    sentences = [explain(last, alarm) for alarm in last.alarms.rows]
    assert [sentence.split()[0] for sentence in sentences] == [f"u{number}" for number in range(40)]
    assert set(sentences) <= recent


def test_a_file_that_changes_while_it_is_open_is_a_clear_error(watch, tmp_path):
    (path := tmp_path / "copy.mcap").write_bytes(data := watch.path.read_bytes())
    player = Player(*open_log(path))
    path.write_bytes(data[7:])
    with pytest.raises(LogError, match="has changed since it was opened"):
        list(player)
