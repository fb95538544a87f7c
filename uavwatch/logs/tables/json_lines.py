"""JSON Lines as a table, with a column for each key."""

import json
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from uavwatch.logs.tables.options import FIELDS, Reading
from uavwatch.logs.tables.sheet import SAMPLE_ROWS, Block, Sheet
from uavwatch.logs.tables.text import Chunk, read_chunks

# Numbers stay as written, so that they are checked as any other cell is and a name keeps its spelling.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_DEEPEST = 4
_MOST_KEYS = 1000


def is_json(start: Chunk) -> bool:
    lines = list(islice(filter(None, map(str.strip, start.lines)), 20))
    opens = lines[0] in ("[", "{") or lines[0].startswith(("[{", '{"'))
    return opens or sum(line.startswith("{") for line in lines) * 2 >= len(lines)


def open_json_lines(start: Chunk, rest: Iterator[Chunk], reading: Reading) -> Sheet:
    records = [(line, record) for line, record in _records(start) if record]
    if not records:
        line = next((line for line, _ in _records(start)), start.first)
        raise reading.error(f"line {line}: not JSON Lines, which has one whole object on each line")
    keys = dict.fromkeys(key for _, record in records for key in record)
    header = list(keys)[:_MOST_KEYS]
    header += _later_keys({*FIELDS, *map(str.lower, reading.options.columns.values())} - {*header}, reading)
    sample = [[record.get(key, "") for key in header] for _, record in records[:SAMPLE_ROWS]]
    blocks = partial(_blocks, chain([start], rest), header)
    return Sheet(header, records[0][0], sample, blocks, broken_cause="not a whole JSON object")


def _later_keys(wanted: set[str], reading: Reading) -> list[str]:
    """A sensor that joins late may bring fields that the first lines lack."""
    found: set[str] = set()
    with closing(read_chunks(reading)) as chunks:
        for chunk in islice(chunks, 1, None):
            text = "".join(chunk.lines).lower()
            for key in wanted - found:
                if (mark := f'"{key}"') in text:
                    line = next((line for line in chunk.lines if mark in line.lower()), "")
                    found |= {key} & (_record(line.strip()) or {}).keys()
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
            yield number, _record(line)


def _record(line: str) -> dict[str, str] | None:
    try:
        value, end = _DECODER.raw_decode(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(value, dict) or line[end:] not in ("", ","):
        return None
    return _flattened(value, "", _DEEPEST)


def _flattened(value: dict[str, Any], prefix: str, depth: int) -> dict[str, str]:
    cells = {}
    for key, item in value.items():
        name = prefix + key.strip().lower()
        if type(item) is str:
            cells[name] = item
        elif item is None:
            cells[name] = ""
        elif name in FIELDS or not depth or isinstance(item, bool):
            cells[name] = str(item).lower() if isinstance(item, bool) else "[...]"
        elif isinstance(item, dict):
            cells |= _flattened(item, name + ".", depth - 1)
        elif len(item) in (2, 3):
            cells |= _flattened(dict(zip("xyz", item, strict=False)), name + ".", depth - 1)
    return cells
