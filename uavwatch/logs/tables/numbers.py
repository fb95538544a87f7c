"""Cells as numbers. NaN stands for a cell that is empty, and infinity for one that cannot be read."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from itertools import islice

import numpy as np

from uavwatch.intake.identity import quoted
from uavwatch.intake.kinds import NOT_MEASURED
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.sheet import Block, Sheet
from uavwatch.support.arrays import Floats

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'"})
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLINGS = {
    mark: re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")
    for mark, decimal, group in (("point", ".", ","), ("comma", ",", "."))
}
_TO_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_VOTES = 200
Parsers = Mapping[int, Callable[[str], float]]


def to_number(cell: str, mark: str) -> float:
    """One cell, whose decimal mark is "point" or "comma"."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    cell = cell.strip().removeprefix("'")
    if cell.lower() in NOT_MEASURED:
        return math.nan
    try:
        return float(cell.translate(_TO_PLAIN[mark])) if _SPELLINGS[mark].fullmatch(cell) else math.inf
    except ValueError:
        return math.inf


def first_number(cell: str) -> float:
    """A cell read before the file's decimal mark is known."""
    number = to_number(cell, "point")
    return to_number(cell, "comma") if math.isinf(number) else number


def is_number(cell: str) -> bool:
    return math.isfinite(first_number(cell))


def to_numbers(cells: list[str], mark: str) -> Floats:
    text = "\n".join(cells)
    if "_" not in text and (mark == "point" or "." not in text):
        plain = cells if mark == "point" else text.replace(",", ".").split("\n")
        try:
            if len(plain) == len(cells):
                if not all(plain):
                    plain = [cell or "nan" for cell in plain]
                return np.fromiter(map(float, plain), float, len(plain))
        except ValueError:
            pass
    return np.array([to_number(cell, mark) for cell in cells], float)


class NumberReader:
    """Reads blocks, settling each column's decimal mark at the first block that shows one.

    `parsers` are for the cells of some columns that are no plain numbers, and give NaN for what they cannot read.
    """

    def __init__(self, sheet: Sheet, columns: Iterable[int], reading: Reading, parsers: Parsers) -> None:
        self._sheet, self._reading, self._parsers = sheet, reading, parsers
        self._marks: dict[int, str | None] = dict.fromkeys(columns, reading.options.decimal)

    def read(self, block: Block) -> dict[int, Floats]:
        marked = {column: _marked(block.cells[column]) for column, mark in self._marks.items() if not mark}
        for column, cells in marked.items():
            self._marks[column] = _shown_mark(cells)
        shown = {mark for mark in self._marks.values() if mark}
        for column, cells in marked.items():
            doubtful = [cell for cell in cells if _EITHER_WAY.fullmatch(cell.strip())]
            if doubtful and not self._marks[column]:
                self._marks[column] = min(shown) if len(shown) == 1 else self._likely(block, column, doubtful[0])
        numbers = {column: to_numbers(block.cells[column], mark or "point") for column, mark in self._marks.items()}
        for column, parse in self._parsers.items():
            rows = np.flatnonzero(np.isinf(numbers[column]))
            parsed = np.array([parse(block.cells[column][row]) for row in rows.tolist()], float)
            numbers[column][rows] = np.where(np.isnan(parsed), np.inf, parsed)
        return numbers

    def _likely(self, block: Block, column: int, cell: str) -> str:
        if "," not in cell:
            return "point"
        if self._sheet.delimiter == ";":
            self._reading.note("commas were read as decimal marks; pass --decimal point if they mark thousands")
            return "comma"
        line = block.lines[block.cells[column].index(cell)]
        self._reading.defer(
            f"line {line}: the comma in {quoted(cell)} may mark decimals or thousands; "
            "pass --decimal comma or --decimal point",
            f"What does the comma in {quoted(cell)} mark?",
            [("Decimals", {"decimal": "comma"}), ("Thousands", {"decimal": "point"})],
        )
        return "comma"


def _marked(cells: list[str]) -> list[str]:
    """Cells with a point or a comma, taken from all over the block."""
    marked = [cell for cell in cells if "." in cell or "," in cell]
    return list(islice(marked, 0, None, 1 + len(marked) // _VOTES))


def _shown_mark(cells: list[str]) -> str | None:
    """The mark under which more of the cells are numbers."""
    lead = sum(math.isfinite(to_number(c, "point")) - math.isfinite(to_number(c, "comma")) for c in cells)
    return None if lead == 0 else "point" if lead > 0 else "comma"
