"""A subscription at an MQTT broker."""

import math
import time

from uavwatch.feeds.simulator_mark import simulator_topic
from uavwatch.feeds.transports.base import NOTHING, Received, Transport
from uavwatch.feeds.transports.broker import BrokerConnection
from uavwatch.intake.clock import SLOWEST
from uavwatch.site.protocols import PROTOCOLS
from uavwatch.site.sensors import FeedSettings

_BUSY = 150  # messages a second
_GATHER, _GATHER_SLOW = 0.02, 0.1  # s; receivers with slow heartbeats hear each drone only about once a second


class MqttSubscriber(Transport):
    """A message's sender is its topic."""

    def __init__(self, settings: FeedSettings) -> None:
        self._broker, topic = BrokerConnection(settings), settings.topic or "#"
        self._rate, self._fetched, self._is_behind = 0.0, time.monotonic(), False
        self._gather = _GATHER_SLOW if PROTOCOLS[settings.protocol].silence > SLOWEST else _GATHER
        try:
            if not self._broker.subscribe(topic):
                raise OSError(f"the broker refused the subscription to {topic}; check the topic and the user's rights")
            if simulated := simulator_topic(settings):
                self._broker.subscribe(simulated)
        except OSError:
            self.close()
            raise

    def read(self) -> Received:
        if not self._broker.messages:
            self._fetch()
        if not self._broker.messages:
            return NOTHING
        message = self._broker.messages.popleft()
        return Received(message.payload, message.topic, 0, message.retained, message.oversized)

    def _fetch(self) -> None:
        """Waking for each message of a busy topic costs more than reading it, so they are left to gather."""
        if self._rate > _BUSY and not self._is_behind:
            time.sleep(self._gather)
        self._broker.exchange()
        self._is_behind = self._broker.has_more()
        now = time.monotonic()
        self._rate = self._rate * math.exp(self._fetched - now) + len(self._broker.messages)
        self._fetched = now

    def close(self) -> None:
        self._broker.close()
