"""The output to consoles, which follows the site's settings."""

from typing import TYPE_CHECKING

from uavwatch.alarms.actions import Action
from uavwatch.logs.log import LevelChange
from uavwatch.runtime.frame import Frame
from uavwatch.site.settings import Site
from uavwatch.site.share import ShareSettings
from uavwatch.snapshot import Snapshot

if TYPE_CHECKING:
    from uavwatch.sharing.consoles.publisher import Publisher


class ConsolesOutput:
    """A `Relay`."""

    def __init__(self) -> None:
        self._settings: ShareSettings | None = None
        self._publisher: Publisher | None = None
        self._stopped: Publisher | None = None

    def change_site(self, site: Site) -> None:
        settings = site.share and site.share.model_copy(update={"allow_actions": False})  # which needs no new link
        if settings == self._settings:
            return
        self._settings = settings
        if self._publisher:
            self._publisher.stop(wait=False)
            self._stopped, self._publisher = self._publisher, None
        if settings:
            from uavwatch.sharing.consoles.publisher import Publisher  # a watch that is not shared needs no MQTT

            self._publisher = Publisher(settings)

    def publish(self, snapshot: Snapshot, changes: list[LevelChange]) -> str:
        return self._publisher.fault if self._publisher else ""

    def exchange(self, frame: Frame) -> list[Action]:
        return self._publisher.exchange(frame) if self._publisher else []

    def close(self) -> None:
        for publisher in filter(None, (self._publisher, self._stopped)):
            publisher.stop(wait=True)
