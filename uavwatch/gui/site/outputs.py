"""The page of a site's settings that says where its warnings are sent."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from uavwatch.gui.sensors.login import LOGIN, SECURE, login_entries, settle_login, settle_section
from uavwatch.gui.widgets.actions import stacked
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.forms import TEXT, Document, Entry, Form, look_up

_TLS, _FEED_TLS = "output.cot_tls.", "feed.tls."
_ABOUT = (
    "Cursor-on-Target puts the tracks, their levels, pilots and zones on TAK maps. Type address:port for UDP, "
    "or start with tcp:// or tls:// for a TAK server. Both outputs run only during a watch."
)
_SHARING = (
    "Consoles on other computers can show this watch, through an MQTT broker. The broker decides who may look and "
    "who may act."
)
_BROKER = "share.mqtt"
_ENTRIES = [
    Entry(
        "output.udp",
        "Send warnings to",
        "Each change of level, as a JSON line over UDP",
        TEXT,
        placeholder="off; address:port",
    ),
    Entry("output.cot", "Send Cursor-on-Target to", _ABOUT, TEXT, placeholder="off; such as tls://tak.example:8089"),
    Entry(
        "output.cot_id",
        "This watch's ID",
        "Part of every event's uid. Give each watch its own",
        TEXT,
        placeholder="made from the computer and the site",
    ),
    *(replace(entry, key=entry.key.replace(_FEED_TLS, _TLS)) for entry in LOGIN if entry.key.startswith(_FEED_TLS)),
    Entry(_BROKER, "Share through the broker", _SHARING, TEXT, placeholder="off; such as 192.168.1.20:8883"),
    Entry("share.name", "Under the name", "Consoles list the watch by it", TEXT, placeholder="such as harbour"),
    Entry("share.allow_actions", "Consoles may act", "Acknowledge, shelve, authorise and add notes", None),
    *login_entries("share"),
]


class OutputsForm(Form):
    def __init__(self, document: Document, folder: Path) -> None:
        super().__init__(_ENTRIES, document | {SECURE: look_up(document, "share.tls") is not None})
        self._folder = folder
        self.rows.insertRow(list(self.widgets).index(_BROKER), plain_label(_SHARING, "hint", wrap=True))
        self.rows.insertRow(1, plain_label(_ABOUT, "hint", wrap=True))
        self.widgets["share.user"].setToolTip("The name that the broker knows this watch by")
        page, scroll = QWidget(), QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        page.setLayout(self.rows)  # with two logins, it is taller than a small screen
        scroll.setWidget(page)
        stacked(self, scroll)
        self.edited.connect(self._show_what_applies)
        self._show_what_applies()

    def applied_to(self, document: Document) -> Document:
        """A password that is typed in is refused, as it is for a feed."""
        applied = super().applied_to(document)
        now, before = ({"feed": {"tls": look_up(each, "output.cot_tls")}, SECURE: True} for each in (applied, document))
        settle_login(now, before, "tcp", self._folder)
        if not self.value(_BROKER):
            applied |= {"share": None, SECURE: False}
        settle_section(applied, document, "share", self._folder)
        return applied

    def _show_what_applies(self) -> None:
        """What is filled in stays in view, as it is still part of the site."""
        is_tls = (self.value("output.cot") or "").lower().startswith(("tls:", "ssl:"))
        is_filled = any(self.value(key) for key in self.widgets if key.startswith(_TLS))
        is_shared = bool(self.value(_BROKER))

        def applies(key: str) -> bool:
            if key.startswith(_TLS):
                return is_tls or is_filled
            if key.startswith("share.tls."):
                return is_shared and self.value(SECURE)
            return is_shared or key == _BROKER or key.startswith("output.")

        self.show_only(applies)
