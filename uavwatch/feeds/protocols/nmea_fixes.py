"""A device's own satellite fix. It is a drone's position, unless the device is a radar or a traffic receiver."""

import math

from uavwatch.feeds.protocols.base import Decoder, east_and_north
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.nmea_fields import number, position
from uavwatch.feeds.protocols.nmea_platform import FRESH, Platform
from uavwatch.intake.fates import Fate
from uavwatch.intake.report import NAN, Report
from uavwatch.support.units import KNOT

TIME_FIELD = {"GGA": 0, "GNS": 0, "RMC": 0, "GLL": 4}
_MEASURED, _NO_FIX, _MANUAL = "A", "N", "M"
_MODE_OF_QUALITY = {0: _NO_FIX, 6: "E", 7: _MANUAL, 8: "S"}
_INVENTED = {"E": "estimated by dead reckoning", _MANUAL: "entered by hand", "S": "simulated"}


class OwnFixes:
    def __init__(self, decoder: Decoder, hints: Hints, platform: Platform) -> None:
        self._decoder, self._hints, self._platform = decoder, hints, platform
        self.is_receiver = decoder.settings.own_position == "receiver"
        self._sent_time, self._sent_kinds = NAN, set[str]()
        self._gga_mode, self._gga_heard = _MEASURED, -math.inf
        self._accuracy, self._accuracy_heard = NAN, -math.inf

    def take_errors(self, fields: list[str]) -> None:
        """GST follows the fix that it describes, so it serves for the next ones."""
        north, east = number(fields[5]), number(fields[6])
        self._accuracy = max(north, east) if north > 0 and east > 0 else NAN
        self._accuracy_heard = self._decoder.arrival

    def take(self, kind: str, time: float, fields: list[str]) -> bool:
        """Whether the sentence held a measurement."""
        fix, mode = _read_fix(kind, Report(self._decoder.sensor, time), fields)
        now = self._decoder.arrival
        if kind == "GGA":
            self._gga_mode, self._gga_heard = mode, now
        elif self._gga_mode in _INVENTED and now - self._gga_heard <= FRESH:  # older sentences have no mode to say so
            mode = self._gga_mode
        if mode in _INVENTED:
            self._hints.give(f"the device's position is {_INVENTED[mode]}, not measured")
        measured = mode == _MEASURED and math.isfinite(fix.lat)
        # A fixed radar's place may have been surveyed and typed in.
        known = measured or (mode == _MANUAL and math.isnan(self._platform.lat))
        self._platform.take_fix(fix.lat if known else NAN, fix.lon, fix.alt)
        if self.is_receiver:
            self._decoder.decline(Fate.OWN_POSITION)
            if self._platform.is_moving and self._decoder.settings.own_position == "auto":
                self._hints.give("the sensor is moving but is not tracked; set own_position to drone if it is one")
        elif measured:
            self._emit(kind, fix._replace(accuracy=self._accuracy if now - self._accuracy_heard <= FRESH else NAN))
        else:
            self._decoder.no_position(fix.target)
        return measured

    def _emit(self, kind: str, fix: Report) -> None:
        """Several sentences repeat one fix. Using its position twice would make the filter overconfident."""
        if fix.time != self._sent_time or kind in self._sent_kinds:
            self._sent_time, self._sent_kinds = fix.time, {kind}
            self._decoder.emit(fix)
            return
        adds_altitude = math.isfinite(fix.alt) and not self._sent_kinds & {"GGA", "GNS"}
        self._sent_kinds.add(kind)
        if adds_altitude or math.isfinite(fix.vx):
            self._decoder.emit(fix._replace(lat=NAN, lon=NAN, north_up=True))
        else:
            self._decoder.decline(Fate.REDUNDANT)


def _read_fix(kind: str, fix: Report, fields: list[str]) -> tuple[Report, str]:
    """The fix and its mode: measured, none, or one of the ways of inventing it."""
    if kind == "GGA":
        where, modes = fields[1:5], _MODE_OF_QUALITY.get(int(fields[5] or 0), _MEASURED)
        fix = fix._replace(alt=number(fields[8]))
    elif kind == "GNS":  # a letter for each constellation
        where, modes = fields[1:5], fields[5].replace(_NO_FIX, "") or _NO_FIX
        fix = fix._replace(alt=number(fields[8]))
    elif kind == "RMC":
        where, modes = fields[2:6], _mode(fields[1], fields[11])
        vx, vy = east_and_north(number(fields[6]) * KNOT, number(fields[7]))
        fix = fix._replace(vx=vx, vy=vy)
    else:
        where, modes = fields[:4], _mode(fields[5], fields[6])
    mode = _MEASURED if set(modes) - {_NO_FIX, *_INVENTED} else modes[0]
    lat, lon = position(where) if mode != _NO_FIX else (NAN, NAN)
    return fix._replace(lat=lat, lon=lon), mode


def _mode(status: str, mode: str) -> str:
    return mode or _MEASURED if status == "A" or mode in _INVENTED else _NO_FIX
