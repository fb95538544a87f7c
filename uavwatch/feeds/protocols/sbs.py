"""BaseStation lines, as ADS-B receivers such as dump1090 and readsb serve them."""

import math
import re
from dataclasses import dataclass

from uavwatch.feeds.protocols.base import Decoder, clean_name, east_and_north
from uavwatch.feeds.protocols.encoder import Encoder, known, speed_and_course
from uavwatch.feeds.protocols.lines import LineDecoder
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import NAN, Identity, Report
from uavwatch.support.bounded import remember
from uavwatch.support.units import FOOT, KNOT

_FIELDS = 22
_ADDRESS, _CALLSIGN, _ALTITUDE, _SPEED, _COURSE, _LAT, _LON, _CLIMB, _ON_GROUND = 4, 10, 11, 12, 13, 14, 15, 16, 21
_TRANSMISSIONS, _EVENTS = ("MSG", "MLAT"), ("SEL", "ID", "AIR", "STA", "CLK")
_HEX_ADDRESS = re.compile(r"~?[0-9A-F]{6}")  # readsb marks with ~ an address that ICAO did not give
_DRONE_PREFIX = "FF"  # no state has these addresses, and Remote ID receivers export drones under them
_FRESH = 3.0  # s for which a velocity goes with a later position
_SPEED_KEPT = 60.0  # s
_POSITION_SIGMA, _TIME_SIGMA = 15.0, 0.25  # m and s. Lines are timed by their arrival, so speed adds to the error
_AIRLINER_SPEED = 250.0  # m/s, assumed until an aircraft gives its own

is_sbs = re.compile(rb"(?m)^(MSG|MLAT),\d,[^,\n]*,[^,\n]*,~?[0-9A-Fa-f]{6},").search


@dataclass
class _Heard:
    """What an aircraft's earlier lines said."""

    callsign: str = ""
    velocity: tuple[float, float, float] = (NAN, NAN, NAN)
    speed: float = NAN
    moved: float = -math.inf


class SbsReader:
    """Reads lines for any decoder, and emits or declines their positions through it."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._heard: dict[str, _Heard] = {}

    def take_line(self, line: str) -> None:
        """Counts the line as understood, or raises `ValueError` with the cause."""
        cells = [cell.strip().strip('"') for cell in line.split(",")]
        if cells[0] in _EVENTS and len(cells) > _ADDRESS:
            self._decoder.tally.understood += 1
            return
        if cells[0] not in _TRANSMISSIONS:
            raise ValueError("it is not a BaseStation message")
        if len(cells) <= _CLIMB:
            raise ValueError(f"it has {len(cells)} fields where {_FIELDS} were expected")
        cells += [""] * (_FIELDS - len(cells))
        address = cells[_ADDRESS].upper()
        if not _HEX_ADDRESS.fullmatch(address):
            raise ValueError("its address is not six hexadecimal digits")
        altitude, climb = (_number(cells[at].removesuffix("H")) * FOOT for at in (_ALTITUDE, _CLIMB))
        speed, course, lat, lon = (_number(cells[at]) for at in (_SPEED, _COURSE, _LAT, _LON))
        self._decoder.tally.understood += 1

        remember(self._heard, address, heard := self._heard.get(address) or _Heard())
        heard.callsign = clean_name(cells[_CALLSIGN].encode()).strip("@ ") or heard.callsign
        if speed >= 0:
            heard.speed, heard.moved = speed * KNOT, self._decoder.arrival
            heard.velocity = *east_and_north(heard.speed, course), climb / 60
        is_drone = address.startswith(_DRONE_PREFIX)
        if not (cells[_LAT] or cells[_LON]):
            if is_drone and cells[1] == "3":
                self._decoder.no_position(address)
            return
        report = self._report(address, heard)._replace(lat=lat, lon=lon, kind=Kind.DRONE if is_drone else Kind.AIRCRAFT)
        if cells[_ON_GROUND] in ("-1", "1") or (cells[1] == "2" and not cells[_ON_GROUND]):
            report = report._replace(height=0.0)
        elif cells[_ALTITUDE].endswith("H"):
            report = report._replace(ellipsoid=altitude)
        self._decoder.emit_traffic(report)

    def _report(self, address: str, heard: _Heard) -> Report:
        """A velocity goes with one position only, as a filter would take a repeat for a new measurement."""
        age = self._decoder.arrival - heard.moved
        vx, vy, vz = heard.velocity if age <= _FRESH else (NAN, NAN, NAN)
        heard.velocity = NAN, NAN, NAN
        assumed = 0.0 if address.startswith(_DRONE_PREFIX) else _AIRLINER_SPEED
        accuracy = math.hypot(_POSITION_SIGMA, _TIME_SIGMA * (heard.speed if age <= _SPEED_KEPT else assumed))
        identity = Identity(label=heard.callsign) if heard.callsign else None
        return Report(address, vx=vx, vy=vy, vz=vz, accuracy=accuracy, identity=identity)


def _number(cell: str) -> float:
    try:
        value = float(cell or NAN)
    except ValueError:
        raise ValueError(f"{cell[:20]!r} is not a number") from None
    return value if math.isfinite(value) else NAN


class SbsDecoder(LineDecoder):
    def begin(self) -> None:
        super().begin()
        self._sbs, self._last_byte = SbsReader(self), b"\n"

    def take(self, data: bytes) -> None:
        text = self._last_byte + data.replace(b"\r", b"")
        self._last_byte = text[-1:]
        self.tally.understood += b"\n\n" in text  # the heartbeat is an empty line
        super().take(data)

    def take_line(self, line: str) -> None:
        self._sbs.take_line(line)

    def cells_of(self, line: str, header: str) -> dict[str, str]:
        return {}


class SbsEncoder(Encoder):
    """The simulator flies drones, so they get drones' addresses unless a report says that it is an aircraft."""

    usual_rate = 2.0

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        return [b"".join(self._lines(report)) for report in reports] or [b"\r\n"]

    def _lines(self, report: Report) -> list[bytes]:
        address = f"{'00' if report.kind == Kind.AIRCRAFT else _DRONE_PREFIX}{self.number(report):04X}"
        lines = [_line(1, address, {_CALLSIGN: re.sub("[^A-Z0-9]", "", report.target.upper())[:8].ljust(8)})]
        if math.isfinite(report.vx + report.vy):
            speed, course = speed_and_course(report)
            climb = known(report.vz) / FOOT * 60
            lines.append(
                _line(4, address, {_SPEED: f"{speed / KNOT:.1f}", _COURSE: f"{course:.1f}", _CLIMB: f"{climb:.0f}"})
            )
        position = {_LAT: f"{report.lat:.6f}", _LON: f"{report.lon:.6f}"} if math.isfinite(report.lat) else {}
        if math.isfinite(report.ellipsoid):
            position[_ALTITUDE] = f"{report.ellipsoid / FOOT:.0f}H"
        elif math.isfinite(report.alt):
            position[_ALTITUDE] = f"{report.alt / FOOT:.0f}"
        return [*lines, _line(3, address, position)]


def _line(transmission: int, address: str, filled: dict[int, str]) -> bytes:
    cells = {0: "MSG", 1: str(transmission), 2: "1", 3: "1", _ADDRESS: address, 5: "1", _ON_GROUND: "0"} | filled
    return ",".join(cells.get(at, "") for at in range(_FIELDS)).encode() + b"\r\n"


PROTOCOL = Protocol(
    title="ADS-B receiver (BaseStation)",
    decoder=SbsDecoder,
    encoder=SbsEncoder,
    recognises=is_sbs,
    transport="tcp",
    address="127.0.0.1:30003",
)
