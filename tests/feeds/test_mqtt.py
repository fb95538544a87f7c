"""Against a real mosquitto."""

import signal
import subprocess
import sys
import time
from contextlib import closing

import pytest

from tests.feeds.watching import LINE, line, names, reaches
from tests.support import wait_for
from uavwatch.feeds.transports.broker import BrokerConnection
from uavwatch.intake.fates import Fate
from uavwatch.site.broker import BrokerSettings


def test_it_hears_its_topic_and_subscribes_again_when_the_broker_is_back(start, broker):
    feed = start(mqtt=broker.address, topic="site/+", silence=60)
    broker.publish("other/1", line("other"))
    broker.publish("site/1", line("one"), line("two").strip())
    assert names(feed, 2) == ["one", "two"]
    broker.stop()
    assert broker.address in reaches(feed, "failed").fault
    broker.start()
    reaches(feed, "receiving")
    broker.publish("site/1", line("three"))
    assert names(feed, 1) == ["three"]


def test_a_retained_message_is_counted_and_is_neither_a_drone_nor_a_sign_of_life(start, broker):
    broker.publish("site", LINE + line("b"), retain=True)
    feed = start(mqtt=broker.address, silence=60)
    admitted, declined = wait_for(lambda: "1 retained message" in feed.health().detail) and feed.take()
    assert (len(admitted.detections), declined) == (0, {("s", Fate.WITHDRAWN): 2})
    assert feed.health().state == "connected"
    broker.publish("site", line("live"), retain=True)
    assert names(feed, 1) == ["live"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_broker_that_hangs_is_noticed_by_the_keep_alive(start, broker, monkeypatch):
    feed, began = start(mqtt=broker.address, silence=600), time.monotonic()
    broker.process.send_signal(signal.SIGSTOP)
    monkeypatch.setattr("paho.mqtt.client.time_func", lambda: began + 20 * (time.monotonic() - began))
    assert "stopped answering" in reaches(feed, "failed").fault
    broker.stop()


def test_a_site_that_uses_neither_loads_neither_library():
    code = "import sys, uavwatch.feeds.hub, uavwatch.simulation.outlets; print({'paho', 'zmq'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120) == "set()\n"


def test_an_oversized_message_is_rejected_and_the_next_is_read(start, broker):
    feed = start(mqtt=broker.address)
    broker.publish("site", LINE * 100_000, line("next"))
    assert names(feed, 1) == ["next"]
    assert (feed.health().rejected, "over 2 MB" in feed.health().detail) == (1, True)


@pytest.mark.parametrize("size", [3, 65_536])
def test_messages_are_whole_however_the_stream_is_cut(broker, monkeypatch, size):
    monkeypatch.setattr("uavwatch.feeds.transports.mqtt_client.LARGEST_READ", size)
    payloads = [bytes([count]) * length for count, length in enumerate([0, 1, 122, 123, 124, 16_379, 16_380, 5])]
    with closing(BrokerConnection(BrokerSettings(mqtt=broker.address))) as connection:
        assert connection.subscribe("#")
        broker.publish("é", *payloads)
        while len(connection.messages) < len(payloads):
            connection.exchange()
    assert list(connection.messages) == [("é", payload, False, False) for payload in payloads]
