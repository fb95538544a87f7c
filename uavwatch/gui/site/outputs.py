"""The page of a site's settings that says where its warnings are sent."""

from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.forms import TEXT, Document, Entry, Form

_TLS = "output.cot_tls."
_ABOUT = (
    "Cursor-on-Target puts the tracks, their levels, pilots and zones on TAK maps. Type address:port for UDP, "
    "or start with tcp:// or tls:// for a TAK server. Both outputs run only during a watch."
)
_FILE = "A .p12 or PEM file, by its whole path"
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
    Entry(f"{_TLS}ca", "Server's authority (trust store)", _FILE, TEXT, placeholder="this computer's authorities"),
    Entry(f"{_TLS}certificate", "Our certificate", _FILE, TEXT, placeholder="none"),
    Entry(f"{_TLS}key", "Its key", "A PEM file, by its whole path", TEXT, placeholder="in the certificate's file"),
    Entry(
        f"{_TLS}password.env",
        "Password's environment variable",
        "The name of the variable that holds the files' password. A site never holds a password",
        TEXT,
        placeholder="none; a name such as TAK_PASSWORD",
    ),
    Entry(f"{_TLS}password.file", "Or the password's file", "It holds only the password", TEXT, placeholder="none"),
    Entry(
        f"{_TLS}server_name",
        "Name in the server's certificate",
        "Needed where that is not the address",
        TEXT,
        placeholder="the address",
    ),
]


class OutputsForm(Form):
    def __init__(self, document: Document) -> None:
        super().__init__(_ENTRIES, document)
        self.rows.insertRow(1, plain_label(_ABOUT, "hint", wrap=True))
        self.edited.connect(self._show_what_applies)
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        """What is filled in stays in view, as it is still part of the site."""
        is_tls = (self.value("output.cot") or "").lower().startswith(("tls:", "ssl:"))
        is_filled = any(self.value(key) for key in self.widgets if key.startswith(_TLS))
        self.show_only(lambda key: is_tls or is_filled or not key.startswith(_TLS))
