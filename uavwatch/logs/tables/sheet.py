"""The shape that every kind of file is brought to: a header, and blocks of text cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from uavwatch.support.arrays import Flags, Ints

SAMPLE_ROWS = 500
PREVIEW_ROWS = 8


@dataclass(frozen=True)
class Block:
    """Consecutive rows.

    Attributes
    ----------
    lines : each row's line number.
    cells : the columns asked for, by their place in the header.
    short : rows that ended early, and were filled with empty cells.
    broken : rows that could not be split into the header's columns. Their cells are empty.
    """

    lines: Ints
    cells: dict[int, list[str]]
    short: Flags
    broken: Flags


@dataclass(frozen=True)
class Sheet:
    """A table that has been opened. `blocks` reads the given columns, and can be called once.

    Attributes
    ----------
    line : the header's line number.
    sample : the first rows, each as wide as the header.
    broken_cause : what is wrong with a broken row in this kind of file.
    """

    header: list[str]
    line: int
    sample: list[list[str]]
    blocks: Callable[[Sequence[int]], Iterator[Block]]
    delimiter: str = ","
    broken_cause: str = "more cells than the header"

    def examples(self, column: int) -> list[str]:
        return [cell for row in self.sample if (cell := row[column].strip())]

    def preview(self) -> list[list[str]]:
        return [list(self.header), *self.sample[:PREVIEW_ROWS]]
