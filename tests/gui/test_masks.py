import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.gui.support import Mouse, action, cells, dialog, fill, map_labels, replay, shown_time
from tests.support import free_address, send_to
from uavwatch.gui.console import Opened
from uavwatch.intake.detections import Detections
from uavwatch.intake.kinds import Kind
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.runtime.live import Live
from uavwatch.site.validation import make_site

ZONES = [{"name": "Yard", "circle": {"center": [0, 0], "radius": 2}}]


def pick(window, *texts):
    menu = window.masks.menu
    menu.aboutToShow.emit()
    for text in texts:
        (entry,) = [each for each in menu.actions() if each.text().replace("&", "") == text]
        menu = entry.menu()
    entry.trigger()


def masks(window):
    window.refresh()
    return {mask.name: mask for _, mask in window.console.document.site.masks}


def test_draw_rename_delete_and_undo(window, qtbot):
    window.console.show(Opened(make_site(zones=ZONES, sensors={"radar": {}})))
    qtbot.wait(30)
    window.map.show_bounds((-5, -4, 5, 4))
    mouse = Mouse(window)
    pick(window, "Draw a circle for", "radar")
    mouse.drag((-3, 1), (-2, 1))
    assert masks(window)["Mask 1"].geometry.bounds == pytest.approx((-4, 0, -2, 2), abs=0.06)
    pick(window, "Draw a polygon for", "radar")
    mouse.click((0, 0), (2, 2), (2, 0), (0, 2))
    QTest.keyClick(window.map, Qt.Key.Key_Return)
    assert "not cross itself" in window.masks.tool.hint.text()
    QTest.keyClick(window.map, Qt.Key.Key_Backspace)
    QTest.keyClick(window.map, Qt.Key.Key_Return)
    assert masks(window)["Mask 2"].geometry.area == pytest.approx(2, abs=0.1)
    pick(window, "Draw a circle for", "radar")
    QTest.keyClick(window.map, Qt.Key.Key_Escape)
    mouse.drag((3, 3), (4, 3))
    pick(window, "Mask 1 (radar)", "Rename…")
    fill(dialog(window).form, name="Turbine")
    dialog(window).accept()
    pick(window, "Mask 2 (radar)", "Delete")
    assert list(masks(window)) == ["Turbine"]
    assert "Turbine (mask for radar)" in map_labels(window)
    action(window, "Undo").trigger()
    action(window, "Undo").trigger()
    assert list(masks(window)) == ["Mask 1", "Mask 2"]


def test_a_mask_applies_to_a_running_watch_and_is_recorded(window, until, tmp_path):
    address, recording = free_address(), tmp_path / "watch.mcap"
    site = make_site(zones=ZONES, sensors={"radar": {"feed": {"protocol": "json", "udp": address}}})
    window.console.watch(Opened(site), Live(site, recording))

    def names():
        send_to(address, b'[{"target": "mill", "x": 1, "y": 0}, {"target": "gull", "x": -1, "y": 0, "class": "bird"}]')
        window.refresh()
        return (snapshot := window.console.frame.snapshot) and set(snapshot.names)

    until(lambda: names() == {"mill", "gull"})
    window.map.show_bounds((-5, -4, 5, 4))
    pick(window, "Draw a circle for", "radar")
    Mouse(window).drag((1, 0), (1, 1))
    until(lambda: names() == {"gull"})
    assert not window.console.frame.snapshot.alarms.standing.any()
    window.console.close()
    log, first_site = open_log(recording, None)
    for recomputed in (False, True):
        *_, last = Player(log.with_recomputing(recomputed), first_site)
        assert (last.names, last.kind(0), len(last.site.masks)) == (("gull",), Kind.OTHER, 1)


def test_what_is_no_drone_is_listed_last_as_what_it_is(window, until):
    times = np.arange(0, 2, 0.1)
    plane = Detections.of(times, "radar", "plane", x=times / 9, y=0, kind=Kind.AIRCRAFT)
    replay(window, make_site(zones=ZONES), plane, Detections.of(times, "radar", "quad", x=9 + times, y=0), paused_at=1)
    until(lambda: shown_time(window) == 1)
    assert [row[:2] for row in cells(window.tracks)] == [["advisory", "quad"], ["aircraft", "plane"]]
    assert "plane (aircraft)" in map_labels(window)
