"""The messages of ArduPilot's DataFlash logs, binary and text. Each log defines its own, in FMT messages."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from uavwatch.logs.formats.base import CUT_SHORT, Progress, check_count, check_size
from uavwatch.logs.formats.series import Gathered, number
from uavwatch.logs.remarks import warning
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.text import read_chunks
from uavwatch.support.arrays import Floats

SYNC = b"\xa3\x95"
FMT_LINE = re.compile(r'^[ "]*FMT[ "]*([,;\t])[ "]*\d+[ "]*\1[ "]*\d+[ "]*\1', re.MULTILINE)
_FMT, _FMT_LENGTH, _HEADER = 128, 89, 3
_TYPES = {
    **{"b": "i1", "B": "u1", "M": "u1", "h": "<i2", "H": "<u2", "i": "<i4", "I": "<u4", "q": "<i8", "Q": "<u8"},
    **{"g": "<f2", "f": "<f4", "d": "<f8", "c": "<i2", "C": "<u2", "e": "<i4", "E": "<u4", "L": "<i4"},
    **{"n": "S4", "N": "S16", "Z": "S64", "a": "S64"},
}
_DIVISORS = {"c": 100, "C": 100, "e": 100, "E": 100, "L": 1e7}
_PADDING = re.compile(rb"[\x00\xff]*")
_STRIDE = 1 << 20  # bytes between reports of progress

Message = dict[str, Floats]


@dataclass
class _Layout:
    name: str
    codes: str
    labels: list[str]
    bodies: bytearray = field(default_factory=bytearray)

    def fits(self, length: int) -> bool:
        known = len(self.codes) == len(self.labels) and {*self.codes} <= _TYPES.keys()
        return known and self._record().itemsize == length - _HEADER

    def columns(self) -> Message:
        table = np.frombuffer(self.bodies, self._record())
        return {
            label: table[str(place)].astype(float) / _DIVISORS.get(code, 1)
            for place, (code, label) in enumerate(zip(self.codes, self.labels, strict=True))
            if not _TYPES[code].startswith("S")
        }

    def _record(self) -> np.dtype[np.void]:
        return np.dtype([(str(place), _TYPES[code]) for place, code in enumerate(self.codes)])


def binary_messages(wanted: Collection[str], reading: Reading, progress: Progress) -> dict[str, Message]:
    check_size(reading.path.stat().st_size, reading)
    data = reading.path.read_bytes()
    lengths, kept, layouts = {_FMT: _FMT_LENGTH}, dict[int, _Layout](), dict[tuple[str, str, str], _Layout]()
    at = report_at = count = 0
    while at + _HEADER <= len(data):
        if at >= report_at:
            progress(at / len(data))
            check_count(count, reading)
            report_at = at + _STRIDE
        kind = data[at + 2]
        end = at + lengths.get(kind, 0)
        # There is no checksum, so a message is whole only if the next one starts where it ends.
        if end == at or not data.startswith(SYNC, at) or not (data.startswith(SYNC, end) or _is_last(data, end)):
            if not _PADDING.fullmatch(data, at, resume := _next_sync(data, at + 1)):
                reading.note(CUT_SHORT)
            at = resume
            continue
        if layout := kept.get(kind):
            layout.bodies += data[at + _HEADER : end]
            count += 1
        elif kind == _FMT and data[at + 3] != _FMT and data[at + 4] >= _HEADER:
            defined, length = data[at + 3 : at + 5]
            name, codes, labels = (_text(data[at + start : at + stop]) for start, stop in ((5, 9), (9, 25), (25, 89)))
            lengths[defined] = length
            kept.pop(defined, None)
            if name in wanted and (new := _Layout(name, codes, labels.split(","))).fits(length):
                kept[defined] = layouts.setdefault((name, codes, labels), new)
            elif name in wanted:
                reading.note(warning(f"the {name} messages were left out, as their definition is damaged"))
        at = end
    if not _is_blank(data[at:]):
        reading.note(CUT_SHORT)
    check_count(count, reading)
    return _joined((layout.name, layout.columns()) for layout in layouts.values())


def _next_sync(data: bytes, start: int) -> int:
    return found if (found := data.find(SYNC, start)) >= 0 else len(data)


def _is_last(data: bytes, end: int) -> bool:
    """Whether the file ends here, or the blank rest of a block of flash memory follows."""
    return end <= len(data) and (data[end:] == SYNC[:1] if end == len(data) - 1 else _is_blank(data[end : end + 8]))


def _is_blank(data: bytes) -> bool:
    return not data.strip(b"\0") or not data.strip(b"\xff")


def _text(data: bytes) -> str:
    return data.partition(b"\0")[0].decode("ascii", "replace")


def text_messages(wanted: Collection[str], reading: Reading, progress: Progress) -> dict[str, Message]:
    """Values are already scaled. Each message also has its `line`, and a torn one is infinite throughout."""
    kept, tables = dict[str, Gathered](), dict[tuple[str, ...], Gathered]()
    starts, delimiter, count = (*wanted, "FMT"), ",", 0
    with closing(read_chunks(reading, progress)) as chunks:
        for chunk in chunks:
            for line, text in enumerate(chunk.lines, chunk.first):
                if not (text := text.lstrip(' "')).startswith(starts):
                    continue
                if definition := FMT_LINE.match(text := text.replace('"', "")):
                    delimiter = definition[1]
                    _, _, _, name, *rest = (cell.strip() for cell in re.split("[,;\t]", text))
                    if name in wanted:
                        labels = ("line", *filter(None, rest[1:]))
                        kept[name] = tables.setdefault((name, *labels), Gathered(labels))
                    continue
                # With decimal commas, only a comma and a space part the cells.
                name, *cells = text.rstrip(f" {delimiter}").split(
                    ", " if delimiter == "," and ", " in text else delimiter
                )
                if (table := kept.get(name.strip())) is not None:
                    width, count = len(table.names) - 1, count + 1
                    values = (number(cell.replace(",", ".")) for cell in cells)
                    table.add(line, *(values if len(cells) == width else [math.inf] * width))
            check_count(count, reading)
    return _joined((key[0], table.columns()) for key, table in tables.items())


def _joined(parts: Iterable[tuple[str, Message]]) -> dict[str, Message]:
    """A message may be defined afresh in the course of a log."""
    named: dict[str, list[Message]] = defaultdict(list)
    for name, part in parts:
        if any(map(len, part.values())):
            named[name].append(part)
    return {
        name: {label: np.concatenate([part[label] for part in own]) for label in own[0] if all(label in p for p in own)}
        for name, own in named.items()
    }
