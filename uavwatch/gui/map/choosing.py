"""The dialog that picks the base map, and in which a user allows a tile server."""

import re
from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QWidget

from uavwatch.gui.documents.site import SiteDocument
from uavwatch.gui.map.consent import consent_near
from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.forms import TEXT, CheckedDialog, Entry, Form
from uavwatch.site.background import USUAL_ZOOM, Background, server_of
from uavwatch.site.tile_keys import typed_key, without_key
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError

OPENSTREETMAP = Background(
    tiles="https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    attribution="© OpenStreetMap contributors, openstreetmap.org/copyright",
)
_KINDS = {
    "file": "A file on this computer or a shared drive",
    "osm": "OpenStreetMap, over the internet",
    "server": "Another tile server",
    "none": "No base map",
}
_SEEN = "The server learns this computer's address and which places you look at."
_HINTS = {
    "file": "GeoTIFF, MBTiles and PMTiles files place themselves. Any other picture, such as a floor plan, is placed "
    "by two points. No internet is needed.",
    "osm": f"{_SEEN} What you have looked at is kept, and shown when there is no connection. OpenStreetMap's "
    "servers are run on donations, for light use, with no guarantee.",
    "server": f"{_SEEN} What you have looked at is kept, and shown when there is no connection.",
    "none": "The map shows a plain grid.",
}
_ENTRIES = [
    Entry("kind", "Base map", "Where it comes from", choices=_KINDS),
    Entry("tiles", "Address", "Of one tile, with {z}, {x} and {y}", TEXT, placeholder="https://…/{z}/{x}/{y}.png"),
    Entry("key", "Key", "Stands for {key} in the address. It is kept for you alone, and not in the site", TEXT),
    Entry("attribution", "Attribution", "The credit that the map's owner asks for. It is always shown", TEXT),
    Entry("max_zoom", "Deepest zoom", "The most detailed level that the server has", placeholder=str(USUAL_ZOOM)),
]


class BaseMapDialog(CheckedDialog):
    def __init__(self, parent: QWidget, document: SiteDocument, choose_file: Callable[[], None]) -> None:
        super().__init__(parent, "Base map")
        self._document, self._choose_file, self._consent = document, choose_file, consent_near(parent)
        now = document.site.background
        given: dict[str, object] = {"kind": "file"}
        self._server = server_of(now.tiles) if now and now.tiles else ""
        key = self._kept_key()
        if now and now.tiles:
            given = {"kind": "osm"} if now == OPENSTREETMAP else {"kind": "server", "key": key, **now.model_dump()}
        self.form, self._hint, self.allow = Form(_ENTRIES, given), plain_label(name="hint", wrap=True), QCheckBox()
        self.allow.setChecked(key is not None)
        self.form.rows.addRow(self._hint)
        self.form.rows.addRow(self.allow)
        self.column.addWidget(self.form)
        self.column.addStretch()
        self.setMinimumHeight(300)
        self.allow.toggled.connect(self.check)
        self.accepted.connect(self._apply)
        self.finish_layout(self.form)

    def check(self) -> None:
        kind, address = self.form.value("kind"), self._address()
        try:
            server = server_of(address) if "://" in address else ""
        except ValueError:
            server = ""
        if server != self._server:  # a tick, like a key, was meant for one server
            self._server = server
            self.form.widgets["key"].setText(self._kept_key() or "")
            self.allow.setChecked(self._kept_key() is not None)
        self.form.show_only(lambda key: key == "kind" or (kind == "server" and (key != "key" or "{key}" in address)))
        self.form.rows.setRowVisible(self.allow, kind in ("osm", "server"))
        self.allow.setText(f"&Allow uavwatch to fetch tiles from {server[:60].replace('&', '&&') or 'this server'}")
        self._hint.setText(_HINTS[kind])
        super().check()
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setText("Choose the file…" if kind == "file" else "OK")

    def build(self) -> Background | None:
        if (kind := self.form.value("kind")) in ("file", "none"):
            return None
        site = self._document.site
        if site.origin is None:
            raise SiteError("First give the site a latitude and longitude. Rough ones will do.")
        if not (address := self._address()):
            raise SiteError("Type the address of the server's tiles.")
        settings = {key: self.form.value(key) for key in ("attribution", "max_zoom")}
        settings["tiles"] = without_key(address)
        try:
            background = OPENSTREETMAP if kind == "osm" else revise(site, background=settings).background
        except SiteError as error:
            text = re.sub(r"^background[.a-z_]*: ", "", str(error))
            raise SiteError(f"{text[:1].upper()}{text[1:]}.") from None
        if self.allow.isChecked() and "{key}" in address and not self._key():
            raise SiteError("Type your key for this server.")
        if not self.allow.isChecked() and background != site.background:
            raise SiteError("Tick the box to allow this server.")
        return background

    def _address(self) -> str:
        return {"osm": OPENSTREETMAP.tiles, "server": self.form.value("tiles")}.get(self.form.value("kind")) or ""

    def _key(self) -> str:
        return typed_key(self._address()) or self.form.value("key") or ""

    def _kept_key(self) -> str | None:
        return self._consent.key_for(self._server) if self._consent and self._server else None

    def _apply(self) -> None:
        if self.form.value("kind") == "file":
            self._choose_file()
            return
        if (background := self.build()) and self._consent:
            self._consent.set_key(self._server, self._key() if self.allow.isChecked() else None)
        self._document.edit(revise(self._document.site, background=background), "Change background")
