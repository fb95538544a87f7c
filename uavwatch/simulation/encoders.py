"""Reports as each protocol's bytes: the reverse of feeds/protocols, for trying a site without hardware."""

import csv
import io
import json
import math
import struct
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import pynmea2

from uavwatch.feeds.protocols import datastream, mavlink_frames, vicon
from uavwatch.feeds.simulator_mark import MARK
from uavwatch.intake.messages import field_scales
from uavwatch.intake.report import Report
from uavwatch.site.sensors import FeedSettings, Protocol
from uavwatch.support.units import KNOT

_BLOCK_SIZE = 1024
_UNUSED_BLOCK = 0x7FFF0000  # of a type that DataStream clients pass over
_IDENTITY = 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0


class Encoder:
    """`names` are all the drones that may appear. Reports have either x and y or lat and lon."""

    def __init__(self, settings: FeedSettings, names: list[str], rate: float) -> None:
        self.settings, self.names, self.rate = settings, names, rate

    @property
    def sends_latitude(self) -> bool:
        """Whether it would rather give latitude and longitude, if the site has an origin."""
        settings = self.settings
        return settings.protocol in ("nmea", "mavlink") or "lat" in settings.fields or "lat" in settings.columns

    def greeting(self) -> bytes:
        """What a server says first. The outlet puts `MARK` before it, unless it has found a place for that."""
        return b""

    def welcome(self) -> bytes:
        """What it sends once, before a client's first frame."""
        return b""

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        """The messages for one instant, `seconds` after the sensor was switched on."""
        raise NotImplementedError

    def number(self, report: Report) -> int:
        return self.names.index(report.target) + 1


def _known(value: float, otherwise: float = 0.0) -> float:
    return value if math.isfinite(value) else otherwise


def _millimetres(report: Report) -> tuple[float, ...]:
    return report.x * 1000, report.y * 1000, _known(report.z, 1.0) * 1000


class _ViconUdp(Encoder):
    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        head = vicon.ITEM_HEADER.pack(0, vicon.OBJECT.size)
        items = [head + vicon.OBJECT.pack(report.target.encode(), *_millimetres(report), 0, 0, 0) for report in reports]
        room = (_BLOCK_SIZE - vicon.HEADER.size) // (len(head) + vicon.OBJECT.size)
        blocks = [items[at : at + room] for at in range(0, len(items) or 1, room)]
        number = round(seconds * self.rate) % 2**32
        return [(vicon.HEADER.pack(number, len(block)) + b"".join(block)).ljust(_BLOCK_SIZE, b"\0") for block in blocks]


class _DataStream(Encoder):
    def greeting(self) -> bytes:
        # Vicon's own client also wants local poses (8) and topology (28) to be on offer.
        offered = {datastream.STREAM_INFO, datastream.SUBJECT_INFO, datastream.FRAME_INFO, datastream.GLOBAL_SEGMENTS}
        return datastream.pack_packet(
            datastream.pack_types(offered | {8, 28, datastream.LATENCY_INFO, datastream.CONTENTS}),
            datastream.pack_block(_UNUSED_BLOCK, MARK),
        )

    def welcome(self) -> bytes:
        blocks = [
            datastream.pack_block(
                datastream.STREAM_INFO, struct.pack("<q", round(datastream.TICKS_PER_SECOND / self.rate))
            )
        ]
        for number, name in enumerate(self.names, 1):
            text = struct.pack("<I", len(name.encode())) + name.encode()
            body = struct.pack("<I", number) + text + struct.pack("<3I24x", 1, 0, 1) + text + struct.pack("<2I", 0, 0)
            blocks.append(datastream.pack_block(datastream.SUBJECT_INFO, body))
        return datastream.pack_packet(*blocks, datastream.pack_block(datastream.FRAME_INFO, struct.pack("<I", 0)))

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        blocks = [datastream.pack_block(datastream.FRAME_INFO, struct.pack("<I", round(seconds * self.rate) % 2**32))]
        for report in reports:
            body = struct.pack("<3I12d", self.number(report), 1, 1, *_millimetres(report), *_IDENTITY)
            blocks.append(datastream.pack_block(datastream.GLOBAL_SEGMENTS, body))
        return [datastream.pack_packet(*blocks)]


