"""JSON documents from bytes that may be compressed, run together, spread over lines or cut between reads."""

import json
import lzma
import re
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

GZIP, LZMA = b"\x1f\x8b", (b"\xfd7zXZ\0", b"]\0\0")
_MAGIC = GZIP, b"\x78\x01", b"\x78\x9c", b"\x78\xda", *LZMA
_LONGEST_MAGIC = max(map(len, _MAGIC))
_LONGEST_DOCUMENT, _LARGEST_UNPACKED, _LZMA_MEMORY = 1 << 20, 16 << 20, 128 << 20  # bytes
_BLANK = re.compile(r"[\s\0\ufeff]*", re.ASCII)
_BOUNDARY = re.compile(r"[\r\n\0]|(?<=\})(?=\{)")
_LINE_END = re.compile(r"[\r\n\0]")
_PARSE = json.JSONDecoder().raw_decode


class Piece(NamedTuple):
    """A document, or with a `problem` the bytes that are none."""

    raw: bytes
    document: Any = None
    problem: str = ""


class Documents:
    """For one connection. With `whole_messages`, nothing is held over from one read to the next."""

    def __init__(self, whole_messages: bool) -> None:
        self._whole = whole_messages
        self._held = self._unpacked = b""
        self._unpacker: lzma.LZMADecompressor | zlib._Decompress | None = None

    def read(self, data: bytes) -> Iterator[Piece]:
        data, self._held = self._held + data, b""
        while data:
            if self._unpacker or data.startswith(_MAGIC):
                pieces, data = self._unpack(data)
            else:
                pieces, data = self._split(data, self._whole)
            yield from pieces

    def _unpack(self, data: bytes) -> tuple[list[Piece], bytes]:
        """What a compressed block holds once it is complete, and the bytes after it."""
        unpacker, unpacked, self._unpacker, self._unpacked = self._unpacker, self._unpacked, None, b""
        if unpacker is None:
            is_lzma = data.startswith(LZMA)
            unpacker = lzma.LZMADecompressor(memlimit=_LZMA_MEMORY) if is_lzma else zlib.decompressobj(32 + 15)
        try:
            unpacked += unpacker.decompress(data, _LARGEST_UNPACKED + 1 - len(unpacked))
        except lzma.LZMAError, zlib.error:
            return [Piece(data, problem="its compressed data is damaged")], b""
        if len(unpacked) > _LARGEST_UNPACKED:
            return [Piece(data, problem=f"it unpacks to over {_LARGEST_UNPACKED:,} bytes")], b""
        if unpacker.eof:
            pieces, rest = self._split(unpacked, True)
            return pieces + [Piece(rest, problem="it is compressed twice")] * bool(rest), unpacker.unused_data
        if self._whole:
            return [Piece(data, problem="its compressed data is cut short")], b""
        self._unpacker, self._unpacked = unpacker, unpacked
        return [], b""

    def _split(self, data: bytes, whole: bool) -> tuple[list[Piece], bytes]:
        """The pieces before any compressed block, and the bytes from there on."""
        text, pieces, at = data.decode("utf-8", "surrogateescape"), list[Piece](), 0
        while (at := _BLANK.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            if text[at] in "{[":
                document, end, problem = _parse(text, at, whole)
            elif (head := _bytes(text[at : at + _LONGEST_MAGIC])).startswith(_MAGIC):
                return pieces, _bytes(text[at:])
            elif not whole and any(magic.startswith(head) for magic in _MAGIC):
                document, end, problem = None, None, ""
            else:
                document, end, problem = None, _end_of(_BOUNDARY, text, at + 1, whole), "it is not JSON"
            if end is None and len(text) - at <= _LONGEST_DOCUMENT:
                self._held = _bytes(text[at:])
                break
            if end is None:
                end, problem = len(text), f"it is over {_LONGEST_DOCUMENT:,} bytes"
            pieces.append(Piece(_bytes(text[at:end]), document, problem))
            at = end
        return pieces, b""


def _parse(text: str, at: int, whole: bool) -> tuple[Any, int | None, str]:
    """The document at `at`, where it ends, and what is wrong with it. The end is None if more may follow."""
    try:
        return *_PARSE(text, at), ""
    except json.JSONDecodeError as error:
        awaited = _LINE_END if error.msg.startswith("Unterminated") else _BOUNDARY
        if _end_of(awaited, text, error.pos, whole) is None:
            return None, None, ""
        problem = f"it is not JSON from character {error.pos - at + 1} on"
    except ValueError, RecursionError:
        problem = "it is nested too deeply, or holds too long a number"
    return None, _end_of(_BOUNDARY, text, at + 1, True), problem


def _end_of(boundary: re.Pattern[str], text: str, at: int, whole: bool) -> int | None:
    found = boundary.search(text, at)
    return found.start() if found else len(text) if whole else None


def _bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
