import sys
import threading

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QComboBox, QFileDialog, QLineEdit, QMenu, QMessageBox, QPlainTextEdit, QToolButton

from tests.gui.support import LEFT, action, banner_colour, cells, dialog, drop, replay, shown_time
from tests.support import METHOD, box, straight
from uavwatch.gui.theme import TONES
from uavwatch.monitor import Monitor
from uavwatch.runtime.replay import Replay
from uavwatch.site.validation import make_site
from uavwatch.support.error_log import error_log_path

SITE = make_site(zones=[box("Yard", 3, 0, 2, 2)], default_sensor={"position_sigma": 0.01})
HOVER = straight((0, 0), (0, 0), 600)


def test_the_banner_escalates_as_a_drone_approaches(window, until):
    replay(window, SITE, straight((1.45, 0), (0.05, 0), 12), paused_at=2)
    until(lambda: shown_time(window) == 2)
    window.console.steer(Replay.set_speed, 5.0)
    action(window, "Play").trigger()
    for tone in ("safe", "advisory", "alert", "critical"):
        until(lambda tone=tone: window.banner.headline.tone == tone)
        assert banner_colour(window) == TONES[tone][0]
    until(lambda: window.banner.headline.timing == "INSIDE")
    assert window.banner.headline.subject == "uav → Yard"
    assert cells(window.tracks)[0][:3] == ["critical", "uav", "Yard"]


def test_a_worker_exception_is_a_fault_and_never_safe(window, until, monkeypatch):
    replay(window, SITE, HOVER)
    until(lambda: window.banner.headline.tone == "safe")
    monkeypatch.setattr(Monitor, "_advance", lambda *_: 1 / 0)
    until(lambda: window.banner.headline.tone != "safe")
    assert (window.banner.headline.word, banner_colour(window)) == ("FAULT", TONES["fault"][0])
    assert "ZeroDivisionError" in window.banner.headline.detail


def test_a_stalled_worker_is_a_fault_until_it_answers(window, until):
    replay(window, SITE, HOVER)
    until(lambda: window.banner.headline.tone == "safe")
    release = threading.Event()
    window.console.steer(lambda _: release.wait(30))
    until(lambda: "not answered" in window.banner.headline.detail)
    assert window.banner.headline.tone == "fault"
    release.set()
    until(lambda: window.banner.headline.tone == "safe")


def test_while_kernels_compile_the_banner_is_not_green(window, until, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr("uavwatch.runtime.worker.prepare_kernels", lambda: release.wait(30))
    replay(window, SITE, HOVER)
    until(lambda: window.banner.headline.word == "PREPARING")
    assert banner_colour(window) == TONES["neutral"][0]
    release.set()


def test_closing_leaves_no_thread(window, until):
    window.console.open_demo()
    until(lambda: shown_time(window))
    assert "DEMO" in window.transport.mode.text()
    assert "uavwatch-engine" in [thread.name for thread in threading.enumerate()]
    window.close()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("uavwatch")]


def test_the_demo_starts_again_when_it_ends(window, until):
    replay(window, SITE, straight((0, 0), (0, 0), 2))
    until(lambda: (shown_time(window) or 0) > 1)
    until(lambda: (shown_time(window) or 9) < 1)
    assert window.console.frame.playback.playing


def test_a_coasting_drone_shows_its_age_and_is_not_green(window, until):
    replay(window, SITE, straight((-9, 0), (0, 0), 3), straight((0, 0), (0, 0), 1, begin=60), paused_at=4.2)
    until(lambda: shown_time(window) == 4.2)
    assert (window.banner.headline.tone, window.banner.headline.timing) == ("neutral", "no report for 1.2 s")
    assert cells(window.tracks)[0][::5] == ["coasting", "1.2 s ago"]


def test_a_log_and_a_site_open_by_menu_and_by_dropping(window, until):
    action(window, "Open log…").trigger()
    dialog(window, QFileDialog).selectFile(str(METHOD / "log.csv"))
    dialog(window, QFileDialog).accept()
    until(lambda: window.banner.headline.word == "NO ZONES")
    drop(window, METHOD / "site.yaml")
    until(lambda: window.banner.headline.word == "SAFE")
    assert window.windowTitle().startswith("log.csv – Delivery hall")


@pytest.mark.parametrize(
    ("name", "text"), [("bad.yaml", "version: 1\n<b>x</b>: 1"), ("bad.csv", "hello"), ("gone.csv", None)]
)
def test_a_bad_file_is_a_message_and_what_was_open_stays_open(window, until, tmp_path, name, text):
    drop(window, METHOD / "log.csv", METHOD / "site.yaml")
    until(lambda: shown_time(window))
    opened, time = window.console.opened, shown_time(window)
    if text:
        (tmp_path / name).write_text(text)
    drop(window, tmp_path / name)
    until(lambda: dialog(window, QMessageBox))
    assert name in dialog(window, QMessageBox).text()
    assert dialog(window, QMessageBox).textFormat() == Qt.TextFormat.PlainText
    assert window.console.opened.log is opened.log
    until(lambda: (shown_time(window) or 0) > time)


