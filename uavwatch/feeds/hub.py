"""All of a site's feeds, as one source of detections."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from uavwatch.feeds.feed import Feed
from uavwatch.feeds.health import Health
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Declined, Fate
from uavwatch.site.settings import Site


class Delivery(NamedTuple):
    """What the feeds have for one step. `truth` is from the sources of virtual sensors."""

    detections: Detections
    truth: Detections
    declined: Declined


class FeedHub:
    def __init__(self, site: Site, clock: Callable[[], float], on_bytes: Callable[[str, float, bytes], None]) -> None:
        self._clock, self._on_bytes = clock, on_bytes
        self._feeds: dict[str, Feed] = {}
        self._stopping: list[Feed] = []
        self.change_site(site)

    def change_site(self, site: Site) -> None:
        """Only feeds whose settings have changed are reconnected."""
        for name, feed in list(self._feeds.items()):
            if site.sensors.get(name) != feed.sensor:
                self._stopping.append(self._feeds.pop(name))
        for feed in self._stopping:
            feed.stop(wait=False)
        self._feeds = {
            name: self._feeds.get(name) or Feed(name, site, self._clock, self._on_bytes, self._stopping)
            for name in site.fed_sensors
        }
        for feed in self._feeds.values():
            feed.retune(site)

    @property
    def all_tried(self) -> bool:
        return all(feed.tried.is_set() for feed in self._feeds.values())

    def take(self, until: float) -> Delivery:
        """The reports and the truth that had arrived by `until`. Later ones wait for their own step."""
        deliveries = [feed.take(until) for feed in self._feeds.values()]
        if self._stopping:  # a feed that was replaced still accounts for what it had read
            running = [feed for feed in self._stopping if not feed.stop(wait=False)]
            deliveries += [feed.take(until) for feed in self._stopping]
            self._stopping = [feed for feed in self._stopping if feed in running or feed.waiting]
        declined = Counter[tuple[str, Fate]]()
        for _, own in deliveries:
            declined.update(own)
        detections = Detections.join([each.detections for each, _ in deliveries if len(each.detections)])
        truth = Detections.join([each.truth for each, _ in deliveries if len(each.truth)])
        return Delivery(detections.in_time_order(), truth, declined)

    def health(self) -> tuple[Health, ...]:
        return tuple(feed.health() for feed in self._feeds.values())

    def close(self) -> None:
        for wait in (False, True):
            for feed in (*self._feeds.values(), *self._stopping):
                feed.stop(wait)
