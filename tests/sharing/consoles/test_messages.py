"""What a watch publishes, and what a console makes of messages that are wrong."""

import base64
import hashlib
import json
import random
import re
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest
import zstandard

from tests.sharing.consoles.support import Console, Peer, flying, shared_site, watching
from tests.support import wait_for
from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.runtime.headline import headline
from uavwatch.sharing.consoles import messages
from uavwatch.sharing.consoles.liveness import Liveness, Sessions
from uavwatch.sharing.consoles.pictures import PictureReader
from uavwatch.sharing.consoles.sites import read_site, site_payload
from uavwatch.site.validation import make_site

MANUAL = (Path(__file__).parents[3] / "docs" / "console-messages.md").read_text(encoding="utf-8")


def publication(payload):
    return Publication("", payload if isinstance(payload, bytes) else json.dumps(payload).encode(), False, False)


@pytest.fixture
def heard(broker, tmp_path):
    """The messages of a watch with an alarm, which has ended."""
    settings = shared_site(broker.address)
    with Peer(broker) as peer:
        with watching(make_site(**settings), tmp_path / "watch.mcap"), flying(settings, uav=(1, 0)):
            wait_for(lambda: (status := peer.last("status")) and status["level"] == "critical" and peer.last("events"))
        wait_for(lambda: peer.last("status")["state"] == "stopped")
    return peer


def test_the_manual_gives_the_messages_as_they_are(heard):
    picture = heard.last("picture")
    assert picture["site"] == hashlib.sha256(heard.payloads["site"][-1]).hexdigest()[:16]
    assert picture["tracks"] == [["uav", "critical", pytest.approx(1, abs=0.01), pytest.approx(0, abs=0.01)]]
    parts = [*map(heard.last, ("status", "picture", "site", "events")), picture["sensors"][0]]
    keys = {key for part in (*parts, *heard.last("events")["entries"]) for key in part} | {*messages.Deed.model_fields}
    assert [key for key in keys if not re.search(f'[`"]{key}[`"]', MANUAL)] == []
    examples = re.findall(r"```json\n(.*)\n", MANUAL)
    for kind, example in zip((messages.Status, messages.Request, messages.Answer), examples, strict=True):
        kind.read(publication(example.encode()))


def test_a_site_goes_out_with_no_login_and_cannot_bring_in_a_file():
    login = {"user": "private", "password": {"env": "PRIVATE"}, "tls": {"ca": "private.pem"}}
    feed = {"protocol": "json", "mqtt": "127.0.0.1:1", "topic": "a", **login}
    keys = shared_site("127.0.0.1:1", **login) | {"sensors": {"a": {"feed": feed}}, "recording": {"folder": "private"}}
    payload = site_payload(make_site(**keys))
    assert b"private" not in payload.lower()
    (message := json.loads(payload))["site"]["background"] = {"file": "private.mbtiles"}
    assert read_site(publication(message)).background is None


def test_wrong_messages_are_a_fault_that_names_them_and_the_console_recovers(broker, tmp_path, monkeypatch):
    def is_named(kind, payload, cause):
        """It is sent until then, as a console that is behind skips pictures."""
        broker.publish(f"uavwatch/harbour/{kind}", publication(payload).payload)
        return re.match(f"FAULT .*harbour/{kind} cannot be read: .*{cause}", str(headline(console.frame)))

    monkeypatch.setattr(messages, "LARGEST", 1 << 20)
    settings = shared_site(broker.address)
    with (
        Peer(broker) as peer,
        watching(make_site(**settings), tmp_path / "watch.mcap"),
        flying(settings, far=(30, 0)),
        Console(broker.address) as console,
    ):
        console.shows("SAFE")
        good = wait_for(lambda: (picture := peer.last("picture")) and picture["word"] == "SAFE" and picture)
        for case in [
            ("picture", b"\xff{", "it is not a JSON object"),
            ("picture", good | {"version": 2}, "it is of version 2"),
            ("picture", good | {"clock": "now"}, "clock.* is missing or wrong"),
            ("picture", good | {"step": good["step"][:40]}, "its step is damaged"),
            ("picture", good | {"word": "CRITICAL"}, "its parts do not agree"),
            ("picture", good | {"site": "another"}, "its site has not come"),
            ("picture", b" " * (messages.LARGEST + 2000), "it is larger than 1 MB"),
            ("events", {"version": 1, "log": "a", "first": -1, "entries": []}, "first.* is missing or wrong"),
            ("answers", b"[" * 5000, "it is not a JSON object"),
        ]:
            wait_for(partial(is_named, *case))
        broker.publish("uavwatch/harbour/site", json.dumps({"version": 1, "site": {"version": 1, "zones": 3}}))
        broker.publish("uavwatch/other/status", "{}")
        console.shows("SAFE")
        assert len(console.frame.site.zones) == 1
        wait_for(lambda: [watch.word for watch in console.remote.watches] == ["SAFE", "FAULT"])


def test_a_dead_watchs_messages_played_again_are_no_sign_of_life(heard, broker):
    with Console(broker.address) as console:
        wait_for(lambda: console.frame.site.name == "Harbour")
        while not console.frame.stopped:
            broker.publish("uavwatch/harbour/picture", heard.payloads["picture"][-1], retain=True)
            assert console.frame.snapshot is None
        assert "the watch was stopped" in console.frame.stopped


def test_a_damaged_step_is_refused_or_can_be_worded(heard):
    picture, site = heard.last("picture"), read_site(publication(heard.last("site")))
    step, chance, refused = zstandard.decompress(base64.b64decode(picture["step"])), random.Random(1), 0
    for _ in range(300):
        damaged = bytearray(step)
        damaged[chance.randrange(len(step))] = chance.randrange(256)
        wrong = picture | {"step": base64.b64encode(zstandard.compress(damaged)).decode()}
        refused += 1
        with suppress(messages.Unreadable):
            frame = PictureReader().frame(messages.Picture.read(publication(wrong)), site)
            assert headline(frame).tone != "safe"
            refused -= 1
    assert 0 < refused < 300


def test_two_watches_with_one_name_are_a_fault_everywhere(broker, tmp_path):
    one, two = (make_site(**shared_site(broker.address)) for _ in range(2))
    with (
        watching(one, tmp_path / "1.mcap") as engine,
        watching(two, tmp_path / "2.mcap"),
        Console(broker.address) as at,
    ):
        at.shows("FAULT", "two watches on the broker have this name")
        wait_for(lambda: any("another watch there is called harbour" in fault for fault in engine.frame.faults))


@pytest.mark.parametrize("offset", [-1e6, 0, 1e6])
def test_a_message_that_waited_is_old_when_it_comes_whatever_the_clocks(offset):
    liveness = Liveness()
    assert [liveness.take(2e6 + offset + beat / 4, beat / 4) for beat in range(3)] == [False, True, True]
    assert (liveness.is_alive(2.4), liveness.is_alive(2.6)) == (True, False)
    assert not liveness.take(2e6 + offset + 0.75, 3.0)
    assert liveness.take(2e6 + offset + 3.0, 3.1)


def test_a_backlog_that_comes_all_at_once_proves_nothing():
    sessions = Sessions()
    assert not any(sessions.take("a", beat / 4, 100 + beat / 1000) for beat in range(40))
