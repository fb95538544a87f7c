"""Remote ID as a MAVLink receiver passes it on: decoded a message at a time, or as the radio's own pack."""

import struct

from uavwatch.feeds.protocols.base import Decoder, clean_name
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.mavlink_frames import Header
from uavwatch.feeds.protocols.radios import Radios
from uavwatch.feeds.protocols.remote_id import RADII, SYSTEM_FAILURE, TAKE_OFF, Broadcast, Location, kind_of, read_id
from uavwatch.intake.fates import Fate
from uavwatch.intake.report import NAN, Identity

_SIZE, _MOST_PACKED = 25, 9
_BASIC_ID, _LOCATION, _SELF_ID, _SYSTEM, _OPERATOR_ID = 0, 1, 3, 4, 5
_PACKED_LOCATION, _PACKED_SYSTEM = struct.Struct("<xBBBb2i2xHHBxH"), struct.Struct("<xB2i")


class RemoteId:
    def __init__(self, decoder: Decoder, hints: Hints) -> None:
        self._decoder, self._radios = decoder, Radios(decoder, hints)

    def take_basic_id(self, header: Header, address: bytes, id_type: int, airframe: int, raw: bytes) -> None:
        self._take(header, address, Broadcast("", [read_id(id_type, raw)], kind=kind_of(airframe)))

    def take_location(self, header: Header, numbers: tuple[float, ...], address: bytes, status: int, code: int) -> None:
        lat, lon, ellipsoid, height, time, course, speed, climb = numbers
        motion = course / 100, speed / 100, climb / 100
        location = Location(lat / 1e7, lon / 1e7, ellipsoid, height, time, *motion, RADII.get(code, NAN))
        self._take(header, address, Broadcast("", location=location, failing=status == SYSTEM_FAILURE))

    def take_system(self, header: Header, lat: int, lon: int, address: bytes, place_type: int) -> None:
        pilot = Identity(pilot_lat=lat / 1e7, pilot_lon=lon / 1e7, at_take_off=place_type == TAKE_OFF)
        self._take(header, address, Broadcast("", identity=pilot))

    def take_self_id(self, header: Header, address: bytes, text: bytes) -> None:
        self._take(header, address, Broadcast("", identity=Identity(label=clean_name(text))))

    def take_operator_id(self, header: Header, address: bytes, text: bytes) -> None:
        self._take(header, address, Broadcast("", identity=Identity(operator=clean_name(text))))

    def take_pack(self, header: Header, address: bytes, size: int, count: int, messages: bytes) -> None:
        if size != _SIZE:
            self._decoder.reject(f"a Remote ID pack has messages of {size} bytes, not {_SIZE}", Fate.UNSUPPORTED)
            return
        parts = [messages[at * _SIZE : (at + 1) * _SIZE] for at in range(min(count, _MOST_PACKED))]
        if basic := [part for part in parts if part[0] >> 4 == _BASIC_ID]:
            ids = [read_id(part[1] >> 4, part[2:22]) for part in basic]
            self._take(header, address, Broadcast("", ids, kind=kind_of(basic[0][1] & 15)))
        for part in parts:
            if part[0] >> 4 == _SYSTEM:
                flags, lat, lon = _PACKED_SYSTEM.unpack_from(part)
                self.take_system(header, lat, lon, address, flags & 3)
            elif part[0] >> 4 == _SELF_ID:
                self.take_self_id(header, address, part[2:])
            elif part[0] >> 4 == _OPERATOR_ID:
                self.take_operator_id(header, address, part[2:22])
        for part in parts:
            if part[0] >> 4 == _LOCATION:
                self._take(header, address, _unpack_location(part))

    def _take(self, header: Header, address: bytes, broadcast: Broadcast) -> None:
        """A drone that speaks for itself gives no address."""
        given = address.rstrip(b"\0").hex()
        broadcast = broadcast._replace(address=given or header.emitter)
        if report := self._radios.take(broadcast, given or f"rid{header.system}"):
            self._decoder.emit_traffic(report)


def _unpack_location(part: bytes) -> Broadcast:
    flags, course, speed, climb, lat, lon, ellipsoid, height, accuracies, tenths = _PACKED_LOCATION.unpack_from(part)
    motion = course + (180 if flags & 2 else 0), speed * 0.75 + 63.75 if flags & 1 else speed * 0.25, climb / 2
    heights = ellipsoid / 2 - 1000, height / 2 - 1000
    location = Location(lat / 1e7, lon / 1e7, *heights, tenths / 10, *motion, RADII.get(accuracies & 15, NAN))
    return Broadcast("", location=location, failing=flags >> 4 == SYSTEM_FAILURE)
