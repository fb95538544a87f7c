"""NMEA 0183: a receiver's own fix (GGA, RMC), radar targets (TTM, TLL) and FLARM traffic (PFLAA)."""

import math
import re
from datetime import UTC, datetime

import pynmea2

from uavwatch.feeds.protocols.base import Decoder, east_and_north
from uavwatch.intake.report import NAN, Report
from uavwatch.support.units import DAY, KNOT, MILE, NAUTICAL_MILE

SENTENCE = re.compile(rb"\$[A-Z0-9]{4,}[ -#%-)+-~]{0,200}\*[0-9A-Fa-f]{2}")
TRAFFIC = re.compile(r"PFLA.|..TT[MD]|..TLL")
_LONGEST = 256
_DISTANCES = {"N": NAUTICAL_MILE, "K": 1000.0, "S": MILE}


class NmeaDecoder(Decoder):
    """Times count on from the first midnight, whose date is `first_day` once a sentence has given it.

    Dates play no other part, as receivers get them wrong by 1024 weeks.
    """

    def begin(self) -> None:
        self._buffer = b""
        self.time, self.first_day = NAN, NAN
        self._own = Report(self.sensor)
        self._own_sent = Report(self.sensor)
        self._is_receiver = self.settings.own_position == "receiver"

    def take(self, data: bytes) -> None:
        buffer, at = self._buffer + data, 0
        for match in SENTENCE.finditer(buffer):
            self._skip(buffer[at : match.start()])
            at = match.end()
            text = match[0].decode()
            if pynmea2.NMEASentence.checksum(text[1:-3]) != int(text[-2:], 16):
                self.reject("a sentence failed its checksum; check the baud rate")
                continue
            try:
                self._take_sentence(text)
                self.tally.understood += 1
            except (ValueError, KeyError, OverflowError):
                self.reject(f"a {text[1:6]} sentence has a field that cannot be read")
        start = buffer.rfind(b"$", max(at, len(buffer) - _LONGEST))
        keep = start if start >= 0 and b"\n" not in buffer[start:] else len(buffer)
        self._skip(buffer[at:keep])
        self._buffer = buffer[keep:]

    def _skip(self, junk: bytes) -> None:
        for _ in range(max(junk.count(b"$"), bool(junk.strip()))):
            self.reject("bytes are not a whole NMEA sentence with a checksum")

    def _take_sentence(self, text: str) -> None:
        kind, *fields = text[1:-3].split(",")
        fields += [""] * 15
        if TRAFFIC.fullmatch(kind) and self.settings.own_position == "auto":
            self._is_receiver = True
            self.tally.unlocated.pop(self.sensor, None)
        if kind == "PFLAA":
            self._take_flarm(fields)
        elif not kind.startswith("P"):
            readers = {"GGA": self._take_gga, "RMC": self._take_rmc, "TTM": self._take_ttm, "TLL": self._take_tll}
            if kind[2:] in readers:
                readers[kind[2:]](fields)

    def _take_gga(self, fields: list[str]) -> None:
        # Quality 6 is dead reckoning, which is a guess and not a fix.
        lat, lon = _position(fields[1:5]) if fields[5] not in ("", "0", "6") else (NAN, NAN)
        self._take_own(Report(self.sensor, self._clock(fields[0]), lat=lat, lon=lon, alt=_number(fields[8])))

    def _take_rmc(self, fields: list[str]) -> None:
        lat, lon = _position(fields[2:6]) if fields[1] == "A" and fields[11] not in ("N", "E") else (NAN, NAN)
        time = self._clock(fields[0])
        if math.isnan(self.first_day) and math.isfinite(lat + time) and len(fields[8]) == 6:
            midnight = datetime.strptime(fields[8], "%d%m%y").replace(tzinfo=UTC)
            self.first_day = midnight.timestamp() - time // DAY * DAY
        vx, vy = east_and_north(_number(fields[6]) * KNOT, _number(fields[7]))
        self._take_own(Report(self.sensor, time, vx=vx, vy=vy, lat=lat, lon=lon))

    def _take_own(self, fix: Report) -> None:
        self._own = fix._replace(alt=self._own.alt if math.isnan(fix.alt) else fix.alt)
        if self._is_receiver:
            return
        if math.isfinite(fix.lat) and fix.time == self._own_sent.time:
            # GGA and RMC repeat one fix. Using its position twice would make the filter overconfident.
            self.emit(fix._replace(lat=NAN, lon=NAN, north_up=True))
        else:
            self.emit_fix(fix)
            self._own_sent = fix if math.isfinite(fix.lat) else self._own_sent

    def _take_ttm(self, fields: list[str]) -> None:
        if fields[11] == "L":
            return
        metres = _DISTANCES[fields[9] or "N"]
        x, y = east_and_north(_number(fields[1]) * metres, _number(fields[2]))
        if math.isnan(x):
            raise ValueError
        north_up = fields[3] != "R"
        trusted = fields[11] != "Q" and (fields[6] != "R") == north_up  # motion is a guess while acquiring
        vx, vy = east_and_north(_number(fields[4]) * metres / 3600, _number(fields[5])) if trusted else (NAN, NAN)
        report = Report(self._target(fields[0]), self._clock(fields[13]), x, y, vx=vx, vy=vy, north_up=north_up)
        self.emit(report._replace(lat=self._own.lat, lon=self._own.lon) if north_up else report)

    def _take_tll(self, fields: list[str]) -> None:
        if fields[7] != "L":
            lat, lon = _position(fields[1:5])
            self.emit_fix(Report(self._target(fields[0]), self._clock(fields[6]), lat=lat, lon=lon))

    def _take_flarm(self, fields: list[str]) -> None:
        name, own = fields[5].partition("!")[0].upper(), self._own
        north, east, up = map(_number, fields[1:4])
        if math.isnan(north + east + own.lat):  # with no east value, north is only a distance
            self.no_position(name)
            return
        vx, vy = east_and_north(_number(fields[8]), _number(fields[6]))
        self.emit_fix(Report(name, NAN, east, north, up, vx, vy, _number(fields[9]), own.lat, own.lon, own.alt))

    def _target(self, number: str) -> str:
        return self.local_name(int(number)) if number else ""

    def _clock(self, text: str) -> float:
        if not text:
            return NAN
        time = int(text[:2]) * 3600 + int(text[2:4]) * 60 + _number(text[4:])
        if not 0 <= time <= DAY + 1:
            raise ValueError
        self.time = time if math.isnan(self.time) else time + round((self.time - time) / DAY) * DAY
        return self.time


def _number(text: str) -> float:
    if text and not abs(float(text)) < 1e7:
        raise ValueError
    return float(text) if text else NAN


def _position(fields: list[str]) -> tuple[float, float]:
    lat, north, lon, east = fields
    if not (lat and lon):
        return NAN, NAN
    return pynmea2.dm_to_sd(lat) * {"N": 1, "S": -1}[north], pynmea2.dm_to_sd(lon) * {"E": 1, "W": -1}[east]
