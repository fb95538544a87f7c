import math

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from tests.basemaps.support import ZURICH, png, tile_of, tile_server, write_mbtiles  # noqa: F401
from tests.gui.base_map import settle
from tests.gui.support import Mouse, action, answer, choose, dialog, drop, fill, map_labels
from uavwatch.gui.console import Opened
from uavwatch.gui.map import view
from uavwatch.gui.map.ruler import leg
from uavwatch.site.validation import make_site

Key = Qt.Key
YARD = {"name": "Yard", "circle": {"center": [100, 0], "radius": 50}}


def show(window, **settings):
    window.console.show(Opened(make_site(preset="outdoor", origin=ZURICH, zones=[YARD], **settings)))
    window.refresh()
    window.map.show_layer("grid", False)
    window.map.show_bounds((-400, -300, 400, 300))


def footnotes(window):
    said, draw = [], view.draw_footnote
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(view, "draw_footnote", lambda canvas, text, *rest: said.append(text) or draw(canvas, text, *rest))
        window.map.grab()
    return "\n".join(said)


def tint(window):
    return window.map.grab().toImage().pixelColor(window.map.viewport.point(-200, 100).toPoint())


def test_a_site_that_names_a_server_is_not_consent_but_the_tick_is(open_window, request):
    window, server = open_window(), request.getfixturevalue("tile_server")
    show(window, background=server.settings)
    settle(window)
    assert (server.requests, "until you allow it" in footnotes(window)) == ([], True)
    action(window, "Base map…").trigger()
    assert not dialog(window).allow.isChecked()
    dialog(window).allow.click()
    dialog(window).accept()
    settle(window)
    assert tint(window).red() > tint(window).blue() + 15
    assert ("© Survey <office>" in footnotes(window), window.console.document.unsaved) == (True, False)

    window.quit()
    show(window := open_window(), background=server.settings)
    action(window, "Base map…").trigger()
    assert dialog(window).allow.isChecked()
    dialog(window).allow.click()
    dialog(window).accept()
    server.requests.clear()
    window.map.go_to(9000, 0)
    settle(window)
    assert server.requests == []


def test_a_pasted_key_stays_out_of_the_site_and_a_slow_server_holds_nothing_up(window, until, request):
    server = request.getfixturevalue("tile_server")
    server.gate.clear()
    server.answer = lambda *_: (503, {}, b"")
    show(window)
    action(window, "Base map…").trigger()
    box = dialog(window)
    fill(box.form, kind="Another", tiles=f"{server.address}?apikey=s3cret", attribution="Survey")
    assert "Tick the box" in box.problem.text()
    box.allow.click()
    box.accept()
    until(lambda: server.requests and "Loading" in footnotes(window))
    server.gate.set()
    until(lambda: "has failed (error 503)" in footnotes(window))
    assert server.requests[0][2].endswith("?apikey=s3cret")
    assert window.console.document.site.background.tiles == f"{server.address}?apikey={{key}}"


def test_a_file_from_the_dialog_is_dimmed_in_both_themes(window, until, tmp_path):
    show(window)
    action(window, "Base map…").trigger()
    dialog(window).accept()
    assert dialog(window, QFileDialog)
    choose(window, write_mbtiles(tmp_path / "a.mbtiles", {(0, 0, 0): png((255, 0, 0))}))
    until(lambda: window.console.document.site.background)
    settle(window)
    for light, values in ((False, range(90)), (True, range(180, 256))):
        window.use_light_theme(light)
        colour = tint(window)
        assert (15 < colour.red() - colour.green() < 60, colour.value() in values) == (True, True)


def test_a_site_that_is_nowhere_is_offered_the_middle_of_the_map(window, until, tmp_path):
    window.console.show(Opened(make_site()))
    drop(window, write_mbtiles(tmp_path / "a.mbtiles", {tile_of(-33.9, 151.2, 18): png((255, 0, 0))}))
    until(lambda: dialog(window, QMessageBox))
    answer(window, "Put the site there")
    site = window.console.document.site
    assert (site.origin.lat, site.origin.lon) == pytest.approx((-33.9, 151.2), abs=0.001)
    assert site.background.file == str(tmp_path / "a.mbtiles")


def test_the_ruler_by_mouse_and_by_keys_in_the_users_units(window):
    show(window)
    ruler, mouse = window.menus.ruler, Mouse(window)
    window.zones.mode.setChecked(True)
    window.editor.draw("polygon")
    QTest.keyClick(window.map, Key.Key_M)
    mouse.click((0, 0), (300, 0), (300, 200))
    assert float(ruler.text().split()[1]) == pytest.approx(500, abs=3)
    QTest.keyClick(window.map, Key.Key_Escape)
    assert (ruler.text(), action(window, "Ruler").isChecked(), window.console.document.unsaved) == ("", False, False)

    window.zones.mode.setChecked(False)
    window.console.preferences.set_unit("lengths", "ft")
    window.refresh()
    window.map.go_to(0, 0)
    for key in (Key.Key_M, Key.Key_Return, Key.Key_Left, Key.Key_Left):
        QTest.keyClick(window.map, key)
    assert ruler.text().startswith(f"Ruler: {120 / window.map.viewport.scale / 0.3048:.0f} ft at 270°")


def test_the_ruler_is_true_far_from_the_origin():
    start, end = (tuple(map(float, ZURICH.to_local(0, lon))) for lon in (100, 101))
    assert leg(start, end, ZURICH) == (pytest.approx(6_378_137 * math.pi / 180), 90)


def test_going_to_coordinates_and_back(window):
    show(window)
    window.console.preferences.set_unit("lengths", "ft")
    window.refresh()
    for text, place in (("47°30'N 8°33'36\"E", (0, 5559)), ("x 1000, y -20 m", (304.8, -20))):
        action(window, "Go to coordinates…").trigger()
        fill(dialog(window).form, place="95, 200")
        assert dialog(window).problem.text().startswith("Type a latitude and longitude")
        fill(dialog(window).form, place=text)
        dialog(window).accept()
        assert (window.map.viewport.x, window.map.viewport.y) == pytest.approx(place, abs=0.5)
    action(window, "Back to the site").trigger()
    assert (window.map.viewport.x, window.map.viewport.y) == pytest.approx((100, 0), abs=0.5)


def test_range_rings_are_about_the_reference_point(window):
    show(window, reference={"name": "Gate", "position": [-100, 30]})
    before = window.map.grab().toImage()
    QTest.keyClick(window.map, Key.Key_R)
    after = window.map.grab().toImage()

    def changed(x, y):
        around = [window.map.viewport.point(x, y).toPoint() + QPoint(step, 0) for step in (-1, 0, 1)]
        return any(before.pixel(at) != after.pixel(at) for at in around)

    assert [changed(-100 - radius, 30) for radius in (200, 250)] == [True, False]
    assert "200 m" in map_labels(window)
    window.console.preferences.set_unit("lengths", "ft")
    window.refresh()
    assert "1000 ft" in map_labels(window)
