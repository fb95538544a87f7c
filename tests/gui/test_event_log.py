import time
from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, QSettings, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from tests.gui.support import LEFT, cells
from tests.runtime.support import NOON
from tests.support import circle, straight
from uavwatch.alarms.actions import Action
from uavwatch.debrief.events import Event, Events
from uavwatch.gui.console import Console, Opened
from uavwatch.gui.documents.preferences import Preferences
from uavwatch.gui.events.panel import EventLog
from uavwatch.logs.log import Log
from uavwatch.runtime.frame import Frame
from uavwatch.site.validation import make_site

SITE = make_site(zones=[circle("Pad", 5, 0, 1)])


@pytest.fixture
def console(qtbot, tmp_path):
    qtbot.addWidget(holder := QWidget())
    console = Console(holder, Preferences(QSettings(str(tmp_path / "p.ini"), QSettings.Format.IniFormat)))
    yield console
    console.close()


@pytest.fixture
def panel(qtbot, console):
    qtbot.addWidget(panel := EventLog(console))
    panel.setGeometry(300, 300, 340, 150)
    with qtbot.waitActive(panel):
        panel.show()
    return panel


def watch_frame(count, dropped=0):
    notes = (Event(NOON + n, "fault" if n % 10 else "note", f"entry {n}") for n in range(dropped, count))
    return Frame("live", SITE, events=Events(tuple(notes), dropped))


def top_text(panel):
    return panel.rows.entries[panel.rows.rowAt(0)].text


def test_a_click_or_enter_goes_to_that_moment_of_a_replay(panel, console, until):
    console.show(Opened(SITE, log=Log("flight", straight((0, 0), (1, 0), 10, begin=NOON))), paused_at=0)
    until(lambda: console.frame.playback.lane.known_until > NOON + 99)
    console.notebook.change(add=Action("note", text="<b>pilot</b> seen", time=NOON + 0.5, operator="Ana"))
    panel.show_frame(console.frame)
    rows, picked = panel.rows, []
    panel.drone_picked.connect(picked.append)
    assert cells(rows)[0] == [time.strftime("%H:%M:%S", time.localtime(NOON)), "Note: <b>pilot</b> seen (Ana)"]
    panel.utc.click()
    assert cells(rows)[-1][0].startswith("12:00:0")
    QTest.mouseClick(rows.viewport(), LEFT, pos=rows.visualRect(rows.model().index(1, 1)).center())
    until(lambda: console.frame.playback.position == rows.entries[1].time)
    assert picked == ["uav"]
    for key in (Qt.Key.Key_End, Qt.Key.Key_Return):
        QTest.keyClick(rows, key)
    until(lambda: console.frame.playback.position == rows.entries[-1].time)
    assert rows.entries[-1].text == "Alarm over for uav"


def test_filters_say_how_much_they_hide(panel):
    panel.show_frame(watch_frame(100))
    assert not panel.remark.isVisible()
    panel.kind.setCurrentText("Notes")
    assert (len(cells(panel.rows)), panel.remark.text()) == (10, "The filter hides 90 events.")
    QTest.keyClicks(panel.search, "7 ENTRY")
    assert [text for _, text in cells(panel.rows)] == ["entry 70"]


def test_it_follows_the_latest_but_not_under_the_pointer(panel, until):
    panel.show_frame(watch_frame(50))
    assert panel.rows.is_in_view(49)
    before = top_text(panel)
    panel.rows.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, True)
    for frame in (watch_frame(60), watch_frame(70, dropped=20)):
        panel.show_frame(frame)
        QApplication.processEvents()
        assert top_text(panel) == before
    assert panel.latest.isVisible()
    assert "20 earlier events" in panel.remark.text()
    panel.rows.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, False)
    QApplication.sendEvent(panel.rows, QEvent(QEvent.Type.Leave))
    until(lambda: panel.rows.is_in_view(49) and not panel.latest.isVisible())


def test_it_stays_where_the_operator_has_scrolled_to(panel):
    panel.show_frame(watch_frame(50))
    QTest.keyClick(panel.rows, Qt.Key.Key_Home)
    QApplication.processEvents()
    panel.show_frame(watch_frame(60))
    assert top_text(panel) == "entry 0"
    panel.latest.click()
    assert panel.rows.is_in_view(59)


def test_the_events_of_a_watch_outlast_it(panel, console):
    panel.show_frame(watch_frame(3))
    console.show(Opened(SITE))
    panel.show_frame(replace(watch_frame(0), events=Events((Event(NOON + 9, "note", "next watch"),))))
    assert [text for _, text in cells(panel.rows)] == [
        "entry 0",
        "entry 1",
        "entry 2",
        "The watch was stopped",
        "next watch",
    ]


def test_it_fits_a_narrow_column_and_its_controls_have_names(panel):
    assert panel.minimumSizeHint().width() <= 220
    controls = panel.kind, panel.search, panel.utc, panel.rows, panel.latest
    assert all(each.accessibleName() and each.focusPolicy() & Qt.FocusPolicy.TabFocus for each in controls)
