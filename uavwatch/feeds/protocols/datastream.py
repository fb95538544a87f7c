"""A receive-only client for Vicon's DataStream protocol.

A packet is a magic number, a length and blocks; a block is a type, a length and a body. All is
little-endian, and lists and strings start with their count.
"""

import struct
from typing import Any

from uavwatch.feeds.protocols.base import clean_name
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.feeds.protocols.vicon import ViconDecoder, ViconEncoder, millimetres
from uavwatch.feeds.simulator_mark import MARK
from uavwatch.intake.report import NAN, Report
from uavwatch.support.bounded import MOST_NAMES

MAGIC = struct.pack("<I", 0x1A2B0001)
STREAM_INFO, SUBJECT_INFO, FRAME_INFO, GLOBAL_SEGMENTS, LATENCY_INFO, APPLICATION_INFO = 1, 2, 5, 9, 26, 37
OBJECT_ENUMS, REQUEST_FRAME, CONTENTS = 100001, 100002, 100004
TICKS_PER_SECOND = 135e6
LARGEST_PACKET = 4 << 20
_UNUSED_BLOCK = 0x7FFF0000  # of a type that DataStream clients pass over
_IDENTITY = 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0
_STATIC = {STREAM_INFO, SUBJECT_INFO, APPLICATION_INFO}
_WANTED = _STATIC | {FRAME_INFO, GLOBAL_SEGMENTS, LATENCY_INFO, CONTENTS}


def pack_block(kind: int, body: bytes) -> bytes:
    return struct.pack("<II", kind, len(body)) + body


def pack_packet(*blocks: bytes) -> bytes:
    return MAGIC + struct.pack("<I", sum(map(len, blocks))) + b"".join(blocks)


def pack_types(types: set[int]) -> bytes:
    return pack_block(OBJECT_ENUMS, struct.pack(f"<{len(types) + 1}I", len(types), *sorted(types)))


