"""Asking which broker and watch to connect to."""

import json
from pathlib import Path

from PySide6.QtWidgets import QWidget

from uavwatch.gui.console import Console
from uavwatch.gui.sensors.login import SECURE, login_entries, settle_section
from uavwatch.gui.widgets.dialogs import plain_label, present
from uavwatch.gui.widgets.forms import TEXT, CheckedDialog, Document, Entry, Form
from uavwatch.sharing.consoles.connecting import checked_broker
from uavwatch.sharing.consoles.remote import Remote
from uavwatch.support.errors import UavwatchError

_ABOUT = "This window will show a watch that runs on another computer, and is shared through an MQTT broker."
_ENTRIES = [
    Entry("share.mqtt", "Broker", "Its address and port", TEXT, placeholder="such as 192.168.1.20:8883"),
    Entry("share.name", "Watch", "The name that it is shared under", TEXT, placeholder="the first that answers"),
    *login_entries("share"),
]
_REMEMBERED = "shared_watch"


class ConnectDialog(CheckedDialog):
    def __init__(self, parent: QWidget, given: Document) -> None:
        super().__init__(parent, "Connect to a shared watch")
        self.form = Form(_ENTRIES, given)
        self.column.addWidget(plain_label(_ABOUT, "hint", wrap=True))
        self.column.addWidget(self.form)
        self.finish_layout(self.form)

    def build(self) -> Remote:
        document = self.form.applied_to({})
        settle_section(document, {}, "share", Path.cwd())
        given = document.get("share", {})
        name = given.pop("name", "")
        try:
            return Remote(checked_broker(given, name), name)
        except UavwatchError as error:
            raise UavwatchError(str(error)[0].upper() + str(error)[1:]) from None

    def check(self) -> None:
        self.form.show_only(lambda key: self.form.value(SECURE) or not key.startswith("share.tls."))
        super().check()


def ask_to_connect(window: QWidget, console: Console) -> None:
    """The answers are offered again next time. They say where a password is, and never hold it."""
    stored = console.preferences.stored
    try:
        given = json.loads(str(stored.value(_REMEMBERED, "{}")))
    except ValueError:
        given = {}
    dialog = ConnectDialog(window, given)

    def connect() -> None:
        remote = dialog.build()
        stored.setValue(_REMEMBERED, json.dumps(dialog.form.applied_to({})))
        console.when_free(lambda: console.follow(remote))

    dialog.accepted.connect(connect)
    present(dialog)
