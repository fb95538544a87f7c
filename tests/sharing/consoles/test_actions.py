"""Actions from consoles, through a real broker."""

import json
import re
from itertools import product

import pytest
import trustme

from tests.broker import SHIPPED, shipped_lines
from tests.sharing.consoles.support import Console, Peer, flying, shared_site, watching
from tests.support import box, wait_for
from uavwatch.alarms.actions import Action
from uavwatch.cli.main import main
from uavwatch.logs.opening import open_log
from uavwatch.sharing.consoles.inbox import Inbox
from uavwatch.sharing.consoles.liveness import steady
from uavwatch.site.validation import make_site, revise

ACKNOWLEDGE = Action("acknowledge", "uav", "Yard", operator="Ana")


def sounding(source):
    return bool(source.frame.snapshot.alarms.sounding.any())


def recorded(path):
    return [(action.kind, action.text, action.operator) for action in open_log(path)[0].recorded.actions]


def test_a_late_console_has_all_at_once_and_every_console_shows_what_one_does(broker, tmp_path):
    settings = shared_site(broker.address, allow_actions=True)
    with watching(make_site(**settings), tmp_path / "watch.mcap") as engine, flying(settings, uav=(0, 0), far=(30, 9)):
        wait_for(lambda: engine.frame.snapshot and len(engine.frame.snapshot.names) == 2 and sounding(engine))
        with Console(broker.address) as ana, Console(broker.address, name="") as other:
            first = wait_for(lambda: ana.frame.snapshot)
            assert first.site.zones == engine.frame.site.zones
            assert (sorted(first.names), first.alarms.sounding.sum()) == (["far", "uav"], 1)
            wait_for(lambda: any("uav inside Yard" in event for event in ana.events))
            other.shows("CRITICAL", "uav → Yard")
            ana.act(ACKNOWLEDGE)
            wait_for(lambda: not sounding(other))
            assert [watch.word for watch in other.remote.watches] == ["CRITICAL"]
            ana.act(Action("shelve", "uav", "Yard", "a test", 60, seen=first.time, operator="Ana"))
            other.shows("SHELVED")
            other.act(Action("restore", "uav", "Yard", operator="Bo"))
            ana.shows("CRITICAL")
            other.act(Action("authorise", "uav", "Yard", "a survey", seen=first.time, operator="Bo"))
            ana.shows("SAFE", "1 authorised")
            ana.act(Action("note", text="Police told", operator="Ana"))
            wait_for(lambda: any("Police told" in event and "Ana" in event for event in other.events))
            assert ana.remote.failures.empty()
    assert recorded(tmp_path / "watch.mcap") == [
        ("acknowledge", "", "Ana"),
        ("shelve", "a test", "Ana"),
        ("restore", "", "Bo"),
        ("authorise", "a survey", "Bo"),
        ("note", "Police told", "Ana"),
    ]


def test_no_action_is_taken_until_the_site_allows_it(broker, tmp_path):
    site = make_site(**(settings := shared_site(broker.address)))
    with watching(site, tmp_path / "a.mcap") as engine, flying(settings, uav=(0, 0)), Console(broker.address) as ana:
        ana.shows("CRITICAL")
        ana.act(ACKNOWLEDGE)
        assert "was not taken: this watch takes no actions" in ana.remote.failures.get(timeout=60)
        assert sounding(engine)
        allowing = revise(site, share=settings["share"] | {"allow_actions": True})
        engine.send(lambda: engine.live.change_site(allowing))
        wait_for(lambda: engine.frame.site is allowing)
        ana.act(ACKNOWLEDGE)
        wait_for(lambda: not sounding(ana))
    assert len(recorded(tmp_path / "a.mcap")) == 1


def test_repeated_stale_and_malformed_actions_are_ignored(broker, tmp_path):
    """They are written from the manual, and sent with paho."""

    def request(key, **changes):
        status = peer.last("status")
        action = {"kind": "note", "text": key, "operator": "Ana"} | changes.pop("action", {})
        stamp = {"session": status["session"], "clock": status["clock"]}
        return json.dumps({"version": 1, "id": key, "action": action, **stamp, **changes})

    settings = shared_site(broker.address, allow_actions=True)
    with (
        Peer(broker) as peer,
        watching(make_site(**settings), tmp_path / "watch.mcap") as engine,
        flying(settings, uav=(0, 0)),
    ):
        clock = wait_for(lambda: (status := peer.last("status")) and status["level"] == "critical" and status)["clock"]
        refused = {
            "stale": {"clock": clock - 3.1},
            "future": {"clock": clock + 600},
            "session": {"session": "earlier"},
            "drone": {"action": {"kind": "acknowledge", "track": "nobody", "zone": "Yard"}},
            "zone": {"action": {"kind": "acknowledge", "track": "uav", "zone": "Nowhere"}},
            "reason": {"action": {"kind": "authorise", "track": "uav", "zone": "Yard", "text": " ", "seen": 1}},
        }
        unreadable = ["", "[]", "{", b"\xff\xfe", "[" * 5000, request("version", version=2)]
        unreadable += [request("nan", clock=float("nan")), request("long", action={"text": "x" * 2001})]
        unreadable += [request("kind", action={"kind": "land"}), request("nameless", action={"operator": ""})]
        sent = [*(request(key, **changes) for key, changes in refused.items()), *unreadable]
        broker.publish("uavwatch/harbour/actions", *sent, *[request("once")] * 3, request("last"))
        wait_for(lambda: any("last" in event.text for event in engine.frame.events.entries))
        wait_for(lambda: (answer := peer.last("answers")) and answer["id"] == "last")
        answers = sorted((answer["id"], bool(answer["refusal"])) for answer in peer.all("answers"))
        assert answers == sorted([*((key, True) for key in refused), ("once", False), ("last", False)])
        assert sounding(engine)
    assert [text for _, text, _ in recorded(tmp_path / "watch.mcap")] == ["once", "last"]


