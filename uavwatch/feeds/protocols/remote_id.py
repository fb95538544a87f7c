"""Remote ID broadcasts, as a MAVLink receiver passes them on. They are unauthenticated claims."""

import struct
from typing import Any

from uavwatch.feeds.protocols import mavlink_frames as frames
from uavwatch.feeds.protocols.base import Decoder, clean_name, east_and_north
from uavwatch.intake.report import NAN, Report
from uavwatch.support.bounded import remember

_SIZE = 25
_BASIC_ID, _LOCATION = 0, 1
_PACKED_LOCATION = struct.Struct("<xBBBb2i2xHHxxH")
_UNKNOWN_HEIGHT = -1000


class RemoteId:
    """A location carries no identity, so it is joined to one by the address that both came from."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._names: dict[str, str] = {}
        self._located: dict[str, bool] = {}

    def take(self, message: int, system: int, values: tuple[Any, ...]) -> None:
        raw = values[-1] if message == frames.LOCATION else values[0]
        address = raw.rstrip(b"\0").hex() or f"rid{system}"
        if message == frames.BASIC_ID:
            self._identify(address, values[2])
        elif message == frames.LOCATION:
            lat, lon, ellipsoid, height, time, course, speed, climb, _ = values
            motion = speed / 100, course / 100, climb / 100
            self._locate(address, time, lat, lon, ellipsoid, height, *motion)
        elif values[1] == _SIZE:
            packed = [values[3][at * _SIZE : (at + 1) * _SIZE] for at in range(min(values[2], 9))]
            for part in [part for part in packed if part[0] >> 4 == _BASIC_ID][:1]:
                self._identify(address, part[2:22])
            for part in packed:
                if part[0] >> 4 == _LOCATION:
                    self._take_packed_location(address, part)

    def _identify(self, address: str, identity: bytes) -> None:
        if name := clean_name(identity):
            self._decoder.tally.unlocated.pop(self._decoder.local_name(address), None)
            remember(self._names, address, name)
            if address not in self._located:
                self._decoder.no_position(name)

    def _take_packed_location(self, address: str, part: bytes) -> None:
        flags, course, speed, climb, lat, lon, ellipsoid, height, tenths = _PACKED_LOCATION.unpack_from(part)
        motion = speed * 0.75 + 63.75 if flags & 1 else speed * 0.25, course + (180 if flags & 2 else 0), climb / 2
        self._locate(address, tenths / 10, lat, lon, ellipsoid / 2 - 1000, height / 2 - 1000, *motion)

    def _locate(self, address: str, time: float, lat: int, lon: int, *measured: float) -> None:
        ellipsoid, height, speed, course, climb = measured
        vx, vy = east_and_north(speed, course) if speed < 255 and course <= 360 else (NAN, NAN)
        report = Report(
            self._names.get(address) or self._decoder.local_name(address),
            time if 0 < time <= 3600 else NAN,  # seconds past the hour; the clock sees the wrap as a jump
            vx=vx,
            vy=vy,
            vz=climb if abs(climb) < 63 else NAN,
            lat=lat / 1e7,
            lon=lon / 1e7,
            ellipsoid=ellipsoid if ellipsoid > _UNKNOWN_HEIGHT else NAN,
            height=height if height > _UNKNOWN_HEIGHT else NAN,
        )
        remember(self._located, address, True)
        self._decoder.emit_fix(report)
