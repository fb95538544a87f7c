"""The board alone, given tracks that are in a zone and whose identity is set by hand."""

import json

import numpy as np
import pytest

from tests.support import circle
from uavwatch.alarms.actions import Action
from uavwatch.alarms.board import AlarmBoard
from uavwatch.alarms.exceptions import NOTICE_SECONDS
from uavwatch.risk.verdict import VERDICT
from uavwatch.site.validation import make_site
from uavwatch.tracking.records import TRACK

SITE = make_site(preset="outdoor", period=1, sensors={"radar": {}}, zones=[circle("Yard", 0, 0, 5000)])


class Watch:
    """Carries on from the saved state at every step, as a replay may."""

    def __init__(self):
        self.board, self.time = AlarmBoard(SITE), 0.0

    def step(self, name="SN1", steps=1, **fields):
        tracks, pairs = np.zeros(len(name[:1]), TRACK), np.zeros(len(name[:1]), VERDICT)
        for field, value in {"number": 1, "labelled_by": 1, "doubted": -np.inf, **fields}.items():
            tracks[field] = value
        pairs["risk"], pairs["level"], pairs["gap"] = 1, 3, -5
        for _ in range(steps):
            self.time += 1
            alarms = self.board.step(self.time, (name,) * len(tracks), tracks, pairs, pairs.copy())
        state, self.board = self.board.state(), AlarmBoard(SITE)
        rows = state.pop("rows")
        self.board.restore({"rows": rows, **json.loads(json.dumps(state, allow_nan=False))})
        return alarms

    def act(self, kind, name="SN1"):
        self.board.act(Action(kind, name, "Yard", seconds=3600, time=self.time + 1))


def excepted(kind="authorise", name="SN1", **fields):
    watch = Watch()
    watch.step(name, 10, **fields)
    watch.act(kind, name)
    assert not watch.step(name, 5, **fields).sounding.any()
    return watch


@pytest.mark.parametrize("kind", ["authorise", "shelve"])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"doubted": 16}, "changed over to another drone"),
        ({"doubted": 10.5}, "changed over to another drone"),  # by a report that came late
        ({"conflict": 1}, "two drones give that name"),
        ({"name": "SN2"}, "now called SN2"),
        ({"number": 2, "x": 900}, "came back 900 m away"),
    ],
)
def test_an_exception_ends_with_a_notice_when_identity_is_in_doubt(kind, change, reason):
    watch = excepted(kind)
    alarms = watch.step(**change)
    assert (alarms.exceptions, alarms.sounding.tolist()) == ((), [True])
    assert "of SN1 in Yard has ended" in alarms.notices[0]
    assert reason in alarms.notices[0]
    assert watch.step(steps=round(NOTICE_SECONDS) - 1, **change).notices == alarms.notices
    assert watch.step(**change).notices == ()


@pytest.mark.parametrize("kind", ["authorise", "acknowledge"])
def test_a_doubt_that_came_before_the_action_does_not_undo_it(kind):
    assert excepted(kind, doubted=1).step(doubted=1).notices == ()


def test_a_rename_between_the_operators_look_and_the_action_does_not_pass_it_on():
    watch = Watch()
    watch.step("T1", labelled_by=0)
    watch.act("authorise", "T1")
    assert watch.step("SN2").exceptions == ()


@pytest.mark.parametrize(
    ("name", "away", "back", "kept"),
    [
        ("SN1", 20, {"x": 350, "vx": 15}, True),
        ("SN1", 600, {"x": 30}, True),
        ("SN1", 600, {"x": 350, "vx": 15}, False),
        ("SN1", 600, {"x": 350, "number": 1}, False),
        ("T1", 5, {"labelled_by": 0}, False),
        ("radar/07", 5, {}, False),
        ("7", 5, {}, False),
    ],
)
def test_a_name_that_returns_keeps_its_exception_only_if_it_is_plainly_the_same_drone(name, away, back, kept):
    watch = excepted(name=name)
    watch.step("", away)
    alarms = watch.step(name, **{"number": 2, **back})
    assert (bool(alarms.exceptions), alarms.sounding.any(), bool(alarms.notices)) == (kept, not kept, not kept)


def test_shelving_a_lost_alarm_does_not_cover_a_return_long_after():
    watch = Watch()
    watch.step()
    watch.step("")
    watch.act("shelve")
    watch.step("", 600)
    assert watch.step(number=2).sounding.tolist() == [True]


@pytest.mark.parametrize("change", [{"doubted": 16}, {"number": 2}])
def test_an_acknowledgement_does_not_pass_to_another_drone(change):
    assert excepted("acknowledge").step(**change).sounding.tolist() == [True]


def test_a_doubt_that_lasts_can_be_acknowledged():
    watch = Watch()
    watch.step(doubted=1)
    watch.act("acknowledge")
    assert not any(watch.step(doubted=time).sounding.any() for time in range(2, 9))


@pytest.mark.parametrize("kind", ["authorise", "shelve"])
@pytest.mark.parametrize(
    ("name", "meanwhile", "kept"),
    [
        ("T1", {}, True),
        ("T1", {"doubted": 5}, True),
        ("T1", {"doubted": 6}, False),
        ("radar/1", {"number": 2, "born": 6}, False),
        ("SN1", {"number": 2, "born": 6}, True),
    ],
)
def test_an_exception_is_for_the_drone_that_the_operator_saw_before_typing(kind, name, meanwhile, kept):
    watch = Watch()
    watch.step(name, 5)
    watch.step(name, 20, **meanwhile)
    watch.board.act(Action(kind, name, "Yard", seconds=3600, time=26, seen=5))
    alarms = watch.step(name, **meanwhile)
    assert (bool(alarms.exceptions), bool(alarms.notices), alarms.sounding.any()) == (kept, not kept, not kept)
