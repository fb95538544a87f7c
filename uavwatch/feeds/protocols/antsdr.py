"""DJI DroneID from an AntSDR: lines of text from today's firmware, and binary frames from the old."""

import math
import re
import struct

from uavwatch.feeds.protocols import values
from uavwatch.feeds.protocols.base import clean_name
from uavwatch.feeds.protocols.encoder import known
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.feeds.protocols.receiver import ReceiverDecoder
from uavwatch.feeds.protocols.receiver_encoder import ReceiverEncoder
from uavwatch.feeds.protocols.remote_id import SERIAL_NUMBER, UNDECLARED, Broadcast, Location
from uavwatch.intake.report import NAN, Identity, Report

_START, _FIELDS, _LONGEST = b"dji_O,", 14, 65_536
_FRAME = struct.Struct("<3x64s64sx12d2x")  # from the type on: the mark before it has no known value
_OLD_PORT = ":41030"
# A line, else a frame's type and length, which may or may not count its header, else the end of other text.
_NEXT = re.compile(rb"(dji_O,[^;\n]*)[;\n]|(\x01[\xe3-\xff]\x00)|\n")
_MODEL_CODE, _HASH = re.compile(r"\s*\(\d+\)$"), re.compile(r"dji\((\w+)\)", re.IGNORECASE)
_ENCRYPTED = "4"
_FASTEST, _HIGHEST = 200.0, 12_000.0  # m/s and m
Place = tuple[float, float]


class AntSdrDecoder(ReceiverDecoder):
    def begin(self) -> None:
        super().begin()
        self._buffer, self._in_trailer = b"", False
        if (self.settings.tcp or "").endswith(_OLD_PORT):
            self.tally.silence = math.inf  # the old firmware has no known heartbeat

    def take(self, data: bytes) -> None:
        # Lines span datagrams, so only a broker's message or a lone heartbeat ends one.
        ends = (self.datagrams and not self.settings.udp) or (data == b"=" and not self._buffer)
        buffer, at = self._buffer + data + b"\n" * ends, 0
        while found := _NEXT.search(buffer, at):
            end = found.start() + _FRAME.size if found[2] else found.end()
            if end > len(buffer):
                break
            if found[1]:
                self._take_lines(found[1])
            elif found[2]:
                self._take_frame(buffer[found.start() : end])
            else:
                self._take_other(buffer[at:end].strip())
            at, self._in_trailer = end, found[0].endswith(b";")
        self._buffer = buffer[at:]
        if len(self._buffer) > _LONGEST or (self._buffer[:1] in (b"{", b"[", b"<") and self.settings.udp):
            self.reject("bytes were skipped: they are not AntSDR's lines or frames")
            self._buffer = b""

    def _take_other(self, line: bytes) -> None:
        """Raw bytes may follow a line's semicolon."""
        if line == b"=":
            self.take_heartbeat()
        elif line and not self._in_trailer:
            self.skip_noise(line)
        else:
            return
        self.end_message(line)

    def _take_lines(self, text: bytes) -> None:
        """There are several if the end of one was lost."""
        for line in text.split(_START)[1:]:
            try:
                self._take_line(["", *(cell.strip() for cell in line.decode(errors="replace").split(","))])
            except ValueError as error:
                self.reject(f"a line was skipped: {str(error)[:100]}")
            self.end_message(_START + line)

    def _take_line(self, cells: list[str]) -> None:
        if len(cells) < _FIELDS:
            raise ValueError(f"it has {len(cells)} fields where {_FIELDS} or more were expected")
        lon, lat, pilot_lon, pilot_lat, home_lon, home_lat = map(_number, cells[6:12])
        heights, speeds = ([_number(part) for part in cell.split("|")] for cell in cells[12:14])
        if (len(heights), len(speeds)) != (2, 3):
            raise ValueError("its heights and speeds are not in two and three parts")
        # A paid service fills in the encrypted link's values, and the unit of its speeds is not known.
        vx, vy, vz = (NAN if cells[1] == _ENCRYPTED else speed / 100 for speed in speeds)
        time = values.moment(cells[14]) if len(cells) > _FIELDS else NAN
        location = _location(lat, lon, heights[1], time, vx, vy, vz)
        model, serial = map(values.text, cells[4:6])
        self._take_drone(serial, model, location, (pilot_lat, pilot_lon), (home_lat, home_lon))

    def _take_frame(self, frame: bytes) -> None:
        serial, model, *numbers = _FRAME.unpack(frame)
        pilot_lat, pilot_lon, lat, lon, height, _, home_lat, home_lon, _, vx, vy, vz = numbers
        self.tally.silence, serial = math.inf, serial.partition(b"\0")[0].strip()
        places = (pilot_lat, pilot_lon), (home_lat, home_lon)
        is_sound = abs(height) < _HIGHEST and all(abs(speed) < _FASTEST for speed in (vx, vy, vz))
        if not (serial.isalnum() and is_sound and abs(lat) + abs(lon) > 1e-6):  # encrypted drones give wild numbers
            lat = lon = NAN
            places = places if serial.isalnum() and is_sound else ((NAN, NAN), (NAN, NAN))
        location = _location(lat, lon, height, NAN, vx, vy, vz)
        self._take_drone(serial.decode() if serial.isalnum() else "", clean_name(model), location, *places)
        self.end_message(frame)

    def _take_drone(self, serial: str, model: str, location: Location, pilot: Place, home: Place) -> None:
        hashed = _HASH.fullmatch(model)
        name = (SERIAL_NUMBER, serial) if serial else (UNDECLARED, f"DJI {hashed[1]}" if hashed else "")
        who = Identity(model="DJI" if hashed else _MODEL_CODE.sub("", model), pilot_lat=pilot[0], pilot_lon=pilot[1])
        if not who.has_pilot:
            who = who._replace(pilot_lat=home[0], pilot_lon=home[1], at_take_off=True)
        self.take_broadcast(Broadcast("", [name], location, who))


def _location(lat: float, lon: float, height: float, time: float, vx: float, vy: float, vz: float) -> Location:
    """The altitude is left out, as its datum is not known."""
    return Location(lat, lon, NAN, height, time, math.degrees(math.atan2(vx, vy)) % 360, math.hypot(vx, vy), vz)


def _number(cell: str) -> float:
    if math.isnan(value := values.number(cell)) and cell.lower().lstrip("-") not in ("", "nan", "inf"):
        raise ValueError(f"{cell[:20]!r} is not a number")
    return value


class AntSdrEncoder(ReceiverEncoder):
    def heartbeat(self) -> object:
        return "="

    def message(self, report: Report, location: Location, who: Identity, address: str) -> object:
        places = location.lon, location.lat, known(who.pilot_lon), known(who.pilot_lat), 0, 0
        cells = [
            "dji_O,2/3,2414.5,-70",
            *(re.sub("[,;]", " ", text) for text in (who.model, who.serial)),
            *(f"{degrees:.6f}" for degrees in places),
            f"{known(report.alt) / 10:.2f}|{report.height:.2f}",
            "|".join(f"{100 * speed:.2f}" for speed in (report.vx, report.vy, report.vz)),
            f"{1000 * known(report.time):.0f};",
        ]
        return ",".join(cells)

    def line(self, message: object) -> bytes:
        return f"{message}\n".encode()


PROTOCOL = Protocol(
    title="AntSDR (DJI DroneID)",
    decoder=AntSdrDecoder,
    encoder=AntSdrEncoder,
    recognises=re.compile(_START).search,
    transport="listen",
    address="127.0.0.1:52002",
)
