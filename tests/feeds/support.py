from functools import reduce
from operator import xor

from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.base import Tally
from uavwatch.site.sensors import ONLY_TRANSPORT, FeedSettings

# Those that can give x and y. The others give only latitude and longitude.
LOCAL_PROTOCOLS = ("json", "csv", "vicon-udp", "vicon-datastream", "nmea", "mavlink")


def settings(protocol, transport="tcp", **more):
    return FeedSettings(protocol=protocol, **{ONLY_TRANSPORT.get(protocol, transport): "127.0.0.1:1"}, **more)


def decoder(protocol, transport="tcp", name="s", has_origin=True, **more):
    return protocol_of(protocol).decoder(name, settings(protocol, transport, **more), Tally(), has_origin)


def in_pieces(reader, data, size):
    return [report for at in range(0, len(data), size) for report in reader.decode(data[at : at + size])]


def nmea(*bodies):
    return "".join(f"${body}*{reduce(xor, body.encode()):02X}\r\n" for body in bodies).encode()
