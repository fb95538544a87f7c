import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from tests.gui.support import Mouse, action, answer, cells, choose, dialog, fill
from tests.support import DATA, box, circle, free_address, send_to
from uavwatch.gui.console import Opened
from uavwatch.gui.site.settings import SettingsDialog
from uavwatch.gui.zones.properties import ZoneProperties, ready_made_rules
from uavwatch.logs.opening import open_log
from uavwatch.site.file import load_site
from uavwatch.site.validation import make_site
from uavwatch.support.readout import Units

SQUARE = {"name": "Square", "polygon": [(-2, -2), (2, -2), (2, 2), (-2, 2)]}
RIGHT = Qt.MouseButton.RightButton


def near(expected):
    return pytest.approx(np.array(expected, float), abs=0.06)


@pytest.fixture
def edit(window, qtbot):
    def start(*zones, show=window.console.show, **settings):
        show(Opened(make_site(zones=zones, **settings)))
        action(window, "Edit zones").trigger()
        qtbot.wait(30)
        window.map.show_bounds((-5, -4, 5, 4))
        return Mouse(window)

    return start


def zones(window):
    window.refresh()
    return window.console.document.site.zones


def test_draw_undo_save_and_reopen(window, edit, until, tmp_path):
    mouse = edit()
    action(window, "Draw a circle").trigger()
    mouse.drag((-3, 1), (-2, 1))
    action(window, "Draw a box").trigger()
    mouse.drag((3, 3), (1, 2))
    action(window, "Draw a polygon").trigger()
    mouse.click((0, 0), (3, -1), (4, 4))
    QTest.keyClick(window.map, Qt.Key.Key_Backspace)
    mouse.double_click((1, -3))
    drawn = zones(window)
    assert [*drawn[0].circle.center, drawn[0].circle.radius] == near([-3, 1, 1])
    assert [*drawn[1].box.center, *drawn[1].box.size] == near([2, 2.5, 2, 1])
    assert np.array(drawn[2].polygon) == near([(0, 0), (3, -1), (1, -3)])
    assert window.console.document.undo.count() == 3
    QTest.keyClick(window.map, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert zones(window) == drawn[:2]
    action(window, "Redo").trigger()
    action(window, "Save site").trigger()
    choose(window, tmp_path / "mine")
    assert not window.isWindowModified()
    window.console.open_demo()
    window.menus.file.recent.actions()[0].trigger()
    until(lambda: window.console.document.path == tmp_path / "mine.yaml")
    assert zones(window) == drawn


def test_move_resize_and_each_vertex_gesture(window, edit):
    mouse = edit(SQUARE)
    mouse.click((0, 0))
    mouse.drag((0, 0), (1, 0))
    mouse.drag((3, 2), (4, 3))
    mouse.drag((1, -2), (1, -3))
    mouse.double_click((-1, 1))
    mouse.click((-1, -2), button=RIGHT)
    shape = np.array([(1, -3), (3, -2), (4, 3), (-1, 2), (-1, 1)])
    assert np.array(zones(window)[0].polygon) == near(shape)
    grip = np.add((4, 3), 16 / window.map.viewport.scale)
    mouse.drag(grip, grip - (2.5, 3))
    assert np.array(zones(window)[0].polygon) == near((shape + (-1, -3)) / 2)  # noqa: RUF005
    for _ in range(6):
        action(window, "Undo").trigger()
    assert zones(window) == make_site(zones=[SQUARE]).zones


def test_a_circle_and_a_box_are_resized_by_their_handles(window, edit):
    mouse = edit(circle("C", -3, 0, 1), box("B", 2, 0, 2, 2))
    mouse.click((-3, 0.5))
    mouse.drag((-2, 0), (-1.5, 0))
    mouse.click((2, 0))
    mouse.drag((3, 1), (4, 3))
    first, second = zones(window)
    assert [first.circle.radius, *second.box.center, *second.box.size] == near([1.5, 2.5, 1, 3, 4])


def test_a_small_polygon_is_dragged_whole(window, edit):
    mouse = edit({"name": "Tiny", "polygon": [(0, 0), (0.2, 0), (0, 0.2)]})
    mouse.click((0.05, 0.05))
    mouse.drag((0.05, 0.05), (2.05, 0.05))
    assert np.array(zones(window)[0].polygon) == near([(2, 0), (2.2, 0), (2, 0.2)])


def test_outside_edit_mode_a_drag_only_pans(window, edit):
    mouse = edit(SQUARE)
    mouse.click((0, 0))
    action(window, "Edit zones").trigger()
    before = window.map.viewport.x
    mouse.drag((2, 2), (3, 3))
    QTest.keyClick(window.map, Qt.Key.Key_Delete)
    assert (window.console.document.unsaved, window.map.viewport.x < before) == (False, True)


def test_in_edit_mode_a_drag_pans_unless_it_is_on_the_selected_zone(window, edit):
    mouse = edit(SQUARE, circle("Other", 4, 0, 0.8))
    for selected, start in ((None, (0, 0)), ("Other", (0, 0)), ("Square", (4, 0))):
        window.editor.select(selected)
        before = window.map.viewport.y
        mouse.drag(start, np.add(start, (0, 0.5)))
        assert window.map.viewport.y == pytest.approx(before - 0.5, abs=0.06)
        assert (window.editor.selected and window.editor.selected.name) == selected
    window.map.show_bounds((-0.1, -0.1, 0.1, 0.1))  # the selected zone fills the map
    mouse.drag((0, 0), (0.05, 0))
    assert window.map.viewport.x < 0
    assert not window.console.document.unsaved


def test_a_locked_zone_says_so_and_stays_until_it_is_unlocked(window, edit, tmp_path):
    mouse = edit(SQUARE | {"locked": True})
    locked = zones(window)
    for attempt in (
        lambda: mouse.drag((0, 0), (1, 0)),
        lambda: mouse.drag((2, 2), (1, 1)),
        lambda: mouse.click((2, 2), button=RIGHT),
        lambda: mouse.double_click((1, 2)),
        lambda: QTest.keyClick(window.map, Qt.Key.Key_Left, Qt.KeyboardModifier.ShiftModifier),
        action(window, "Delete").trigger,
    ):
        window.editor.select("Square")
        attempt()
        assert zones(window) == locked
        assert "is locked. To move, reshape or delete it, choose Unlock" in window.zones.hint.text()
    assert cells(window.zones.table)[0][0] == "active, locked"
    properties = ZoneProperties(window, window.console.document.site, 0)
    assert not properties.pages[0].isEnabled()
    assert properties.build().zones == locked
    action(window, "Save site").trigger()
    choose(window, tmp_path / "site")
    assert load_site(tmp_path / "site.yaml").zones[0].locked
    action(window, "Unlock").trigger()
    mouse.drag((0, 0), (1, 0))
    assert zones(window)[0].footprint.bounds == near((-1, -2, 3, 2))


def test_the_keys_place_select_and_nudge_a_zone(window, edit):
    edit(circle("Far", 90, 0, 1, ceiling=30.48))
    action(window, "Draw a box").trigger()
    QTest.keyClick(window.map, Qt.Key.Key_Return)
    assert zones(window)[1].box.center == (0, 0)
    QTest.keyClick(window.map, Qt.Key.Key_PageDown)
    QTest.keyClick(window.map, Qt.Key.Key_Up)
    assert (window.editor.selected.name, window.map.viewport.x) == ("Far", pytest.approx(90))
    assert zones(window)[0].circle.center == (90, 0)
    QTest.keyClick(window.map, Qt.Key.Key_Up, Qt.KeyboardModifier.ShiftModifier)
    x, y = zones(window)[0].circle.center
    assert x == 90
    assert 1 < y * window.map.viewport.scale <= 5
    assert window.zones.accessibleName() == "Zones"
    window.map.units = Units("ft")
    assert cells(window.zones.table)[0][4] == "up to 100 ft"


def test_escape_cancels_a_drag_and_a_drawing(window, edit):
    mouse = edit(SQUARE)
    mouse.click((0, 0))
    mouse.drag((0, 0), (3, 0), release=False)
    QTest.keyClick(window.map, Qt.Key.Key_Escape)
    mouse.release(mouse.pixel((3, 0)))
    action(window, "Draw a polygon").trigger()
    mouse.click((3, 0), (4, 0), (4, 3))
    QTest.keyClick(window.map, Qt.Key.Key_Escape)
    QTest.keyClick(window.map, Qt.Key.Key_Return)
    assert not window.console.document.unsaved


def test_a_self_crossing_shape_is_refused_with_the_reason(window, edit):
    mouse = edit(SQUARE)
    mouse.click((0, 0))
    mouse.drag((2, 2), (-4, 0))
    assert "Refused: the outline must enclose an area and not cross itself" in window.zones.hint.text()
    action(window, "Draw a polygon").trigger()
    mouse.click((3, 0), (4, 3), (4, 0), (3, 3), (3, 0))
    assert "self-intersection" in window.zones.hint.text()
    assert not window.console.document.unsaved


def test_duplicate_disable_and_delete_show_on_the_map(window, edit):
    mouse = edit(SQUARE)

    def shade():
        window.refresh()
        return window.map.grab().toImage().pixelColor(mouse.pixel((-1.7, 1.7))).name()

    filled = shade()
    mouse.click((0, 0))
    action(window, "Set to drawn only").trigger()
    assert shade() == window.theme.canvas != filled
    action(window, "Duplicate").trigger()
    action(window, "Set to warn").trigger()
    assert [row[:2] for row in cells(window.zones.table)] == [["drawn only", "Square"], ["active", "Square (2)"]]
    action(window, "Delete").trigger()
    mouse.click((0, 0))
    action(window, "Set to warn").trigger()
    assert shade() == filled
    action(window, "Delete").trigger()
    assert (shade(), zones(window)) == (window.theme.canvas, ())


def test_a_zone_of_ten_thousand_vertices_is_editable(window, edit):
    ring = 3 * np.exp(2j * np.pi * np.arange(10_000) / 10_000)
    mouse = edit({"name": "Big", "polygon": np.column_stack([ring.real, ring.imag]).tolist()})
    mouse.click((0, 0))
    mouse.drag((3, 0), (4, 0))
    moved = np.array(zones(window)[0].polygon) @ (1, 1j) - ring
    assert np.flatnonzero(abs(moved) > 1e-9).size == 1
    assert abs(moved).max() == pytest.approx(1, abs=0.06)
    assert window.console.document.undo.count() == 1


def test_dragging_a_zone_over_a_drone_warns_only_once_it_is_dropped(window, edit, until):
    address = free_address()
    mouse = edit(
        box("Yard", -3, 0, 2, 2),
        show=window.console.watch,
        sensors={"s": {"feed": {"protocol": "json", "udp": address}}},
    )

    def shows(word, steps=0):
        send_to(address, b'{"target": "uav", "x": 2, "y": 0}')
        return window.banner.headline.word == word and window.console.frame.snapshot.tracks["steps"][0] > steps

    until(lambda: shows("SAFE"))
    mouse.click((-3, 0))
    mouse.drag((-3, 0), (2, 0), release=False)
    steps = window.console.frame.snapshot.tracks["steps"][0]
    until(lambda: shows("SAFE", steps + 4))
    mouse.release(mouse.pixel((2, 0)))
    until(lambda: shows("CRITICAL", steps + 5))
    recording = window.console.frame.recording
    window.quit()
    assert [site.zones[0].box.center[0] for _, site in open_log(recording)[0].recorded.sites] == near([-3, 2])


def test_properties_are_checked_as_they_are_typed(window, edit):
    edit(SQUARE, origin={"lat": 47, "lon": 8}).double_click((0, 0))
    form = dialog(window, ZoneProperties)
    fill(form.general, rule="always[0, 1] not insde")
    assert form.problem.text() == "Rule: column 18: unknown word 'insde'; did you mean 'inside'?"
    for words in ready_made_rules(window.console.document.site):
        form.ready_made.textActivated.emit(words)
        assert form.problem.text() == ""
    fill(form.general, name="<i>Yard</i>", margin="2,5")
    page = form.pages[0]
    page.points.setPlainText("0, 0\n9 x")
    assert form.problem.text().startswith("Line 2")
    page.points.setPlainText("0, 0\n9, 0\n0, 9\n\n1, 1\n2, 1\n1, 2")
    fill(page.form, ceiling="120", ceiling_reference="the ground")
    assert "relief" in form.doubts.text()
    page.geographic.click()
    assert page.points.toPlainText().startswith("47, 8\n")
    form.hours.add.click()
    form.accept()
    (zone,) = zones(window)
    assert (zone.name, zone.margin, zone.ceiling, zone.hours[0].end) == ("<i>Yard</i>", 2.5, 120, "18:00")
    assert (zone.polygon, len(zone.holes), "speed >" in zone.rule) == (((0, 0), (9, 0), (0, 9)), 1, True)
    assert "relief" in window.notes.text()


def test_dialogs_left_untouched_change_nothing(window):
    site = load_site(DATA / "version1/site.yaml")
    assert SettingsDialog(window, site).build() == site
    assert [ZoneProperties(window, site, row).build() for row in range(3)] == [site] * 3


def test_settings_take_effect_and_zones_stay_put_when_the_origin_moves(window, edit):
    edit(circle("C", 0, 0, 5), origin={"lat": 47, "lon": 8})
    action(window, "Settings…").trigger()
    form = dialog(window)
    fill(form.forms["Warnings"], risk__levels__alert="0.99")
    assert "must rise" in form.problem.text()
    fill(form.forms["Warnings"], risk__levels__alert="0.8")
    fill(form.forms["Site"], origin__lat="47.001")
    form.accept()
    assert window.console.document.site.risk.levels.alert == 0.8
    assert zones(window)[0].circle.center == near([0, -111.17])


def test_unsaved_edits_prompt_on_close(window, until, tmp_path):
    action(window, "New site…").trigger()
    assert window.guide.is_open
    window.close()
    answer(window, "Cancel")
    assert window.isVisible()
    window.close()
    answer(window, "Save")
    choose(window, tmp_path / "kept.yaml")
    until(lambda: not window.isVisible())
    assert load_site(tmp_path / "kept.yaml").name == "New site"


CRASH = """
import os
from tests.benchmarks.support import real_window
from tests.support import circle
from uavwatch.site.validation import make_site
with real_window() as (window, _):
    window.console.document.edit(make_site(name="Lost", zones=[circle("C", 0, 0, 1)]), "Draw")
    os._exit(9)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the child's data folder is set through XDG_DATA_HOME")
def test_unsaved_edits_are_offered_after_a_crash_but_not_while_their_window_lives(open_window):
    assert subprocess.run([sys.executable, "-c", CRASH], capture_output=True).returncode == 9
    window = open_window()
    window.drafts.offer()
    answer(window, "Restore")
    assert (zones(window)[0].name, window.isWindowModified()) == ("C", True)
    other = open_window()
    other.drafts.offer()
    assert dialog(other, QMessageBox) is None
