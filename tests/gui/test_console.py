"""The window as a console, on a real broker."""

import pytest
from PySide6.QtWidgets import QMessageBox

from tests.gui.support import action, answer, dialog, drop, fill
from tests.sharing.consoles.support import flying, shared_site, watching
from tests.support import box
from uavwatch.gui.remote.dialog import ConnectDialog
from uavwatch.gui.sensors.login import SECURE
from uavwatch.gui.site.settings import SettingsDialog
from uavwatch.runtime.headline import headline
from uavwatch.sharing.consoles.remote import Remote
from uavwatch.site.broker import BrokerSettings
from uavwatch.site.validation import make_site, revise


@pytest.fixture
def harbour(broker, tmp_path):
    settings = shared_site(broker.address, allow_actions=True)
    with watching(make_site(**settings), tmp_path / "harbour.mcap") as engine, flying(settings, uav=(0, 0)):
        yield engine


@pytest.fixture
def shows(window, until):
    def wait(word, site):
        until(lambda: headline(window.console.frame).word == word and window.console.document.site.name == site)
        window.refresh()

    return wait


def follow(window, broker):
    window.console.follow(Remote(BrokerSettings(mqtt=broker.address), "harbour"))


def test_an_operator_connects_from_the_menu_acts_and_switches(window, until, shows, broker, harbour, tmp_path):
    window.console.preferences.set_operator("Ana")
    action(window, "Connect to a shared watch…").trigger()
    asked = dialog(window, ConnectDialog)
    fill(asked.form, share__mqtt=broker.address, share__name="a/b")
    assert "The watch's name" in asked.problem.text()
    fill(asked.form, share__name="harbour")
    asked.accept()
    shows("CRITICAL", "Harbour")
    assert "Console of harbour" in window.windowTitle()
    action(window, "Acknowledge all").trigger()
    until(lambda: not window.console.frame.snapshot.alarms.sounding.any())
    assert not harbour.frame.snapshot.alarms.sounding.any()
    until(lambda: any(event.operator == "Ana" for event in window.console.frame.events.entries))

    settings = shared_site(broker.address, "<b>R&D")
    with watching(make_site(**settings), tmp_path / "other.mcap"), flying(settings, other=(0, 0)):
        listed = ["<b>R&&D: CRITICAL", "harbour: CRITICAL"]
        until(lambda: [button.text() for button in window.watches.buttons] == listed)
        window.watches.buttons[0].trigger()
        shows("CRITICAL", "<B>R&D")
        assert window.console.frame.snapshot.names == ("other",)
        assert [button.isChecked() for button in window.watches.buttons] == [True, False]
        assert not any("uav" in event.text for event in window.console.frame.events.entries)
        action(window, "Acknowledge all").trigger()
        until(window.refusals.isVisible)
        assert "other → Yard was not taken: this watch takes no actions" in window.refusals.text.text()
        assert window.console.frame.snapshot.alarms.sounding.any()
        window.refusals.dismiss.click()
        window.refresh()
        assert not window.refusals.isVisible()
    until(lambda: window.watches.buttons[0].text().endswith("FAULT"))

    action(window, "Connect to a shared watch…").trigger()
    assert dialog(window, ConnectDialog).form.value("share.mqtt") == broker.address
    window.quit()


def test_a_console_follows_the_site_and_cannot_change_it(window, until, shows, broker, harbour, tmp_path):
    follow(window, broker)
    shows("CRITICAL", "Harbour")
    document = window.console.document
    editing = ["Edit zones", "Draw a circle", "Add sensor…", "Edit sensor…", "Remove sensor", "Start watch", "Masks"]
    editing += ["Settings…", "Own drones…", "Import zones…", "Save site", "Save site as…"]
    for text in editing:
        assert not action(window, text).isEnabled(), text
        assert "watch's own window" in action(window, text).toolTip()
    assert not action(window, "Export report…").isEnabled()
    assert window.why_locked.isVisible()

    (zones := tmp_path / "zones.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    for attempt in (
        lambda: document.edit(revise(document.site, zones=[]), "Delete"),
        lambda: window.sensors.table.doubleClicked.emit(window.sensors.table.currentIndex()),
        lambda: window.editor.set_editing(True),
        lambda: drop(window, zones),
        window.console.toggle_watch,
    ):
        attempt()
        assert "watch's own window" in dialog(window, QMessageBox).text()
        dialog(window, QMessageBox).reject()
    assert (len(document.site.zones), document.unsaved, window.editor.editing) == (1, False, False)

    background = {"file": str(tmp_path / "plan.mbtiles")}
    document.edit(revise(document.site, origin=None, background=background), "Change background")
    edited = revise(harbour.frame.site, zones=[*harbour.frame.site.zones, box("Gate", 9, 9, 1, 1)])
    harbour.send(lambda: harbour.live.change_site(edited))
    until(lambda: list(window.zones.table.keys) == ["Yard", "Gate"])
    assert (document.site.background.file, document.unsaved) == (background["file"], False)

    window.console.open_demo()
    answer(window, "Disconnect")
    window.refresh()
    assert all(action(window, text).isEnabled() for text in ("Edit zones", "Settings…", "Start watch"))
    assert not window.why_locked.isVisible()
    assert not window.watches.isVisible()
    assert harbour.alive


def test_sharing_is_set_in_the_site_settings(window, tmp_path):
    settings = SettingsDialog(window, make_site(), tmp_path / "site.yaml")
    form = settings.forms["Outputs"]
    assert settings.build().share is None
    assert not form.rows.isRowVisible(form.widgets["share.name"])
    fill(form, share__mqtt="127.0.0.1:8883")
    assert "Under the name: is missing" in settings.problem.text()
    fill(form, share__name="harbour", share__user="watch", share__password__env="a secret")
    assert "not the password" in settings.problem.text()
    fill(form, share__password__env="WATCH_PASSWORD")
    assert not settings.build().share.allow_actions
    form.widgets[SECURE].setChecked(True)
    form.widgets["share.allow_actions"].setChecked(True)
    assert settings.build().share.tls.ca is None
    assert SettingsDialog(window, settings.build()).build().share == settings.build().share
    fill(form, share__tls__ca="server.pem")
    share = settings.build().share
    assert (share.name, share.allow_actions, share.password.env) == ("harbour", True, "WATCH_PASSWORD")
    assert share.tls.ca == str(tmp_path / "server.pem")
    assert SettingsDialog(window, settings.build()).build().share == share
    fill(form, share__mqtt="")
    assert settings.build().share is None
