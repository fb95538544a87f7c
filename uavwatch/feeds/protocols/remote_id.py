"""Remote ID broadcasts (ASTM F3411), as a MAVLink receiver passes them on. They are unauthenticated claims."""

import math
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from uavwatch.feeds.protocols.base import Decoder, clean_name, east_and_north
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.mavlink_frames import Header
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import NAN, Report
from uavwatch.support.bounded import remember

_SIZE, _MOST_PACKED = 25, 9
_BASIC_ID, _LOCATION = 0, 1
_PACKED_LOCATION = struct.Struct("<xBBBb2i2xHHBxH")
_SERIAL_NUMBER, _BINARY_KINDS = 1, (3, 4)  # MAV_ODID_ID_TYPE; a UUID and a session ID need not be text
_GROUND_OBSTACLE = 14  # MAV_ODID_UA_TYPE; every other is a drone of some shape
_SYSTEM_FAILURE = 4  # MAV_ODID_STATUS
_UNKNOWN_HEIGHT, _UNKNOWN_SPEED, _UNKNOWN_CLIMB = -1000, 255, 63
_LOCATION_LASTS = 10.0  # s
# MAV_ODID_HOR_ACC gives the radius in metres that holds 95 % of fixes. For a circular normal error that is 2.45 sigma.
_RADII = dict(enumerate((18520, 7408, 3704, 1852, 926, 555.6, 185.2, 92.6, 30, 10, 3, 1), start=1))
_SIGMAS_IN_RADIUS = math.sqrt(-2 * math.log(0.05))


class _Location(NamedTuple):
    """In SI units and degrees, with the standard's values for "unknown" still in place."""

    lat: float
    lon: float
    ellipsoid: float
    height: float
    time: float
    course: float
    speed: float
    climb: float
    status: int
    accuracy_code: int


@dataclass
class _Radio:
    """`named_by` is the kind of identity that gave the name. Once `settled`, another kind does not change it."""

    name: str
    named_by: int | None = None
    settled: bool = False
    is_obstacle: bool = False
    identities: dict[int, str] = field(default_factory=dict)


class RemoteId:
    """A location carries no identity, so it is joined to one by the address that both came from."""

    def __init__(self, decoder: Decoder, hints: Hints) -> None:
        self._decoder, self._hints = decoder, hints
        self._radios: dict[str, _Radio] = {}
        self._name_of_serial: dict[str, str] = {}
        self._located: dict[str, float] = {}

    def take_basic_id(self, header: Header, address: bytes, kind: int, airframe: int, identity: bytes) -> None:
        radio = self._radio(header, address)[1]
        radio.is_obstacle = airframe == _GROUND_OBSTACLE
        if not (text := _as_text(kind, identity)):
            return
        if kind in (_SERIAL_NUMBER, radio.named_by) and radio.identities.get(kind, text) != text:  # another drone
            radio.identities, radio.settled = {}, False
        radio.identities[kind] = text
        if not radio.settled:
            self._rename(radio)
        if serial := radio.identities.get(_SERIAL_NUMBER):
            remember(self._name_of_serial, serial, self._name_of_serial.get(serial, radio.name))
            if serial != radio.name:
                self._hints.give(f"{radio.name} has the serial number {serial}")
        if self._decoder.arrival - self._located.get(radio.name, -math.inf) > _LOCATION_LASTS:
            self._decoder.list_unlocated(radio.name)

    def take_location(self, header: Header, numbers: tuple[float, ...], address: bytes, status: int, code: int) -> None:
        lat, lon, ellipsoid, height, time, course, speed, climb = numbers
        motion = course / 100, speed / 100, climb / 100
        self._locate(header, address, _Location(lat / 1e7, lon / 1e7, ellipsoid, height, time, *motion, status, code))

    def take_pack(self, header: Header, address: bytes, size: int, count: int, messages: bytes) -> None:
        if size != _SIZE:
            self._decoder.reject(f"a Remote ID pack has messages of {size} bytes, not {_SIZE}", Fate.UNSUPPORTED)
            return
        parts = [messages[at * _SIZE : (at + 1) * _SIZE] for at in range(min(count, _MOST_PACKED))]
        identities = {part[1] >> 4: part for part in reversed(parts) if part[0] >> 4 == _BASIC_ID}
        for kind in sorted(identities):
            self.take_basic_id(header, address, kind, identities[kind][1] & 15, identities[kind][2:22])
        for part in parts:
            if part[0] >> 4 == _LOCATION:
                self._locate(header, address, _unpack_location(part))

    def _radio(self, header: Header, address: bytes) -> tuple[str, _Radio]:
        """A drone that speaks for itself gives no address."""
        given = address.rstrip(b"\0").hex()
        emitter = given or header.emitter
        radio = self._radios.get(emitter) or _Radio(self._decoder.local_name(given or f"rid{header.system}"))
        remember(self._radios, emitter, radio)
        return emitter, radio

    def _rename(self, radio: _Radio) -> None:
        """By its serial number if it has one, which the drone's other radio may already have brought under a name."""
        radio.named_by = _SERIAL_NUMBER if _SERIAL_NUMBER in radio.identities else min(radio.identities)
        identity = radio.identities[radio.named_by]
        self._decoder.tally.unlocated.pop(radio.name, None)
        radio.name = self._name_of_serial.get(identity, identity)

    def _locate(self, header: Header, address: bytes, location: _Location) -> None:
        emitter, radio = self._radio(header, address)
        radio.settled = radio.named_by is not None
        remember(self._located, radio.name, self._decoder.arrival)
        if location.status == _SYSTEM_FAILURE:
            self._hints.give(f"{radio.name} says that its Remote ID is failing, so its position may be wrong")
        speed = location.speed if location.speed < _UNKNOWN_SPEED else NAN
        vx, vy = east_and_north(speed, location.course if location.course <= 360 else NAN)
        report = Report(
            radio.name,
            location.time if 0 < location.time <= 3600 else NAN,  # past the hour; the clock sees the wrap as a jump
            vx=vx,
            vy=vy,
            vz=location.climb if abs(location.climb) < _UNKNOWN_CLIMB else NAN,
            lat=location.lat,
            lon=location.lon,
            ellipsoid=location.ellipsoid if location.ellipsoid > _UNKNOWN_HEIGHT else NAN,
            height=location.height if location.height > _UNKNOWN_HEIGHT else NAN,
            accuracy=_RADII.get(location.accuracy_code, NAN) / _SIGMAS_IN_RADIUS,
            kind=Kind.OTHER if radio.is_obstacle else Kind.DRONE,
            past_hour=True,
            emitter=emitter,
        )
        self._decoder.emit_fix(report)


def _as_text(kind: int, identity: bytes) -> str:
    identity = identity.rstrip(b"\0")
    is_text = identity.isascii() and identity.decode().isprintable()
    return identity.hex() if kind in _BINARY_KINDS and not is_text else clean_name(identity)


def _unpack_location(part: bytes) -> _Location:
    flags, course, speed, climb, lat, lon, ellipsoid, height, accuracies, tenths = _PACKED_LOCATION.unpack_from(part)
    motion = course + (180 if flags & 2 else 0), speed * 0.75 + 63.75 if flags & 1 else speed * 0.25, climb / 2
    heights = ellipsoid / 2 - 1000, height / 2 - 1000
    return _Location(lat / 1e7, lon / 1e7, *heights, tenths / 10, *motion, flags >> 4, accuracies & 15)
