"""JSON and CSV lines, with the vendor's own field names and units."""

import csv
import io
import json
import math
import re
from typing import Any

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.feeds.protocols.encoder import Encoder
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.intake.fates import Fate
from uavwatch.intake.identity import target_name
from uavwatch.intake.messages import DEFAULT_COLUMNS, JSON, MessageReader, field_scales, flattened
from uavwatch.intake.report import Report

LONGEST_LINE = 65_536
_UNREADABLE = ValueError, OverflowError, RecursionError, csv.Error


def _text(line: bytes) -> str:
    return line.decode("utf-8-sig", "replace").strip("\0 ")


def _split(line: str) -> tuple[list[str], str]:
    separator = next((mark for mark in ";\t" if mark in line), ",")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))], separator


def _are_words(cells: list[str]) -> bool:
    return not any(cell[:1].isdecimal() or cell[:1] == "-" for cell in cells)


class LineDecoder(Decoder):
    finds_messages = True

    def begin(self) -> None:
        self._buffer, self._overflowed = b"", False
        self.reader = MessageReader(self.settings.fields, self.settings.units)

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
                self.take_line(_text(line))
            except _UNREADABLE as error:
                self.reject(f"a line was skipped: {str(error)[:100]}")
            self.end_message(line)

    def fields_in(self, line: bytes, header: bytes) -> dict[str, str]:
        """A line's cells by the sender's names, whether or not they mean anything to us."""
        try:
            return self.cells_of(_text(line[:LONGEST_LINE]), _text(header))
        except _UNREADABLE:
            return {}

    def cells_of(self, line: str, header: str) -> dict[str, str]:
        raise NotImplementedError

    def numbers_columns(self, header: bytes) -> bool:
        """Whether `fields_in` has only numbers for names."""
        return False

    def take_line(self, line: str) -> None:
        raise NotImplementedError

    def take_record(self, record: dict[str, str]) -> None:
        """`record` has the sender's names, in lower case."""
        layout = self.reader.layout(tuple(record))
        report = self.reader.read(record, layout)
        name, measured = target_name(report.target), not all(map(math.isnan, report[2:10]))
        # A bare time stamp is a heartbeat. Anything else with no position or name is not understood.
        heartbeat = math.isfinite(report.time) and (layout.has_position or sum(map(bool, record.values())) <= 2)
        if not (report.located or "vx" in layout.keys or name or heartbeat or (measured and layout.has_position)):
            raise ValueError("it has no position; check the feed's field names")
        self.tally.understood += 1
        report = report._replace(target=name)
        if math.isnan(report.x) and not math.isnan(report.lat + report.lon):
            self.emit_fix(report)
        elif report.located or measured:
            self.emit(report)
            if name and not (report.located or report.simulated) and math.isnan(report.vx) and layout.has_position:
                self.list_unlocated(name)
        elif report.simulated:
            self.decline(Fate.SIMULATED)
        elif name:
            self.no_position(name)


class JsonDecoder(LineDecoder):
    """A line is an object or a list of them. A dotted name such as `pos.0` reaches inside one."""

    def take_line(self, line: str) -> None:
        try:
            document = JSON.decode(line)
        except json.JSONDecodeError as error:
            raise ValueError(f"it is not JSON from character {error.pos + 1} on") from None
        if document == []:  # a scan that found nothing shows that the sensor is alive
            self.tally.understood += 1
        for item in document if isinstance(document, list) else [document]:
            try:
                if not isinstance(item, dict):
                    raise ValueError("it is not a JSON object")
                self.take_record(flattened(item))
            except ValueError as error:
                self.reject(f"a report was skipped: {str(error)[:100]}")

    def cells_of(self, line: str, header: str) -> dict[str, str]:
        document = JSON.decode(line)
        items = document if isinstance(document, list) else [document]
        return {key: cell for item in items if isinstance(item, dict) for key, cell in flattened(item).items()}


