"""MAVLink, receive only: a vehicle's own position, ADS-B traffic and Remote ID."""

import math
import re
from typing import Any

from uavwatch.feeds.protocols import mavlink_frames as frames
from uavwatch.feeds.protocols.base import Decoder, clean_name, east_and_north
from uavwatch.feeds.protocols.remote_id import RemoteId
from uavwatch.intake.report import NAN, Report
from uavwatch.support.bounded import remember

_START = re.compile(b"[\xfd\xfe]")
_BETTER_SOURCE_SECONDS = 3.0
_GLOBAL_WAIT = 1.5  # s
_RANKS = frames.GLOBAL_POSITION_INT, frames.GPS_RAW_INT, frames.LOCAL_POSITION_NED
_GROUND_STATION = 6


class MavlinkDecoder(Decoder):
    def begin(self) -> None:
        self._buffer = b""
        self._remote_id = RemoteId(self)
        self._stations: set[int] = set()
        self._sources: dict[str, tuple[int, float]] = {}
        self._local_from: dict[str, float] = {}
        self._senders: dict[int, list[str]] = {}
        self._rivals: dict[tuple[int, str], str] = {}

    def take(self, data: bytes) -> None:
        buffer, at, junk = self._buffer + data, 0, False
        while found := _START.search(buffer, at):
            junk, at = junk or found.start() > at, found.start()
            header = frames.read_header(buffer, at)
            whole = header is not None and at + header.end <= len(buffer)
            if not whole and not self.datagrams:
                break
            if header and whole and self._take_frame(buffer[at : at + header.end + 1], header):
                at += header.end
            else:
                junk, at = True, at + 1
        else:
            junk, at = junk or at < len(buffer), len(buffer)
        self._buffer = buffer[at:]
        if junk:
            self.reject("bytes are not a MAVLink frame, or failed its checksum")

    def _take_frame(self, frame: bytes, header: frames.Header) -> bool:
        if header.message not in frames.MESSAGES:
            # Its checksum cannot be tested, so believe its length only if another frame follows.
            return frame[header.end :] in (b"", b"\xfd", b"\xfe")
        stated = frame[header.checksum : header.checksum + 2]
        if stated != frames.checksum(frame[1 : header.checksum], header.message):
            return False
        self.tally.understood += 1
        layout = frames.MESSAGES[header.message][1]
        # MAVLink 2 leaves out trailing zeros.
        values = layout.unpack_from(frame[header.payload : header.checksum].ljust(layout.size, b"\0"))
        if header.message == frames.HEARTBEAT:
            if values[0] == _GROUND_STATION:
                self._stations.add(header.system)
        elif header.message == frames.ADSB_VEHICLE:
            self._take_adsb(*values)
        elif header.message not in _RANKS:
            self._remote_id.take(header.message, header.system, values)
        elif header.system not in self._stations:
            self._take_own(header.message, self._name(header.system), values)
        return True

    def _take_own(self, message: int, name: str, values: tuple[Any, ...]) -> None:
        """A vehicle repeats its position in up to three messages. Only the best that has a fix is used."""
        if message == frames.LOCAL_POSITION_NED:
            time, north, east, down, v_north, v_east, v_down = values
            report = Report(name, time / 1e3, east, north, -down, v_east, v_north, -v_down)
        elif message == frames.GLOBAL_POSITION_INT:
            time, lat, lon, alt, height, v_north, v_east, v_down, _ = values
            report = Report(name, time / 1e3, vx=v_east / 100, vy=v_north / 100, vz=-v_down / 100, height=height / 1e3)
            report = report._replace(lat=lat / 1e7, lon=lon / 1e7, alt=alt / 1e3)
        else:
            time, lat, lon, alt, speed, course, fix = values
            vx, vy = east_and_north(speed / 100, course / 100) if 65535 not in (speed, course) else (NAN, NAN)
            lat, lon, alt = (lat / 1e7, lon / 1e7, alt / 1e3 if fix > 2 else NAN) if fix >= 2 else (0.0, 0.0, NAN)
            report = Report(name, time / 1e6 or NAN, vx=vx, vy=vy, lat=lat, lon=lon, alt=alt)
        local = message == frames.LOCAL_POSITION_NED
        # The local frame starts wherever the vehicle was switched on. On a site with an origin it serves
        # only for a vehicle that sends nothing else.
        rank = _RANKS.index(message) if self.has_origin or not local else -1
        best, heard = self._sources.get(name, (rank, self.arrival))
        if rank > best and self.arrival - heard < _BETTER_SOURCE_SECONDS:
            return
        if not local:
            remember(self._local_from, name, math.inf)
        elif name not in self._local_from:
            remember(self._local_from, name, self.arrival + _GLOBAL_WAIT)
        if local and self.has_origin and self.arrival < self._local_from[name]:
            self.no_position(name)
            return
        if report.lat or report.lon:
            remember(self._sources, name, (rank, self.arrival))
        (self.emit if local else self.emit_fix)(report)

    def _take_adsb(self, icao: int, lat: int, lon: int, alt: int, course: int, speed: int, *rest: int) -> None:
        climb, flags, geometric, age = rest
        vx, vy = east_and_north(speed / 100, course / 100) if flags & 12 == 12 else (NAN, NAN)
        report = Report(f"{icao:06X}", vx=vx, vy=vy, vz=climb / 100 if flags & 128 else NAN, delay=max(age - 1, 0))
        if flags & 1:
            # A pressure altitude cannot be compared with the ground.
            ellipsoid = alt / 1e3 if flags & 2 and geometric else NAN
            report = report._replace(lat=lat / 1e7, lon=lon / 1e7, ellipsoid=ellipsoid)
        self.emit_fix(report)

    def _name(self, system: int) -> str:
        """Vehicles often share the default system number.

        A new sender is taken for the old one restarted, until the old one speaks again.
        """
        if (system, self.sender) in self._rivals:
            return self._rivals[system, self.sender]
        senders = self._senders.setdefault(system, [])
        if self.sender not in senders:
            senders[:] = [*senders[-15:], self.sender]
        while (newcomer := senders[-1]) != self.sender:
            remember(
                self._rivals, (system, senders.pop()), self.local_name(f"{system}@{clean_name(newcomer.encode())}")
            )
        return self.local_name(system)
