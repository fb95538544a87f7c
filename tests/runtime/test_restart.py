"""What a watch takes over from the one before it."""

import json
from contextlib import suppress

import pytest

from tests.runtime.support import NOON, HandFedWatch, table_of, words_of
from tests.support import circle, wait_for
from uavwatch.alarms.actions import Action
from uavwatch.debrief.reviewing import review
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.runtime.frame import frame_of
from uavwatch.runtime.restart.saved import is_running, last_watch, state_path
from uavwatch.site.validation import make_site, revise

SITE = make_site(preset="outdoor", period=0.5, zones=[circle("Gate", 5000, 0, 50), circle("Yard", 0, 0, 500)])


def inside(*names):
    return lambda _: {name: (60 * place, 0) for place, name in enumerate(names)}


@pytest.fixture
def watch(tmp_path):
    return lambda after=0, site=SITE, name="site.yaml": HandFedWatch(
        site, tmp_path / "watch.mcap", site_path=tmp_path / name, after=after
    )


@pytest.fixture
def crash(watch):
    """Seven seconds of a watch whose engine then fails. The actions take effect 5.5 s in."""

    def run(names, *actions, site=SITE):
        with suppress(ZeroDivisionError), watch(site=site) as first:
            first.run(5, inside(*names))
            for action in actions:
                first.live.act(action)
            for _ in range(4):
                first.run(0.5, inside(*names))
                first.live._keeper._writing.result()
            raise ZeroDivisionError

    return run


def alarms(watch):
    snapshot = watch.frames[-1].snapshot
    return {
        (snapshot.alarms.drone(row), snapshot.zone_name(row["zone"])): "lost" if row["track"] < 0 else row["suppressed"]
        for row in snapshot.alarms.rows[snapshot.alarms.rows["level"] > 0]
    }


def notices(watch):
    return " ".join(watch.frames[-1].snapshot.alarms.notices)


def test_all_is_back_and_the_gap_is_in_the_replay_and_the_report(watch, crash, tmp_path):
    shelve, authorise = Action("shelve", "b", "Yard", seconds=60), Action("authorise", "c", "Yard", operator="Kim")
    crash("abc", Action("acknowledge", "a", "Yard"), shelve, authorise)
    with watch(after=30) as second:
        line = second.run(2)
        assert (line.word, line.subject, line.timing) == ("LOST", "a → Yard", "was inside")
        assert "restored: 1 alarm, 1 shelving, 1 authorisation" in line.detail
        assert second.frames[-1].snapshot.alarms.sounding.all()
        second.run(32, inside(*"abc"))
        assert alarms(second) == {("a", "Yard"): 0, ("b", "Yard"): 1, ("c", "Yard"): 2}
        second.run(3, inside(*"abc"))
        assert [(each.track, each.operator) for each in second.frames[-1].snapshot.alarms.exceptions] == [("c", "Kim")]
    ended = next(frame.snapshot.time for frame in second.frames if len(frame.snapshot.alarms.exceptions) == 1)
    assert ended == NOON + 5.5 + 60
    log, site = open_log(tmp_path / "watch-2.mcap")
    assert words_of(frame_of(log, snapshot) for snapshot in Player(log, site)) == words_of(second.frames)
    shown = table_of([frame.snapshot for frame in second.frames], site)
    assert table_of(Player(log.with_recomputing(True), site), site) == shown
    debrief = review(log, site)
    assert any(event.text.startswith("FAULT Nothing was monitored for 2") for event in debrief.events)
    assert "Nothing was monitored" in str(debrief.cautions)


@pytest.mark.parametrize(("sent", "name"), [("?", "T1"), ("7", "7")])
def test_an_authorisation_of_a_name_that_is_given_out_again_ends(watch, crash, sent, name):
    crash([sent], Action("authorise", name, "Yard"))
    with watch(after=10) as second:
        second.run(5, inside(sent))
    assert alarms(second) == {(name, "Yard"): 0}
    assert f"authorisation of {name} in Yard has ended, because the drone gave no lasting name" in notices(second)


