"""A console's connection to the broker."""

import threading
from collections import deque

from uavwatch.feeds.transports.broker import BrokerConnection
from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.sharing.consoles import messages
from uavwatch.sharing.consoles.link import Link, subscribe
from uavwatch.sharing.consoles.liveness import steady
from uavwatch.site.broker import BrokerSettings

_POLL = 0.05  # s
_MOST_WAITING = 32 << 20  # bytes; beyond this they wait at the broker, and are known to be late when they come
_OF_A_WATCH = (messages.SITE, messages.EVENTS, messages.ANSWERS, messages.PICTURE)


class Subscriber:
    """It takes the status of every watch, and all the messages of the one called `name`, once that is set."""

    def __init__(self, settings: BrokerSettings, name: str) -> None:
        self.name, self.is_connected = name, False
        self.outgoing: deque[tuple[str, bytes]] = deque()  # actions, each with its watch's name
        self._incoming: deque[tuple[float, Publication]] = deque()
        self._added = self._taken = 0  # bytes; each is changed by one thread only
        self._arrived, self._must_reconnect, self._must_resubscribe = threading.Event(), False, False
        self.link = Link(lambda: BrokerConnection(settings, largest=messages.LARGEST + 1000), self._serve)

    def take(self, wait: float) -> list[tuple[float, Publication]]:
        """Each with when it came."""
        self._arrived.wait(wait)
        self._arrived.clear()
        taken = [self._incoming.popleft() for _ in range(len(self._incoming))]
        self._taken += sum(len(publication.payload) for _, publication in taken)
        return [] if self._must_reconnect else taken

    def switch(self, name: str) -> None:
        """On a new connection, which is given that watch's retained messages and no more of the last one's."""
        self.name, self._must_resubscribe = name, True

    def reconnect(self) -> None:
        """Drop the backlog. Nothing more is taken from this connection."""
        self._must_reconnect = True

    def _serve(self, broker: BrokerConnection) -> None:
        self._must_reconnect, self._must_resubscribe, followed = False, False, ""
        self.outgoing.clear()
        try:
            subscribe(broker, messages.topic("+", messages.STATUS))
            self.is_connected, self.link.failure = True, ""
            while not self.link.stopping.is_set():
                if self._must_reconnect:
                    raise OSError("its messages come too late; the link may be too slow")
                while self.outgoing:
                    name, payload = self.outgoing.popleft()
                    broker.publish(messages.topic(name, messages.ACTIONS), payload)
                if self._must_resubscribe:
                    return
                if self.name and not followed:
                    followed = self.name
                    subscribe(broker, *(messages.topic(followed, kind) for kind in _OF_A_WATCH))
                if self._added - self._taken > _MOST_WAITING:
                    self.link.stopping.wait(_POLL)
                else:
                    self._read(broker)
        finally:
            self.is_connected = False

    def _read(self, broker: BrokerConnection) -> None:
        broker.exchange(0.0 if broker.messages else _POLL)
        while broker.messages:
            self._added += len(broker.messages[0].payload)
            self._incoming.append((steady(), broker.messages.popleft()))
            self._arrived.set()