class _Body:
    """Reads past the end raise `struct.error`, so no count can make it loop for long."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def __bool__(self) -> bool:
        return self._at < len(self._data)

    def read(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(layout, self._data, self._at)
        self._at += struct.calcsize(layout)
        return values

    def number(self) -> int:
        return int(self.read("<I")[0])

    def counted_bytes(self) -> bytes:
        length = self.number()
        self._at += length
        if self._at > len(self._data):
            raise struct.error
        return self._data[self._at - length : self._at]


class DataStreamDecoder(ViconDecoder):
    finds_messages = True

    def begin(self) -> None:
        super().begin()
        self._buffer = bytearray()
        self._period, self._y_up, self._delay = NAN, False, 0.0
        self._subjects: dict[int, tuple[str, int]] = {}  # name and root segment
        self._poses: dict[tuple[int, int], tuple[float, float, float]] = {}

    def take(self, data: bytes) -> None:
        buffer = self._buffer
        buffer += data
        while len(buffer) >= 8:
            length = int.from_bytes(buffer[4:8], "little")
            if not buffer.startswith(MAGIC) or length > LARGEST_PACKET:
                self.reject("bytes are not a DataStream packet, or it is oversized")
                found = buffer.find(MAGIC, 1)
                del buffer[: found if found > 0 else -3]
                continue
            if len(buffer) < 8 + length:
                return
            raw = bytes(buffer[: 8 + length])
            packet = _Body(raw[8:])
            del buffer[: 8 + length]
            try:
                blocks: dict[int, list[_Body]] = {}
                while packet:
                    blocks.setdefault(packet.number(), []).append(_Body(packet.counted_bytes()))
                self._take_packet(blocks)
            except struct.error:
                self.reject("a DataStream packet is cut short")
            self.end_message(raw)

    def _take_packet(self, blocks: dict[int, list[_Body]]) -> None:
        for body in blocks.get(OBJECT_ENUMS, [])[:1]:
            offered = {body.number() for _ in range(body.number())}
            self.reply = pack_packet(pack_types(offered & _WANTED)) + pack_packet(pack_block(REQUEST_FRAME, b"\1"))
        unchanged: set[int] = set()
        for body in blocks.get(CONTENTS, []):
            for _ in range(body.number()):
                body.read("<II")
            unchanged = {body.number() for _ in range(body.number())}
        if _STATIC & blocks.keys():
            self._take_static(blocks, unchanged)
        for body in blocks.get(LATENCY_INFO, []):
            stages = [(body.counted_bytes(), body.read("<d")[0]) for _ in range(body.number())]
            total = sum(seconds for _, seconds in stages)
            self._delay = total if 0 <= total < 1 else 0.0
        if FRAME_INFO in blocks:
            if GLOBAL_SEGMENTS not in unchanged:
                self._poses = {}
            self._take_frame(blocks[FRAME_INFO][0].number(), blocks.get(GLOBAL_SEGMENTS, []))

    def _take_static(self, blocks: dict[int, list[_Body]], unchanged: set[int]) -> None:
        for body in blocks.get(STREAM_INFO, []):
            ticks = body.read("<q")[0]
            self._period = ticks / TICKS_PER_SECOND if ticks > 0 else NAN
        for body in blocks.get(APPLICATION_INFO, []):
            self._y_up = body.read("<B")[0] == 1
        if SUBJECT_INFO not in unchanged:
            self._subjects = {}
        for body in blocks.get(SUBJECT_INFO, []):
            subject, name = body.number(), clean_name(body.counted_bytes())
            segments: list[tuple[Any, ...]] = [
                (*body.read("<II24x"), body.counted_bytes()) for _ in range(body.number())
            ]
            if len(self._subjects) < MOST_NAMES:
                self._subjects[subject] = name, next((number for parent, number, _ in segments if parent == 0), -1)

    def _take_frame(self, frame: int, poses: list[_Body]) -> None:
        for body in poses:
            subject = body.number()
            for _ in range(body.number()):
                segment, x, y, z = body.read("<I3d72x")
                if subject in self._subjects and self._subjects[subject][1] == segment:
                    self._poses[subject, segment] = (x, -z, y) if self._y_up else (x, y, z)
        self.tally.understood += 1
        for subject, (name, root) in self._subjects.items():
            if (subject, root) in self._poses:
                self.emit_object(name, frame * self._period, *self._poses[subject, root], self._delay)
            else:
                self.hidden(name)


class DataStreamEncoder(ViconEncoder):
    def greeting(self) -> bytes:
        # Vicon's own client also wants local poses (8) and topology (28) to be on offer.
        offered = {STREAM_INFO, SUBJECT_INFO, FRAME_INFO, GLOBAL_SEGMENTS}
        return pack_packet(
            pack_types(offered | {8, 28, LATENCY_INFO, CONTENTS}),
            pack_block(_UNUSED_BLOCK, MARK),
        )

    def welcome(self) -> bytes:
        blocks = [pack_block(STREAM_INFO, struct.pack("<q", round(TICKS_PER_SECOND / self.rate)))]
        for number, name in enumerate(self.names, 1):
            text = struct.pack("<I", len(name.encode())) + name.encode()
            body = struct.pack("<I", number) + text + struct.pack("<3I24x", 1, 0, 1) + text + struct.pack("<2I", 0, 0)
            blocks.append(pack_block(SUBJECT_INFO, body))
        return pack_packet(*blocks, pack_block(FRAME_INFO, struct.pack("<I", 0)))

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        blocks = [pack_block(FRAME_INFO, struct.pack("<I", round(seconds * self.rate) % 2**32))]
        for report in reports:
            body = struct.pack("<3I12d", self.number(report), 1, 1, *millimetres(report), *_IDENTITY)
            blocks.append(pack_block(GLOBAL_SEGMENTS, body))
        return [pack_packet(*blocks)]


PROTOCOL = Protocol(
    title="Vicon DataStream",
    decoder=DataStreamDecoder,
    encoder=DataStreamEncoder,
    recognises=lambda data: data.startswith(MAGIC),
    transport="tcp",
    address="127.0.0.1:801",
)
