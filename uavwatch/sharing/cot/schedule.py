"""Which events are due at each step, and what must be removed from the other end's map."""

import hashlib
import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from uavwatch.airspace.zone import Zone
from uavwatch.feeds.protocols.cot_events import DELETE, Event, element
from uavwatch.sharing.cot.tracks import TrackEvents
from uavwatch.sharing.cot.zones import zone_events
from uavwatch.site.frame import Origin
from uavwatch.snapshot import Snapshot

_TRACK_INTERVAL, _TRACK_LIFE = 1.0, 10.0  # s
_ZONE_INTERVAL, _ZONE_LIVES = 15.0, 4  # s, and how many intervals a zone is good for
_ZONES_A_SECOND = 100  # so that a country's zones hold no track up
_REMOVAL_LIFE = 60.0  # s


class _Sent(NamedTuple):
    """`state` is what the events were made from. They keep no detail."""

    time: float
    state: object
    events: list[Event]


class Schedule:
    def __init__(self, prefix: str) -> None:
        self._prefix, self._time = prefix, -math.inf
        self._tracks: dict[str, _Sent] = {}
        self._zones: dict[str, _Sent] = {}
        self._removed: deque[tuple[float, Event]] = deque()
        self._is_fresh = False

    def start_over(self) -> None:
        """The other end may have missed anything."""
        self._is_fresh = True

    def due(self, snapshot: Snapshot) -> list[bytes]:
        origin = snapshot.site.origin
        assert origin is not None
        is_fresh, self._is_fresh, self._time = self._is_fresh or snapshot.time < self._time, False, snapshot.time
        while self._removed and abs(self._time - self._removed[0][0]) > _REMOVAL_LIFE:
            self._removed.popleft()
        messages = []
        if is_fresh:
            shown = set()
            for table in (self._tracks, self._zones):
                table.update({key: sent._replace(time=-math.inf) for key, sent in table.items()})
                shown |= {event.uid for sent in table.values() for event in sent.events}
            messages = [self._deletion(event) for _, event in self._removed if event.uid not in shown]
        return messages + self._due_tracks(snapshot, origin) + self._due_zones(snapshot, origin)

    def farewell(self) -> list[bytes]:
        """Zones are removed. Tracks are left to go stale, as their drones have not gone."""
        return self._remove_all_but((), self._zones)

    def _due_tracks(self, snapshot: Snapshot, origin: Origin) -> list[bytes]:
        drones, period = TrackEvents(snapshot, origin, self._prefix), snapshot.site.period
        messages, since = [], self._time - _TRACK_INTERVAL + period / 2
        for uid, level in drones.levels.items():
            if (sent := self._tracks.get(uid)) is None or sent.state != level or sent.time <= since:
                messages += self._replace(self._tracks, uid, level, drones.of(uid), max(_TRACK_LIFE, 3 * period))
        return messages + self._remove_all_but(drones.levels, self._tracks)

    def _due_zones(self, snapshot: Snapshot, origin: Origin) -> list[bytes]:
        period, pairs = snapshot.site.period, zip(snapshot.site.zones, snapshot.active_zones().tolist(), strict=True)
        zones: dict[str, tuple[Zone, bool, Origin]] = {
            zone.name: (zone, is_active, origin) for zone, is_active in pairs if zone.enabled
        }
        interval = max(_ZONE_INTERVAL, period, 2 * len(zones) / _ZONES_A_SECOND)
        last = {
            name: sent.time if (sent := self._zones.get(name)) and sent.state == state else -math.inf
            for name, state in zones.items()
        }
        waiting = sorted((name for name in zones if self._time - last[name] >= interval), key=last.__getitem__)
        messages = self._remove_all_but(zones, self._zones)
        for name in waiting[: math.ceil(_ZONES_A_SECOND * period)]:
            events = zone_events(*zones[name], self._prefix)
            messages += self._replace(self._zones, name, zones[name], events, _ZONE_LIVES * interval)
        return messages

    def _replace(
        self, table: dict[str, _Sent], key: str, state: object, events: Iterable[Event], life: float
    ) -> list[bytes]:
        by_uid = {event.uid: event for event in events}
        gone = [event for event in table[key].events if event.uid not in by_uid] if key in table else []
        table[key] = _Sent(self._time, state, [event._replace(detail="") for event in by_uid.values()])
        return [event.written(self._time, life) for event in by_uid.values()] + self._remove(gone)

    def _remove_all_but(self, kept: Iterable[str], table: dict[str, _Sent]) -> list[bytes]:
        return self._remove([event for key in sorted(table.keys() - kept) for event in table.pop(key).events])

    def _remove(self, events: list[Event]) -> list[bytes]:
        self._removed.extend((self._time, event) for event in events)
        return list(map(self._deletion, events))

    def _deletion(self, event: Event) -> bytes:
        uid = f"{self._prefix}delete.{hashlib.sha256(event.uid.encode()).hexdigest()[:12]}"
        detail = element("link", uid=event.uid, type=event.type, relation="none") + element("__forcedelete")
        return Event(uid, DELETE, event.lat, event.lon, detail=detail).written(self._time, _REMOVAL_LIFE)
