import csv
import subprocess
import threading
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QPoint, QSettings, Qt
from PySide6.QtWidgets import QMessageBox

from tests.debrief.history.support import HONG_KONG, NOON, Watch, busy_watch, depot
from tests.debrief.support import Page
from tests.gui.support import action, cells, choose, dialog
from uavwatch.debrief.history import reading
from uavwatch.debrief.history.search import Search
from uavwatch.gui.history.window import HistoryWindow
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("history")
    busy_watch(folder / "watch.mcap")
    with Watch(depot(HONG_KONG, name="Pier"), folder / "far.mcap", NOON + 2 * 86400) as watch:
        watch.run(3, lambda now: {"uav": (900, 900 + 5 * now)})
    return folder


@pytest.fixture
def open_history(qtbot, tmp_path, folder):
    def make():
        window = HistoryWindow(folder, Search(), QSettings(str(tmp_path / "a.ini"), QSettings.Format.IniFormat))
        qtbot.addWidget(window)
        window.show()
        return window

    return make


@pytest.fixture
def history(open_history, until):
    window = open_history()
    until(lambda: window.exports[0].isEnabled())
    return window


@pytest.fixture
def launched(monkeypatch):
    """The commands that were started. Each fails at once."""
    commands = []

    def start(command, stderr, **_):
        commands.append([str(each) for each in command[3:]])
        stderr.write(b"uavwatch: <b>the cause\n")
        return SimpleNamespace(poll=lambda: 2)

    monkeypatch.setattr(subprocess, "Popen", start)
    return commands


def drones(window):
    return sorted(row[3] for row in cells(window.table))


def test_filters_narrow_the_list_the_counts_and_the_exports(history, qtbot, until, tmp_path):
    assert len(drones(history)) == 7
    assert [sum(bar.counts) for bar in history.days.bars] == [2, 0, 1]
    qtbot.mouseClick(history.days, LEFT, pos=QPoint(60, 80))
    history.filters.counted.click()
    assert drones(history) == ["T1", "alpha"]
    qtbot.keyClicks(history.filters.drone, "sn-")
    until(lambda: drones(history) == ["alpha"])
    assert history.summary.text().startswith("1 flight: 1 critical.\nDepot was not watched for ")
    for export, name in zip(history.exports, ("flights.csv", "flights.html"), strict=True):
        export.trigger()
        choose(history, tmp_path / name)
        until(lambda: dialog(history, QMessageBox))
        dialog(history, QMessageBox).reject()
    assert [row["track"] for row in csv.DictReader((tmp_path / "flights.csv").read_text().splitlines())] == ["alpha"]
    assert "1 flight: 1 critical" in Page(tmp_path / "flights.html").text("summary")


def test_the_map_follows_the_selected_flight_to_its_site(history, qtbot):
    assert history.map.name == "Depot"
    qtbot.mouseClick(history.map, LEFT, pos=history.map.view.point(150, 0).toPoint())
    assert history.detail.text().startswith("alpha · ")
    qtbot.mouseClick(history.table.viewport(), LEFT, pos=QPoint(30, 8))
    assert (history.map.name, history.map.site.origin.lat) == ("Pier", 22.3)
    assert (history.map.view.x, history.map.view.y) == pytest.approx((900, 909), abs=3)
    assert not history.grab().isNull()


def test_a_double_click_replays_the_worst_moment_in_another_process(history, launched, qtbot, until, folder):
    history.filters.level.setCurrentIndex(3)
    history.filters.counted.click()
    for click in (qtbot.mouseClick, qtbot.mouseDClick):
        click(history.table.viewport(), LEFT, pos=QPoint(30, 8))
    ((command, path, _, at),) = launched
    assert (command, path) == ("replay", str(folder / "watch-2.mcap"))
    log, site = open_log(folder / "watch-2.mcap")
    *_, before, shown = (step for step in Player(log, site) if step.time <= log.span[0] + float(at))
    assert [step.verdicts["gap"][step.names.index("alpha")] <= 0 for step in (before, shown)] == [False, True]
    until(lambda: dialog(history, QMessageBox))
    assert dialog(history, QMessageBox).text() == "<b>the cause"


def test_the_window_works_and_closes_while_recordings_are_read(open_history, until, monkeypatch):
    def never_done(path, name, tick):
        while True:
            tick()
            threading.Event().wait(0.01)

    monkeypatch.setattr(reading, "read_entry", never_done)
    window = open_history()
    until(lambda: "file 1 of 4. The list is not complete" in window.state.text())
    assert not any(export.isEnabled() for export in window.exports)
    window.close()
    assert "uavwatch-history" not in [thread.name for thread in threading.enumerate()]


def test_the_menu_opens_it_on_the_recordings_folder(window, launched, until, tmp_path):
    action(window, "History…").trigger()
    assert launched == [["history", str(tmp_path / "data" / "uavwatch" / "recordings"), "--window"]]
    until(lambda: dialog(window, QMessageBox))
