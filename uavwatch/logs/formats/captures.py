"""NMEA logs and MAVLink telemetry logs, read through the same decoders as the live feeds."""

import math
import re
from dataclasses import replace
from functools import partial

import numpy as np

from uavwatch.feeds.protocols import mavlink_frames
from uavwatch.feeds.protocols.base import Tally
from uavwatch.feeds.protocols.mavlink import MavlinkDecoder
from uavwatch.feeds.protocols.nmea import SENTENCE, TRAFFIC, NmeaDecoder
from uavwatch.intake.fates import Fate
from uavwatch.intake.identity import is_wanted
from uavwatch.intake.report import Report, Reports
from uavwatch.logs.admission import admit
from uavwatch.logs.formats.admitting import skipped_notes
from uavwatch.logs.formats.base import Format, Progress
from uavwatch.logs.log import Log
from uavwatch.logs.tables.options import Reading
from uavwatch.site.frame import Origin
from uavwatch.site.sensors import FeedSettings
from uavwatch.site.settings import Site
from uavwatch.support.errors import LogError
from uavwatch.support.files import decode_text, detect_encoding, read_bytes

LARGEST_FILE = 512 << 20
_TRAFFIC = re.compile(f"[$!]({TRAFFIC.pattern}),".encode())
_STAMPED_FRAME = re.compile(rb"\x00[\x00-\x0f].{6}[\xfd\xfe]", re.DOTALL)  # big-endian microseconds, then a frame
_BLANK = Report("")


def _read(protocol: str, reading: Reading, progress: Progress) -> Log:
    """The reports are those of the site's first sensor with this protocol, if it has one."""
    path, site, rate = reading.path, reading.site, reading.options.rate
    data, entries = read_bytes(path, LARGEST_FILE), _Entries()
    name, settings = _sensor_for(protocol, site)
    if protocol == "nmea":
        _read_nmea(data, name, settings, entries, rate, progress)
    else:
        _read_tlog(data, MavlinkDecoder(name, settings, entries.tally), entries, progress)
    tally, decoded = entries.tally, [entries.reports[row] for row, fate in enumerate(entries.fates) if fate is None]
    if decoded and not np.isfinite(entries.times).any():
        raise LogError(f"{path}: no sentence gives a time; pass --rate with the scans a second")
    reports = Reports.of(entries.reports, name, entries.times if protocol == "mavlink" else None)
    if protocol == "nmea":
        reports.numbers["time"] = np.array(entries.times)
    for fate in filter(None, tally.declined):
        reports.refusals.mark(np.array([own is fate for own in entries.fates], bool), fate)
    log = admit(
        path.name, reports, site, _origin_for([r for r in decoded if is_wanted(r.target, settings.objects)], site)
    )
    if not len(log.detections):
        raise LogError(f"{path}: holds no position: {tally.understood:,} messages were understood and none has a fix")
    notes = [f"{tally.rejected:,} pieces were skipped; the last: {tally.problem}"] if tally.rejected else []
    notes += skipped_notes(reports.refusals)
    if tally.unlocated:
        notes.append(f"last detected with no position: {', '.join(list(tally.unlocated)[:10])}")
    return replace(log, preset="outdoor", notes=(*notes, *log.notes))


class _Entries:
    """All that a decoder made of a file, in order. What it declined is a blank report with a fate."""

    def __init__(self) -> None:
        self.tally = Tally()
        self.times: list[float] = []
        self.reports: list[Report] = []
        self.fates: list[Fate | None] = []
        self._counted: dict[Fate, int] = {}

    def add(self, time: float, reports: list[Report]) -> None:
        declined = list(self.tally.declined_since(self._counted).elements())
        self.times += [time] * (len(reports) + len(declined))
        self.reports += reports + [_BLANK] * len(declined)
        self.fates += [None] * len(reports) + declined


def _origin_for(reports: list[Report], site: Site | None) -> Origin | None:
    fixes = sorted([(report.lat, report.lon) for report in reports if math.isfinite(report.lat)][:9])
    if not fixes or (site and site.origin):
        return site.origin if site and fixes else None
    lat, lon = fixes[len(fixes) // 2]
    ground = next((r.alt - np.nan_to_num(r.height) for r in reports if math.isfinite(r.alt)), None)
    return Origin(lat=lat, lon=lon, alt=ground)


def _sensor_for(protocol: str, site: Site | None) -> tuple[str, FeedSettings]:
    for name, sensor in site.sensors.items() if site else ():
        if sensor.feed and sensor.feed.protocol == protocol:
            return name, sensor.feed
    return protocol, FeedSettings(protocol=protocol, serial="file")


def _read_nmea(
    data: bytes, name: str, settings: FeedSettings, entries: _Entries, rate: float | None, progress: Progress
) -> None:
    if detect_encoding(data[:200]).startswith(("utf-16", "utf-32")):
        data = decode_text(data).encode()
    if settings.own_position == "auto" and _TRAFFIC.search(data):
        settings = settings.model_copy(update={"own_position": "receiver"})
    decoder, lines = NmeaDecoder(name, settings, entries.tally), data.splitlines()
    scan, in_scan, start = 0, set[str](), math.nan
    for number, line in enumerate(lines):
        if number % 5000 == 0:
            progress(number / len(lines))
        start = decoder.time if math.isnan(start) else start
        # The sentences' own clock stands in for arrival, so that a fix or a heading ages as it did live.
        elapsed = scan / rate if rate else 0.0 if math.isnan(start) else decoder.time - start
        reports = [] if line.startswith(b"#") else decoder.decode(line + b"\n", elapsed)
        if any(report.target in in_scan for report in reports):
            scan, in_scan = scan + 1, set()
        in_scan.update(report.target for report in reports)
        # A sentence with no time of its own belongs with the last one that had one.
        entries.add(scan / rate if rate else decoder.time, reports)
    if not rate and not math.isnan(decoder.first_day):
        entries.times = [decoder.first_day + time for time in entries.times]


def _read_tlog(data: bytes, decoder: MavlinkDecoder, entries: _Entries, progress: Progress) -> None:
    decoder.datagrams = True  # each entry is one whole frame
    at = count = 0
    while found := _STAMPED_FRAME.search(data, at):
        if found.start() > at:
            decoder.reject("bytes are not a telemetry log entry")
        if (count := count + 1) % 5000 == 0:
            progress(at / len(data))
        start = found.end() - 1
        header = mavlink_frames.read_header(data, start)
        at = start + (header.end if header else 1)
        logged = int.from_bytes(data[found.start() : start], "big") / 1e6
        entries.add(logged, decoder.decode(data[start:at], logged))


TLOG = Format(
    name="tlog",
    title="MAVLink telemetry log",
    suffixes=(".tlog",),
    recognises=lambda start: bool(_STAMPED_FRAME.match(start.head)),
    read=partial(_read, "mavlink"),
)
NMEA = Format(
    name="nmea",
    title="NMEA",
    suffixes=(".nmea", ".log"),
    recognises=lambda start: bool(SENTENCE.search(start.head.replace(b"\0", b""))),
    read=partial(_read, "nmea"),
)
