"""Single messages, as feeds and programs give them, read by the names and units that logs have."""

import json
import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import NamedTuple, get_args

from uavwatch.intake import vocabulary
from uavwatch.intake.columns import Chooser
from uavwatch.intake.fix_quality import quality_columns, says_no_fix, status_says_no_fix
from uavwatch.intake.headings import ANGLES, LENGTHS, SPEEDS, TICKS_PER_SECOND, Heading, parse_heading
from uavwatch.intake.identity_fields import IDENTITY_FIELDS, read_identity
from uavwatch.intake.kinds import NOT_MEASURED, READERS
from uavwatch.intake.moments import read_moment, unix_unit
from uavwatch.intake.report import NAN, Report
from uavwatch.site.sensors import FieldName, Units
from uavwatch.support.bounded import remember
from uavwatch.support.coordinates import parse_latitude, parse_longitude

FIELDS: tuple[FieldName, ...] = get_args(FieldName)
DEFAULT_COLUMNS = ("time", "sensor", "target", "x", "y", "z", "vx", "vy", "vz")
# Numbers stay as written, so that they are checked as any other cell is and a name keeps its spelling.
JSON = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_SEEN_FROM_SENSOR = ("range", "elevation", "radial_speed")
_HEIGHTS = ("z", "alt", "ellipsoid", "height")
_COORDINATES = {"lat": parse_latitude, "lon": parse_longitude}
_DEEPEST, _LONGEST_LIST, _LONGEST_KEY = 5, 64, 200
_NAMES_JUDGED, _NAMES_TRUSTED = 500, 100


def flattened(value: Mapping[str, object], prefix: str = "", depth: int = _DEEPEST) -> dict[str, str]:
    """A `JSON` object's cells, by dotted keys in lower case. A short list has pos.0 and also pos.x."""
    cells = {}
    for key, item in value.items():
        name = prefix + key.strip().lower()
        if type(item) is str:
            cells[name] = item
        elif item is None or isinstance(item, bool):
            cells[name] = "" if item is None else str(item).lower()
        elif not depth or len(name) > _LONGEST_KEY:
            cells[name] = "[...]"
        else:
            if isinstance(item, list):
                axes = dict(zip("xyz", item, strict=False)) if len(item) in (2, 3) else {}
                item = axes | {str(place): each for place, each in enumerate(item[:_LONGEST_LIST])}
            assert isinstance(item, dict)
            cells |= ({name: "[...]"} if name in FIELDS else {}) | flattened(item, name + ".", depth - 1)
    return cells


def stated_keys(keys: Sequence[str], fields: Mapping[FieldName, str]) -> dict[str, str]:
    """The keys that a feed's `fields` name, and those that are a field's own name."""
    named = {field: key.lower() for field, key in fields.items()}
    stated: dict[str, str] = {field: key for field, key in named.items() if key in keys}
    # A bare "confidence" may be the detection's, beside another for the class.
    # A callsign or a serial number may be the only name, which the chooser settles.
    taken = {"confidence", *IDENTITY_FIELDS, *named, *named.values()}
    stated |= {field: field for field in FIELDS if field in keys and field not in taken}
    if "azimuth" not in stated and stated.keys() & {"x", "lat"}:
        return {field: key for field, key in stated.items() if field not in _SEEN_FROM_SENSOR}
    return stated


def stated_units(units: Units) -> dict[str, str]:
    """The unit of each field for which a feed's `units` give other than the usual one."""
    stated = (
        dict.fromkeys(("x", "y", "range", "accuracy"), units.length)
        | dict.fromkeys(_HEIGHTS, units.altitude or units.length)
        | dict.fromkeys(("vx", "vy", "vz", "radial_speed"), units.speed)
        | dict.fromkeys(("azimuth", "elevation"), units.angle)
        | {"time": units.time}
    )
    usual = {field: unit for field, unit in stated.items() if unit not in ("m", "m/s", "rad", "s")}
    return usual | (dict.fromkeys(_HEIGHTS, units.altitude) if units.altitude else {})


def field_scales(units: Units, headings: Mapping[str, Heading] | None = None) -> dict[str, float]:
    """What each numeric field is multiplied by to give SI units: by `units`, else by the unit in its heading."""
    headings = headings or {}
    unit = {field: heading.unit for field, heading in headings.items() if heading.unit} | stated_units(units)
    scales = {"time": 1 / TICKS_PER_SECOND.get(unit.get("time", ""), 1.0)}
    for fields, first, sizes in (
        (("x", "y", *_HEIGHTS), "x", LENGTHS),
        (("range", "accuracy"), "", LENGTHS),
        (("vx", "vy", "vz"), "vx", SPEEDS),
        (("radial_speed",), "", SPEEDS),
        (("lat", "lon"), "lat", ANGLES),
    ):
        scales |= {field: sizes.get(unit.get(field) or unit.get(first, ""), 1.0) for field in fields}
    for field in ("azimuth", "elevation"):
        scales[field] = ANGLES.get(unit.get(field) or unit.get("azimuth", ""), ANGLES["rad"]) / ANGLES["rad"]
    for field in ("z", "vz"):
        scales[field] *= -1 if field in headings and vocabulary.points_down(headings[field]) else 1
    return scales


