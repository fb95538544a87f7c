from dataclasses import replace

import pytest

from tests.alarms.test_alarms import YARD, banner
from tests.support import run, straight
from uavwatch.runtime.cards import Cards
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import Headline, entry_text
from uavwatch.runtime.status import BannerChanges, Troubles
from uavwatch.support.readout import METRIC


@pytest.fixture(scope="module")
def clear():
    return run(YARD, straight((-9, 0), (0, 0), 2))[-1]


@pytest.fixture(scope="module")
def inside():
    return run(YARD, straight((3, 0), (0, 0), 2))[-1]


def with_track(snapshot, **fields):
    tracks = snapshot.tracks.copy()
    for field, value in fields.items():
        tracks[field] = value
    return replace(snapshot, tracks=tracks)


def test_a_doubt_is_never_green_and_shows_beside_a_fault_or_a_warning(clear, inside):
    doubts = ("The position of uav is frozen",)
    assert banner(clear).tone == "safe"
    assert banner(replace(clear, doubts=doubts)) == Headline("neutral", "UNSURE", doubts[0])
    faulty = replace(clear, doubts=doubts, account=replace(clear.account, faults=("radar is not used",)))
    assert banner(faulty) == Headline("fault", "FAULT", "radar is not used", detail=doubts[0])
    warning = banner(replace(inside, doubts=doubts))
    assert (warning.word, doubts[0] in warning.detail) == ("CRITICAL", True)


def test_advice_and_notices_are_detail_and_leave_the_word_alone(clear):
    line = banner(replace(clear, advice=("Set latency.",), alarms=replace(clear.alarms, notices=("It ended.",))))
    assert (line.word, line.detail) == ("SAFE", "It ended. · Set latency.")


def test_a_track_whose_reports_come_late_is_not_coasting_until_they_are_overdue(clear):
    words = [banner(with_track(clear, seen=clear.time - age, delay=2.5)).word for age in (2.7, 3.2)]
    assert words == ["SAFE", "COASTING"]


def test_a_coasting_drones_card_says_that_its_place_is_a_forecast(clear):
    for age, is_forecast in ((0.1, False), (3.0, True)):
        card = Cards(Frame("replay", clear.site, with_track(clear, seen=clear.time - age)), METRIC).card("uav")
        assert ["forecast" in text for text in (card.facts["position"].brief, card.sentence)] == [is_forecast] * 2


def test_a_name_in_conflict_is_marked(inside):
    assert banner(with_track(inside, conflict=1)).subject == "uav (name in conflict) → Yard"


def test_the_text_names_every_drone_in_alarm_and_changes_when_they_do():
    flights = [straight((2.4 + 0.6 * n, 0), (0, 0), 6 - 2 * n, target=str(n + 7), begin=2 * n) for n in range(3)]
    changes = BannerChanges()
    news = [str(line) for line in map(banner, run(YARD, *flights)) if changes.is_news(line)]
    named = [[name for name in "789" if f"{name} → Yard" in text] for text in news]
    assert named == [["7"], ["7", "8"], ["7", "8", "9"]]


@pytest.mark.parametrize(
    ("before", "after", "is_news"),
    [
        ("The engine is 0.9 s behind", "The engine is 12.0 s behind", False),
        ("radar: 998 of 999 reports unused", "radar: 1,001 of 1,002 reports unused", False),
        ("uav is 990 m off", "uav is 1.0 km off", False),
        ("cam1 is silent", "cam2 is silent", True),
        ("cam-1 is silent", "cam-2 is silent", True),
    ],
)
def test_a_reading_that_ticks_is_no_change_but_another_name_is(before, after, is_news):
    changes, troubles = BannerChanges(), Troubles()
    assert [changes.is_news(Headline("fault", "FAULT", text)) for text in (before, after)] == [True, is_news]
    troubles.add("fault", (before, after))
    assert troubles.lines() == [f"fault: {before}"] * is_news + [f"fault: {after}"]


@pytest.mark.parametrize(
    ("risk", "chance", "text"), [(0.1, 0.02, "8.0 m away"), (0.1, 0.4, "entry in 6.4 s"), (0.8, 0.02, "entry in 6.4 s")]
)
def test_a_level_that_is_only_held_announces_no_unlikely_entry(inside, risk, chance, text):
    alarm = inside.alarms.rows.copy()[0]
    alarm["gap"], alarm["time_to_entry"], alarm["risk"], alarm["entry_probability"] = 8, 6.4, risk, chance
    assert entry_text(inside, alarm) == text
