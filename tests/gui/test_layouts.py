from unittest.mock import patch

import pytest
from PySide6.QtCore import QSettings, QSize, Qt
from PySide6.QtGui import QScreen
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QApplication, QComboBox, QLineEdit, QTabBar

from tests.gui.support import LEFT, action, replay, shown_time
from tests.support import box, free_address, straight
from uavwatch.gui.console import Opened
from uavwatch.runtime.live import Live
from uavwatch.site.validation import make_site
from uavwatch.support.readout import Units

SITE = make_site(zones=[box("Yard", 3, 0, 2, 2)])


@pytest.fixture
def watch(tmp_path, until):
    def start(window):
        feed = {"protocol": "json", "udp": free_address()}
        site = make_site(preset="outdoor", sensors={"scout": {"feed": feed}}, zones=[box("Yard", 30, 0, 20, 20)])
        window.console.watch(Opened(site), Live(site, tmp_path / "watch.mcap"))
        until(lambda: shown_time(window))

    return start


def shown_tabs(window):
    QApplication.processEvents()
    bars = window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly)
    return [[bar.tabText(at) for at in range(bar.count())] for bar in bars if not bar.visibleRegion().isEmpty()]


@pytest.mark.parametrize("size", [(1366, 768), (1920, 1080)])
def test_a_watch_opens_with_cards_and_a_map_of_two_thirds_of_the_window(window, watch, size):
    window.resize(*size)
    watch(window)
    window.operator.hide()
    QApplication.processEvents()
    assert window.map.width() * window.map.height() >= 2 / 3 * size[0] * size[1]
    assert [each.isVisible() for each in (window.cards, window.events, window.strip)] == [True] * 3
    assert not any(each.isVisible() for each in (window.alarms, window.tracks, *window.plots.panels))


def test_the_layout_is_one_key_away_and_remembered_for_each_purpose(open_window, watch, qtbot):
    first = open_window()
    replay(first, SITE, straight((0, 0), (0, 0), 9))
    assert (first.layouts.current, first.plots.panels[0].isVisible()) == ("analysis", True)
    qtbot.keyClick(first, Qt.Key.Key_F2)
    assert (first.cards.isVisible(), first.plots.panels[0].isVisible()) == (True, False)
    first.close()
    second = open_window(fresh_layout=False)
    replay(second, SITE, straight((0, 0), (0, 0), 9))
    assert second.layouts.current == "watch"
    watch(second)
    qtbot.keyClick(second, Qt.Key.Key_F2)
    replay(second, SITE, straight((0, 0), (0, 0), 9))
    assert second.layouts.current == "watch"
    watch(second)
    assert second.layouts.current == "analysis"


def test_a_tab_bar_is_drawn_once_however_the_layout_came_about(window):
    for change in (window.reset_layout, lambda: (window.switch_layout(), window.switch_layout())) * 2:
        change()
        assert shown_tabs(window) == [["Tracks", "Sensors", "Zones", "Events"]]


@pytest.mark.parametrize("size", [(683, 384), (960, 540)])
def test_both_layouts_fit_a_screen_at_200_percent(window, until, size):
    replay(window, SITE, straight((2, 0), (0, 0), 2), paused_at=1)
    until(lambda: shown_time(window) == 1)
    for _ in range(2):
        window.switch_layout()
        window.setFixedSize(*size)
        window.reset_layout()
        QApplication.processEvents()
        assert window.minimumSizeHint().boundedTo(window.size()) == window.minimumSizeHint()
        assert window.map.width() >= size[0] * 0.45


def test_the_strip_names_a_dead_sensor_and_opens_the_panel(window, watch, until, qtbot):
    watch(window)
    until(lambda: shown_time(window) and "fault" in dict(window.strip.entries))
    assert window.strip.entries[0][1].startswith("scout silent")
    for is_open in (True, False):
        qtbot.mouseClick(window.strip, LEFT)
        assert (window.sensors.isVisible(), window.cards.isVisible()) == (is_open, True)


def test_the_operator_is_asked_once_signs_actions_and_hands_over(open_window, watch, qtbot, monkeypatch):
    window, taken = open_window(), []
    monkeypatch.setattr(Live, "act", lambda _, action: taken.append(action))
    assert not window.operator.isVisible()
    watch(window)
    assert window.operator.isVisible()
    assert not window.operator.name.hasFocus()
    qtbot.keyClicks(window.operator.name, "Ana <b>\r")
    action(window, "Hand over…").trigger()
    qtbot.keyClicks(window.operator.name, "Ben\r")
    qtbot.waitUntil(lambda: len(taken) == 2, timeout=30_000)
    assert [(each.operator, each.text) for each in taken] == [
        ("Ana <b>", "Ana <b> took over the watch"),
        ("Ben", "Ben took over the watch from Ana <b>"),
    ]
    window.quit()
    watch(later := open_window())
    assert (later.operator.isVisible(), later.operator.button.text()) == (False, "Ben")


def test_units_and_layers_are_remembered(open_window):
    first = open_window()
    for title in ("Feet", "Knots", "Degrees and minutes", "Trails"):
        action(first, title).trigger()
    first.close()
    second = open_window()
    second.refresh()
    assert second.map.units == Units("ft", "kn", "minutes")
    assert "trails" not in second.map.layers
    assert [action(second, title).isChecked() for title in ("Metres", "Feet", "Trails")] == [False, True, False]


@pytest.mark.parametrize("switches", [0, 1])
def test_the_keyboard_reaches_every_panel_and_every_control_has_a_name(window, until, qtbot, switches):
    replay(window, SITE, straight((2, 0), (0, 0), 2), paused_at=1)
    until(lambda: shown_time(window) == 1)
    for _ in range(switches):
        window.switch_layout()
    QApplication.processEvents()
    panels = [window.map, *([window.cards, window.events] if switches else [window.alarms, window.tracks])]
    reached = []
    for _ in range(6):
        qtbot.keyClick(window, Qt.Key.Key_F6)
        reached += [panel for panel in panels if panel.isAncestorOf(QApplication.focusWidget())]
    assert set(reached) == set(panels)
    unnamed = [
        (type(control.parent()).__name__, type(control).__name__)
        for kind in (QAbstractItemView, QComboBox, QLineEdit, QAbstractButton)
        for control in window.findChildren(kind)
        if control.focusPolicy() & Qt.FocusPolicy.TabFocus and control.window() is window
        if not (control.accessibleName() or (kind is QAbstractButton and control.text()))
    ]
    assert unnamed == []


def test_a_maximised_window_opens_on_an_arrangement_that_no_longer_fits(open_window, watch, tmp_path):
    first = open_window()
    first.showMaximized()
    first.close()
    stored = QSettings(str(tmp_path / "preferences.ini"), QSettings.Format.IniFormat)
    stored.setValue("layout_low", stored.value("layout"))
    stored.remove("geometry")
    stored.sync()
    with patch.object(QScreen, "availableSize", lambda _: QSize(683, 384)):
        watch(second := open_window(fresh_layout=False))
    assert second.cards.isVisible()
