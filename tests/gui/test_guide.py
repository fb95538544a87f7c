import json

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from tests.gui.support import Mouse, action, answer, choose, dialog, drop, fill
from tests.support import circle, free_address
from tests.terrain import geographic, terrain
from uavwatch.gui.console import Opened
from uavwatch.gui.guide import trial as trial_page
from uavwatch.gui.guide.readiness import FindingList
from uavwatch.gui.zones.import_dialog import ImportDialog
from uavwatch.runtime.replay import Replay
from uavwatch.simulation import trial
from uavwatch.site.file import load_site
from uavwatch.site.validation import make_site, revise


def press(parent, text):
    next(each for each in parent.findChildren(QPushButton) if each.text() == text and each.isVisible()).click()


def turn_to(window, step):
    window.guide.steps.setCurrentRow(step - 1)
    return window.guide.pages[step - 1]


def paste(line, text):
    line.selectAll()
    QTest.keyClicks(line, text)


@pytest.fixture
def document(window):
    action(window, "New site…").trigger()
    return window.console.document


def test_from_the_demo_to_a_watched_site_that_has_alarmed(window, until, tmp_path, monkeypatch):
    monkeypatch.setattr(trial, "_LAP", 6.0)
    window.console.open_demo()
    press(window, "Set up your own site…")
    guide = window.guide
    paste(guide.pages[0].name, "Depot")
    press(guide, "Next")
    paste(guide.pages[1].place, "47.45, 8.56")
    press(guide, "Next")
    press(guide, "Circle")
    Mouse(window).drag((0, 0), (30, 0))
    makes = turn_to(window, 4).makes
    makes.setCurrentIndex(makes.findData("mesh-mapper"))
    makes.activated.emit(makes.currentIndex())
    form = dialog(window)
    fill(form.connection, protocol="JSON", transport="UDP", address=free_address(), coverage__range="800")
    form.test.click()
    form.trial.simulate.click()
    until(lambda: form.trial.trial.lines)
    assert form.trial.trial.lines[0].meaning.startswith("From the simulator")
    form.accept()
    page = turn_to(window, 5)
    press(guide, "Fly")
    until(lambda: page.done)
    assert (window.console.watching, window.console.frame.snapshot.simulated.all()) == (True, True)
    press(guide, "Next")
    monkeypatch.setattr(trial_page, "_PATIENCE", 0)
    until(lambda: not window.console.simulating)
    press(guide, "Save and watch")
    choose(window, tmp_path / "depot.yaml")
    site = load_site(tmp_path / "depot.yaml")
    assert (site.name, site.preset, site.risk.policy, site.origin.lon) == ("Depot", "outdoor", "probability", 8.56)
    assert (guide.is_open, window.console.watching, window.focusWidget() is window.map) == (False, True, True)


def test_a_position_makes_an_indoor_site_an_outdoor_one(window, document):
    turn_to(window, 1).kinds["indoor"].click()
    document.edit(revise(document.site, sensors={"usual": {}, "fine": {"position_sigma": 0.01}}), "Add sensors")
    assert document.site.risk.horizon == 1
    where = turn_to(window, 2)
    paste(where.place, "https://maps.app.goo.gl/abc")
    assert ("shortened link" in where.status.text(), document.site.origin) == (True, None)
    paste(where.place, "geo:47.45,8.56")
    turn_to(window, 6)
    site = document.site
    assert (site.preset, site.risk.horizon, site.risk.policy) == ("outdoor", 10, "probability")
    assert [each.position_sigma for each in site.sensors.values()] == [2.0, 0.01]


def test_a_click_moves_the_site_and_may_leave_the_zones(window, document):
    document.edit(revise(document.site, origin={"lat": 47, "lon": 8}, zones=[circle("Yard", 0, 0, 10)]), "Start")
    turn_to(window, 2).pick.click()
    dialog(window).reject()  # of the base map
    Mouse(window).click((0, 50))
    answer(window, "Leave them")
    assert document.site.origin.lat == pytest.approx(47 + 50 / 111_171, abs=1e-5)
    assert document.site.zones[0].circle.center == pytest.approx((0, -50), abs=1)


def test_the_origin_that_stands_in_for_the_world_map_is_not_kept(window, document):
    assert not show_the_world(window).done
    turn_to(window, 3)
    assert (document.site.origin, window.map.viewport.scale > 1) == (None, True)


def test_a_click_on_the_world_places_the_site_and_a_drag_does_not(window, document):
    show_the_world(window)
    Mouse(window).drag((0, 0), (0, -2e6))
    assert document.locked
    Mouse(window).click((0, 4_984_944))  # along the meridian to 45° north
    assert (document.site.origin.lat, document.site.origin.lon) == pytest.approx((45, 0), abs=0.5)
    assert not document.locked


