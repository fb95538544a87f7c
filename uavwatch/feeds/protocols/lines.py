"""JSON and CSV lines, with the vendor's own field names and units."""

import csv
import json
import math
from datetime import UTC, datetime
from typing import Any, get_args

from uavwatch.feeds.protocols.base import Decoder, clean_name
from uavwatch.intake.detections import LARGEST_VALUE
from uavwatch.intake.report import NAN, Report
from uavwatch.site.sensors import FieldName, Units
from uavwatch.support.units import FOOT, KNOT, MILE

LONGEST_LINE = 65_536
DEFAULT_COLUMNS = ("time", "sensor", "target", "x", "y", "z", "vx", "vy", "vz")
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": FOOT}
_SPEEDS = {"m/s": 1.0, "cm/s": 0.01, "mm/s": 0.001, "km/h": 1 / 3.6, "kn": KNOT, "mph": MILE / 3600, "ft/s": FOOT}
_TIMES = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def field_scales(units: Units) -> dict[str, float]:
    """What each numeric field is multiplied by to give SI units."""
    return (
        dict.fromkeys(get_args(FieldName), 1.0)
        | dict.fromkeys(("x", "y", "range", "accuracy"), _LENGTHS[units.length])
        | dict.fromkeys(("z", "alt", "height"), _LENGTHS[units.altitude or units.length])
        | dict.fromkeys(("vx", "vy", "vz", "radial_speed"), _SPEEDS[units.speed])
        | dict.fromkeys(("azimuth", "elevation"), math.pi / 180 if units.angle == "deg" else 1.0)
        | {"time": _TIMES[units.time]}
    )


class _LineDecoder(Decoder):
    def begin(self) -> None:
        self._buffer, self._overflowed = b"", False
        self._scales = field_scales(self.settings.units)
        self.names = {field: self.settings.fields.get(field, field).lower() for field in get_args(FieldName)}

    def take(self, data: bytes) -> None:
        *lines, self._buffer = (self._buffer + data + b"\n" * self.datagrams).replace(b"\r", b"\n").split(b"\n")
        if self._overflowed and lines:
            self._overflowed, lines = False, lines[1:]
        if len(self._buffer) > LONGEST_LINE:
            lines += [] if self._overflowed else [self._buffer]
            self._buffer, self._overflowed = b"", True
        for line in filter(bytes.strip, lines):
            try:
                if len(line) > LONGEST_LINE:
                    raise ValueError(f"it is over {LONGEST_LINE:,} bytes")
                self.take_line(line.decode("utf-8-sig", "replace").strip("\0 "))
            except (ValueError, OverflowError, RecursionError, csv.Error) as error:
                self.reject(f"a line was skipped: {str(error)[:100]}")

    def take_line(self, line: str) -> None:
        raise NotImplementedError

    def take_record(self, record: dict[str, Any]) -> None:
        """`record` has the sender's names, in lower case."""
        given = {field: record.get(name) for field, name in self.names.items()}
        target = given.pop("target")
        if isinstance(target, float) and target.is_integer():
            target = int(target)
        name = "" if target is None else clean_name(str(target).encode(errors="replace"))
        values = {field: self._number(field, value) for field, value in given.items() if value not in (None, "")}
        has = {field for field, value in values.items() if not math.isnan(value)}
        for first, second in (("x", "y"), ("vx", "vy"), ("lat", "lon")):
            if (first in has) != (second in has):
                raise ValueError(f"it has only one of {first} and {second}")
        # A bare time stamp is a heartbeat. Anything else with no position or name is not understood.
        heartbeat = has == {"time"} and sum(value not in (None, "") for value in record.values()) <= 2
        if not (has & {"x", "vx", "lat", "azimuth"} or name or heartbeat):
            raise ValueError("it has no position; check the feed's field names")
        if abs(values.get("azimuth", 0)) > 6.3:
            raise ValueError("its azimuth is too large for radians; set the feed's angle unit to deg")
        if "accuracy" in has and not has & {"x", "lat", "range"}:
            values["accuracy"] *= self._scales["azimuth"] / self._scales["accuracy"]
        self.tally.understood += 1
        report = Report(name, **values)  # type: ignore[arg-type]
        if "lat" in has and "x" not in has:
            self.emit_fix(report._replace(z=NAN, height=values.get("height", report.z)))
        elif has & {"x", "vx", "azimuth"}:
            self.emit(report._replace(lat=NAN, lon=NAN))
        elif name:
            self.no_position(name)

    def _number(self, field: str, value: Any) -> float:
        try:
            if isinstance(value, bool) or not isinstance(value, str | int | float):
                raise ValueError
            number = float(value) * self._scales[field]
        except ValueError:
            if field != "time" or not isinstance(value, str):
                raise ValueError(f"{field} is not a number") from None
            moment = datetime.fromisoformat(value)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if abs(number) > (1e30 if field == "time" else LARGEST_VALUE):
            raise ValueError(f"{field} is out of range")
        return number


class JsonDecoder(_LineDecoder):
    """A line is an object or a list of them. A dotted name such as `pos.0` reaches inside one."""

    def take_line(self, line: str) -> None:
        document = json.loads(line)
        if document == []:  # a scan that found nothing shows that the sensor is alive
            self.tally.understood += 1
        for item in document if isinstance(document, list) else [document]:
            try:
                if not isinstance(item, dict):
                    raise ValueError("it is not a JSON object")
                self.take_record(_flatten(item))
            except ValueError as error:
                self.reject(f"a report was skipped: {str(error)[:100]}")


def _flatten(value: dict[str, Any] | list[Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    flat = {}
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        name = f"{prefix}{key}".lower()
        flat[name] = item
        if isinstance(item, dict | list) and depth < 5 and len(name) < 200:
            flat.update(_flatten(item, f"{name}.", depth + 1))
    return flat


class CsvDecoder(_LineDecoder):
    """Columns are named by a header line, else by the feed's `columns`, else they are `DEFAULT_COLUMNS`."""

    def begin(self) -> None:
        super().begin()
        self._columns = [name.lower() for name in self.settings.columns]
        self._joined_midway = self.settings.serial is not None

    def take_line(self, line: str) -> None:
        separator = next((mark for mark in ";\t" if mark in line), ",")
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]
        headers = [cell.lower() for cell in cells]
        torn, self._joined_midway = self._joined_midway, False
        if any(
            {self.names[a], self.names[b]} <= set(headers)
            for a, b in (("x", "y"), ("lat", "lon"), ("azimuth", "azimuth"))
        ):
            self._columns = headers
            return
        columns = self._columns or DEFAULT_COLUMNS[: max(len(cells), 5)]
        if len(cells) != len(columns):
            raise ValueError(f"it has {len(cells)} cells where {','.join(columns)} were expected")
        if not torn:  # the front of a port's first line may be missing, which would change its first number
            record = dict(zip(columns, cells, strict=True))
            for name in record.keys() - {self.names["target"]} if separator != "," else ():
                record[name] = record[name].replace(",", ".")
            self.take_record(record)
