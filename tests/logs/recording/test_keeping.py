"""What a recording costs under an empty sky, what other programs find in it, and the warning of a full disk."""

import json
import shutil
from collections import defaultdict
from types import SimpleNamespace

import pytest
from mcap.reader import make_reader

from tests.logs.recording.eventful import eventful_watch
from tests.runtime.quiet import RECEIVERS, QuietWatch
from tests.runtime.support import HandFedWatch
from tests.support import wait_for
from uavwatch.intake.fates import Fate
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.logs.recording.sites import recorded_site
from uavwatch.logs.recording.space import SpaceWarning
from uavwatch.site.validation import make_site

TYPES = {"object": dict, "array": list, "string": str, "boolean": bool, "integer": int, "number": (int, float)}


def messages(path):
    """By topic, as the mcap library reads them through the file's index."""
    found = defaultdict(list)
    with path.open("rb") as file:
        for schema, channel, message in make_reader(file, validate_crcs=True).iter_messages():
            found[channel.topic].append((schema, channel, message))
    return found


def assert_fits(value, schema):
    assert isinstance(value, TYPES[schema["type"]])
    for item in value if schema["type"] == "array" else ():
        assert_fits(item, schema["items"])
    for key in value.keys() & schema["properties"].keys() if schema["type"] == "object" else ():
        assert_fits(value[key], schema["properties"][key])


def test_keep_alives_cost_under_20_mb_a_day_and_the_account_stays_whole(tmp_path):
    with QuietWatch(tmp_path / "watch.mcap", "outdoor", ["json", "nmea", "dronescout"], period=0.5) as watch:
        watch.run(3)
        watch.roll()
        assert watch.run(304).word == "NO DRONES"
    part, account = tmp_path / "watch-2.mcap", watch.live.frame().snapshot.account
    assert part.stat().st_size * 86_400 / 304 < 20e6
    assert account.count(Fate.OWN_POSITION) > 300
    log, site = open_log(part)
    for each in (log, log.with_recomputing(True)):
        assert list(Player(each, site))[-1].account.rows() == account.rows()


def test_all_bytes_around_a_report_are_kept(tmp_path):
    report = b'{"target": "uav", "x": 9, "y": 9}'
    with QuietWatch(tmp_path / "watch.mcap", "indoor", ["json"], period=0.5) as watch:
        watch.run(150)
        watch.links["json"].messages.put(report)
        watch.run(30)
    raw = [message for *_, message in messages(watch.path)["/raw/json"]]
    (at,) = [message.sequence for message in raw if message.data == report]
    numbers, around = {message.sequence for message in raw}, round(4 * RECEIVERS["json"].rate)
    assert set(range(at - around, at + around)) <= numbers
    assert max(numbers) == watch.sent["json"] > 2 * len(numbers)


def test_every_topic_has_a_schema_and_the_tracks_are_those_shown(tmp_path):
    watch = eventful_watch(tmp_path / "watch.mcap")
    found = messages(watch.path)
    for schema, channel, message in (each for topic in found.values() for each in topic):
        assert (schema.encoding == "jsonschema") == (channel.message_encoding == "json")
        if schema.encoding:
            assert_fits(json.loads(message.data, parse_constant=pytest.fail), json.loads(schema.data))
    plotted = {each["time"]: each["tracks"] for each in (json.loads(message.data) for *_, message in found["/tracks"])}
    for snapshot in (frame.snapshot for frame in watch.frames):
        tracks = {track["name"]: track for track in plotted.get(snapshot.time, ()) if track}
        assert tracks.keys() == set(snapshot.names)
        for row, name in enumerate(snapshot.names):
            shown = snapshot.tracks["x"][row], snapshot.tracks["y"][row], snapshot.verdicts["level"][row]
            assert [tracks[name][key] for key in ("x", "y", "level_number")] == pytest.approx(shown, abs=1e-3)
    assert plotted[max(plotted)] == []


def test_a_track_keeps_its_place_when_an_earlier_one_ends(tmp_path):
    with HandFedWatch(make_site(period=0.5), tmp_path / "watch.mcap") as watch:
        watch.run(3, lambda _: {"a": (0, 0)})
        watch.run(3, lambda _: {"a": (0, 0), "b": (5, 5)})
        watch.run(8, lambda _: {"b": (5, 5)})
    last = json.loads(messages(watch.path)["/tracks"][-1][-1].data)
    assert (last["count"], [track.get("name") for track in last["tracks"]]) == (1, [None, "b"])


def test_a_disk_that_is_nearly_full_is_a_fault_while_recording_goes_on(tmp_path, monkeypatch):
    disk = SimpleNamespace(free=0.4e9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    with HandFedWatch(make_site(period=1), tmp_path / "watch.mcap") as watch:
        wait_for(lambda: "nearly full" in watch.run(1).subject)
        assert (watch.run(1).word, wait_for(lambda: watch.run(1) and watch.frames[-1].recording)) == (
            "FAULT",
            watch.path,
        )
        disk.free = 1e9
        wait_for(lambda: watch.run(1).word == "NO DRONES")


@pytest.mark.parametrize(("free", "warned"), [(3.5e6, True), (3.7e6, False)])
def test_there_must_be_room_for_an_hour_at_the_present_rate(tmp_path, monkeypatch, free, warned):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    warning, path = SpaceWarning(), tmp_path / "watch.mcap"
    for second in range(0, 100, 10):
        path.write_bytes(bytes(1000 * second))
        warning.look(path, second, least=0)
    assert bool(warning.text) == warned


@pytest.mark.parametrize("query", ["key={}", "style=dark&apiKey={}&lang=en", "access_token={}", "subscription-key={}"])
def test_a_tile_servers_key_is_not_recorded(tmp_path, query):
    tiles = "http://127.0.0.1:9/{z}/{x}/{y}.png?"
    site = make_site(background={"tiles": tiles + query.format("s3cret"), "attribution": "Survey"})
    with HandFedWatch(site, tmp_path / "watch.mcap") as watch:
        watch.run(1, lambda _: {"a": (0, 0)})
    assert not any(b"s3cret" in each.data for topic in messages(tmp_path / "watch.mcap").values() for *_, each in topic)
    assert open_log(tmp_path / "watch.mcap")[1].background.tiles == tiles + query.format("{key}")


def test_a_site_that_was_recorded_with_its_key_still_opens():
    background = {"tiles": "http://127.0.0.1:9/{z}/{x}/{y}.png?key=s3cret", "attribution": "Survey"}
    assert recorded_site({"site": {"version": 1, "background": background}}).background.tiles == background["tiles"]
