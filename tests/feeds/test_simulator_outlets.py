"""What the simulator sends over the transports that have a connection or a broker."""

import socket
import threading
from contextlib import closing, contextmanager

import pytest

from tests.feeds.watching import LINE, received
from tests.support import free_address, wait_for
from uavwatch.feeds.transports.broker import BrokerConnection
from uavwatch.simulation.broadcast import Broadcast
from uavwatch.simulation.trial import trial_flight
from uavwatch.site.broker import BrokerSettings
from uavwatch.site.validation import make_site
from uavwatch.support.errors import UavwatchError


@contextmanager
def simulating(protocol="json", **feed):
    site = make_site(sensors={"s": {"feed": {"protocol": protocol, **feed}}})
    broadcast = Broadcast(site, [trial_flight(site)], rate=50)
    (thread := threading.Thread(target=broadcast.run)).start()
    try:
        yield
    finally:
        broadcast.stopping.set()
        thread.join()


@pytest.mark.parametrize("protocol", ["json", "mavlink"])
@pytest.mark.parametrize("transport", ["listen", "zmq", "mqtt"])
def test_it_is_marked_and_is_no_sign_of_life(start, clock, request, transport, protocol):
    address = request.getfixturevalue("broker").address if transport == "mqtt" else free_address(socket.SOCK_STREAM)
    settings = {transport: address} | ({} if transport == "listen" else {"topic": "rid"})
    with simulating(protocol, **settings):
        feed = start(protocol, **settings)
        assert received(feed).simulated.all()
        clock.ahead += 3
        health = feed.health()
    assert (health.fault, health.rejected, health.rate) == ("s is silent", 0, 0)


def test_the_brokers_other_subscribers_hear_nothing_of_it(start, broker):
    with closing(BrokerConnection(BrokerSettings(mqtt=broker.address))) as other:
        assert other.subscribe("#")
        feed = start(mqtt=broker.address)
        with simulating(mqtt=broker.address):
            assert received(feed).simulated.all()
        broker.publish("real", LINE)
        wait_for(lambda: other.exchange() or other.messages)
        assert other.messages[0].topic == "real"


def test_a_broker_on_another_computer_is_refused_before_any_connection(monkeypatch):
    monkeypatch.setattr(socket, "create_connection", None)
    with pytest.raises(UavwatchError, match="only to a broker on this computer"), simulating(mqtt="broker.invalid:1"):
        pass


def test_a_broker_that_drops_it_is_named(start_broker, tmp_path, monkeypatch):
    (rights := tmp_path / "rights").write_text("topic read $uavwatch/#\n")
    broker = start_broker(f"acl_file {rights}")
    monkeypatch.setattr("uavwatch.feeds.transports.broker._ECHO_WAIT", 0.1)
    with pytest.raises(UavwatchError, match="let this user use"), simulating(mqtt=broker.address):
        pass
