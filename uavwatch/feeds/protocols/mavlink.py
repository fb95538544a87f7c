"""MAVLink, receive only: a vehicle's own position, ADS-B traffic and Remote ID."""

import math
import re
from typing import Any

from uavwatch.feeds.protocols import mavlink_frames as frames
from uavwatch.feeds.protocols.base import Decoder, clean_name
from uavwatch.feeds.protocols.encoder import Encoder, known
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.mavlink_remote_id import RemoteId
from uavwatch.feeds.protocols.mavlink_vehicles import Vehicles
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import NAN, Identity, Report

_START = re.compile(b"[\xfd\xfe]")
_HAS_POSITION, _HAS_ALTITUDE, _HAS_COURSE, _HAS_SPEED = 1, 2, 4, 8  # ADSB_FLAGS
_HAS_CALLSIGN, _SIMULATED, _HAS_CLIMB = 16, 64, 128
_GEOMETRIC = 1  # ADSB_ALTITUDE_TYPE
_EMITTER_KINDS = {  # ADSB_EMITTER_TYPE
    **dict.fromkeys((1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 15), Kind.AIRCRAFT),
    **dict.fromkeys((17, 18, 19), Kind.OTHER),  # ground vehicles and obstacles
    14: Kind.DRONE,
}


class MavlinkDecoder(Decoder):
    finds_messages = True

    def begin(self) -> None:
        self._buffer = b""
        self._hints = Hints(self)
        self._vehicles, self._remote_id = Vehicles(self, self._hints), RemoteId(self, self._hints)

    def take(self, data: bytes) -> None:
        buffer, at, junk = self._buffer + data, 0, False
        while found := _START.search(buffer, at):
            junk, at = junk or found.start() > at, found.start()
            header = frames.read_header(buffer, at)
            whole = header is not None and at + header.end <= len(buffer)
            if not whole and not self.datagrams:
                break
            if header and whole and self._take_frame(buffer[at : at + header.end + 1], header):
                self.end_message(buffer[at : at + header.end])
                at += header.end
            else:
                junk, at = True, at + 1
        else:
            junk, at = junk or at < len(buffer), len(buffer)
        self._buffer = buffer[at:]
        if junk:
            self.reject("bytes are not a MAVLink frame, or failed its checksum")
        self._hints.show()

    def _take_frame(self, frame: bytes, header: frames.Header) -> bool:
        if header.message not in frames.MESSAGES:
            # Its checksum cannot be tested, so believe its length only if another frame follows.
            return frame[header.end :] in (b"", b"\xfd", b"\xfe")
        stated = frame[header.checksum : header.checksum + 2]
        if stated != frames.checksum(frame[1 : header.checksum], header.message):
            return False
        if not header.unknown_flags:
            self._take_message(header, frame[header.payload : header.checksum])
        elif header.message not in (frames.HEARTBEAT, frames.BASIC_ID):
            self.reject("frames have an unknown incompatibility flag, so MAVLink forbids using them", Fate.UNSUPPORTED)
        else:
            self._hints.give(f"system {header.system} sends frames with an unknown incompatibility flag")
        return True

    def _take_message(self, header: frames.Header, payload: bytes) -> None:
        self.tally.understood += 1
        layout = frames.MESSAGES[header.message][1]
        values = layout.unpack_from(payload.ljust(layout.size, b"\0"))  # MAVLink 2 leaves out trailing zeros
        match header.message:
            case frames.HEARTBEAT:
                self._vehicles.take_heartbeat(header, *values)
            case frames.ADSB_VEHICLE:
                self._take_adsb(*values)
            case frames.BASIC_ID:
                self._remote_id.take_basic_id(header, *values)
            case frames.LOCATION:
                self._remote_id.take_location(header, values[:8], *values[8:])
            case frames.SELF_ID:
                self._remote_id.take_self_id(header, *values)
            case frames.SYSTEM:
                self._remote_id.take_system(header, *values)
            case frames.OPERATOR_ID:
                self._remote_id.take_operator_id(header, *values)
            case frames.MESSAGE_PACK:
                self._remote_id.take_pack(header, *values)
            case _:
                self._vehicles.take_position(header, values)

    def _take_adsb(self, icao: int, lat: int, lon: int, alt: int, course: int, speed: int, *rest: Any) -> None:
        climb, flags, altitude_type, callsign, emitter_type, age = rest
        vx, vy = frames.velocity(speed, course) if flags & _HAS_COURSE and flags & _HAS_SPEED else (NAN, NAN)
        vz = frames.scaled(climb, 100, frames.INT16_MAX) if flags & _HAS_CLIMB else NAN
        report = Report(f"{icao:06X}", vx=vx, vy=vy, vz=vz, delay=max(age - 1, 0), simulated=bool(flags & _SIMULATED))
        report = report._replace(kind=_EMITTER_KINDS.get(emitter_type, Kind.UNKNOWN))
        if flags & _HAS_CALLSIGN and (label := clean_name(callsign)):
            report = report._replace(identity=Identity(label=label))
        if flags & _HAS_POSITION:
            report = report._replace(lat=lat / 1e7, lon=lon / 1e7)
        if flags & _HAS_ALTITUDE and altitude_type == _GEOMETRIC:  # a pressure altitude says nothing of the ground
            report = report._replace(ellipsoid=frames.scaled(alt, 1e3, frames.INT32_MAX))
        if report.simulated:
            self._hints.simulated(report.target)
        self.emit_traffic(report)


class MavlinkEncoder(Encoder):
    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        messages = []
        for report in reports:
            boot, velocity = round(seconds * 1000) % 2**32, (known(report.vy), known(report.vx), -known(report.vz))
            values: list[float]
            if math.isnan(report.lat):
                message, values = (
                    frames.LOCAL_POSITION_NED,
                    [boot, report.y, report.x, -known(report.z), *velocity],
                )
            else:
                heights = (round(1000 * known(height, known(report.height))) for height in (report.alt, report.height))
                speeds = (round(max(min(100 * part, 32767), -32767)) for part in velocity)
                message = frames.GLOBAL_POSITION_INT
                values = [boot, round(report.lat * 1e7), round(report.lon * 1e7), *heights, *speeds, 65535]
            payload = frames.MESSAGES[message][1].pack(*values).rstrip(b"\0") or b"\0"
            sequence, system = round(seconds * self.rate) % 256, (self.number(report) - 1) % 250 + 1
            body = bytes([len(payload), 0, 0, sequence, system, 1]) + message.to_bytes(3, "little") + payload
            messages.append(bytes([frames.V2]) + body + frames.checksum(body, message))
        return messages


def _is_one_frame_or_more(data: bytes) -> bool:
    overhead = {frames.V2: 12, frames.V1: 8}.get(data[0], 0) if len(data) > 1 else 0
    return bool(overhead) and data[data[1] + overhead :][:1] in (b"", data[:1]) and len(data) >= data[1] + overhead


PROTOCOL = Protocol(
    title="MAVLink: position, ADS-B or Remote ID",
    decoder=MavlinkDecoder,
    encoder=MavlinkEncoder,
    recognises=_is_one_frame_or_more,
    address="127.0.0.1:14550",
)
