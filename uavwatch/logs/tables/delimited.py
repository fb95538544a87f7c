"""Splitting lines at a delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, repeat

import numpy as np

from uavwatch.logs.tables.sheet import SAMPLE_ROWS, Block, Sheet
from uavwatch.logs.tables.text import LONGEST_CELL, Chunk

DELIMITERS = (",", ";", "\t", "|", " ")  # the last stands for any run of blanks
_BLANK_SEPARATED = re.compile(r'"([^"]*)"|(\S+)')


def split_line(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(None if delimiter == " " else delimiter)
    if delimiter == " ":
        return [inside or bare for inside, bare in _BLANK_SEPARATED.findall(line)]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def trimmed(cells: Iterable[str]) -> list[str]:
    """Cells without their blanks, and without the empty ones that a spreadsheet adds at the end."""
    row = [cell.strip() for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def delimited_sheet(header: list[str], line: int, delimiter: str, chunks: Iterator[Chunk]) -> Sheet:
    """The table whose rows are all the lines of `chunks`."""
    width = len(header)
    start = list(islice(chunks, 2))
    rows = (row for chunk in start for _, row in _rows(chunk, delimiter, width))
    sample = [(row + [""] * width)[:width] for row in islice(rows, SAMPLE_ROWS)]
    return Sheet(header, line, sample, partial(_blocks, chain(start, chunks), delimiter, width), delimiter)


def _blocks(chunks: Iterator[Chunk], delimiter: str, width: int, columns: Sequence[int]) -> Iterator[Block]:
    for chunk in chunks:
        yield _even_block(chunk, delimiter, width, columns) or _uneven_block(chunk, delimiter, width, columns)


def _even_block(chunk: Chunk, delimiter: str, width: int, columns: Sequence[int]) -> Block | None:
    """Where no cell is quoted and every row is whole, one split serves the entire chunk."""
    if delimiter == " " or set(map(str.count, chunk.lines, repeat(delimiter))) != {width - 1}:
        return None
    text = delimiter.join(chunk.lines)
    if '"' in text:
        return None
    cells, count = text.split(delimiter), len(chunk.lines)
    none = np.zeros(count, bool)
    return Block(chunk.first + np.arange(count), {column: cells[column::width] for column in columns}, none, none)


def _uneven_block(chunk: Chunk, delimiter: str, width: int, columns: Sequence[int]) -> Block:
    lines, short, broken = [], [], []
    cells: dict[int, list[str]] = {column: [] for column in columns}
    for line, row in _rows(chunk, delimiter, width):
        lines.append(line)
        short.append(len(row) < width)
        broken.append(len(row) > width and any(cell.strip() for cell in row[width:]))
        present = 0 if broken[-1] else len(row)
        for column, kept in cells.items():
            kept.append(row[column] if column < present else "")
    return Block(np.array(lines, np.int64), cells, np.array(short, bool), np.array(broken, bool))


def _rows(chunk: Chunk, delimiter: str, width: int) -> Iterator[tuple[int, list[str]]]:
    resume = 0
    for index, line in enumerate(chunk.lines):
        if index < resume or not line.strip(' \t\0"' + delimiter):
            continue
        row = split_line(line, delimiter)
        if line.count('"') % 2:
            lines = _quoted_lines(chunk.lines[index : index + LONGEST_CELL], delimiter, width)
            row, resume = split_line("\n".join(lines), delimiter), index + len(lines)
        if not line.lstrip().startswith("#") or (len(row) == width and delimiter != " "):
            yield chunk.first + index, row


def _quoted_lines(lines: list[str], delimiter: str, width: int) -> list[str]:
    """The lines of a row with a line break in a quoted cell. A stray quote must not swallow other rows."""
    for count, line in enumerate(lines[1:], 2):
        if len(split_line(line.replace('"', ""), delimiter)) >= width:
            break
        if line.count('"') % 2:
            return lines[:count] if len(split_line("\n".join(lines[:count]), delimiter)) == width else lines[:1]
    return lines[:1]
