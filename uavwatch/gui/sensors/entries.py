"""What the sensor dialog asks for."""

import math
from typing import get_args

from uavwatch.feeds.protocols import protocol_of
from uavwatch.gui.widgets.forms import DEGREES, NUMBER, NUMBERS, PAIRS, TEXT, WORDS, Codec, Entry
from uavwatch.site.protocols import PROTOCOLS
from uavwatch.site.sensors import LengthUnit, Units

_LENGTHS = {unit: unit for unit in get_args(LengthUnit)}
_SPEEDS, _TIMES = ({unit: unit for unit in get_args(Units.model_fields[name].annotation)} for name in ("speed", "time"))
_HEADING = Codec(lambda angle: DEGREES.show(-angle % math.tau), lambda text: -DEGREES.read(text), "degrees")
KINDS = {
    **{name: protocol_of(name).title for name in PROTOCOLS},
    "virtual": "Virtual: made from a precise sensor",
    "none": "No feed: only for logs",
}
TRANSPORT_TITLES = {
    "udp": "UDP: the sensor sends datagrams",
    "tcp": "TCP: connect to the sensor",
    "listen": "Listen: the sensor connects by TCP",
    "serial": "Serial port",
    "mqtt": "MQTT: subscribe at a broker",
    "zmq": "ZeroMQ: subscribe at the sensor",
}
ADDRESS_HINTS = {
    "udp": "This computer's own address and a port, or a multicast group's.",
    "tcp": "The sensor's address and port.",
    "serial": "The port's name.",
    "listen": "This computer's own address and a port. Set the sensor to connect there.",
    "mqtt": "The broker's address and port. Set the sensor to publish there.",
    "zmq": "The address and port at which the sensor publishes.",
}

CONNECTION = [
    Entry("name", "Name", "As the panel, the map and logs call it", TEXT),
    Entry("protocol", "Protocol", "What the sensor speaks", choices=KINDS),
    Entry("transport", "Transport", "How its bytes arrive", choices=TRANSPORT_TITLES),
    Entry("address", "Address", "An address and a port, such as 192.168.1.20:5005, or a serial port", TEXT),
    Entry(
        "feed.topic",
        "Topic",
        "For MQTT, + stands for one level and # for all the rest. For ZeroMQ, what its messages start with",
        TEXT,
        placeholder="every topic",
    ),
    Entry(
        "feed.interface",
        "Multicast interface",
        "This computer's address on the sensor's network",
        TEXT,
        placeholder="only for multicast",
    ),
    Entry("feed.baud", "Baud rate", "NMEA often 4800 or 9600, FLARM 19200, MAVLink 57600", placeholder="9600"),
    Entry("feed.silence", "Silent after (s)", "A longer silence is a fault", placeholder="2"),
    Entry(
        "feed.clock",
        "Its time stamps are",
        "Stamps in UTC show how late its reports are",
        choices={"auto": "UTC, if they look like it", "utc": "UTC", "own": "by a clock of its own"},
    ),
    Entry(
        "feed.objects", "Drones", "Only these names are tracked; * matches anything", WORDS, placeholder="every object"
    ),
    Entry("feed.frame_rate", "Frame rate (Hz)", "Tracker's system rate", placeholder="measured"),
    Entry(
        "feed.own_position",
        "Its own fix is",
        "A radar, a FLARM or a ground station also reports where it stands, and that is not a drone",
        choices={
            "auto": "a drone, unless it shows that it is not",
            "drone": "a drone",
            "receiver": "where the sensor stands",
        },
    ),
    Entry("coverage.range", "Range (m)", "How far it sees a drone, from where it stands", placeholder="not known"),
    Entry("coverage.rate", "Reports a second", "Of each drone. For the readiness check", placeholder="not known"),
    Entry("virtual.source", "Made from", "The name of the precise sensor, which is then shown as the truth", TEXT),
    Entry("virtual.rate", "Rate (Hz)", "Reports a second"),
    Entry("virtual.velocity", "Gives velocity", "As well as position", None),
]
ACCURACY = [
    Entry(
        "kind",
        "Measures",
        "For the map and the simulator",
        choices={"position": "position", "radar": "range and azimuth", "bearing": "bearing only"},
    ),
    Entry("range_sigma", "Range noise (m)", "One standard deviation", placeholder="as for position"),
    Entry("azimuth_sigma", "Azimuth noise (°)", "One standard deviation", DEGREES, placeholder="1.15"),
    Entry("elevation_sigma", "Elevation noise (°)", "One standard deviation", DEGREES, placeholder="as for azimuth"),
    Entry(
        "coverage.field_of_view",
        "Field of view (°)",
        "About its heading",
        Codec(DEGREES.show, lambda text: math.radians(NUMBER.read(text)), "degrees"),
        placeholder="360",
    ),
    Entry("position_sigma", "Position noise (m)", "One standard deviation"),
    Entry("jitter_sigma", "Of which jitter (m)", "The part that changes with each report", placeholder="learnt"),
    Entry("bias", "Bias east, north (m)", "How far from the truth it puts drones", NUMBERS, placeholder="learnt"),
    Entry("learn", "Learn its errors", "Its jitter, and its offset and delay against other sensors", None),
    Entry("velocity_sigma", "Velocity noise (m/s)", "One standard deviation"),
    Entry("altitude_sigma", "Altitude noise (m)", "One standard deviation", placeholder="as for position"),
    Entry(
        "offset", "Position x, y, z (m)", "Where the sensor's own origin is on the map", NUMBERS, placeholder="0, 0, 0"
    ),
    Entry(
        "rotation",
        "Heading (°)",
        "Where its azimuth zero, or its y axis, points: clockwise from north",
        _HEADING,
        placeholder="0",
    ),
    Entry("latency", "Latency (s)", "How old a report is when it arrives", placeholder="0"),
    Entry("local_targets", "Numbers targets itself", "Its target 1 is not another sensor's target 1", None),
]
FORMAT = [
    Entry(
        "feed.fields",
        "Field names",
        "Ours = the sender's; a dot reaches into nested JSON",
        PAIRS,
        placeholder="target=id, lat=gps.lat",
    ),
    Entry(
        "feed.columns",
        "CSV columns",
        "In order, if the sender gives no header",
        WORDS,
        placeholder="time, target, x, y",
    ),
    Entry("feed.units.length", "Lengths in", "The unit of x and y", choices=_LENGTHS),
    Entry(
        "feed.units.altitude", "Altitudes in", "The unit of z, alt and height", choices={None: "the same", **_LENGTHS}
    ),
    Entry("feed.units.speed", "Speeds in", "The unit of vx, vy and vz", choices=_SPEEDS),
    Entry(
        "feed.units.angle",
        "Angles in",
        "The unit of azimuth and elevation",
        choices={"rad": "radians", "deg": "degrees"},
    ),
    Entry("feed.units.time", "Times in", "The unit of the time stamp", choices=_TIMES),
]
