"""NMEA logs and MAVLink telemetry logs, read through the same decoders as the live feeds."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from uavwatch.feeds.protocols import mavlink_frames
from uavwatch.feeds.protocols.base import Tally
from uavwatch.feeds.protocols.mavlink import MavlinkDecoder
from uavwatch.feeds.protocols.nmea import SENTENCE, NmeaDecoder
from uavwatch.intake.detections import Detections
from uavwatch.intake.intake import Arrival, is_wanted
from uavwatch.intake.placement import place
from uavwatch.logs.log import Log
from uavwatch.site.frame import Origin
from uavwatch.site.sensors import FeedSettings, Protocol, Sensor
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site
from uavwatch.support.errors import LogError
from uavwatch.support.files import decode_text, detect_encoding, read_bytes

LARGEST_FILE = 512 << 20
_TRAFFIC = re.compile(rb"\$(PFLA.|..TTM|..TLL),")
_STAMPED_FRAME = re.compile(rb"\x00[\x00-\x0f].{6}[\xfd\xfe]", re.DOTALL)  # big-endian microseconds, then a frame
Progress = Callable[[float], None]


def capture_protocol(head: bytes) -> Protocol | None:
    if _STAMPED_FRAME.match(head):
        return "mavlink"
    return "nmea" if SENTENCE.search(head.replace(b"\0", b"")) else None


def read_capture(path: Path, protocol: Protocol, site: Site | None, rate: float | None, progress: Progress) -> Log:
    """The reports are those of the site's first sensor with this protocol, if it has one."""
    data, tally = read_bytes(path, LARGEST_FILE), Tally()
    name, sensor, settings = _sensor_for(protocol, site or make_site(preset="outdoor"))
    if protocol == "nmea":
        timed = _read_nmea(data, name, settings, tally, rate, progress)
    else:
        timed = _read_tlog(data, MavlinkDecoder(name, settings, tally), progress)
    timed = [(time, report) for time, report in timed if is_wanted(report.target, settings.objects)]
    if not timed:
        raise LogError(f"{path}: holds no position: {tally.understood:,} messages were understood and none has a fix")
    if all(math.isnan(time) for time, _ in timed):
        raise LogError(f"{path}: no sentence gives a time; pass --rate with the scans a second")
    times, reports = zip(*[(time, report) for time, report in timed if math.isfinite(time)], strict=True)
    fixes = np.array([(report.lat, report.lon, report.alt) for report in reports if math.isfinite(report.lat)][:9])
    origin = site.origin if site and len(fixes) else None
    if origin is None and len(fixes):
        lat, lon, _ = fixes[np.argsort(fixes[:, 0])[len(fixes) // 2]]
        ground = next((r.alt - np.nan_to_num(r.height) for r in reports if math.isfinite(r.alt)), None)
        origin = Origin(lat=lat, lon=lon, alt=ground)
    detections: Detections = place(reports, times, name, sensor, origin).in_time_order()
    notes = [f"{tally.rejected:,} pieces were skipped; the last: {tally.problem}"] if tally.rejected else []
    if tally.unlocated:
        notes.append(f"last detected with no position: {', '.join(list(tally.unlocated)[:10])}")
    return Log(path.name, detections, origin, "outdoor", tuple(notes))


def _sensor_for(protocol: Protocol, site: Site) -> tuple[str, Sensor, FeedSettings]:
    for name, sensor in site.sensors.items():
        if sensor.feed and sensor.feed.protocol == protocol:
            return name, sensor, sensor.feed
    sensor = site.sensor(protocol)
    return protocol, sensor, FeedSettings(protocol=protocol, serial="file")


def _read_nmea(
    data: bytes, name: str, settings: FeedSettings, tally: Tally, rate: float | None, progress: Progress
) -> list[Arrival]:
    if detect_encoding(data[:200]).startswith(("utf-16", "utf-32")):
        data = decode_text(data).encode()
    if settings.own_position == "auto" and _TRAFFIC.search(data):
        settings = settings.model_copy(update={"own_position": "receiver"})
    decoder, lines = NmeaDecoder(name, settings, tally), data.splitlines()
    timed: list[Arrival] = []
    scan, in_scan = 0, set[str]()
    for number, line in enumerate(lines):
        if number % 5000 == 0:
            progress(number / len(lines))
        for report in [] if line.startswith(b"#") else decoder.decode(line + b"\n"):
            if report.target in in_scan:
                scan, in_scan = scan + 1, set()
            in_scan.add(report.target)
            # A sentence with no time of its own belongs with the last one that had one.
            timed.append((scan / rate if rate else decoder.time, report))
    day = 0.0 if rate or math.isnan(decoder.first_day) else decoder.first_day
    return [(day + time, report) for time, report in timed]


def _read_tlog(data: bytes, decoder: MavlinkDecoder, progress: Progress) -> list[Arrival]:
    decoder.datagrams = True  # each entry is one whole frame
    by_target: dict[str, list[Arrival]] = defaultdict(list)
    at = entries = 0
    while found := _STAMPED_FRAME.search(data, at):
        if found.start() > at:
            decoder.reject("bytes are not a telemetry log entry")
        if (entries := entries + 1) % 5000 == 0:
            progress(at / len(data))
        start = found.end() - 1
        header = mavlink_frames.read_header(data, start)
        at = start + (header.end if header else 1)
        logged = int.from_bytes(data[found.start() : start], "big") / 1e6
        for report in decoder.decode(data[start:at], logged):
            by_target[report.target].append((logged, report))
    return [entry for entries_of_target in by_target.values() for entry in _by_own_clock(entries_of_target)]


def _by_own_clock(entries: list[Arrival]) -> list[Arrival]:
    """Space reports as they were measured, not as they were logged, which may be in bursts."""
    logged, own = np.array([(time, report.time) for time, report in entries]).T
    offsets = logged - own
    jumps = np.flatnonzero(~(np.diff(own) > 0) | (np.diff(offsets) < -30)) + 1
    for start, stop in pairwise([0, *jumps.tolist(), len(own)]):
        offsets[start:stop] = offsets[start:stop].min()
    times = np.where(np.isnan(own + offsets), logged, own + offsets)
    return [(time, report) for time, (_, report) in zip(times.tolist(), entries, strict=True)]
