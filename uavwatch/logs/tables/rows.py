"""Gathering a sheet's columns as arrays, and keeping count of the rows that cannot be used."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from uavwatch.logs.tables.dates import DateReader
from uavwatch.logs.tables.numbers import NumberReader
from uavwatch.logs.tables.options import Reading, printable
from uavwatch.logs.tables.sheet import Sheet
from uavwatch.support.arrays import Flags, Floats, Ints, Names

MOST_ROWS = 5_000_000
_LINES_LISTED = 10


class Faults:
    """The first thing found wrong with each row."""

    def __init__(self, lines: Ints, reading: Reading) -> None:
        self._lines, self._reading = lines, reading
        self._causes = [""]
        self._found = np.zeros(len(lines), np.int16)
        self._ignored = np.zeros(len(lines), bool)
        self._damaged = 0

    @property
    def sound(self) -> Flags:
        sound: Flags = (self._found == 0) & ~self._ignored
        return sound

    def ignore(self, rows: Flags) -> None:
        self._ignored |= rows & self.sound

    def mark(self, rows: Flags, cause: str, damage: bool = True) -> None:
        """Rows that are not `damage`, such as those before a first fix, never condemn the file."""
        rows = rows & self.sound
        if count := int(rows.sum()):
            self._found[rows] = len(self._causes)
            self._causes.append(cause)
            self._damaged += count * damage

    def check(self) -> None:
        """Refuse a file with no usable rows, or with more damaged rows than usable ones."""
        usable, skipped = int(self.sound.sum()), int(np.count_nonzero(self._found))
        if not usable and not skipped:
            raise self._reading.error("no rows below the header")
        if not usable or self._damaged > usable:
            raise self._reading.error(f"{self._listing()}; {skipped} of {skipped + usable} rows cannot be used")

    def report(self) -> None:
        self.check()
        if count := np.count_nonzero(self._found):
            self._reading.notes.insert(0, f"skipped {count} row{'s' * int(count > 1)}: {self._listing()}")

    def _listing(self) -> str:
        parts = []
        for code, cause in enumerate(self._causes[1:], 1):
            lines = self._lines[self._found == code]
            listed = ", ".join(map(str, lines[:_LINES_LISTED]))
            more = f" and {len(lines) - _LINES_LISTED} more" if len(lines) > _LINES_LISTED else ""
            parts.append((lines[0], f"line{'s' * (len(lines) > 1)} {listed}{more} ({cause})"))
        return "; ".join(text for _, text in sorted(parts)[:_LINES_LISTED])


@dataclass(frozen=True)
class Labels:
    """A column of names, as a code for each row and the name behind each code."""

    codes: Ints
    names: list[str]

    @classmethod
    def constant(cls, name: str, count: int) -> "Labels":
        return cls(np.broadcast_to(np.int64(0), count), [name])

    def take(self, rows: Ints) -> Names:
        return np.array([sys.intern(name) for name in self.names], object)[self.codes[rows]]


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
) -> Rows:
    """Read the whole sheet. The cells of the `dated` columns together spell one moment."""
    numbers: dict[int, list[Floats]] = {column: [] for column in numeric}
    codes: dict[int, list[Ints]] = {column: [] for column in named}
    known = {column: _Codes() for column in codes}
    number_reader, date_reader = NumberReader(sheet, numbers, reading), DateReader(reading)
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
