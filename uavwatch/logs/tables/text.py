"""A file as numbered lines of text, a chunk at a time."""

import io
import re
import stat
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from uavwatch.intake.identity import printable, quoted
from uavwatch.logs.tables.options import Reading, TableError
from uavwatch.support.files import LEGACY_ENCODING, detect_encoding

LARGEST_FILE = 1 << 30  # bytes
CHUNK = 1 << 19  # characters
LONGEST_LINE = 1 << 20  # characters; the rest of a longer line is dropped
LONGEST_CELL = 10  # lines that one quoted cell may span

_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_LEGACY = {0xDC00 + byte: bytes([byte]).decode(LEGACY_ENCODING, "replace") for byte in range(128, 256)}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive, or a spreadsheet that is cut short; unpack it, or save it again",
    b"\x1f\x8b": "compressed; unpack it first",
}


class NotText(TableError):
    """The file holds binary data."""


class Chunk(NamedTuple):
    """Whole lines without their endings. `first` is the number of the first, counting from 1."""

    first: int
    lines: list[str]


def read_chunks(reading: Reading, progress: Callable[[float], None] | None = None) -> Generator[Chunk]:
    with _refusing(reading):
        size, file = _size(reading), reading.path.open("rb")
    with file:
        with _refusing(reading):
            stream = _decoded(file, reading)
        first = 1
        while True:
            with _refusing(reading):
                text, done = _whole_lines(stream), file.tell()
            if not text:
                return
            if first == 1 and len(_CONTROL.findall(start := text[:4096].rstrip("\0"))) > 8 + len(start) // 20:
                raise NotText(printable(f"{reading.path}: line 1: binary data, not a CSV or JSON Lines log"), [])
            lines = _repaired(text, reading).removesuffix("\n").split("\n")
            reading.ends_mid_line = not text.endswith("\n")
            if progress:
                progress(min(1.0, done / max(1, size)))
            yield Chunk(first, lines)
            first += len(lines)


def read_start(reading: Reading, count: int) -> bytes:
    with _refusing(reading):
        count = min(count, _size(reading))
        with reading.path.open("rb") as file:
            return file.read(count)


def _size(reading: Reading) -> int:
    status = reading.path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise reading.error("cannot be read: not an ordinary file")
    if status.st_size > LARGEST_FILE:
        raise reading.error(f"larger than the limit of {LARGEST_FILE >> 20} MB; split it")
    return status.st_size


@contextmanager
def _refusing(reading: Reading) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise reading.error(f"cannot be read: {error.strerror or error}") from None
    except LookupError, UnicodeError:
        encoding = quoted(reading.options.encoding or "")
        raise reading.error(f"cannot be decoded as {encoding}; pass --encoding to name another") from None
    except ValueError as error:
        raise reading.error(f"cannot be read: {error}") from None


def _decoded(file: io.BufferedReader, reading: Reading) -> io.TextIOWrapper:
    head = file.read(4096)
    file.seek(0)
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            raise reading.error(f"not text: it is {kind}")
    encoding = reading.options.encoding or detect_encoding(head)
    if not reading.options.encoding and encoding in ("utf-8", "utf-8-sig", LEGACY_ENCODING):
        # The first byte that is not UTF-8 may come anywhere, so each is kept for `_repaired`.
        return io.TextIOWrapper(file, "utf-8", "surrogateescape")
    return io.TextIOWrapper(file, encoding, "replace")


def _whole_lines(stream: io.TextIOWrapper) -> str:
    text = stream.read(CHUNK) + _line(stream)
    for _ in range(LONGEST_CELL):
        if text.count('"') % 2 == 0:
            break
        text += _line(stream)
    return text


def _line(stream: io.TextIOWrapper) -> str:
    line = rest = stream.readline(LONGEST_LINE)
    while rest and not rest.endswith("\n"):
        rest = stream.readline(LONGEST_LINE)
    return line if rest is line or not rest else line + "\n"


def _repaired(text: str, reading: Reading) -> str:
    if not text.isascii():
        text = text.replace("\ufeff", "")  # files joined end to end keep their marks
        if _ESCAPED_BYTE.search(text):
            reading.note("text that is not UTF-8 was read as Windows-1252; pass --encoding if names look wrong")
            text = text.translate(_LEGACY)
    return text.removesuffix("\x1a")  # the end-of-file mark of DOS tools
