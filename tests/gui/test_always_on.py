"""Carrying on from the last watch, and following the site's file."""

import pytest
from PySide6.QtWidgets import QMessageBox

from tests.gui.support import action, answer, choose, dialog
from tests.runtime.support import HandFedWatch
from tests.support import circle, free_address, write_site
from uavwatch.gui.console import Opened
from uavwatch.gui.site import on_disk as on_disk_module
from uavwatch.gui.site.on_disk import SiteOnDisk
from uavwatch.gui.site.starting import start_as_left
from uavwatch.runtime.restart.saved import last_watch
from uavwatch.site import following
from uavwatch.site.file import load_site
from uavwatch.site.validation import revise


@pytest.fixture
def write(tmp_path):
    sensors = {"camera": {"feed": {"protocol": "json", "udp": free_address()}}}
    return lambda zone="Yard", **more: write_site(
        tmp_path / "site.yaml", name="Depot", sensors=sensors, zones=[circle(zone, 0, 0, 1)], **more
    )


def watched(path):
    return HandFedWatch(load_site(path), path.with_suffix(".mcap"), site_path=path)


def test_a_first_start_is_the_demo(window):
    start_as_left(window.console)
    assert (window.console.frame.mode, dialog(window)) == ("demo", None)


def test_the_last_watch_is_offered_unless_it_still_runs(window, until, write):
    with watched(write()) as watch:
        watch.run(1)
        until(last_watch)
        start_as_left(window.console)
        until(lambda: dialog(window, QMessageBox))
        assert "Resume the watch" not in [button.text() for button in dialog(window, QMessageBox).buttons()]
        answer(window, "Not now")
    start_as_left(window.console)
    until(lambda: dialog(window, QMessageBox))
    assert ("Depot was stopped" in dialog(window, QMessageBox).text(), window.console.frame.mode) == (True, "idle")
    write("Shed")
    answer(window, "Resume the watch")
    until(lambda: window.console.watching)
    assert window.console.frame.site.zones[0].name == "Shed"


def test_a_site_may_start_by_itself(window, until, write):
    window.preferences.setValue("recent", f"/gone.yaml\n{write(autostart=True)}")
    start_as_left(window.console)
    until(lambda: window.console.watching)
    assert not dialog(window, QMessageBox)


@pytest.fixture
def line(window, until, write, monkeypatch):
    """During a watch."""
    for name in ("_LOOK", "_SETTLED", "_SETTLED_IF_LESS"):
        monkeypatch.setattr(following, name, 0.03)
    monkeypatch.setattr(on_disk_module, "_LOOK_MS", 10)
    line, path = SiteOnDisk(window, window.console), write()
    window.console.watch(Opened(load_site(path), path))
    until(lambda: window.console.frame.snapshot)
    yield line
    line.stop()


def zone_watched(window):
    return window.console.frame.site.zones[0].name


def test_a_wrong_file_is_reported_and_a_right_one_taken_up(window, until, write, line):
    write("Shed", perod=1)
    until(lambda: line.isVisible() and "perod" in line.text.text())
    assert zone_watched(window) == "Yard"
    write("Shed")
    until(lambda: zone_watched(window) == "Shed")
    assert (line.isVisible(), window.console.document.unsaved) == (False, False)


def test_unsaved_edits_stay_until_the_operator_chooses(window, until, write, line):
    document = window.console.document
    document.edit(revise(document.site, name="Mine"), "Rename")
    write("Shed")
    until(line.use.isVisible)
    assert (document.site.name, zone_watched(window)) == ("Mine", "Yard")
    line.keep.click()
    document.undo.undo()
    assert (line.isVisible(), document.unsaved) == (False, True)
    document.undo.redo()
    write("Roof")
    until(line.use.isVisible)
    line.use.click()
    until(lambda: zone_watched(window) == "Roof")
    document.undo.undo()
    assert document.site.name == "Mine"


def test_an_open_dialog_cannot_undo_the_change(window, until, write, line):
    action(window, "Settings…").trigger()
    write("Shed")
    until(lambda: "dialog is closed" in line.text.text())
    dialog(window).accept()
    until(lambda: zone_watched(window) == "Shed")


def test_what_a_watch_cannot_take_waits_for_its_end(window, until, write, line):
    write("Shed", period=0.2)
    until(lambda: zone_watched(window) == "Shed")
    assert ("the period cannot change" in line.text.text(), window.console.frame.site.period) == (True, 0.1)
    window.console.toggle_watch()
    answer(window, "Stop the watch")
    until(lambda: window.console.document.site.period == 0.2 and not line.isVisible())


def test_a_site_first_saved_during_its_watch_can_be_resumed(window, until, write, tmp_path):
    window.console.watch(Opened(load_site(write())))
    until(lambda: window.console.frame.snapshot)
    assert last_watch() is None
    window.console.document.save()
    choose(window, tmp_path / "first.yaml")
    until(last_watch)
    assert (last_watch().site_path, last_watch().stopped_in_order) == (str(tmp_path / "first.yaml"), False)


def test_a_wrong_file_is_a_fault_of_the_watch_until_it_is_mended(window, until, write, line):
    def faults():
        return [fault for fault in window.console.frame.faults if "site file" in fault]

    write(period="soon")
    until(faults)
    assert "period" in faults()[0]
    write()
    until(lambda: not faults())


@pytest.mark.parametrize(("reply", "kept"), [("Cancel", "Shed"), ("Save anyway", "Yard")])
def test_saving_asks_before_it_undoes_an_edit_of_a_moment_ago(window, write, line, reply, kept):
    document = window.console.document
    document.edit(revise(document.site, name="Mine"), "Rename")
    path = write("Shed")
    document.save()
    assert load_site(path).zones[0].name == "Shed"
    answer(window, reply)
    assert (load_site(path).zones[0].name, document.unsaved) == (kept, reply == "Cancel")
