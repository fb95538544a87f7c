"""A subscription at an MQTT broker."""

from uavwatch.feeds.simulator_mark import simulator_topic
from uavwatch.feeds.transports.base import NOTHING, Received, Transport
from uavwatch.feeds.transports.broker import BrokerConnection
from uavwatch.site.sensors import FeedSettings


class MqttSubscriber(Transport):
    """A message's sender is its topic."""

    def __init__(self, settings: FeedSettings) -> None:
        self._broker, topic = BrokerConnection(settings), settings.topic or "#"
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
            self._broker.exchange()
        if not self._broker.messages:
            return NOTHING
        message = self._broker.messages.popleft()
        return Received(bytes(message.payload), message.topic, 0, bool(message.retain))

    def close(self) -> None:
        self._broker.close()
