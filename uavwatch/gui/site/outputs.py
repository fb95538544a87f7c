"""The page of a site's settings that says where its warnings are sent."""

from dataclasses import replace
from pathlib import Path

from uavwatch.gui.sensors.login import LOGIN, SECURE, settle_login
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.forms import TEXT, Document, Entry, Form, look_up

_TLS, _FEED_TLS = "output.cot_tls.", "feed.tls."
_ABOUT = (
    "Cursor-on-Target puts the tracks, their levels, pilots and zones on TAK maps. Type address:port for UDP, "
    "or start with tcp:// or tls:// for a TAK server. Both outputs run only during a watch."
)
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
]


class OutputsForm(Form):
    def __init__(self, document: Document, folder: Path) -> None:
        super().__init__(_ENTRIES, document)
        self._folder = folder
        self.rows.insertRow(1, plain_label(_ABOUT, "hint", wrap=True))
        self.edited.connect(self._show_what_applies)
        self._show_what_applies()

    def applied_to(self, document: Document) -> Document:
        """A password that is typed in is refused, as it is for a feed."""
        applied = super().applied_to(document)
        now, before = ({"feed": {"tls": look_up(each, "output.cot_tls")}, SECURE: True} for each in (applied, document))
        settle_login(now, before, "tcp", self._folder)
        return applied

    def _show_what_applies(self) -> None:
        """What is filled in stays in view, as it is still part of the site."""
        is_tls = (self.value("output.cot") or "").lower().startswith(("tls:", "ssl:"))
        is_filled = any(self.value(key) for key in self.widgets if key.startswith(_TLS))
        self.show_only(lambda key: is_tls or is_filled or not key.startswith(_TLS))
