"""NMEA 0183: finding sentences, keeping their time, and handing each kind to its reader."""

import math
import re
from contextlib import suppress
from datetime import UTC, datetime

import pynmea2

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.feeds.protocols.encoder import Encoder, speed_and_course
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.nmea_fields import number
from uavwatch.feeds.protocols.nmea_fixes import TIME_FIELD, OwnFixes
from uavwatch.feeds.protocols.nmea_platform import Platform
from uavwatch.feeds.protocols.nmea_targets import Targets
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.intake.report import NAN, Report
from uavwatch.support.units import DAY, KNOT

SENTENCE = re.compile(rb"[$!][A-Z0-9]{4,}[ -#%-)+-~]{0,200}\*[0-9A-Fa-f]{2}")
TRAFFIC = re.compile(r"PFLA.|..TT[MD]|..TLL")
_UNFINISHED = re.compile(rb"[$!\\][^\n]*\Z")
_NETWORK_PREFIX = re.compile(rb"UdPbC\0|\\[ -\[\]-~]*\*[0-9A-Fa-f]{2}\\")  # IEC 61162-450's header, and tag blocks
_LONGEST = 256


class NmeaDecoder(Decoder):
    """Times count on from the first midnight, whose date is `first_day` once a sentence has given it.

    Dates play no other part, as receivers get them wrong by 1024 weeks.
    """

    finds_messages = True

    def begin(self) -> None:
        self._buffer = b""
        self.time, self.first_day = NAN, NAN
        self._hints = Hints(self)
        self._platform = Platform(self, self._hints)
        self._fixes = OwnFixes(self, self._hints, self._platform)
        self._targets = Targets(self, self._hints, self._platform)

    def take(self, data: bytes) -> None:
        buffer, at = self._buffer + data, 0
        for match in SENTENCE.finditer(buffer):
            self._skip(buffer[at : match.start()])
            at = match.end()
            text = match[0].decode()
            if pynmea2.NMEASentence.checksum(text[1:-3]) != int(text[-2:], 16):
                self.reject("a sentence failed its checksum; check the baud rate")
                self.end_message(match[0])
                continue
            try:
                self._take_sentence(text)
                self.tally.understood += 1
            except ValueError, KeyError, OverflowError:
                self.reject(f"a {text[1:6]} sentence has a field that cannot be read")
            self.end_message(match[0])
        unfinished = _UNFINISHED.search(buffer, max(at, len(buffer) - _LONGEST))
        keep = unfinished.start() if unfinished else len(buffer)
        self._skip(buffer[at:keep])
        self._buffer = buffer[keep:]
        self._hints.show()

    def _skip(self, junk: bytes) -> None:
        junk = _NETWORK_PREFIX.sub(b"", junk)
        for _ in range(max(junk.count(b"$") + junk.count(b"\n!"), bool(junk.strip()))):
            self.reject("bytes are not a whole NMEA sentence with a checksum")

    def _take_sentence(self, text: str) -> None:
        address, *fields = text[1:-3].split(",")
        fields += [""] * 15
        if TRAFFIC.fullmatch(address) and self.settings.own_position == "auto":
            self._fixes.is_receiver = True
            self.tally.unlocated.pop(self.sensor, None)
        match kind := address if address.startswith("P") else address[2:]:
            case "GGA" | "GNS" | "RMC" | "GLL":
                time = self._clock(fields[TIME_FIELD[kind]])
                if self._fixes.take(kind, time, fields) and kind == "RMC":
                    self._take_date(time, fields[8])
            case "GST":
                self._fixes.take_errors(fields)
            case "HDT":
                self._platform.take_heading(number(fields[0]))
            case "THS" | "OSD":  # measured, or for a fixed radar entered by hand
                self._platform.take_heading(number(fields[0]) if fields[1] in ("A", "M") else NAN)
            case "TTM":
                self._targets.take_ttm(self._clock(fields[13]), fields)
            case "TLL":
                self._targets.take_tll(self._clock(fields[6]), fields)
            case "TTD":
                self._targets.take_ttd(address, fields)
            case "PFLAA":
                self._targets.take_flarm(fields)
            case _:
                self._targets.take_undecoded(address, fields)

    def _take_date(self, time: float, date: str) -> None:
        if math.isnan(self.first_day) and math.isfinite(time) and len(date) == 6:
            with suppress(ValueError):  # the fix is good without it
                midnight = datetime.strptime(date, "%d%m%y").replace(tzinfo=UTC)
                self.first_day = midnight.timestamp() - time // DAY * DAY

    def _clock(self, text: str) -> float:
        if not text:
            return NAN
        time = int(text[:2]) * 3600 + int(text[2:4]) * 60 + number(text[4:])
        if not 0 <= time <= DAY + 1:
            raise ValueError
        self.time = time if math.isnan(self.time) else time + round((self.time - time) / DAY) * DAY
        return self.time


def _sentence(*fields: object) -> bytes:
    body = ",".join(map(str, fields))
    return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


def _degrees_and_minutes(angle: float, digits: int, sides: str) -> str:
    degrees, minutes = divmod(round(abs(angle) * 60, 6), 60)
    return f"{degrees:0{digits}.0f}{minutes:09.6f},{sides[angle < 0]}"


class NmeaEncoder(Encoder):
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
            speed, course = speed_and_course(report)
            motion = f"{speed / KNOT:.3f},{course:.2f}" if math.isfinite(speed) else ","
            altitude = f"{report.alt:.2f}" if math.isfinite(report.alt) else ""
            messages.append(_sentence("GPGGA", clock, where, "1,12,0.9", altitude, "M,,M,,"))
            messages.append(_sentence("GPRMC", clock, "A", where, motion, moment.strftime("%d%m%y"), ",,A"))
        return messages


PROTOCOL = Protocol(
    title="NMEA: satellite receiver, radar or FLARM",
    decoder=NmeaDecoder,
    encoder=NmeaEncoder,
    recognises=SENTENCE.search,
)
