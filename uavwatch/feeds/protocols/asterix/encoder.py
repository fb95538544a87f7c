"""The simulator as a tracker, or as a radar if it has ranges or no latitudes. It does not wait for libasterix."""

import math
import struct
import time

from uavwatch.feeds.protocols.asterix.records import HEADER_SIZE, RADAR_SERVICE, RADAR_TARGETS, TRACKS
from uavwatch.feeds.protocols.encoder import Encoder
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Report
from uavwatch.support.units import DAY, FOOT, NAUTICAL_MILE

_SOURCE = bytes([0, 1])  # area 0 is for local use
_PRIMARY, _BIRDS, _HELICOPTER = b"\x20", 19, 24
_EMITTERS: dict[float, int] = {Kind.DRONE: 13, Kind.AIRCRAFT: 1, Kind.OTHER: 21}
_CODES: dict[float, int] = {Kind.AIRCRAFT: _HELICOPTER, Kind.OTHER: _BIRDS}


class AsterixEncoder(Encoder):
    usual_rate = 2.0
    carries_polar = True
    north_up = True

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        period = _scaled(1 / self.rate, 1 / 128, 2, signed=False)
        north_mark = _block(RADAR_SERVICE, {1: _SOURCE, 2: b"\1", 3: _time_of_day(time.time()), 5: period})
        return [north_mark, *(self._track(each) if math.isfinite(each.lat) else self._plot(each) for each in reports)]

    def _track(self, report: Report) -> bytes:
        """Keys are the items' places in the category's record."""
        items = {
            1: _SOURCE,
            4: _time_of_day(report.time),
            5: _scaled(report.lat, 180 / 2**25, 4) + _scaled(report.lon, 180 / 2**25, 4),
            7: _scaled(report.vx, 0.25, 2) + _scaled(report.vy, 0.25, 2),
            11: _fields({21: bytes([_EMITTERS[report.kind]])}) if report.kind in _EMITTERS else b"",
            12: self._track_number(report),
            13: b"\0",
            18: _scaled(report.ellipsoid, 6.25 * FOOT, 2),
            20: _scaled(report.vz, 6.25 * FOOT / 60, 2),
        }
        return _block(TRACKS, items)

    def _plot(self, report: Report) -> bytes:
        distance, azimuth = report.range, report.azimuth
        if math.isfinite(report.x):
            distance, azimuth = math.hypot(report.x, report.y), math.atan2(report.x, report.y)
        elif math.isfinite(report.elevation):
            distance *= math.cos(report.elevation)  # its height above the sea is unknown, so it is put level
        speed, course = math.hypot(report.vx, report.vy), math.atan2(report.vx, report.vy)
        items = {
            1: _SOURCE,
            2: _time_of_day(report.time),
            3: _PRIMARY,
            4: _with_angle(_scaled(distance, NAUTICAL_MILE / 256, 2, signed=False), azimuth),
            11: self._track_number(report),
            13: _with_angle(_scaled(speed, NAUTICAL_MILE / 2**14, 2, signed=False), course),
            16: bytes([_CODES[report.kind] << 1]) if report.kind in _CODES else b"",
        }
        return _block(RADAR_TARGETS, items)

    def _track_number(self, report: Report) -> bytes:
        return (self.number(report) % 4096).to_bytes(2) if report.target in self.names else b""


def _scaled(value: float, step: float, size: int, signed: bool = True) -> bytes:
    """Nothing for an unknown value, which leaves its item out."""
    if not math.isfinite(value):
        return b""
    top = 1 << 8 * size - signed
    return int(max(-top * signed, min(round(value / step), top - 1))).to_bytes(size, signed=signed)


def _with_angle(length: bytes, radians: float) -> bytes:
    return length and length + (round(radians / math.tau * 65536) % 65536).to_bytes(2)


def _time_of_day(stamp: float) -> bytes:
    return _scaled(stamp % DAY, 1 / 128, 3, signed=False)


def _fields(items: dict[int, bytes]) -> bytes:
    """The bitmap of the items that are present, and then those."""
    present = sorted(place for place, item in items.items() if item)
    bitmap = bytearray([1] * ((present[-1] - 1) // 7) + [0])
    for place in present:
        bitmap[(place - 1) // 7] |= 0x80 >> (place - 1) % 7
    return bytes(bitmap) + b"".join(items[place] for place in present)


def _block(category: int, items: dict[int, bytes]) -> bytes:
    record = _fields(items)
    return struct.pack(">BH", category, HEADER_SIZE + len(record)) + record
