"""PX4's ULog."""

import io
from collections.abc import Mapping
from contextlib import redirect_stdout
from functools import cache
from typing import Any, BinaryIO

import numpy as np

from uavwatch.logs.formats.autopilot import autopilot_log, latest
from uavwatch.logs.formats.base import CUT_SHORT, Format, Progress, check_size
from uavwatch.logs.formats.series import Series, from_north_east_down
from uavwatch.logs.log import Log
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Flags, Floats

_GLOBAL, _LOCAL, _HOME = "vehicle_global_position", "vehicle_local_position", "home_position"
_RECEIVERS = ("vehicle_gps_position", "sensor_gps")
_FIX_3D = 3
_SPHERE = 6_371_000.0  # m: PX4 projects its local frame from this
_LARGEST_MESSAGE = 65_535
_READS_PER_REPORT = 20_000


class _Topic:
    def __init__(self, dataset: Any) -> None:
        self.name = dataset.name + (f"_{dataset.multi_id}" if dataset.multi_id else "")
        self._data: Mapping[str, Any] = dataset.data
        self.time: Floats = self._data["timestamp"] / 1e6

    def __contains__(self, name: str) -> bool:
        return name in self._data

    def __getitem__(self, name: str) -> Floats:
        return np.asarray(self._data[name], float) if name in self else np.full(len(self.time), np.nan)

    def denies(self, flag: str) -> Flags:
        """Firmware that does not have the flag denies nothing."""
        return np.asarray(self[flag] == 0)


class _Watched:
    """A file for pyulog, which neither reports progress nor always finds the end of a damaged one."""

    def __init__(self, file: BinaryIO, size: int, progress: Progress) -> None:
        self._file, self._size, self._progress = file, size, progress
        self._reads, self._bytes_left = 0, 4 * size + (1 << 30)
        self.seek, self.tell = file.seek, file.tell
        self.cut = False

    def read(self, count: int) -> bytes:
        if self._reads % _READS_PER_REPORT == 0:
            self._progress(min(1.0, self.tell() / self._size))
        self._reads += 1
        self._bytes_left -= count
        if self._reads > 2 * self._size + 1000 or self._bytes_left < 0:
            self.cut = True
            return b""
        data = self._file.read(count)
        if 0 < len(data) < count:
            self.cut = True
        return data

    def close(self) -> None:
        self.seek(0)


def _read(reading: Reading, progress: Progress) -> Log:
    topics = _load(reading, progress)
    sources = [_global(topic) for topic in topics[_GLOBAL][:1]]
    for topic in topics[_LOCAL][:1]:
        sources += _local(topic)
    fixes = [topic for name in _RECEIVERS for topic in topics[name]]
    receivers = [_receiver(topic) for topic in fixes]
    for home in topics[_HOME][:1]:
        if (known := ~home.denies("valid_alt") & np.isfinite(home["alt"])).any():
            sources, receivers = (
                [_above(each, home.time[known], home["alt"][known]) for each in group] for group in (sources, receivers)
            )
    utc = [_utc_offsets(topic) for topic in fixes]
    return autopilot_log(sources, receivers, np.concatenate([np.empty(0), *utc]), reading)


def _load(reading: Reading, progress: Progress) -> dict[str, list[_Topic]]:
    from pyulog import ULog  # type: ignore[import-untyped]

    check_size(size := reading.path.stat().st_size, reading)
    topics: dict[str, list[_Topic]] = {name: [] for name in (_GLOBAL, _LOCAL, _HOME, *_RECEIVERS)}
    # pyulog prints its complaints, which would land in a table of results, and raises errors of every kind.
    with reading.path.open("rb") as file, redirect_stdout(io.StringIO()):
        try:
            _check_formats(ULog(_Watched(file, size, progress), parse_header_only=True).message_formats)
            ulog = ULog(watched := _Watched(file, size, progress), list(topics))
            for dataset in ulog.data_list:
                topics[dataset.name].append(_Topic(dataset))
        except Exception as error:
            raise reading.error(f"the ULog is damaged, or too new to read ({type(error).__name__}: {error})") from None
    if watched.cut or ulog.file_corruption:
        reading.note(CUT_SHORT)
    return topics


def _check_formats(formats: Mapping[str, Any]) -> None:
    """pyulog makes a column for each element of nested arrays, however many a damaged definition claims."""

    @cache
    def elements(name: str) -> int:
        fields = formats[name].fields if name in formats else ()
        return sum(max(count, 1) * elements(kind) for kind, count, _ in fields) or 1

    if any(elements(name) > _LARGEST_MESSAGE for name in formats):
        raise ValueError("a message is defined as larger than any can be")


def _global(topic: _Topic) -> Series:
    alt = np.where(topic.denies("alt_valid"), np.nan, topic["alt"])
    numbers = {"time": topic.time, "lat": topic["lat"], "lon": topic["lon"], "alt": alt, "error": topic["eph"]}
    return Series(topic.name, numbers, topic.denies("lat_lon_valid"))


def _local(topic: _Topic) -> list[Series]:
    """The local position, and the same on the globe if the log says where its origin is."""
    north, east, down = topic["x"], topic["y"], np.where(topic.denies("z_valid"), np.nan, topic["z"])
    invalid = topic.denies("xy_valid")
    local = Series(topic.name, {"time": topic.time, **from_north_east_down(north, east, down)}, invalid)
    origins = Series("", {"time": topic.time, "lat": topic["ref_lat"], "lon": topic["ref_lon"]}, invalid)
    if not (placed := origins.located & ~topic.denies("xy_global")).any():
        return [local]
    from pyproj import Geod

    bearing, distance = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
    lon, lat, _ = Geod(a=_SPHERE, f=0).fwd(origins["lon"], origins["lat"], bearing, distance)
    alt = np.where(topic.denies("z_global"), np.nan, topic["ref_alt"] - down)
    numbers = {"time": topic.time, "lat": lat, "lon": lon, "alt": alt}
    return [Series(f"{topic.name}_placed", numbers).only(placed), local]


def _receiver(topic: _Topic) -> Series:
    if "latitude_deg" in topic:  # from PX4 1.15
        place = {"lat": topic["latitude_deg"], "lon": topic["longitude_deg"], "alt": topic["altitude_msl_m"]}
    else:
        place = {"lat": topic["lat"] / 1e7, "lon": topic["lon"] / 1e7, "alt": topic["alt"] / 1e3}
    return Series(topic.name, {"time": topic.time, **place, "error": topic["eph"]}, topic["fix_type"] < _FIX_3D)


def _utc_offsets(topic: _Topic) -> Floats:
    stamped = topic.time + np.nan_to_num(topic["timestamp_time_relative"]) / 1e6
    return (topic["time_utc_usec"] / 1e6 - stamped)[(topic["time_utc_usec"] > 0) & ~(topic["fix_type"] < 2)]


def _above(series: Series, times: Floats, home: Floats) -> Series:
    return (
        series.with_numbers(height=series["alt"] - latest(series.time, times, home)) if series.is_geographic else series
    )


FORMAT = Format(
    name="ulog",
    title="PX4 ULog",
    suffixes=(".ulg", ".ulog"),
    recognises=lambda start: start.head.startswith(b"ULog\x01\x12\x35"),
    read=_read,
)
