"""The sensor dialog's transports, login and TLS."""

from tests.broker import login_lines
from tests.gui.support import action, cells, dialog, fill
from uavwatch.feeds.protocols import protocol_of
from uavwatch.gui.console import Opened
from uavwatch.gui.sensors.dialog import SensorDialog
from uavwatch.site.protocols import PROTOCOLS
from uavwatch.site.validation import make_site

TLS = {"ca": "/a.p12", "ca_password": {"env": "a"}, "certificate": "/c", "key": "/k", "server_name": "n"}
LOGIN = {"mqtt": "h:1", "topic": "a/+", "user": "u", "password": {"file": "/absent"}}


def choose(form, key, text):
    fill(form.connection, **{key: text})
    form.connection.widgets[key].activated.emit(form.connection.widgets[key].currentIndex())


def test_editing_keeps_every_setting_and_another_transport_leaves_behind_what_is_not_its_own(window):
    feeds = {
        "zmq": {"zmq": "h:1", "topic": "rid "},
        "listen": {"listen": "h:1", "silence": 30},
        "tcp": {"tcp": "h:1", "tls": True},
        "mqtt": LOGIN | {"tls": TLS | {"password": {"env": "b"}}},
    }
    site = make_site(sensors={name: {"feed": {"protocol": "json", **feed}} for name, feed in feeds.items()})
    window.console.show(Opened(site))
    for name in feeds:
        form = SensorDialog(window, window.console, name)
        assert form.build().sensors == site.sensors
    choose(form, "transport", "UDP")
    assert form.build().sensors["mqtt"].feed.model_dump(exclude_defaults=True) == {"protocol": "json", "udp": "h:1"}
    choose(form, "transport", "MQTT")
    assert form.build().sensors == site.sensors


def test_a_make_fills_in_its_usual_connection_but_never_replaces_a_typed_address(window):
    action(window, "Add sensor…").trigger()
    form = dialog(window)
    for protocol in map(protocol_of, PROTOCOLS):
        choose(form, "protocol", protocol.title)
        shown = [form.connection.value(key) for key in ("transport", "address", "feed.baud")]
        assert shown == [protocol.transport, protocol.address or None, protocol.baud]
    choose(form, "protocol", "JSON")
    choose(form, "transport", "MQTT")
    assert form.connection.value("address") == "127.0.0.1:1883"
    fill(form.connection, address="127.0.0.1:7")
    choose(form, "protocol", "CSV")
    assert form.build().sensors["sensor1"].feed.mqtt == "127.0.0.1:7"


def test_a_login_is_tested_and_a_typed_password_is_refused(window, until, start_broker, tmp_path):
    broker = start_broker(*login_lines(tmp_path, "guard", "sesame"))
    broker.publish("old", b'{"x": 9, "y": 9}', retain=True, auth=(login := {"username": "guard", "password": "sesame"}))
    (tmp_path / "secret").write_text("sesame")
    window.console.show(Opened(make_site(), tmp_path / "site.yaml"))
    action(window, "Add sensor…").trigger()
    fill((form := dialog(window)).connection, transport="MQTT", address=broker.address)
    form.test.click()
    until(lambda: "wants a user and a password" in form.trial.status.text())
    assert form.x() == 0 or form.frameGeometry().right() <= form.screen().availableGeometry().right()
    for variable, file in (("sesame", ""), ("", "sesame")):
        fill(form.login, feed__user="guard", feed__password__env=variable, feed__password__file=file)
        assert "not the password" in form.problem.text()
    fill(form.login, feed__password__file="secret")
    form.test.click()
    until(lambda: "age is unknown" in str(cells(form.trial.table)))
    broker.publish("new", b'{"x": 1.5, "y": 2}', auth=login)
    until(lambda: "x 1.50 m" in str(cells(form.trial.table)))
    form.accept()
    assert window.console.opened.site.sensors["sensor1"].feed.password.read() == b"sesame"
