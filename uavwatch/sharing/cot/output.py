"""The Cursor-on-Target output, which follows the site's settings."""

from uavwatch.logs.log import LevelChange
from uavwatch.sharing.cot.sender import Sender
from uavwatch.sharing.cot.source import Source, source_name
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot

NEEDS_ORIGIN = "Cursor-on-Target cannot be sent, as the site has no origin; set its latitude and longitude"


class CotOutput:
    def __init__(self) -> None:
        self._source: Source | None = None
        self._sender: Sender | None = None
        self._stopped: Sender | None = None
        self._settings: object = None

    def change_site(self, site: Site) -> None:
        destination, tls = site.output.cot if site.origin else None, site.output.cot_tls
        name = source_name(site) if destination else None
        if (destination, tls, name) == self._settings:
            return
        self._settings = destination, tls, name
        self._stop(keeping=name)
        if destination and name:
            self._source = self._source or Source(name)
            self._sender = Sender(destination, tls, self._source.prefix, self._stopped)

    def publish(self, snapshot: Snapshot, changes: list[LevelChange]) -> str:
        if not self._sender:
            return NEEDS_ORIGIN if snapshot.site.output.cot else ""
        self._sender.offer(snapshot)
        return self._sender.fault

    def close(self) -> None:
        self._stop(keeping=None)
        if self._stopped:
            self._stopped.stop(wait=True)

    def _stop(self, keeping: str | None) -> None:
        if self._sender:
            self._sender.stop(wait=False)
            self._stopped, self._sender = self._sender, None
        if self._source and self._source.name != keeping:
            self._source.close()
            self._source = None
