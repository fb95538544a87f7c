"""Sentences that carry targets: a radar's TTM, TLL and TTD, and FLARM's PFLAA."""

import math
import re

from uavwatch.feeds.protocols.base import Decoder, east_and_north
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.nmea_fields import number, position
from uavwatch.feeds.protocols.nmea_platform import FRESH, Platform
from uavwatch.feeds.protocols.nmea_ttd import TtdReader
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import NAN, Report
from uavwatch.support.units import MILE, NAUTICAL_MILE

_DISTANCES = {"N": NAUTICAL_MILE, "K": 1000.0, "S": MILE}
_LOST, _ACQUIRING = "L", "Q"
_AIS_SHIPS, _AIS_AIRCRAFT = tuple("123BCK"), "9"  # the first character of messages 1, 2, 3, 18, 19 and 27, and of 9
_WAYPOINTS = "RMB", "BWC", "BWR", "BEC"
_FLARM_KINDS = dict.fromkeys("123456789BC", Kind.AIRCRAFT) | {"D": Kind.DRONE, "F": Kind.OTHER}
_POSITION = re.compile(r",(\d{4}\.\d+),([NS]),(\d{5}\.\d+),([EW]),")


class Targets:
    def __init__(self, decoder: Decoder, hints: Hints, platform: Platform) -> None:
        self._decoder, self._hints, self._platform = decoder, hints, platform
        self._ttd = TtdReader(decoder)
        self._flarm_heard = -math.inf

    def take_ttm(self, time: float, fields: list[str]) -> None:
        if fields[11] == _LOST:
            self._decoder.decline(Fate.NO_FIX)
            return
        metres, bearing, relative = _DISTANCES[fields[9] or "N"], number(fields[2]), fields[3] == "R"
        north_up = not relative or self._platform.has_heading
        if relative and north_up:
            bearing = self._platform.true_bearing(bearing)
        x, y = east_and_north(number(fields[1]) * metres, bearing)
        trusted = fields[11] != _ACQUIRING and (fields[6] != "R") == north_up  # motion is a guess while acquiring
        vx, vy = east_and_north(number(fields[4]) * metres / 3600, number(fields[5])) if trusted else (NAN, NAN)
        report = Report(self._name(fields[0]), time, x, y, vx=vx, vy=vy, north_up=north_up)
        if not north_up:
            self._hints.give("bearings are relative and the radar gives no heading, so the one in the site is used")
        self._emit(self._platform.locate(report) if self._decoder.has_origin or not relative else report)

    def take_ttd(self, talker: str, fields: list[str]) -> None:
        for target in self._ttd.take(talker, fields):
            if target.lost:
                self._decoder.decline(Fate.NO_FIX)
                continue
            name = self._decoder.local_name(target.number)
            if target.is_test:
                self._hints.simulated(name)
            report = Report(name, x=target.x, y=target.y, vx=target.vx, vy=target.vy, simulated=target.is_test)
            self._emit(self._platform.locate(report._replace(north_up=True)))

    def take_tll(self, time: float, fields: list[str]) -> None:
        if fields[7] == _LOST:
            self._decoder.decline(Fate.NO_FIX)
        else:
            lat, lon = position(fields[1:5])
            self._decoder.emit_fix(Report(self._name(fields[0]), time, lat=lat, lon=lon))

    def take_flarm(self, fields: list[str]) -> None:
        self._flarm_heard = self._decoder.arrival
        north, east, up = map(number, fields[1:4])  # with no east value, north is only a distance
        vx, vy = east_and_north(number(fields[8]), number(fields[6]))
        name, climb = fields[5].partition("!")[0].upper(), number(fields[9])
        report = Report(name, NAN, east, north, up, vx, vy, climb, alt=self._platform.alt, north_up=True)
        report = report._replace(kind=_FLARM_KINDS.get("".join(fields[10:11]).upper(), Kind.UNKNOWN))
        self._emit(report._replace(x=NAN) if math.isnan(self._platform.lat) else self._platform.locate(report))

    def take_undecoded(self, address: str, fields: list[str]) -> None:
        """Any other sentence. If it may carry a target, the operator must know that it is not read."""
        kind = address if address.startswith("P") else address[2:]
        found = _POSITION.search(",".join(["", *fields])) if kind not in _WAYPOINTS else None
        lat, lon = position(list(found.groups())) if found else (NAN, NAN)
        if kind == "VDO" or self._platform.is_at(lat, lon):
            self._decoder.decline(Fate.OWN_POSITION)
        elif kind == "VDM" and fields[1] == "1" and fields[4].startswith(_AIS_SHIPS):
            self._decoder.decline(Fate.NOT_WANTED)
            self._hints.give(f"{address} sentences carry ships' AIS positions, which are left out")
        elif kind == "VDM" and fields[1] == "1" and fields[4].startswith(_AIS_AIRCRAFT):
            self._decoder.reject(f"{address} sentences carry AIS aircraft, which are not decoded", Fate.UNSUPPORTED)
        elif kind == "PFLAU" and fields[8] and self._decoder.arrival - self._flarm_heard > FRESH:
            self._decoder.reject("FLARM warns of traffic but does not send PFLAA sentences", Fate.UNSUPPORTED)
        elif math.isfinite(lat):
            self._decoder.reject(f"{address} sentences carry positions, but are not decoded", Fate.UNSUPPORTED)

    def _emit(self, report: Report) -> None:
        if not math.isnan(report.x + report.y):
            self._decoder.emit(report)
        elif report.kind > Kind.DRONE:
            self._decoder.decline(Fate.NO_FIX)
        else:
            self._decoder.no_position(report.target)

    def _name(self, text: str) -> str:
        return self._decoder.local_name(int(text)) if text else ""
