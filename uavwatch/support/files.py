"""Reading text as people save it, and replacing files without ever leaving half of one."""

import codecs
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from uavwatch.support.errors import UavwatchError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
LEGACY_ENCODING = "cp1252"
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")


def read_bytes(path: Path, limit: int) -> bytes:
    """A whole file, refused if it is over `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise UavwatchError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise UavwatchError(f"{path}: larger than the limit of {limit >> 20} MB")
    return data


def detect_encoding(head: bytes) -> str:
    """The encoding that a file's first bytes declare or show, else `LEGACY_ENCODING`."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    start = head[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[0::2])):
        if high_bytes.count(0) > max(1, len(start) // 3):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return LEGACY_ENCODING
    return "utf-8"


def doubtful_line(data: bytes) -> int | None:
    """The first line that is neither Unicode nor plausibly Western European, if there is one.

    Accented Latin letters stand alone or in pairs; other code pages fill whole words with high bytes.
    """
    found = _NOT_WESTERN.search(data) if detect_encoding(data) == LEGACY_ENCODING else None
    return data.count(b"\n", 0, found.start()) + 1 if found else None


def decode_text(data: bytes) -> str:
    return data.decode(detect_encoding(data), errors="replace")


def _put_in_place(scratch: Path, target: Path) -> None:
    """On Windows a file cannot be replaced while a spreadsheet or a virus scanner has it open."""
    for pause in (0.0, 0.1, 0.4):
        time.sleep(pause)
        with suppress(PermissionError):
            scratch.replace(target)
            return
    kept = scratch.rename(target.with_name(f"{target.stem[:100]}-{uuid.uuid4().hex[:8]}{target.suffix}"))
    raise UavwatchError(f"{target}: is in use or protected, so the new file was saved as {kept.name}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path that takes the place of `path` only if the block succeeds."""
    target = path.resolve()
    scratch = target.with_name(f".{target.name[:100]}.{uuid.uuid4().hex[:8]}.part")
    try:
        if path.exists() and not path.is_file():
            yield path  # a pipe or a device cannot be replaced
            return
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            _put_in_place(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise UavwatchError(f"{path}: cannot be written: {error.strerror or error}") from None


@contextmanager
def replacing_text(path: Path) -> Iterator[TextIO]:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        yield file