class CsvDecoder(LineDecoder):
    """Columns are named by a header line, else by the feed's `columns`, else they are `DEFAULT_COLUMNS`."""

    def begin(self) -> None:
        super().begin()
        self._columns = [name.lower() for name in self.settings.columns]
        self._joined_midway = self.settings.serial is not None

    def take_line(self, line: str) -> None:
        cells, separator = _split(line)
        headers = [cell.lower() for cell in cells]
        torn, self._joined_midway = self._joined_midway, False
        if _are_words(cells):
            if self._is_header(headers):
                self._columns, self.tally.header = headers, line.encode()
                return
            if len(cells) > 1 and all(cells) and not self._columns:
                self.tally.header = line.encode()
        columns = self._columns or DEFAULT_COLUMNS[: max(len(cells), 5)]
        if len(cells) != len(columns):
            raise ValueError(f"it has {len(cells)} cells where {','.join(columns)} were expected")
        if not torn:  # the front of a port's first line may be missing, which would change its first number
            record = dict(zip(columns, cells, strict=True))
            if separator != ",":
                target = self.reader.layout(tuple(record)).keys.get("target")
                record = {key: cell if key == target else cell.replace(",", ".") for key, cell in record.items()}
            self.take_record(record)

    def cells_of(self, line: str, header: str) -> dict[str, str]:
        cells = _split(line)[0]
        names = self._columns or _split(header.lower())[0] or [f"column {at + 1}" for at in range(len(cells))]
        return {} if _are_words(cells) else dict(zip(names, cells, strict=False))

    def numbers_columns(self, header: bytes) -> bool:
        return not (self._columns or header)

    def _is_header(self, cells: list[str]) -> bool:
        fields = self.reader.layout(tuple(cells)).keys.keys()
        return fields >= {"x", "y"} or fields >= {"lat", "lon"} or "azimuth" in fields


class _LineEncoder(Encoder):
    carries_polar = True

    @property
    def sends_latitude(self) -> bool:
        return "lat" in self.settings.fields or "lat" in self.settings.columns

    def record(self, report: Report) -> dict[str, Any]:
        """Under the feed's own names and in its units."""
        settings, scales = self.settings, field_scales(self.settings.units)
        geographic = math.isfinite(report.lat)
        position = {"lat": report.lat, "lon": report.lon, "alt": report.alt, "height": report.height}
        values = position if geographic else {"x": report.x, "y": report.y, "z": report.z}
        if math.isfinite(report.azimuth):
            values = {field: getattr(report, field) for field in ("range", "azimuth", "elevation", "radial_speed")}
        values = {"time": report.time, **values, "vx": report.vx, "vy": report.vy, "vz": report.vz}
        record: dict[str, Any] = {"target": report.target or None}
        record |= {
            field: round(value / scales[field], 8) if math.isfinite(value) else None for field, value in values.items()
        }
        names: dict[Any, str] = settings.fields
        return {names.get(field, field): value for field, value in record.items()}


class JsonEncoder(_LineEncoder):
    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        records = [
            {key: value for key, value in self.record(report).items() if value is not None} for report in reports
        ]
        return [json.dumps(record).encode() + b"\n" for record in records or [[]]]  # type: ignore[list-item]


class CsvEncoder(_LineEncoder):
    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        messages = []
        for record in map(self.record, reports):
            text = io.StringIO()
            writer = csv.DictWriter(text, self.settings.columns or list(record), extrasaction="ignore")
            if not self.settings.columns:
                writer.writeheader()  # each time, as a listener may join at any moment
            writer.writerow(record)
            messages.append(text.getvalue().encode())
        return messages


JSON_LINES = Protocol(
    title="JSON lines", decoder=JsonDecoder, encoder=JsonEncoder, recognises=re.compile(rb'\s*\[?\s*\{\s*"').match
)
CSV_LINES = Protocol(
    title="CSV lines",
    decoder=CsvDecoder,
    encoder=CsvEncoder,
    recognises=re.compile(rb"(?m)^[-\d][\w.:+-]*([,;\t][\w .:+-]*){2,}\r?$").search,
)
