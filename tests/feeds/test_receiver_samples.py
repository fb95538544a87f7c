"""Other people's samples, each over its make's own transport into a running feed."""

import json
import math
import os
import socket
import sys
from contextlib import ExitStack

import pytest
import zmq

from tests.feeds.watching import reaches
from tests.support import free_address, wait_for
from uavwatch.feeds.feed import Feed
from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.site.validation import make_site

GROUND = 2.0


def over_mqtt(request, stack):
    broker = request.getfixturevalue("broker")
    return {"mqtt": broker.address}, lambda lines: broker.publish("odid", *lines)


def over_zmq(request, stack):
    publisher = stack.enter_context(stack.enter_context(zmq.Context()).socket(zmq.XPUB))
    publisher.linger, publisher.rcvtimeo = 0, 60_000

    def send(lines):
        publisher.recv()  # the subscription
        for line in lines:
            publisher.send(line.strip())

    return {"zmq": f"127.0.0.1:{publisher.bind_to_random_port('tcp://127.0.0.1')}"}, send


def over_serial(request, stack):
    if sys.platform == "win32":
        pytest.skip("needs pseudo-terminals")
    near, far = os.openpty()
    for end in (near, far):
        stack.callback(os.close, end)
    return {"serial": os.ttyname(far), "baud": 115200}, lambda lines: os.write(near, b"".join(lines))


def calling_us(request, stack):
    host, port = (address := free_address(socket.SOCK_STREAM)).split(":")
    return {"listen": address}, lambda lines: stack.enter_context(socket.create_connection((host, port))).sendall(
        b"".join(lines)
    )


def serving(request, stack):
    server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    server.settimeout(60)
    return {"tcp": f"127.0.0.1:{server.getsockname()[1]}"}, lambda lines: stack.enter_context(
        server.accept()[0]
    ).sendall(b"".join(lines))


@pytest.fixture
def play(request, shared, clock):
    """Sends a sample. Gives the site, the feed and the sample's expected values, once all has been read."""

    def send(protocol, name, transport):
        folder = shared / "samples/feeds" / protocol
        lines, expected = (
            (folder / name).read_bytes().splitlines(True),
            json.loads((folder / "expected.json").read_text())[name],
        )
        near = next((each for each in expected if "lat" in each), {"lat": 52, "lon": 5})
        address, deliver = transport(request, stack)
        origin = {"lat": round(near["lat"], 2), "lon": round(near["lon"], 2), "alt": GROUND}
        site = make_site(origin=origin, sensors={"s": {"feed": {"protocol": protocol, **address}}})
        stack.callback((feed := Feed("s", site, clock)).stop)
        assert feed.tried.wait(60)
        deliver(lines)
        return site, feed, expected

    with ExitStack() as stack:
        yield send


@pytest.mark.parametrize(
    ("protocol", "name", "transport", "repeats"),
    [
        ("dronescout", "capture.jsonl", over_mqtt, 20),
        ("dronetag", "messages.jsonl", over_mqtt, 0),
        ("wardragon", "wifi.jsonl", over_zmq, 1),
        ("wardragon", "esp32.jsonl", over_zmq, 0),
        ("wardragon", "dji.jsonl", over_zmq, 0),
        ("mesh-mapper", "serial.txt", over_serial, 0),
        ("antsdr", "lines.txt", calling_us, 0),
        ("sbs", "pressure.txt", serving, 0),
        ("sbs", "gnss.txt", serving, 0),
    ],
)
def test_a_sample_gives_its_expected_values(play, protocol, name, transport, repeats):
    site, feed, expected = play(protocol, name, transport)
    fixes, batches, repeated = [each for each in expected if "lat" in each], [], []

    def has_all():
        admitted, declined = feed.take()
        batches.append(admitted.detections)
        repeated.extend(count for (_, fate), count in declined.items() if fate in (Fate.REPEATED, Fate.REDUNDANT))
        return sum(map(len, batches)) + sum(repeated) >= len(fixes)

    wait_for(has_all)
    found = Detections.join(batches)
    assert (len(found), feed.health().rejected) == (len(fixes) - repeats, 0)
    places = [
        (round(lat, 7), round(lon, 7))
        for lat, lon in zip(*site.origin.to_geographic(found.values["x"], found.values["y"]), strict=True)
    ]
    assert set(places) == {(each["lat"], each["lon"]) for each in fixes}
    for each in fixes:
        row = places.index((each["lat"], each["lon"]))
        assert (found.targets[row], str(Kind(found.values["kind"][row]))) == (each["track"], each["kind"])
        ground = {"ellipsoid": GROUND + site.origin.geoid_height, "take-off": 0}.get(each["datum"], math.nan)
        assert found.values["z"][row] == pytest.approx((each["height"] or 0) - ground, nan_ok=True)
        who = found.identities[row]
        assert ([round(part, 7) for part in who[4:6]] if who.has_pilot else None) == each["pilot"]


def test_an_invalid_licence_is_a_fault(play):
    _, feed, _ = play("dronescout", "status.jsonl", over_mqtt)
    assert "sample-ds230 has an invalid licence" in reaches(feed, "failed").fault
