import socket
from types import SimpleNamespace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QCheckBox,
    QComboBox,
    QDialogButtonBox,
    QLineEdit,
    QPushButton,
    QTableView,
)

from tests.gui.support import action, answer, cells, dialog, drop, fill
from tests.support import METHOD, box, free_address, send_to
from uavwatch.gui.console import Opened
from uavwatch.site.file import load_site
from uavwatch.site.validation import make_site

OK = QDialogButtonBox.StandardButton.Ok


def test_a_sensor_is_added_tested_watched_saved_and_replayed(window, until, tmp_path):
    address = free_address()
    window.console.show(Opened(make_site(zones=[box("Yard", 0, 0, 2, 2)]), tmp_path / "site.yaml"))
    action(window, "Add sensor…").trigger()
    form = dialog(window)
    fill(form.connection, name="<b>cam</b>", address="nowhere")
    assert "address and a port" in form.problem.text()
    assert not form.buttons.button(OK).isEnabled()
    fill(form.connection, address=address, feed__silence="0,5")
    form.test.click()
    until(lambda: send_to(address, b'{"x": 1.5, "y": 2}') or "x 1.50 m" in str(cells(form.trial.table)))
    form.accept()
    action(window, "Start watch").trigger()
    until(lambda: cells(window.sensors.table)[0][:2] == ["silent", "<b>cam</b>"])
    assert window.banner.headline.tone == "fault"
    action(window, "Simulate a drone on the feeds").trigger()
    until(lambda: window.console.frame.snapshot.simulated.any())
    window.refresh()
    assert cells(window.sensors.table)[0] == ["silent", "<b>cam</b>", "0/s", "", ""]
    assert window.transport.mode.text() == "LIVE ● REC · SIMULATED DRONE"
    action(window, "Save site").trigger()
    assert load_site(tmp_path / "site.yaml") == window.console.opened.site
    drop(window, window.console.frame.recording)
    until(lambda: dialog(window) and dialog(window).windowTitle() == "A watch is running")
    answer(window, "Stop the watch")
    until(lambda: window.transport.mode.text().startswith("REPLAY") and window.console.frame.sensors)


def test_editing_a_feed_during_a_watch_reconnects_it(window, until):
    feed = {"protocol": "json", "tcp": free_address(socket.SOCK_STREAM)}
    window.console.watch(Opened(make_site(sensors={"s": {"feed": feed}})))
    until(lambda: "refused" in window.banner.headline.subject.lower())
    action(window, "Edit sensor…").trigger()
    fill(dialog(window).connection, transport="UDP", address=(address := free_address()))
    dialog(window).accept()
    until(lambda: send_to(address, b'{"target": "a"}') or window.console.frame.sensors[0].state == "receiving")
    until(lambda: cells(window.tracks) and cells(window.tracks)[0][:3] == ["detected", "a", "position unknown"])


def test_serial_ports_are_listed(window, monkeypatch):
    ports = [SimpleNamespace(device="COM7", serial_number="A1", description="Radio")]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    action(window, "Add sensor…").trigger()
    form = dialog(window)
    fill(form.connection, protocol="NMEA", transport="Serial")
    assert (form.ports.isVisible(), form.ports.itemText(1)) == (True, "COM7: Radio")
    form.ports.activated.emit(1)
    assert form.build().sensors["sensor1"].feed.serial == "usb:A1"


def test_a_watch_is_not_ended_without_asking(window, until):
    window.console.watch(Opened(make_site(sensors={"s": {"feed": {"protocol": "json", "udp": free_address()}}})))
    for attempt in (window.close, lambda: drop(window, METHOD / "log.csv")):
        attempt()
        until(lambda: dialog(window) and dialog(window).windowTitle() == "A watch is running")
        answer(window, "Cancel")
        assert (window.isVisible(), window.console.watching) == (True, True)


@pytest.mark.parametrize("watching", [False, True])
def test_a_mapping_is_picked_by_keyboard_from_what_arrived(window, until, watching):
    opened = Opened(make_site(sensors={"s": {"feed": {"protocol": "json", "udp": (address := free_address())}}}))
    (window.console.watch if watching else window.console.show)(opened)
    until(lambda: cells(window.sensors.table) and (window.console.frame.sensors or not watching))
    action(window, "Edit sensor…").trigger()
    form = dialog(window)
    QTest.keyClick(form.test, Qt.Key.Key_Space)
    until(
        lambda: (
            send_to(address, b'{"foo": 1.5, "bar": "<b>2"}', b'{"foo": 1.5, "bar": 2}') or form.trial.trial.lines[1:]
        )
    )
    form.trial.hold.setChecked(True)
    assert "Not used" in cells(form.trial.table)[0][1]
    for field, presses in (("x", 1), ("y", 2)):
        for _ in range(presses):
            QTest.keyClick(form.picker.lists[field], Qt.Key.Key_Down)
    shown = {raw.replace("\u200b", ""): meaning for raw, meaning in cells(form.trial.table)}
    assert shown['{"foo": 1.5, "bar": 2}'] == "No name: x 1.50 m, y 2.00 m"
    assert "y is not a number" in shown['{"foo": 1.5, "bar": "<b>2"}']
    form.accept()
    assert window.console.opened.site.sensors["s"].feed.fields == {"x": "foo", "y": "bar"}


def test_every_control_has_a_name_and_takes_the_focus(window):
    action(window, "Add sensor…").trigger()
    kinds = QLineEdit, QComboBox, QCheckBox, QPushButton, QTableView
    controls = [each for part in (window.sensors, dialog(window)) for kind in kinds for each in part.findChildren(kind)]
    assert len(controls) > 50
    for control in controls:
        assert control.accessibleName() or (isinstance(control, QAbstractButton) and control.text())
        assert control.focusPolicy() & Qt.FocusPolicy.TabFocus
    dialog(window).reject()
