"""What a sensor's Test makes of the messages that came."""

import pytest

from tests.feeds.support import LOCAL_PROTOCOLS, decoder, nmea, settings
from uavwatch.feeds.health import Recent
from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.trial import try_settings
from uavwatch.intake.report import Report
from uavwatch.site.protocols import PROTOCOLS
from uavwatch.site.validation import make_site


def trial(protocol, data, size=1 << 16, **changed):
    reader = decoder(protocol, has_origin=False)
    for at in range(0, len(data), size):
        reader.decode(data[at : at + size])
    site = make_site(sensors={"s": {"feed": settings(protocol, **changed)}})
    return try_settings(Recent(tuple(reader.tally.messages), reader.tally.header), "s", site)


@pytest.mark.parametrize("protocol", LOCAL_PROTOCOLS)
def test_every_protocols_message_stands_whole_beside_its_meaning(protocol):
    encoder = protocol_of(protocol).encoder(settings(protocol), ["a"], 10)
    (message,) = encoder.frame(1.0, [Report("a", 1e9, x=3.0, y=4.0, z=5.0)])
    line = trial(protocol, encoder.welcome() + message, 1024 if protocol == "vicon-udp" else 5).lines[0]
    assert line.understood
    assert "x 3.00 m, y 4.00 m" in line.meaning
    if protocol in ("json", "csv", "nmea"):
        assert line.raw == message.decode().splitlines()[-1]
    else:
        assert bytes.fromhex(line.raw.partition("…")[0]) == message[:96]


@pytest.mark.parametrize("protocol", [name for name in PROTOCOLS if name not in LOCAL_PROTOCOLS])
def test_a_latitude_and_longitude_are_shown_in_the_sites_frame(protocol):
    encoder, reader = protocol_of(protocol).encoder(settings(protocol), ["a"], 10), decoder(protocol)
    for message in [encoder.welcome(), *encoder.frame(1.0, [Report("a", 1e9, lat=52.001, lon=5.0, alt=50.0)])]:
        reader.decode(message)
    site = make_site(origin={"lat": 52, "lon": 5}, sensors={"s": {"feed": settings(protocol)}})
    lines = try_settings(Recent(tuple(reader.tally.messages), reader.tally.header), "s", site).lines
    assert any(line.understood and "y 111." in line.meaning for line in lines)


@pytest.mark.parametrize(
    ("protocol", "data", "why"),
    [
        ("json", b'{"lat": 22, "lon": 114}\n', "origin"),
        ("json", b'{"x": "far", "y": 1}\n', "x is not a number"),
        ("json", b"\xff\x00\x01\n", "a line was skipped"),
        ("nmea", b"$GPGGA,1*00\r\n", "checksum"),
        ("nmea", nmea("GPGGA,120000,,,,,0,0,,,M,,M,,"), "no position fix"),
        ("mavlink", b"hello", "not a MAVLink frame"),
    ],
)
def test_a_message_that_is_not_used_says_why(protocol, data, why):
    (line,) = trial(protocol, data).lines
    assert not line.understood
    assert why in line.meaning


@pytest.mark.parametrize(
    ("protocol", "data", "names"),
    [
        ("json", b'{"Foo": {"a": 1, "b": 2}}\n', ["foo.a", "foo.b"]),
        ("csv", b"Foo;Bar\n" + b"1;2\n" * 50, ["foo", "bar"]),
        ("csv", b"1,2\n", ["column 1", "column 2"]),
    ],
)
def test_the_fields_that_came_can_be_mapped_with_no_new_message(protocol, data, names):
    before = trial(protocol, data)
    assert (before.fields, before.lines[0].understood) == (dict(zip(names, "12", strict=True)), False)
    after = trial(protocol, data, fields=dict(zip("yx", names, strict=True)), columns=before.columns)
    assert (after.lines[0].meaning, after.fields) == ("No name: x 2.00 m, y 1.00 m", before.fields)