class _Lines(Encoder):
    def record(self, report: Report) -> dict[str, Any]:
        """Under the feed's own names and in its units."""
        settings, scales = self.settings, field_scales(self.settings.units)
        geographic = math.isfinite(report.lat)
        position = {"lat": report.lat, "lon": report.lon, "alt": report.alt, "height": report.height}
        values = position if geographic else {"x": report.x, "y": report.y, "z": report.z}
        if math.isfinite(report.azimuth):
            values = {field: getattr(report, field) for field in ("range", "azimuth", "elevation", "radial_speed")}
        values = {"time": report.time, **values, "vx": report.vx, "vy": report.vy, "vz": report.vz}
        record: dict[str, Any] = {"target": report.target or None}
        record |= {
            field: round(value / scales[field], 8) if math.isfinite(value) else None for field, value in values.items()
        }
        names: dict[Any, str] = settings.fields
        return {names.get(field, field): value for field, value in record.items()}


class _Json(_Lines):
    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        records = [
            {key: value for key, value in self.record(report).items() if value is not None} for report in reports
        ]
        return [json.dumps(record).encode() + b"\n" for record in records or [[]]]  # type: ignore[list-item]


class _Csv(_Lines):
    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        messages = []
        for record in map(self.record, reports):
            text = io.StringIO()
            writer = csv.DictWriter(text, self.settings.columns or list(record), extrasaction="ignore")
            if not self.settings.columns:
                writer.writeheader()  # each time, as a listener may join at any moment
            writer.writerow(record)
            messages.append(text.getvalue().encode())
        return messages


def _sentence(*fields: object) -> bytes:
    body = ",".join(map(str, fields))
    return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


def _degrees_and_minutes(angle: float, digits: int, sides: str) -> str:
    degrees, minutes = divmod(round(abs(angle) * 60, 6), 60)
    return f"{degrees:0{digits}.0f}{minutes:09.6f},{sides[angle < 0]}"


class _Nmea(Encoder):
    """One drone speaks as a satellite receiver, several as a radar. With no origin, only a radar can."""

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        messages = []
        for report in reports:
            moment = datetime.fromtimestamp(report.time, UTC)
            clock, number = moment.strftime("%H%M%S.%f")[:-3], self.number(report)
            if math.isnan(report.lat):
                bearing = math.degrees(math.atan2(report.x, report.y)) % 360
                polar = f"{math.hypot(report.x, report.y) / 1000:.7f},{bearing:.4f}"
                messages.append(_sentence("RATTM", number, polar, "R,,,R,,,K,,T,", clock, "A"))
                continue
            where = f"{_degrees_and_minutes(report.lat, 2, 'NS')},{_degrees_and_minutes(report.lon, 3, 'EW')}"
            if len(self.names) > 1:
                messages.append(_sentence("RATLL", number, where, "", clock, "T", ""))
                continue
            speed, course = (
                math.hypot(report.vx, report.vy) / KNOT,
                math.degrees(math.atan2(report.vx, report.vy)) % 360,
            )
            motion = f"{speed:.3f},{course:.2f}" if math.isfinite(speed) else ","
            altitude = f"{report.alt:.2f}" if math.isfinite(report.alt) else ""
            messages.append(_sentence("GPGGA", clock, where, "1,12,0.9", altitude, "M,,M,,"))
            messages.append(_sentence("GPRMC", clock, "A", where, motion, moment.strftime("%d%m%y"), ",,A"))
        return messages


class _Mavlink(Encoder):
    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        messages = []
        for report in reports:
            boot, velocity = round(seconds * 1000) % 2**32, (_known(report.vy), _known(report.vx), -_known(report.vz))
            values: list[float]
            if math.isnan(report.lat):
                message, values = (
                    mavlink_frames.LOCAL_POSITION_NED,
                    [boot, report.y, report.x, -_known(report.z), *velocity],
                )
            else:
                heights = (
                    round(1000 * _known(height, _known(report.height))) for height in (report.alt, report.height)
                )
                speeds = (round(max(min(100 * part, 32767), -32767)) for part in velocity)
                message = mavlink_frames.GLOBAL_POSITION_INT
                values = [boot, round(report.lat * 1e7), round(report.lon * 1e7), *heights, *speeds, 65535]
            payload = mavlink_frames.MESSAGES[message][1].pack(*values).rstrip(b"\0") or b"\0"
            sequence, system = round(seconds * self.rate) % 256, (self.number(report) - 1) % 250 + 1
            body = bytes([len(payload), 0, 0, sequence, system, 1]) + message.to_bytes(3, "little") + payload
            messages.append(bytes([mavlink_frames.V2]) + body + mavlink_frames.checksum(body, message))
        return messages


ENCODERS: dict[Protocol, Callable[[FeedSettings, list[str], float], Encoder]] = {
    "vicon-udp": _ViconUdp,
    "vicon-datastream": _DataStream,
    "json": _Json,
    "csv": _Csv,
    "nmea": _Nmea,
    "mavlink": _Mavlink,
}
