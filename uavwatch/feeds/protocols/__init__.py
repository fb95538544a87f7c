"""A decoder for each protocol."""

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.feeds.protocols.datastream import DataStreamDecoder
from uavwatch.feeds.protocols.lines import CsvDecoder, JsonDecoder
from uavwatch.feeds.protocols.mavlink import MavlinkDecoder
from uavwatch.feeds.protocols.nmea import NmeaDecoder
from uavwatch.feeds.protocols.vicon import ViconUdpDecoder
from uavwatch.site.sensors import Protocol

DECODERS: dict[Protocol, type[Decoder]] = {
    "vicon-udp": ViconUdpDecoder,
    "vicon-datastream": DataStreamDecoder,
    "json": JsonDecoder,
    "csv": CsvDecoder,
    "nmea": NmeaDecoder,
    "mavlink": MavlinkDecoder,
}
