"""Programs whose headers do not mean what they usually do. Each is known by its columns."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from uavwatch.intake.headings import Heading, parse_heading
from uavwatch.logs.tables.numbers import first_number
from uavwatch.logs.tables.sheet import Sheet

REFERENCE = "reflat", "reflon", "refalt"
_ABOVE_TAKE_OFF = "height", "above", "takeoff"
_PX4_COLUMNS = {"timestampsample", "xyvalid", "zvalid", "reftimestamp", "latlonresetcounter", "timeutcusec"}
_NED_TOPICS = "vehiclelocalposition", "vehicleodometry"
_WHOLE_SECONDS = re.compile(r"(.*stamp[\W_]+)secs?")
_AT_REST = 5.0  # m


@dataclass(frozen=True)
class Dialect:
    """How a program's file is read.

    Attributes
    ----------
    meanings : the heading that stands in for a column's own.
    is_ned : x, y and z are north, east and down.
    reference : the columns of the latitude, longitude and altitude from which those are measured.
    remark : what to tell of it.
    """

    meanings: dict[int, Heading] = field(default_factory=dict)
    is_ned: bool = False
    reference: dict[str, int] = field(default_factory=dict)
    remark: str = ""


def dialect_of(sheet: Sheet) -> Dialect:
    headings = list(map(parse_heading, sheet.header))
    names = {heading.name: column for column, heading in reversed([*enumerate(headings)])}
    if "timestamp" in names and names.keys() & _PX4_COLUMNS:
        return _px4(headings, names)
    if names.keys() >= {"date", "time", "gps"} and names.keys() & {"rud", "ail", "txbatv", "sa", "rxbtv"}:
        return _edgetx(sheet, headings, names)
    if _is_litchi(names):
        meanings = {names["altitude"]: replace(headings[names["altitude"]], words=_ABOVE_TAKE_OFF)}
        meanings |= {names[name]: _unread(headings[names[name]]) for name in names.keys() & {"ascent", "altituderaw"}}
        return Dialect(meanings, remark="it is Litchi's, whose altitude is above take-off")
    is_mavlink = names.keys() >= {"timeboot", "x", "y", "z", "vx"}
    is_airsim = names.keys() >= {"vehiclename", "posx", "qw"}
    return Dialect(is_ned=is_mavlink or is_airsim or _says_ned(sheet, names))


def _says_ned(sheet: Sheet, names: dict[str, int]) -> bool:
    """By one of PX4's topics before every x, or by a column that names the frame."""
    xs = [name for name in names if name.endswith("x")]
    if xs and all(any(topic in name for topic in _NED_TOPICS) for name in xs):
        return True
    frames = (sheet.examples(names[name]) for name in names.keys() & {"frame", "frameid", "coordinateframe"})
    return any(cells and all("ned" in parse_heading(cell).words for cell in cells) for cells in frames)


def nanosecond_columns(header: list[str]) -> dict[int, int]:
    """ROS splits a stamp in two. This gives the column of the nanoseconds by that of the whole seconds."""
    columns = {text.strip().lower()[:200]: column for column, text in enumerate(header)}
    return {
        column: columns[whole[1] + ending]
        for text, column in columns.items()
        if (whole := _WHOLE_SECONDS.fullmatch(text))
        for ending in ("nanosec", "nsec", "nsecs")
        if whole[1] + ending in columns
    }


def _is_litchi(names: dict[str, int]) -> bool:
    """Airdata's export has much the same columns, but says what each height is above."""
    own = "isflying" in names or names.keys() >= {"datetimelocal", "maxascent"}
    return own and "altitude" in names and not any("above" in name for name in names)


def _px4(headings: list[Heading], names: dict[str, int]) -> Dialect:
    clock = headings[names["timestamp"]]
    meanings = {names["timestamp"]: replace(clock, unit=clock.unit or "us")}
    for name, stem in (("position", ()), ("velocity", ("v",))):  # vehicle_odometry has lists
        for index, axis in enumerate("xyz"):
            if (column := names.get(f"{name}{index}")) is not None:
                meanings[column] = replace(headings[column], words=(*stem, axis))
    reference = {name: names[name] for name in REFERENCE} if names.keys() >= {*REFERENCE} else {}
    return Dialect(meanings, True, reference, "it is PX4's, whose time is in microseconds")


def _edgetx(sheet: Sheet, headings: list[Heading], names: dict[str, int]) -> Dialect:
    """`Ele` is a stick. `Alt` is whatever the drone sends, which is above take-off if it starts from zero."""
    meanings = {column: _unread(heading) for column, heading in enumerate(headings) if heading.name in ("ele", "alt")}
    fixes = [row for row in sheet.sample if row[names["gps"]].strip()]
    heights = {
        column: np.nan_to_num([first_number(row[column]) for row in fixes] or [0.0], posinf=0.0)
        for column in meanings
        if headings[column].name == "alt"
    }
    if heights:
        column = next((column for column, values in heights.items() if np.ptp(values)), min(heights))
        from_zero = np.abs(heights[column]).min() < _AT_REST
        meanings[column] = replace(headings[column], words=_ABOVE_TAKE_OFF if from_zero else ("altitude",))
    return Dialect(meanings, remark="it is from an EdgeTX or OpenTX radio, whose clock usually keeps local time")


def _unread(heading: Heading) -> Heading:
    return replace(heading, words=())
