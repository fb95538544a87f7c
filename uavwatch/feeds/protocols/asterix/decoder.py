"""Data blocks to reports, and each radar's place and health."""

import math
import re
from dataclasses import dataclass

from uavwatch.feeds.protocols.asterix.records import (
    HEADER_SIZE,
    RADAR_SERVICE,
    RADAR_TARGETS,
    TRACKER_SERVICE,
    TRACKS,
    Record,
    records_of,
)
from uavwatch.feeds.protocols.asterix.targets import radar_report, track_report
from uavwatch.feeds.protocols.framing import FramedDecoder
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.roster import Member, Roster
from uavwatch.intake.fates import Fate
from uavwatch.intake.plausibility import is_fix
from uavwatch.intake.report import NAN, Report
from uavwatch.support.units import DAY

_DECODED = {RADAR_SERVICE, RADAR_TARGETS, TRACKS, TRACKER_SERVICE}
_WITH_TARGETS = {1, 7, 10, 11, 15, 20, 21, 30, 129, 205}
_WITHOUT_TARGETS = {2, 4, 8, 9, 16, 17, 18, 19, 23, 25, 32, 63, 240, 247, 252, 253, 255}  # status, weather and video
_KNOWN = _DECODED | _WITH_TARGETS | _WITHOUT_TARGETS
_DATAGRAM = 1500  # bytes
_JAMMING = {4, 6, 7}  # 034/000
_DEGRADED, _NOT_CONNECTED = 1, 2  # 065/040 NOGO
_STOPPED, _RESUMED = {4, 5, 7, 12, 16}, {9, 10, 13, 14, 15}  # 065/050


def is_asterix(data: bytes) -> bool:
    """Blocks, of which one at least is of a category that is decoded. A decoder of lines may have cut the last."""
    at, categories = 0, set[int]()
    while len(data) - at > HEADER_SIZE and (size := _size_at(data, at)):
        if at + size > len(data):
            return bool(categories & _DECODED or AsterixDecoder.likely_start.match(data, at)) and size <= _DATAGRAM
        categories.add(data[at])
        at += size
    return at == len(data) and bool(categories & _DECODED)


def _size_at(data: bytes, at: int) -> int:
    size = int.from_bytes(data[at + 1 : at + HEADER_SIZE])
    return size if size > HEADER_SIZE and data[at] in _KNOWN else 0


@dataclass(kw_only=True)
class Radar(Member):
    """Some leave the type of detection at 0, "none", so that is believed only of one that `types_detections`."""

    keep_alives: int = 0
    types_detections: bool = False


class AsterixDecoder(FramedDecoder):
    header_size = HEADER_SIZE + 1
    likely_start = re.compile(b"[%s][\0-\x0f].[\x80-\xff]" % re.escape(bytes(_DECODED)), re.DOTALL)
    not_a_message = "it is not an ASTERIX block of a known category"

    def begin(self) -> None:
        super().begin()
        self._hints = Hints(self)
        self._roster: Roster[Radar] = self.tally.kept.setdefault("radars", Roster())

    def size_at(self, data: bytes, at: int) -> int:
        return _size_at(data, at)

    def take_message(self, message: bytes) -> None:
        category = message[0]
        if category in _WITH_TARGETS:
            self.reject(f"category {category:03} carries targets, but only 048 and 062 are decoded", Fate.UNSUPPORTED)
        if category not in _DECODED:
            return
        tag = "0.0"
        for record in records_of(message):
            if "010" in record:  # some senders give it only in a block's first record
                tag = f"{record.code('010/SAC')}.{record.code('010/SIC')}"
            radar = self._roster.hear(self, tag, Radar, f"radar {tag}")
            self.tally.understood += 1
            if category == RADAR_TARGETS:
                self._take_radar_target(record, radar)
            elif category == TRACKS:
                self._take_track(record, radar)
            else:
                radar.keep_alives += 1
                radar.expected = radar.keep_alives > 1  # a damaged code names a radar that does not exist
                (self._take_radar_service if category == RADAR_SERVICE else _take_tracker_service)(record, radar)
        for warning in self._roster.judge(self, changed=category in (RADAR_SERVICE, TRACKER_SERVICE)):
            self._hints.give(warning)
        self._hints.show()

    def _take_radar_target(self, record: Record, radar: Radar) -> None:
        is_placed = self.has_origin and math.isfinite(radar.lat)
        number = record.code("161/TRN") if "161" in record and not record.code("170/CNF") else None
        report = self._named(
            radar_report(record, radar.alt if is_placed else NAN), radar, number, record.quantity("140")
        )
        radar.types_detections |= bool(record.code("020/TYP"))
        is_extrapolated = radar.types_detections and "020" in record and not record.code("020/TYP")
        if record.code("020/RAB"):
            self._pass_over(report, Fate.NOT_AIRBORNE)
        elif is_extrapolated or record.code("170/TRE"):
            self._pass_over(report, Fate.WITHDRAWN)
        elif record.code("020/ERR"):
            self.reject("a range beyond 256 NM is not decoded", Fate.UNSUPPORTED)
        elif not report.located:
            self._pass_over(report, Fate.NO_FIX)
        else:
            self._roster.emit_relative(self, radar, report)

    def _take_track(self, record: Record, radar: Radar) -> None:
        number = record.code("040") if "040" in record and not record.code("080/CNF") else None
        report = self._named(track_report(record), radar, number, record.quantity("070"))
        if record.code("080/TSE") or record.code("080/CST"):
            self._pass_over(report, Fate.WITHDRAWN)
        elif math.isfinite(report.x):
            self._roster.emit_from_site_position(self, radar, report)
        else:
            self.emit_traffic(report)

    def _named(self, report: Report, radar: Radar, number: int | None, time_of_day: float) -> Report:
        """A plot or a tentative track has no name, so that it must earn a track as any unnamed report does."""
        name = "" if number is None else self.local_name(f"{radar.tag}-{number}")
        if report.simulated:
            self._hints.simulated(name or f"a target of {radar.title}")
        time = time_of_day + DAY * round((self.arrival - time_of_day) / DAY) if time_of_day <= DAY else NAN
        return report._replace(target=name, time=time, emitter=radar.tag)

    def _pass_over(self, report: Report, fate: Fate) -> None:
        self.decline(Fate.SIMULATED if report.simulated else fate)

    def _take_radar_service(self, record: Record, radar: Radar) -> None:
        if is_fix(lat := record.quantity("120/LAT"), lon := record.quantity("120/LON")):
            radar.lat, radar.lon, radar.alt = lat, lon, record.quantity("120/HGT")
        if "041" in record:
            radar.interval = record.quantity("041")
        if record.code("000") in _JAMMING:
            self._hints.give(f"{radar.title} is being jammed")
        if "050/COM" in record:
            radar.fault = "says that it is not fit for operational use" * record.code("050/COM/NOGO")
            radar.warning = "is overloaded" * (record.code("050/COM/OVLRDP") | record.code("050/COM/OVLXMT"))


def _take_tracker_service(record: Record, radar: Radar) -> None:
    state, event = record.code("040/NOGO"), record.code("050")
    if "040" in record:
        radar.fault = "says that it is not connected" * (state == _NOT_CONNECTED)
        radar.warning = "is degraded" if state == _DEGRADED else "is overloaded" * record.code("040/OVL")
    if event in _STOPPED | _RESUMED:
        radar.fault = "says that its service has stopped" * (event in _STOPPED)
