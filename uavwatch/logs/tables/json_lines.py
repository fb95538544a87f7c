"""JSON Lines, or an indented JSON list of objects, as a table, with a column for each key."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, islice

import numpy as np

from uavwatch.intake.messages import JSON, flattened
from uavwatch.logs.tables.options import FIELDS, Reading
from uavwatch.logs.tables.senders import feeds_of
from uavwatch.logs.tables.sheet import SAMPLE_ROWS, Block, Sheet
from uavwatch.logs.tables.text import Chunk, read_chunks

_MOST_KEYS = 1000
_CLASS_KEYS = "class", "classification", "class_confidence"


def is_json(start: Chunk) -> bool:
    lines = list(islice(filter(None, map(str.strip, start.lines)), 20))
    opens = lines[0] in ("[", "{", "[]") or lines[0].startswith(("[{", '{"'))
    return opens or sum(line.startswith("{") for line in lines) * 2 >= len(lines)


def open_json_lines(start: Chunk, rest: Iterator[Chunk], reading: Reading) -> Sheet:
    is_list = list(islice(filter(None, map(str.strip, start.lines)), 2)) == ["[", "{"]
    if is_list:
        rest = _one_object_a_line(chain([start], rest))
        start = next(rest)
    records = [(line, record) for line, record in _records(start) if record]
    if not records:
        line = next((line for line, _ in _records(start)), start.first)
        raise reading.error(f"line {line}: not JSON Lines, which has one whole object on each line")
    keys = dict.fromkeys(key for _, record in records for key in record)
    header = list(keys)[:_MOST_KEYS]
    vendors = [key for feed in feeds_of(reading, "json").values() for key in feed.fields.values()]
    wanted = {*FIELDS, *_CLASS_KEYS, *map(str.lower, (*reading.options.columns.values(), *vendors))}
    header += _later_keys(wanted - {*header}, reading, is_list)
    sample = [[record.get(key, "") for key in header] for _, record in records[:SAMPLE_ROWS]]
    blocks = partial(_blocks, chain([start], rest), header)
    return Sheet(header, records[0][0], sample, blocks, broken_cause="not a whole JSON object")


def _one_object_a_line(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """Moves each object of an indented list onto its first line, and leaves the others blank."""
    held: list[str] = []
    closer, end = "", 0
    for chunk in chunks:
        first, end, lines = chunk.first - len(held), chunk.first + len(chunk.lines), []
        for line in chunk.lines:
            if not held and line.strip() != "{":
                lines.append(line)
                continue
            closer = closer if held else line.rstrip()[:-1] + "}"
            held.append(line)
            if line.startswith(closer):
                lines += ["".join(held), *[""] * (len(held) - 1)]
                held = []
        yield Chunk(first, lines)
    if held:  # cut short
        yield Chunk(end - len(held), ["".join(held)])


def _later_keys(wanted: set[str], reading: Reading, is_list: bool) -> list[str]:
    """A sensor that joins late may bring fields that the first lines lack."""
    found: set[str] = set()
    with closing(read_chunks(reading)) as chunks:
        for chunk in islice(_one_object_a_line(chunks) if is_list else chunks, 1, None):
            text = "".join(chunk.lines).lower()
            for key in wanted - found:
                if (mark := f'"{key}"') in text:
                    line = next((line for line in chunk.lines if mark in line.lower()), "")
                    found |= {key} & {key for record in _parsed(line.strip()) for key in record or ()}
    return sorted(found)


def _blocks(chunks: Iterator[Chunk], header: list[str], columns: Sequence[int]) -> Iterator[Block]:
    for chunk in chunks:
        rows = list(_records(chunk))
        records = [record or {} for _, record in rows]
        yield Block(
            np.array([line for line, _ in rows], np.int64),
            {column: [record.get(header[column], "") for record in records] for column in columns},
            np.zeros(len(rows), bool),
            np.array([record is None for _, record in rows], bool),
        )


def _records(chunk: Chunk) -> Iterator[tuple[int, dict[str, str] | None]]:
    for number, line in enumerate(map(str.strip, chunk.lines), chunk.first):
        if line not in ("", "[", "]") and not line.startswith(("#", "//")):
            for record in _parsed(line):
                yield number, record


def _parsed(line: str) -> list[dict[str, str] | None]:
    """A line is an object, or a list of them as a feed may send. None stands for whatever else it holds."""
    try:
        value, end = JSON.raw_decode(line)
    except ValueError, RecursionError:
        return [None]
    if line[end:] not in ("", ","):
        return [None]
    return [flattened(item) if type(item) is dict else None for item in (value if type(value) is list else [value])]
