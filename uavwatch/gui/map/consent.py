"""The tile servers that this user has allowed, and their keys. No site file, recording or watch can add one."""

from urllib.parse import quote

from PySide6.QtCore import QObject, QSettings, Signal


class TileConsent(QObject):
    """A child of the main window's map. `consent_near` finds it from any dialog."""

    changed = Signal()

    def __init__(self, parent: QObject, stored: QSettings) -> None:
        super().__init__(parent)
        self._stored = stored

    def key_for(self, server: str) -> str | None:
        """None unless the server is allowed, and empty if it needs no key."""
        return str(self._stored.value(_name(server))) if self._stored.contains(_name(server)) else None

    def set_key(self, server: str, key: str | None) -> None:
        if key is None:
            self._stored.remove(_name(server))
        else:
            self._stored.setValue(_name(server), key)
        self.changed.emit()


def consent_near(widget: QObject) -> TileConsent | None:
    while parent := widget.parent():
        widget = parent
    return widget.findChild(TileConsent)


def _name(server: str) -> str:
    return f"tile_servers/{quote(server, safe='')}"