def test_a_new_unnamed_track_cannot_clear_the_alarm_of_an_old_one(watch, crash):
    crash(["?"])
    with watch(after=10) as second:
        line = second.run(15, lambda _: {"?": (2000, 0)})
    assert (second.frames[-1].snapshot.names, line.word, line.subject[:11]) == (("T1",), "LOST", "T1 (before ")


def test_an_authorised_name_that_comes_back_elsewhere_alarms(watch, crash):
    crash("a", Action("authorise", "a", "Yard"))
    with watch(after=10) as second:
        second.run(3, lambda _: {"a": (400, 0)})
    assert (alarms(second), "the name came back 400 m away" in notices(second)) == ({("a", "Yard"): 0}, True)


@pytest.mark.parametrize(
    ("after", "changes", "left", "said"),
    [
        (100, {}, "ab", "its time ran out"),
        (-500, {}, "ab", "clock was set back"),
        (10, {"origin": {"lat": 1, "lon": 2}}, "ab", "origin has changed"),
        (10, {"zones": SITE.zones[:1]}, "", "removed or disabled: a for Yard, b for Yard"),
        (10, {"zones": SITE.zones[::-1], "period": 0.25}, "a", "restored: 1 alarm, 1 shelving"),
        (9 * 3600, {}, "", "Not carried over from the last watch: the alarm of a for Yard, shelving of b in Yard"),
    ],
)
def test_what_has_changed_during_the_gap(watch, crash, after, changes, left, said):
    crash("ab", Action("shelve", "b", "Yard", seconds=60))
    with watch(after, revise(SITE, **changes)) as second:
        line = second.run(1)
    assert alarms(second) == {(name, "Yard"): "lost" for name in left}
    assert (said in line.text, "Nothing was monitored" in line.text) == (True, True)


def test_a_clean_stop_is_no_fault_and_says_what_it_left(watch):
    with watch() as first:
        first.run(3, inside("a"))
    with watch(after=63) as second:
        assert second.run(1).word == "NO DRONES"
    assert "The watch was stopped for 1 min" in notices(second)
    assert "Not carried over from the last watch: the alarm of a for Yard" in notices(second)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:100],
        lambda _: "",
        lambda _: "[" * 100_000,
        lambda text: text.replace('"version": 1', '"version": 2'),
        lambda text: text.replace('"level": 3', '"level": 30'),
        lambda text: text.replace('"identity": {}', '"identity": {"pilot_lat": "north"}'),
    ],
)
def test_a_state_that_cannot_be_used_is_a_fault_and_the_watch_goes_on(watch, crash, tmp_path, damage):
    crash("a")
    path = state_path(tmp_path / "site.yaml")
    path.write_text(damage(path.read_text()))
    with watch(after=10) as second:
        assert "damaged or from another version" in second.run(1).subject
        assert second.run(2, inside("b")).word == "CRITICAL"
    assert [alarm.drone for alarm in last_watch().alarms] == ["b"]


def test_neither_another_site_nor_a_second_watch_takes_or_spoils_the_state(watch, crash, tmp_path):
    crash("a")
    with watch(after=10, name="other.yaml") as other:
        assert other.run(1).text == "Nothing is being tracked"
    with watch(after=10) as first:
        assert (first.run(1).word, is_running(tmp_path / "site.yaml")) == ("LOST", True)
        with watch(after=11) as second:
            assert second.run(1).word == "NO DRONES"
        assert "Another watch of this site is running" in notices(second)
        saved = json.loads(state_path(tmp_path / "site.yaml").read_text())
        assert (saved["stopped_in_order"], len(saved["alarms"])) == (False, 1)
    assert not is_running(tmp_path / "site.yaml")


def test_a_state_that_cannot_be_saved_is_a_fault_once(watch, tmp_path):
    (tmp_path / "data").write_text("in the way")
    with watch() as only:
        wait_for(lambda: "would not be restored" in only.run(0.5).subject)
        only.live.act(Action("acknowledge", text=only.frames[-1].latched[0]))
        assert only.run(10).word == "NO DRONES"
