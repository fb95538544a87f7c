"""ArduPilot's DataFlash logs: the .bin from the autopilot, and the .log that Mission Planner makes of it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from uavwatch.logs.formats.autopilot import autopilot_log, latest
from uavwatch.logs.formats.base import Format, Start
from uavwatch.logs.formats.dataflash import FMT_LINE, SYNC, Message, binary_messages, text_messages
from uavwatch.logs.formats.series import Series, from_north_east_down
from uavwatch.logs.log import Log
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Floats
from uavwatch.support.units import DAY

_RECEIVERS = ("GPS", "GPS2")
_FILTERS = {"XKF1": "XKF4", "NKF1": "NKF4", "EKF1": "EKF4"}  # each position, with the message of its status
_WANTED = frozenset({"POS", *_RECEIVERS, *_FILTERS, *_FILTERS.values()})
_FIX_3D = 3
_KNOWS_POSITION = 0b11000  # the filter's flags for a relative and an absolute horizontal position
_GPS_EPOCH = datetime(1980, 1, 6, tzinfo=UTC).timestamp()
_LEAPS = [datetime(*month, 1, tzinfo=UTC).timestamp() for month in ((2009, 1), (2012, 7), (2015, 7), (2017, 1))]
_EARLIER_LEAPS = 14


def _log(messages: Mapping[str, Message], reading: Reading) -> Log:
    receivers, utc = [], [np.empty(0)]
    for name in filter(messages.__contains__, _RECEIVERS):
        for source, message in _instances(name, messages[name], "I", "Instance"):
            receivers.append(fixes := _geographic(source, message))
            utc.append((_utc(message) - fixes.time)[fixes.located])
    sources = []
    if "POS" in messages:
        estimate = _geographic("POS", messages["POS"])
        sources.append(replace(estimate, no_fix=estimate.time < _first_fix(receivers)))
    sources += [_local(name, messages) for name in _FILTERS if name in messages]
    return autopilot_log(sources, receivers, np.concatenate(utc), reading)


def _column(message: Message, *labels: str) -> Floats:
    """Labels have changed from one firmware to the next."""
    found = next((message[label] for label in labels if label in message), None)
    return np.full(len(next(iter(message.values()))), np.nan) if found is None else found


def _instances(name: str, message: Message, *labels: str) -> Iterator[tuple[str, Message]]:
    instances = np.nan_to_num(_column(message, *labels), posinf=0, neginf=0).clip(0, 9).astype(int)
    for instance in np.unique(instances).tolist():
        rows = instances == instance
        yield f"{name}[{instance}]" if instance else name, {label: values[rows] for label, values in message.items()}


def _stamps(message: Message) -> dict[str, Floats]:
    time = message["TimeUS"] / 1e6 if "TimeUS" in message else _column(message, "T", "TimeMS", "Time") / 1e3
    return {"time": time} | ({"line": message["line"]} if "line" in message else {})


def _geographic(source: str, message: Message) -> Series:
    place = {"lat": _column(message, "Lat"), "lon": _column(message, "Lng"), "alt": _column(message, "Alt")}
    height = _column(message, "RelHomeAlt", "RelAlt", "RAlt")
    quality = {"satellites": _column(message, "NSats"), "hdop": _column(message, "HDop")}
    return Series(
        source, {**_stamps(message), **place, "height": height, **quality}, _column(message, "Status") < _FIX_3D
    )


def _first_fix(receivers: list[Series]) -> float:
    """When the wait for a first fix ended, if the log has such a wait."""
    first = min((each.time[each.located].min() for each in receivers if each.count), default=-np.inf)
    waits = [each.time[each.time < first] for each in receivers if each.count]
    return float(first) if any(map(len, waits)) else -np.inf


def _utc(message: Message) -> Floats:
    week = _column(message, "GWk", "Week")
    gps = _GPS_EPOCH + np.where(week > 0, week, np.nan) * 7 * DAY + _column(message, "GMS", "TimeMS") / 1e3
    return np.asarray(gps - _EARLIER_LEAPS - np.searchsorted(_LEAPS, gps))


def _local(name: str, messages: Mapping[str, Message]) -> Series:
    """With nothing to aid it, the filter holds its position still, wherever the drone goes."""
    _, message = next(_instances(name, messages[name], "C"))
    numbers = _stamps(message) | from_north_east_down(*(_column(message, label) for label in ("PN", "PE", "PD")))
    unaided = np.full(len(numbers["x"]), not (numbers["x"].any() or numbers["y"].any()))
    if "SS" in messages.get(_FILTERS[name], ()):
        _, status = next(_instances(name, messages[_FILTERS[name]], "C"))
        flags = latest(numbers["time"], _stamps(status)["time"], status["SS"])
        unaided = np.nan_to_num(flags, posinf=0).astype(np.int64) & _KNOWS_POSITION == 0
    return Series(name, numbers, unaided)


def _is_binary(start: Start) -> bool:
    """Some logs start with the remains of an earlier one."""
    return start.head.startswith(SYNC + b"\x80") or SYNC + b"\x80\x80\x59FMT\0" in start.head


BINARY = Format(
    name="ardupilot",
    title="ArduPilot DataFlash",
    suffixes=(".bin",),
    recognises=_is_binary,
    read=lambda reading, progress: _log(binary_messages(_WANTED, reading, progress), reading),
)
TEXT = Format(
    name="ardupilot-text",
    title=BINARY.title,
    suffixes=(".log",),
    recognises=lambda start: bool(FMT_LINE.search(start.text.replace("\r", "\n"))),
    read=lambda reading, progress: _log(text_messages(_WANTED, reading, progress), reading),
)
