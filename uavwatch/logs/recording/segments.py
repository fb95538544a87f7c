"""Shown steps in segments. A segment is one zstd frame with a block for each step, so what repeats from step to step
costs little, a crash loses no step that was written, and a seek unpacks only one segment.
"""

import zlib
from array import array
from pathlib import Path
from typing import NamedTuple

import zstandard

_SEGMENT_STEPS, _SEGMENT_BYTES = 100, 4 << 20
_LARGEST_SEGMENT = 256 << 20
_SLICE = 8192  # bytes unpacked at a time, so that a damaged message cannot take all memory


class Compressor:
    def __init__(self) -> None:
        self._stream, self._count, self._size = zstandard.ZstdCompressor().compressobj(), 0, 0

    def compress(self, step: bytes) -> tuple[int, bytes]:
        """The step's place in its segment, and its message."""
        if self._count >= _SEGMENT_STEPS or self._size >= _SEGMENT_BYTES:
            self._stream, self._count, self._size = zstandard.ZstdCompressor().compressobj(), 0, 0
        self._count, self._size = self._count + 1, self._size + len(step)
        message = self._stream.compress(step)
        return self._count - 1, message + self._stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)


class ChunkPlace(NamedTuple):
    """Where a chunk's compressed records lie in the file, and their size once unpacked; 0 if they are not packed."""

    start: int
    size: int
    unpacked_size: int


class StepIndex:
    """Where each shown step is in a file."""

    def __init__(self, path: Path) -> None:
        self.path, self.times = path.resolve(), array("d")
        self._sequences = array("q")
        self._places = array("q")  # for each: its ChunkPlace, and its start, size and checksum within the chunk

    def add(self, time: float, sequence: int, message: bytes, chunk: ChunkPlace, start: int) -> None:
        follows = bool(self.times) and sequence == self._sequences[-1] + 1
        if (sequence and not follows) or (self.times and time <= self.times[-1]):
            raise ValueError
        self.times.append(time)
        self._sequences.append(sequence)
        self._places.extend((*chunk, start, len(message), zlib.crc32(message)))

    def segment(self, index: int) -> dict[int, bytes]:
        first, stop = index - self._sequences[index], index + 1
        while stop < len(self.times) and self._sequences[stop]:
            stop += 1
        stream, steps, size = zstandard.ZstdDecompressor().decompressobj(), {}, 0
        for each, message in enumerate(self._messages(first, stop), first):
            pieces = []
            for at in range(0, len(message), _SLICE):
                pieces.append(stream.decompress(message[at : at + _SLICE]))
                if (size := size + len(pieces[-1])) > _LARGEST_SEGMENT:
                    raise ValueError
            steps[each] = b"".join(pieces)
        return steps

    def _messages(self, first: int, stop: int) -> list[bytes]:
        messages, records, loaded = [], b"", None
        with self.path.open("rb") as file:
            for index in range(first, stop):
                *place, start, size, checksum = self._places[6 * index : 6 * index + 6]
                if (chunk := ChunkPlace(*place)) != loaded:
                    file.seek(chunk.start)
                    records, loaded = file.read(chunk.size), chunk
                    if chunk.unpacked_size:
                        records = zstandard.decompress(records, chunk.unpacked_size)
                messages.append(records[start : start + size])
                if zlib.crc32(messages[-1]) != checksum:
                    raise ValueError
        return messages
