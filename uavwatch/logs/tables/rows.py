"""Gathering a sheet's columns as arrays, and keeping count of the rows that cannot be used."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from uavwatch.intake.fates import Fate
from uavwatch.intake.identity import printable
from uavwatch.intake.refusals import Refusals
from uavwatch.intake.report import Labels
from uavwatch.logs.log import Log
from uavwatch.logs.remarks import ranked
from uavwatch.logs.tables.dates import DateReader
from uavwatch.logs.tables.numbers import NumberReader, Parsers
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.support.arrays import Flags, Floats, Ints

MOST_ROWS = 5_000_000
_LINES_LISTED = 10
_DAMAGE = (Fate.UNREADABLE, Fate.IMPLAUSIBLE, Fate.NO_TIME)  # a long wait for a first fix does not condemn a file


class Faults:
    """The refused rows, told by their line numbers."""

    def __init__(self, lines: Ints, reading: Reading) -> None:
        self.lines, self._reading = lines, reading
        self.refusals = Refusals(len(lines))

    @property
    def sound(self) -> Flags:
        return self.refusals.sound

    def ignore(self, rows: Flags) -> None:
        self.refusals.mark(rows, None)

    def mark(self, rows: Flags, cause: str, fate: Fate = Fate.UNREADABLE) -> None:
        self.refusals.mark(rows, fate, cause)

    def check(self) -> int:
        """Refuse a file with no usable rows, or with more damaged rows than usable ones. Gives the count skipped."""
        reasons = self.refusals.reasons
        counts = list(zip(np.bincount(self.refusals.codes, minlength=len(reasons)).tolist(), reasons, strict=True))
        usable = sum(count for count, reason in counts if reason.fate and not reason.cause)
        skipped = sum(count for count, reason in counts if reason.cause)
        if not usable and not skipped:
            raise self._reading.error("no rows below the header")
        if not usable or sum(count for count, reason in counts if reason.fate in _DAMAGE) > usable:
            raise self._reading.error(f"{self._listing()}; {skipped} of {skipped + usable} rows cannot be used")
        return skipped

    def finish(self, log: Log, preset: Literal["indoor", "outdoor"]) -> Log:
        """The log with all the notes on its file."""
        self._reading.raise_questions()
        count = self.check()
        if not len(log.detections):
            fates = ", ".join(reason.fate for reason in self.refusals.reasons[1:] if reason.fate)
            raise self._reading.error(f"no report is left for the site: {fates}")
        skipped = [f"skipped {count} row{'s' * (count > 1)}: {self._listing()}"] if count else []
        return replace(log, preset=preset, notes=ranked([*skipped, *self._reading.notes, *log.notes]))

    def _listing(self) -> str:
        by_cause: dict[str, list[int]] = {}
        for code, reason in enumerate(self.refusals.reasons):
            by_cause.setdefault(reason.cause, []).append(code)
        parts = []
        for cause in filter(None, by_cause):
            lines = np.unique(self.lines[np.isin(self.refusals.codes, by_cause[cause])])
            listed = ", ".join(map(str, lines[:_LINES_LISTED]))
            more = f" and {len(lines) - _LINES_LISTED} more" if len(lines) > _LINES_LISTED else ""
            parts.append((lines[0], f"line{'s' * (len(lines) > 1)} {listed}{more} ({cause})"))
        return "; ".join(text for _, text in sorted(parts)[:_LINES_LISTED])


class _Codes(dict[str, int]):
    def __init__(self) -> None:
        self.names: dict[str, int] = {}

    def __missing__(self, cell: str) -> int:
        self[cell] = self.names.setdefault(printable(cell).strip(), len(self.names))
        return self[cell]


@dataclass(frozen=True)
class Rows:
    """The columns that were asked for, by their place in the header. `dates` is the time, if it was text."""

    numbers: dict[int, Floats]
    labels: dict[int, Labels]
    dates: Floats | None
    short: Flags
    faults: Faults


def gather(
    sheet: Sheet,
    reading: Reading,
    numeric: Iterable[int],
    named: Iterable[int] = (),
    dated: Sequence[int] = (),
    parsers: Parsers | None = None,
) -> Rows:
    """Read the whole sheet. The cells of the `dated` columns together spell one moment."""
    numbers: dict[int, list[Floats]] = {column: [] for column in numeric}
    codes: dict[int, list[Ints]] = {column: [] for column in named}
    known = {column: _Codes() for column in codes}
    number_reader, date_reader = NumberReader(sheet, numbers, reading, parsers or {}), DateReader(reading)
    lines, short, broken = [], [], []
    count = 0
    for block in sheet.blocks([*{*numbers, *codes, *dated}]):
        count += len(block.lines)
        if count > MOST_ROWS:
            raise reading.error(f"more than the limit of {MOST_ROWS:,} rows; split it")
        lines.append(block.lines)
        short.append(block.short)
        broken.append(block.broken)
        for column, values in number_reader.read(block).items():
            numbers[column].append(values)
        for column, parts in codes.items():
            parts.append(np.fromiter(map(known[column].__getitem__, block.cells[column]), np.int64))
        if dated:
            cells = zip(*(block.cells[column] for column in dated), strict=True)
            date_reader.add(list(map(" ".join, cells)), block.lines.tolist())
    if not count:
        raise reading.error(f"line {sheet.line}: no rows below the header")
    faults = Faults(np.concatenate(lines), reading)
    faults.mark(np.concatenate(broken), sheet.broken_cause)
    return Rows(
        {column: np.concatenate(numbers.pop(column)) for column in list(numbers)},
        {column: Labels(np.concatenate(codes.pop(column)), list(known[column].names)) for column in known},
        date_reader.seconds() if dated else None,
        np.concatenate(short),
        faults,
    )
