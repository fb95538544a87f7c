"""The simulator's ends of MQTT and ZeroMQ. Their libraries load only when one is opened."""

from uavwatch.feeds.simulator_mark import MARK, simulator_topic
from uavwatch.site.sensors import FeedSettings


class MqttOutlet:
    """It logs in as the feed does."""

    def __init__(self, settings: FeedSettings) -> None:
        from uavwatch.feeds.transports.broker import BrokerConnection

        if (topic := simulator_topic(settings)) is None:
            raise OSError(
                "the simulator publishes only to a broker on this computer, named as 127.0.0.1 or localhost, "
                "so that invented drones cannot reach other systems"
            )
        self._topic, self._broker = topic, BrokerConnection(settings, keep_alive=0)  # frames may be far apart
        try:
            if not self._broker.comes_back(f"{topic}/probe"):  # a broker drops what is forbidden, and says nothing
                raise OSError("the broker does not pass on the simulator's messages; let this user use $uavwatch/#")
        except OSError:
            self.close()
            raise

    def send(self, messages: list[bytes]) -> None:
        for message in messages:
            self._broker.publish(self._topic, message + MARK)
        self._broker.exchange(0)

    def close(self) -> None:
        self._broker.close()


class ZmqOutlet:
    """Stands in for the publisher, so it cannot open while a real one has the address."""

    def __init__(self, address: str, topic: str | None) -> None:
        import zmq

        from uavwatch.feeds.transports.zeromq import endpoint

        where, is_ipv6 = endpoint(address)
        self._envelope, self._context = [topic.encode()] if topic else [], zmq.Context()
        self._socket = self._context.socket(zmq.PUB)
        self._socket.ipv6 = is_ipv6
        try:
            self._socket.bind(where)
        except zmq.ZMQError as error:
            self.close()
            raise OSError(error.errno, zmq.strerror(error.errno or 0)) from None

    def send(self, messages: list[bytes]) -> None:
        for message in messages or [b""]:  # the mark alone says that this link is not the sensor's
            self._socket.send_multipart([*self._envelope, message + MARK])

    def close(self) -> None:
        self._context.destroy(linger=100)