def test_an_action_that_the_broker_retained_is_not_taken_even_if_it_is_fresh(broker, tmp_path, monkeypatch):
    inbox = Inbox("known")  # so that the action can name a session that has yet to connect
    monkeypatch.setattr("uavwatch.sharing.consoles.publisher.Inbox", lambda _: inbox)
    monkeypatch.setattr("uavwatch.sharing.consoles.inbox.FRESH", 600)

    def note(text):
        action = {"kind": "note", "text": text, "operator": "Ana"}
        return json.dumps({"version": 1, "session": "known", "clock": steady(), "id": text, "action": action})

    broker.publish("uavwatch/harbour/actions", note("retained"), retain=True)
    site = make_site(**shared_site(broker.address, allow_actions=True))
    with Peer(broker) as peer, watching(site, tmp_path / "watch.mcap") as engine:
        wait_for(lambda: peer.last("status"))
        broker.publish("uavwatch/harbour/actions", note("live"))
        wait_for(lambda: any("live" in event.text for event in engine.frame.events.entries))
    assert recorded(tmp_path / "watch.mcap") == [("note", "live", "Ana")]


@pytest.fixture
def guarded(start_broker, tmp_path):
    """A broker with the shipped configuration, and each user's login."""
    users = re.findall(r"^user (\w+)", (SHIPPED / "roles.acl").read_text(), re.MULTILINE)
    for user in users:
        (tmp_path / user).write_text(f"{user}'s secret\n")
    broker = start_broker(*shipped_lines(tmp_path, trustme.CA(), {user: f"{user}'s secret" for user in users}))
    tls = {"ca": str(tmp_path / "ca.pem")}
    return broker, {user: {"user": user, "password": {"file": str(tmp_path / user)}, "tls": tls} for user in users}


def test_a_viewer_can_look_and_cannot_acknowledge_or_pass_for_the_watch(guarded, tmp_path):
    broker, logins = guarded
    settings = shared_site(broker.address, allow_actions=True, **logins["watch"])
    with (
        watching(make_site(**settings), tmp_path / "watch.mcap") as engine,
        flying(settings, uav=(0, 0)),
        Console(broker.address, **logins["viewer"]) as viewer,
        Console(broker.address, **logins["operator"]) as operator,
        watching(make_site(**shared_site(broker.address, **logins["operator"])), tmp_path / "false.mcap") as false,
    ):
        viewer.shows("CRITICAL")
        viewer.act(ACKNOWLEDGE)
        assert "was not confirmed" in viewer.remote.failures.get(timeout=60)
        wait_for(lambda: any("may not let this user act" in event for event in viewer.events))
        assert sounding(engine)
        wait_for(lambda: any("does not pass its messages on" in fault for fault in false.frame.faults))
        operator.shows("CRITICAL")
        operator.act(Action("acknowledge", "uav", "Yard"))
        wait_for(lambda: not sounding(viewer))
        assert not any("two watches" in event for event in viewer.events)
        assert not viewer.frame.site.share
    assert recorded(tmp_path / "watch.mcap") == [("acknowledge", "", "operator")]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--ca ca.pem --user viewer --password-file viewer", "^watching"),
        ("--ca ca.pem --user viewer --password-env SECRET", "^watching"),
        ("--ca ca.pem --user operator --password-env SECRET", "check the password of operator"),
        ("--ca ca.pem", "it wants a user and a password"),
        ("--tls --user viewer --password-file viewer", "its certificate is not trusted"),
        ("--ca ca.pem --server-name other --user viewer --password-file viewer", "is for another name"),
        ("--user viewer --password-file viewer", "it may want TLS"),
    ],
)
def test_the_command_logs_in_or_says_why_not(guarded, options, said, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("uavwatch.cli.headless.on_stop_signal", lambda _: None)
    monkeypatch.setenv("SECRET", "viewer's secret")
    monkeypatch.chdir(tmp_path)
    assert main(["console", guarded[0].address, "--headless", "--duration", "0.01", *options.split()]) == 0
    assert re.search(said, capsys.readouterr().err)


def test_hundreds_of_alarms_are_acknowledged_at_once_through_the_shipped_broker(guarded, tmp_path):
    broker, logins = guarded
    settings = shared_site(broker.address, allow_actions=True, **logins["watch"])
    settings["zones"] = [box(f"Zone {number}", 0, 0, 400, 400) for number in range(15)]
    with (
        watching(make_site(**settings), tmp_path / "watch.mcap"),
        flying(settings, **{f"uav{number}": (5 * number, 0) for number in range(20)}) as places,
        Console(broker.address, **logins["operator"]) as console,
    ):
        wait_for(lambda: console.frame.snapshot and console.frame.snapshot.alarms.sounding.sum() == 300)
        for name, zone in product(places, settings["zones"]):
            console.act(Action("acknowledge", name, zone["name"]))
        wait_for(lambda: not (sounding(console) and console.remote.failures.empty()))
        assert console.remote.failures.empty()
    assert len(recorded(tmp_path / "watch.mcap")) == 300