class Layout(NamedTuple):
    """How messages with certain keys are read. `loose` means that the target's key may hold something else.

    `guessed` are the fields that were recognised beside a stated position, which is not lost if they cannot be read.
    `identifying` are those that say who is flying, and `fix` or `status` is the key that tells of a fix.
    """

    keys: dict[str, str]
    scales: dict[str, float]
    timed_in_unit: bool
    loose: bool
    guessed: frozenset[str]
    identifying: dict[str, Heading]
    fix: str = ""
    status: str = ""

    @property
    def has_position(self) -> bool:
        return bool(self.keys.keys() & {"x", "lat", "azimuth"})


class MessageReader:
    """Makes a `Report` of each message, and raises ValueError for one that it cannot read."""

    def __init__(self, fields: Mapping[FieldName, str] | None = None, units: Units | None = None) -> None:
        self._fields, self._units = fields or {}, units or Units()
        self._layouts: dict[tuple[str, ...], Layout] = {}
        self._names: deque[str] = deque(maxlen=_NAMES_JUDGED)

    def layout(self, keys: tuple[str, ...]) -> Layout:
        if keys not in self._layouts:
            stated = stated_keys(keys, self._fields)
            given: dict[str, int | None] = {str(field): None for field in self._fields}
            columns = Chooser(keys, given | {field: keys.index(key) for field, key in stated.items()}).choose()
            # Any other velocity may be in the drone's own frame. Half a pair is kept, to be refused with its cause.
            unsure = () if columns.sure_velocity else ("vx", "vy", "vz")
            chosen = {field: keys[column] for field, column in columns.places.items() if field not in unsure} | stated
            time, target = columns.headings.get("time"), columns.headings.get("target")
            scales = field_scales(self._units, columns.headings)
            if time and self._units.time == "s" and (unit := vocabulary.unit_of_time(time)):
                scales["time"] = 1 / TICKS_PER_SECOND[unit]
            loose = target is not None and "target" not in stated and target.name in ("id", "name", "track")
            guessed = frozenset(chosen.keys() - stated.keys() if stated.keys() & {"x", "lat", "azimuth"} else ())
            identifying = {field: parse_heading(chosen[field]) for field in IDENTITY_FIELDS if field in chosen}
            lat = columns.headings.get("lat")
            quality = quality_columns(list(map(parse_heading, keys)), lat) if lat else {}
            fix, status = (keys[quality[field]] if field in quality else "" for field in ("fix_type", "status"))
            layout = Layout(chosen, scales, scales["time"] != 1, loose, guessed, identifying, fix, status)
            remember(self._layouts, keys, layout)
        return self._layouts[keys]

    def read(self, message: Mapping[str, str], layout: Layout) -> Report:
        cells = {field: message[key] for field, key in layout.keys.items() if field != "sensor"}
        name = cells.pop("target", "")
        said = {field: cells.pop(field) for field in layout.identifying}
        values = {
            field: read(cells.pop(field), parse_heading(layout.keys[field]))
            for field, read in READERS.items()
            if field in cells
        }
        for field, cell in cells.items():
            try:
                values[field] = (
                    _seconds(cell, layout) if field == "time" else _number(field, cell) * layout.scales[field]
                )
            except ValueError:
                if field not in layout.guessed:
                    raise
        if "accuracy" in values and all(math.isnan(values.get(field, NAN)) for field in ("x", "lat", "range")):
            values["accuracy"] *= layout.scales["azimuth"] / layout.scales["accuracy"]  # a bearing's is an angle
        for key, says_none in ((layout.fix, says_no_fix), (layout.status, status_says_no_fix)):
            if key and says_none(message[key], parse_heading(key)):
                values["lat"] = values["lon"] = 0.0  # as other receivers say it
        if layout.loose and name and not self._is_name(name, layout.keys["target"]):
            name = ""
        values["simulated"] = values.get("simulated") == 1
        identity = read_identity(said, layout.identifying) if said else None
        return Report(name, identity=identity, **values)  # type: ignore[arg-type]

    def _is_name(self, cell: str, key: str) -> bool:
        """A message counter or a course must not become a fleet. Text is trusted until it fails to recur."""
        self._names.append(cell)
        numeric = cell.replace(".", "", 1).isdecimal()
        if numeric and key == "track":
            return False
        return (not numeric and len(self._names) < _NAMES_TRUSTED) or vocabulary.are_names(self._names)


def _number(field: str, cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        if cell.strip().lower() in NOT_MEASURED:
            return NAN
        if field in _COORDINATES and math.isfinite(degrees := _COORDINATES[field](cell)):
            return degrees
        raise ValueError(f"{field} is not a number") from None


def _seconds(cell: str, layout: Layout) -> float:
    try:
        stamp = _number("time", cell)
    except ValueError:
        if math.isinf(moment := min(read_moment(cell))):
            raise ValueError("time is not a time") from None
        return moment
    if layout.timed_in_unit:
        return stamp * layout.scales["time"]
    return stamp / TICKS_PER_SECOND[unix_unit(stamp) or "s"] if stamp > 1e11 else stamp