def test_another_site_is_not_left_locked_by_the_world_map(window, document):
    show_the_world(window)
    window.console.show(Opened(document.site))
    assert document.locked
    window.console.show(Opened(other := make_site(name="Other")))
    assert (document.site, document.locked) == (other, "")
    window.guide.open()
    turn_to(window, 2)
    turn_to(window, 3)
    assert document.site is other


def test_a_moved_site_reads_its_terrain_again(window, document, tmp_path):
    document.edit(revise(document.site, **terrain(tmp_path)), "Start")
    before = document.site.origin
    paste(turn_to(window, 2).place, "{:.7f}, {:.7f}".format(*geographic(100, 0)))
    turn_to(window, 3)
    assert document.site.ground.at_origin == pytest.approx(before.ground.at_origin + 20, abs=0.5)


@pytest.fixture
def pier(tmp_path):
    ring = [[8.56, 47.45], [8.561, 47.45], [8.561, 47.451], [8.56, 47.45]]
    feature = {
        "type": "Feature",
        "properties": {"name": "Pier"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (path := tmp_path / "zones.geojson").write_text(json.dumps(feature))
    return path


def show_the_world(window):
    (page := turn_to(window, 2)).pick.click()
    dialog(window).reject()  # of the base map
    return page


def test_zones_wait_for_a_place_while_the_world_is_shown(window, document, until, pier):
    page = show_the_world(window)
    assert (action(window, "Import zones…").isEnabled(), action(window, "Save site").isEnabled()) == (False, False)
    assert window.why_locked.isVisible()
    for attempt in (lambda: drop(window, pier), lambda: window.editor.draw("circle")):
        attempt()
        assert "has no position yet" in dialog(window).text()
        dialog(window).reject()
    paste(page.place, "47.449, 8.56")
    QTest.keyClick(page.place, Qt.Key.Key_Return)
    assert not window.why_locked.isVisible()
    drop(window, pier)
    until(lambda: dialog(window, ImportDialog))
    dialog(window, ImportDialog).accept()
    assert document.site.zones[0].footprint.bounds == pytest.approx((0, 111.2, 75.4, 222.4), abs=0.5)


def test_undo_never_leads_to_the_origin_that_stood_in(window, document):
    paste(turn_to(window, 1).name, "Depot")
    show_the_world(window)
    document.undo.undo()
    assert (document.site.origin, document.locked) == (None, "")
    turn_to(window, 3)
    page = show_the_world(window)
    tiles = {"tiles": f"http://{free_address()}/{{z}}/{{x}}/{{y}}.png", "attribution": "Ours"}
    document.edit(revise(document.site, background=tiles), "Change background")
    paste(page.place, "47.45, 8.56")
    turn_to(window, 3)
    assert (document.site.origin.lat, document.site.background.attribution) == (47.45, "Ours")
    while document.undo.canUndo():
        document.undo.undo()
        assert document.site.origin is None


def test_zones_are_imported_after_a_review(window, document, until, pier):
    paste(turn_to(window, 2).place, "47.449, 8.56")
    page = turn_to(window, 3)
    press(page, "Import zones…")
    choose(window, pier)
    until(lambda: dialog(window, ImportDialog))
    dialog(window, ImportDialog).accept()
    until(lambda: page.done)
    assert page.status.text() == "1 zone: Pier."


def test_a_sensor_that_cannot_be_simulated_still_leaves_a_trial(window, document, until):
    sensors = {"mesh": {"feed": {"protocol": "mesh-mapper", "serial": "COM4"}}}
    document.edit(revise(document.site, sensors=sensors, zones=[circle("Yard", 0, 0, 30)]), "Start")
    page = turn_to(window, 5)
    press(page, "Fly")
    assert ("could not be simulated" in page.note.text(), "--" in page.note.text()) == (True, False)
    window.console.steer(Replay.seek, 10.0)
    until(lambda: page.done)
    turn_to(window, 6)
    assert (window.console.frame.mode, window.guide.is_open, document.unsaved) == ("idle", True, True)


def test_what_was_typed_does_not_reach_the_next_site(window, document):
    paste(turn_to(window, 2).place, "47.45, 8.56")
    window.console.show(Opened(other := make_site(name="Other")))
    assert (window.guide.is_open, document.site) == (False, other)


def test_the_readiness_check_puts_a_finding_right(window, until):
    window.console.show(Opened(make_site(origin={"lat": 47, "lon": 8})))
    action(window, "Readiness check…").trigger()
    check = dialog(window)
    findings = check.findChild(FindingList)
    assert check.windowModality() == Qt.WindowModality.NonModal
    until(
        lambda: any(each.isVisible() and each.text() == "Use probability" for each in check.findChildren(QPushButton))
    )
    press(check, "Use probability")
    findings.refresh()
    assert window.console.document.site.risk.policy == "probability"
    assert {"policy", "save"} & {each.place for each in findings.findings} == {"save"}