def test_an_ambiguous_log_is_asked_about(window, until, tmp_path):
    rows = "".join(f"{step / 100},{step * 15},300,900\n" for step in range(300))
    (log := tmp_path / "log.csv").write_text(f"time,trans_x,trans_y,trans_z\n{rows}")
    drop(window, log)
    until(lambda: dialog(window) and dialog(window).findChild(QComboBox))
    choices = dialog(window).findChild(QComboBox)
    choices.setCurrentIndex(choices.findText("millim", Qt.MatchFlag.MatchContains))
    dialog(window).accept()
    until(lambda: shown_time(window))
    assert window.console.frame.snapshot.tracks["y"][0] == pytest.approx(0.3, abs=0.01)


def test_plots_follow_the_most_urgent_drone_until_another_is_clicked(window, until, qtbot):
    flights = straight((0, 0), (0, 0), 9, target="far"), straight((1.9, 0.5), (0, 0), 9, target="near")
    replay(window, SITE, *flights, paused_at=5)
    until(lambda: shown_time(window) == 5)
    models, _, _, risk, outlook = window.plots.panels
    assert (len(risk.curve.yData), risk.curve.yData[-1], outlook.picture.image.shape[:2]) == (51, 1, (51, 11))
    assert sum(curve.yData for curve in models.curves) == pytest.approx(1)
    assert models.bars.opts["width"] == pytest.approx([curve.yData.mean() for curve in models.curves])
    qtbot.mouseClick(window.map, LEFT, pos=window.map.viewport.point(0, 0).toPoint())
    assert risk.curve.yData[-1] == 0
    assert [row[1] for row in cells(window.tracks)] == ["near", "far"]
    assert window.tracks.currentIndex().row() == 1
    assert window.tracks.detail.text().startswith("far: seen by ")


def test_empty_plots_say_so_until_a_drone_is_tracked(window, until):
    window.refresh()
    assert all(panel.hint.isVisible() for panel in window.plots.panels)
    replay(window, SITE, straight((0, 0), (0, 0), 2), paused_at=1)
    until(lambda: shown_time(window) == 1)
    assert not any(panel.hint.isVisible() for panel in window.plots.panels)


def test_the_map_pans_zooms_follows_and_fits(window, until, qtbot):
    replay(window, SITE, straight((0, 0), (0, 1), 4), paused_at=3)
    until(lambda: shown_time(window) == 3)
    view, fitted = window.map, window.map.viewport
    qtbot.mousePress(view, LEFT, pos=QPoint(100, 100))
    qtbot.mouseMove(view, QPoint(160, 120))
    qtbot.mouseRelease(view, LEFT, pos=QPoint(160, 120))
    assert (view.viewport.point(0, 0) - fitted.point(0, 0)).toPoint() == QPoint(60, 20)
    action(window, "Zoom in").trigger()
    action(window, "Follow").trigger()
    followed = window.console.frame.snapshot.tracks["y"][0]
    assert (view.viewport.y, view.viewport.scale) == pytest.approx((followed, 1.5 * fitted.scale))
    action(window, "Fit").trigger()
    assert vars(view.viewport) == pytest.approx(vars(fitted))
    assert not action(window, "Follow").isChecked()


def test_each_layer_draws_something(window, until):
    action(window, "Harbour").trigger()
    window.console.steer(Replay.play, False)
    window.console.steer(Replay.seek, 10)
    until(lambda: shown_time(window) == 10)
    for layer in window.menus.layers.actions()[1:]:  # the background has tests of its own
        before = window.map.grab().toImage()
        layer.trigger()
        assert window.map.grab().toImage() != before, layer.text()
        layer.trigger()


def test_the_theme_and_the_panels_are_remembered(open_window):
    first = open_window()
    action(first, "Light theme").trigger()
    action(first, "Turn rate (rad/s)").trigger()
    first.close()
    second = open_window(fresh_layout=False)
    assert second.map.grab().toImage().pixelColor(3, 40).lightness() > 200
    assert [panel.isVisible() for panel in second.plots.panels] == [True, False, True, True, True]


def test_there_is_a_real_font(qapp):
    assert set(QFontDatabase.families()) - {"Sans Serif", "Serif", "Monospace"}


def test_this_pyside_does_not_drop_references(window):
    before = sys.getrefcount(True), sys.getrefcount(None)
    for _ in range(1000):
        window.map.following_changed.emit(False)
        window.banner.setEnabled(True)
    assert sys.getrefcount(True) > before[0] - 100
    assert sys.getrefcount(None) > before[1] - 100


def test_the_help_menu_opens_the_error_log(window):
    error_log_path().parent.mkdir(parents=True)
    error_log_path().write_text("<b>what went wrong")
    action(window, "Open the error log").trigger()
    assert dialog(window).findChild(QPlainTextEdit).toPlainText() == "<b>what went wrong"


def test_every_action_is_in_a_menu_with_a_tooltip_and_its_own_shortcut(window):
    entries = [
        each
        for menu in window.menuBar().findChildren(QMenu)
        for each in menu.actions()
        if each.text() and not each.menu()
    ]
    own = [each for each in window.findChildren(QToolButton) if not isinstance(each.parent(), QLineEdit)]  # not Clear
    buttons = [button.defaultAction() for button in own if button.defaultAction()]
    assert [each.text() for each in buttons if each not in entries and not each.menu()] == []
    assert [each.text() for each in entries if each.toolTip() == each.text().replace("&", "")] == []
    keys = [each.shortcut().toString() for each in entries if not each.shortcut().isEmpty()]
    assert len(keys) == len(set(keys)) > 30
