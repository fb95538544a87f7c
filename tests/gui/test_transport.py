import json
from dataclasses import replace
from unittest.mock import patch

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialogButtonBox

from tests.gui.support import action, dialog, fill, replay
from tests.runtime.support import NOON
from tests.support import circle, straight
from uavwatch.alarms.actions import Action
from uavwatch.feeds.health import Health
from uavwatch.gui.console import Console, Opened
from uavwatch.logs.log import Log
from uavwatch.logs.notes import notes_path, read_notes
from uavwatch.runtime.index import Lane
from uavwatch.site.validation import make_site

SITE = make_site(zones=[circle("Pad", 5, 0, 1)])
FLIGHT = straight((0, 0), (1, 0), 20, begin=NOON)


def test_replay_shows_the_time_of_day_and_goes_to_a_typed_one(in_zurich, window, until):
    replay(window, SITE, FLIGHT, paused_at=0)
    action(window, "Go to time…").trigger()
    box = dialog(window)
    field, height = box.form.widgets["time"], box.form.widgets["time"].sizeHint().height()
    QTest.keyClicks(field, "12:00:07")
    QApplication.processEvents()
    assert (field.text(), field.height()) == ("12:00:07", height)
    assert "not in the log, which runs from 2026-06-01 14:00:00 CEST" in box.problem.text()
    assert not box.buttons.button(QDialogButtonBox.StandardButton.Ok).isEnabled()
    fill(box.form, time="14:00:07")
    box.accept()
    until(lambda: window.transport.clock.text().startswith("14:00:07"))
    assert "12:00:07 UTC" in window.transport.clock.toolTip()


def test_the_transport_works_from_the_keyboard(window, until):
    replay(window, SITE, FLIGHT, paused_at=0)
    window.refresh()
    bar, key = window.transport, Qt.Key
    bar.timeline.setFocus()
    for pressed, seconds in ((key.Key_Right, 1), (key.Key_End, 20), (key.Key_Left, 19), (key.Key_Home, 0)):
        QTest.keyClick(bar.timeline, pressed)
        until(lambda seconds=seconds: window.console.frame.playback.position == NOON + seconds)
        window.refresh()
    for _ in range(3):
        QTest.keyClick(window.focusWidget(), key.Key_Backtab)
    assert window.focusWidget().accessibleName() == "Step forward"
    QTest.keyClick(window.focusWidget(), key.Key_Space)
    until(lambda: window.console.frame.playback.position > NOON)
    assert not window.console.frame.playback.playing


def test_every_control_fits_a_window_683_pixels_wide(window):
    replay(window, SITE, FLIGHT, paused_at=0)
    window.setFixedWidth(683)
    bar, frame = window.transport, window.console.frame
    sensors = tuple(Health(f"sensor {n}", "receiving") for n in range(3))
    indexing = replace(frame, playback=replace(frame.playback, lane=Lane(), original=Lane()), sensors=sensors)
    for _ in ("analysis", "watch"):
        with patch.object(Console, "frame", indexing):
            window.refresh()
            QApplication.processEvents()
            window.refresh()
            bar.layout().activate()
        assert bar.width() == 683
        shown = [bar.widgetForAction(each) for each in bar.actions() if each.isVisible()]
        assert {bar.speed, bar.timeline, bar.indexing, bar.clock} <= set(shown)
        assert all(each.isVisible() and each.geometry().right() < 683 for each in shown)
        window.layouts.toggle()


def test_a_note_is_signed_and_older_notes_stay_as_they_were(window, tmp_path):
    old = {"time": NOON + 1, "text": "unsigned"}
    notes_path(path := tmp_path / "log.csv").write_text(json.dumps({"version": 1, "notes": [old]}))
    window.console.preferences.set_operator("Ana Ruiz")
    window.console.show(Opened(SITE, log=Log("flight", FLIGHT), log_path=path), paused_at=3)
    action(window, "Add note…").trigger()
    fill(dialog(window).form, text="pilot seen")
    dialog(window).accept()
    new = {"time": NOON + 3, "text": "pilot seen", "operator": "Ana Ruiz"}
    assert json.loads(notes_path(path).read_text()) == {"version": 1, "notes": [old, new]}
    assert read_notes(path) == [Action("note", **old), Action("note", **new)]
