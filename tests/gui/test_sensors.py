import socket
from types import SimpleNamespace

from PySide6.QtWidgets import QDialogButtonBox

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
    until(lambda: send_to(address, b'{"x": 1.5, "y": 2}') or "at x 1.50 m" in form.trial.text())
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
