"""What the window makes of the account, doubts, notices and conflicts. The frames are made by hand."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTabBar

from tests.gui.support import LEFT, action, cells, dialog, fill, map_labels, replay, shown_time
from tests.support import box, run, straight
from uavwatch.alarms.actions import Action
from uavwatch.feeds.health import Health
from uavwatch.gui.console import Console, Opened
from uavwatch.gui.sensors.account import share_text
from uavwatch.gui.sensors.meanings import MEANINGS
from uavwatch.gui.sensors.standing import sensor_in, standings
from uavwatch.intake.account import Account, TrackerCounts
from uavwatch.intake.fates import Fate
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.history import History
from uavwatch.site.validation import make_site

SITE = make_site(sensors={"camera": {}, "radar": {}}, zones=[box("Yard", 20, 0, 2, 2)])


def account_of(counts, *faults):
    return Account(counts, TrackerCounts({}, np.zeros((0, len(Fate)), int)), faults)


def live_frame(site=SITE, **changes):
    snapshot = replace(run(site, straight((0, 0), (1, 0), 2))[-1], **changes)
    history = History(site)
    history.add(snapshot)
    sensors = tuple(Health(name, "receiving", 10, 0.1) for name in site.sensors)
    return Frame("live", site, snapshot, history, sensors=sensors)


@pytest.fixture
def show(window, monkeypatch):
    def put_on_screen(frame):
        monkeypatch.setattr(Console, "frame", frame)
        window.refresh()

    window.console.show(Opened(SITE))
    return put_on_screen


def written(window):
    return QTextDocumentFragment.fromHtml(window.sensors.account.label.text()).toPlainText()


def test_every_fate_is_explained():
    assert set(MEANINGS) == set(Fate)


@pytest.mark.parametrize(
    ("counts", "word", "tone"),
    [
        ({Fate.USED: 90, Fate.OUTLIER: 10}, "receiving", "safe"),
        ({Fate.USED: 10, Fate.REDUNDANT: 90}, "receiving", "safe"),
        ({Fate.OWN_POSITION: 90}, "receiving", "safe"),
        ({Fate.USED: 10, Fate.LATE: 90}, "little used", "neutral"),
        ({Fate.UNREADABLE: 5}, "not used", "neutral"),
        ({Fate.NOT_WANTED: 5}, "not used", "neutral"),
    ],
)
def test_a_sensor_that_is_heard_but_not_used_is_not_healthy(counts, word, tone):
    frame = live_frame(account=account_of({("radar", fate): count for fate, count in counts.items()}))
    (radar,) = [each for each in standings(frame, SITE) if each.name == "radar"]
    assert (radar.concern[1], radar.tone) == (word, tone)


def test_what_a_feed_rejected_counts_where_the_account_lacks_it(window, show):
    show(replace(live_frame(), sensors=(Health("radar", "receiving", rejected=12),)))
    assert cells(window.sensors.table)[0][:2] == ["not used", "radar"]
    assert "12 messages rejected" in written(window)


def test_a_sentence_belongs_to_the_sensor_that_it_names_first():
    names = ["cam", "radar", "radar 2", "a+b", ""]
    sentences = [
        "radar 2 is late",
        "Reports of radar disagree with cam",
        "a+b: frozen",
        "camera is late",
        "the unnamed sensor is late",
    ]
    assert [sensor_in(each, names) for each in sentences] == ["radar 2", "radar", "a+b", None, ""]


def test_a_share_is_not_rounded_to_none_or_all():
    assert [share_text(count, 1000) for count in (0, 1, 500, 999, 1000)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_the_worst_sensor_is_explained_without_scrolling(window, show, until):
    counts = {Fate.USED: 50, Fate.LATE: 700, Fate.OUTLIER: 200, Fate.UNREADABLE: 50}
    account = account_of(
        {("camera", Fate.USED): 21, **{("<i>radar", fate): count for fate, count in counts.items()}},
        "<i>radar: most of its reports are not used",
    )
    advice = "The reports of <i>radar are 3 s late. Set its latency to 3."
    show(live_frame(account=account, advice=(advice,)))
    assert [(row[0], row[1], row[4]) for row in cells(window.sensors.table)] == [
        ("fault", "<i>radar", "50 (5%)"),
        ("receiving", "camera", "21 (100%)"),
        ("receiving", "radar", ""),
    ]
    text = " ".join(written(window).split())
    assert f"700 70% Older than its track's last report. {MEANINGS[Fate.LATE]}" in text
    assert account.faults[0] in text
    assert advice in text
    view = window.sensors.account
    until(lambda: view.isVisible() and view.label.heightForWidth(view.viewport().width()) <= view.viewport().height())
    assert window.size().toTuple() == (1366, 768)
    window.sensors.table.picked.emit("camera")
    assert "camera: 21 reports so far" in written(window)
    assert "radar" not in written(window)


def test_the_room_that_the_account_takes_is_given_back(window, until):
    def sizes_with(title):
        lists, plots = window.docks.lists[title], window.docks.plots
        lists.raise_()
        until(lambda: (plots[-1].geometry().right() < lists.x()) == (title == "Sensors") and lists.x() > 0)
        assert (lists.geometry().bottom() > plots[0].y()) == (title == "Sensors")
        return np.array([window.alarms.height(), window.map.height(), *(dock.width() for dock in plots)])

    sizes_with("Sensors")
    before = sizes_with("Tracks")
    for _ in range(3):
        assert sizes_with("Sensors")[:2] == pytest.approx(before[:2], abs=4)
        assert sizes_with("Tracks") == pytest.approx(before, abs=4)
    window.reset_layout()
    sizes_with("Sensors")
    assert sum(tabs.isVisible() for tabs in window.findChildren(QTabBar)) == 1


def test_a_logs_sensor_that_the_site_lacks_is_listed_and_can_be_set(window, until):
    replay(window, SITE, straight((0, 0), (1, 0), 2, sensor="visitor"), paused_at=2)
    until(lambda: shown_time(window) == 2)
    rows = {row[1]: (row[0], row[4]) for row in cells(window.sensors.table)}
    assert rows == {"visitor": ("in use", "21 (100%)"), "camera": ("no reports", ""), "radar": ("no reports", "")}
    window.sensors.table.picked.emit("visitor")
    assert not action(window, "Remove sensor").isEnabled()
    action(window, "Edit sensor…").trigger()
    fill(dialog(window).forms[1], latency="0.5")
    dialog(window).accept()
    sensor = window.console.opened.site.sensors["visitor"]
    assert (sensor.latency, sensor.feed) == (0.5, None)


def test_faults_sound_until_acknowledged_and_a_latched_one_until_it_is_cleared(window, show, monkeypatch):
    sent, tones = [], []
    monkeypatch.setattr(window.console, "act", sent.append)
    monkeypatch.setattr(window.alarms.sounder, "sound", tones.append)
    counts = {("radar", Fate.LATE): 9, ("camera", Fate.LATE): 9}

    def state(*faults, latched=()):
        show(replace(live_frame(account=account_of(counts, *faults)), faults=latched, latched=latched))
        return tones[-1], window.banner.button.isVisible()

    late, far = "Most reports from radar come too late", "radar gives positions far outside the site"
    assert state(late) == ("fault", True)
    QTest.mouseClick(window.banner.button, LEFT)
    assert sent == [Action("acknowledge", text=late)]
    assert state(late) == (None, False)
    assert state(far, late) == ("fault", True)
    action(window, "Acknowledge all").trigger()
    assert state(far, late) == (None, False)
    assert state() == (None, False)
    assert state(late) == ("fault", True)
    for pause in ("Paused for 4.0 s", "Paused for 5.0 s"):
        assert state(latched=(pause,)) == ("fault", True)
        QTest.mouseClick(window.banner.button, LEFT)
        assert sent[-1] == Action("acknowledge", text=pause)
    assert state() == (None, False)


def test_notices_and_doubts_are_spelt_out(window, show):
    plain = live_frame()
    alarms = replace(plain.snapshot.alarms, notices=("The authorisation of <b>uav has ended",))
    show(live_frame(alarms=alarms, doubts=("uav is 900 km from the site",)))
    assert window.notices.isVisible()
    assert window.notices.text() == "Notice: The authorisation of <b>uav has ended\nUnsure: uav is 900 km from the site"
    show(live_frame(doubts=tuple(f"Doubt {number}" for number in range(9))))
    assert window.notices.text().endswith("Doubt 2\nPoint here to read 6 more.")
    assert "Doubt 8" in window.notices.toolTip()
    show(plain)
    assert not window.notices.isVisible()


@pytest.mark.parametrize(("yard_x", "row"), [(20, ["conflict", "uav"]), (2, ["critical", "conflict: uav"])])
def test_a_conflict_is_named_on_the_map_and_in_the_list(window, show, yard_x, row):
    frame = live_frame(make_site(zones=[box("Yard", yard_x, 0, 2, 2)]))
    frame.snapshot.tracks["conflict"] = 1
    show(frame)
    assert cells(window.tracks)[0][:2] == row
    assert any("uav" in label and "CONFLICT" in label for label in map_labels(window))
