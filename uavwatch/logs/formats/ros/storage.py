"""The messages in a bag's files. Each is read from front to back, as a bag that was never closed has no index."""

import bz2
import io
import sqlite3
import struct
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO, NamedTuple

from uavwatch.logs.recording.format import MAGIC as MCAP

ROS1, SQLITE = b"#ROSBAG V2.0\n", b"SQLite format 3\0"
LARGEST_RECORD = 1 << 28  # bytes, packed or unpacked
_MESSAGE, _BAG_HEADER, _CHUNK, _CONNECTION = b"\x02", b"\x03", b"\x05", b"\x07"
_LENGTH, _TIME = struct.Struct("<I"), struct.Struct("<II")


class Topic(NamedTuple):
    """`kind` is the message type as ROS 2 spells it, and `encoding` is "ros1" or "cdr" if it can be read."""

    name: str
    kind: str
    encoding: str


class Stored(NamedTuple):
    """`time` is when the message was recorded, and `done` how many of the file's bytes have been read."""

    topic: Topic
    time: float
    data: bytes
    done: int


class Encrypted(Exception):
    pass


def is_bag(head: bytes) -> bool:
    if head.startswith(MCAP):
        return head[8:9] == b"\x01" and b"uavwatch" not in head[:200]
    return head.startswith(ROS1) or (head.startswith(SQLITE) and b"serialization_format" in head)


def stored_in(path: Path, is_wanted: Callable[[Topic], bool]) -> Iterator[Stored]:
    """Unwanted messages may come with no data. Damage raises whatever the library does, after all that came before."""
    with path.open("rb") as file:
        head = file.read(len(SQLITE))
        file.seek(0)
        if head.startswith(SQLITE):
            yield from _sqlite(path, is_wanted)
        else:
            yield from (_mcap if head.startswith(MCAP) else _ros1)(file)


def _topic(name: str, kind: str, encoding: str) -> Topic:
    package, _, rest = kind.partition("/")
    return Topic(name, kind if "/" in rest or not rest else f"{package}/msg/{rest}", encoding)


def _sqlite(path: Path, is_wanted: Callable[[Topic], bool]) -> Iterator[Stored]:
    # A recorder that was killed leaves its last messages in a journal, which an immutable database ignores.
    journal = path.with_name(f"{path.name}-wal")
    mode = "mode=ro" if journal.exists() and journal.stat().st_size else "immutable=1"
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # or a file that is shorter than it claims is refused whole
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        if not {("topics",), ("messages",)} <= {*tables}:
            raise ValueError("its tables are missing")
        rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
        topics = {int(key): _topic(*map(str, rest)) for key, *rest in rows}
        wanted = ",".join(str(key) for key, topic in topics.items() if is_wanted(topic))
        query = (
            f"SELECT topic_id, timestamp, length(data), CASE WHEN topic_id IN ({wanted}) THEN data END FROM messages"
        )
        done = 0
        for key, time, size, data in database.execute(query):
            yield Stored(topics[key], time / 1e9, data or b"", done := done + size)


def _mcap(file: BinaryIO) -> Iterator[Stored]:
    from mcap.records import Channel, Chunk, Message, Schema
    from mcap.stream_reader import StreamReader, breakup_chunk

    kinds, topics = {0: ""}, dict[int, Topic]()
    for outer in StreamReader(file, emit_chunks=True, record_size_limit=LARGEST_RECORD).records:
        if isinstance(outer, Chunk) and outer.uncompressed_size > LARGEST_RECORD:
            raise ValueError("a chunk is too large")
        done = file.tell()
        for record in breakup_chunk(outer, validate_crc=True) if isinstance(outer, Chunk) else [outer]:
            if isinstance(record, Message):
                yield Stored(topics[record.channel_id], record.log_time / 1e9, record.data, done)
            elif isinstance(record, Schema):
                kinds[record.id] = record.name
            elif isinstance(record, Channel):
                topics[record.id] = _topic(record.topic, kinds[record.schema_id], record.message_encoding)


def _ros1(file: BinaryIO) -> Iterator[Stored]:
    file.seek(len(ROS1))
    topics, index = dict[bytes, Topic](), 0
    for header, data in _ros1_records(file):
        if header[b"op"] == _MESSAGE:
            seconds, nanoseconds = _TIME.unpack(header[b"time"])
            yield Stored(topics[header[b"conn"]], seconds + nanoseconds / 1e9, data, file.tell())
        elif header[b"op"] == _CONNECTION:
            topics[header[b"conn"]] = _topic(header[b"topic"].decode(), _fields(data)[b"type"].decode(), "ros1")
        elif header[b"op"] == _BAG_HEADER:
            if header.get(b"encryptor", b"NoEncryptor").rpartition(b"/")[2] not in (b"", b"NoEncryptor"):
                raise Encrypted
            index = int.from_bytes(header[b"index_pos"], "little")
    if not 0 < index <= file.tell():
        raise EOFError("it was never closed")


def _ros1_records(file: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    while start := file.read(_LENGTH.size):
        header = _fields(file.read(_length(start)))
        data = file.read(length := _length(file.read(_LENGTH.size)))
        if header[b"op"] == _CHUNK and not in_chunk:
            yield from _ros1_records(io.BytesIO(_unpacked(data, header)), in_chunk=True)
        elif len(data) == length:
            yield header, data
        if len(data) < length:
            raise EOFError("it ends within a record")


def _length(data: bytes) -> int:
    if (length := int(_LENGTH.unpack(data)[0])) > LARGEST_RECORD:
        raise ValueError("a record is too large")
    return length


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while at < len(data):
        end = at + _LENGTH.size + _LENGTH.unpack_from(data, at)[0]
        name, _, value = data[at + _LENGTH.size : end].partition(b"=")
        fields[name], at = value, end
    return fields


def _unpacked(data: bytes, header: dict[bytes, bytes]) -> bytes:
    if header[b"compression"] == b"lz4":
        from lz4.frame import LZ4FrameDecompressor  # type: ignore[import-untyped]

        return bytes(LZ4FrameDecompressor().decompress(data, _length(header[b"size"])))
    return (
        bz2.BZ2Decompressor().decompress(data, _length(header[b"size"])) if header[b"compression"] == b"bz2" else data
    )
