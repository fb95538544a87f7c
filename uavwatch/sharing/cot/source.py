"""The prefix of a watch's uids: the same after a restart, and no other running watch's."""

import getpass
import hashlib
import secrets
import socket
from contextlib import ExitStack, suppress

import platformdirs

from uavwatch.feeds.protocols.cot_events import own_prefixes
from uavwatch.site.settings import Site
from uavwatch.support.locks import is_taken

_MOST_WATCHES = 32


def source_name(site: Site) -> str:
    """Edits of sensors and zones leave it as it is."""
    if site.output.cot_id:
        return site.output.cot_id
    user = ""
    with suppress(KeyError, OSError, ImportError):  # a container's user may have no name
        user = getpass.getuser()
    place = site.origin and (site.origin.lat, site.origin.lon)
    return hashlib.sha256(ascii((socket.gethostname(), user, site.name, place)).encode()).hexdigest()[:10]


class Source:
    """Watches of one name that run at once are numbered, by a lock that ends with its process."""

    def __init__(self, name: str) -> None:
        self.name, self._held = name, ExitStack()
        self.prefix = f"uavwatch.{self._claim()}."
        own_prefixes.add(self.prefix)

    def close(self) -> None:
        self._held.close()

    def _claim(self) -> str:
        folder = platformdirs.user_data_path("uavwatch", appauthor=False) / "locks"
        for number in range(1, _MOST_WATCHES + 1):
            name = self.name + f"~{number}" * (number > 1)
            try:
                folder.mkdir(parents=True, exist_ok=True)
                file = self._held.enter_context((folder / f"cot-{name}.lock").open("ab"))
            except OSError:
                return self.name
            if not is_taken(file.fileno()):
                return name
            self._held.close()
        return f"{self.name}~{secrets.token_hex(3)}"
