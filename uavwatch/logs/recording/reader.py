"""Reading a recording, including one that a crash cut short."""

import json
import math
import struct
import sys
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk, McapRecord, Message, Metadata
from mcap.stream_reader import StreamReader, breakup_chunk
from pydantic import TypeAdapter
from zstandard import ZstdError

from uavwatch.alarms.actions import Action
from uavwatch.feeds.health import Health
from uavwatch.intake.detections import DETECTION, Detections
from uavwatch.logs.log import Log, Recorded
from uavwatch.logs.recording import format as layout
from uavwatch.monitor import Monitor, step_at_or_after
from uavwatch.site.settings import Site
from uavwatch.site.validation import validate_site
from uavwatch.support.arrays import State
from uavwatch.support.errors import LogError, SiteError

_LARGEST_RECORD = 256 << 20
_LARGEST_CONTENT = 2 << 30
# A damaged length makes the library ask for more memory than exists.
_DAMAGE = (
    McapError,
    ZstdError,
    struct.error,
    ValueError,
    KeyError,
    TypeError,
    OverflowError,
    RuntimeError,
    EOFError,
    MemoryError,
)
_CHUNK_HEAD = struct.Struct("<BQ28x8sQ")
_ACTION = TypeAdapter(Action)
_HEALTH = TypeAdapter(tuple[Health, ...])


def read_recording(path: Path, progress: Callable[[float], None] | None = None) -> Log:
    contents, notes = _Contents(), []
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            for record in _records(file, lambda: progress and progress(file.tell() / size)):
                contents.take(record)
    except _DAMAGE:
        notes.append("the recording was cut short or is damaged; everything before that point was read")
    except OSError as error:
        raise LogError(f"{path}: cannot be read: {error.strerror}") from None
    except (LogError, SiteError) as error:
        raise LogError(f"{path}: {error}") from None
    if not contents.steps:
        cause = "holds no whole step" if contents.ours else "is not a uavwatch recording"
        raise LogError(f"{path}: {cause}")
    site, state = contents.sites[0][1], contents.saved_state()
    if contents.state and not state:
        notes.append("its opening state is from another version, so tracks start afresh and may differ at first")
    span = contents.steps[0], contents.steps[-1]
    arrivals = np.array(contents.reports.arrivals)
    recorded = Recorded(span, contents.sites, state, contents.warnings, contents.health, contents.actions)
    truth = contents.truth.detections().in_time_order()
    return Log(
        path.name, contents.reports.detections(), site.origin, site.preset, tuple(notes), truth, recorded, arrivals
    )


def _records(file: BinaryIO, on_chunk: Callable[[], object]) -> Iterator[McapRecord]:
    """Reads front to back, as a file that was never closed has no index."""
    unpacked = 0
    for record in StreamReader(file, emit_chunks=True, record_size_limit=_LARGEST_RECORD).records:
        if isinstance(record, Chunk):
            on_chunk()
            unpacked += record.uncompressed_size
            if record.uncompressed_size > _LARGEST_RECORD or unpacked > _LARGEST_CONTENT:
                raise ValueError
            yield from breakup_chunk(record, validate_crc=True)
        else:
            yield record
        _check_next_chunk(file)


def _check_next_chunk(file: BinaryIO) -> None:
    """No checksum covers a chunk's type or length, and the library would skip over the damage without a word."""
    head = file.read(_CHUNK_HEAD.size)
    file.seek(-len(head), 1)
    if len(head) == _CHUNK_HEAD.size:
        kind, length, compression, packed = _CHUNK_HEAD.unpack(head)
        if compression == b"\x04\0\0\0zstd" and (kind != Opcode.CHUNK or length + 9 != len(head) + packed):
            raise ValueError


class _Columns:
    def __init__(self) -> None:
        self.arrivals = array("d")
        self._numbers = {field: array("d") for field in DETECTION.names or ()}
        self._names: dict[str, list[str]] = {"sensor": [], "target": []}

    def extend(self, arrival: float, batch: dict[str, list[Any]]) -> None:
        count = len(batch["sensor"])
        names = {key: list(map(sys.intern, batch[key])) for key in self._names}
        numbers = {
            field: array("d", [math.nan if value is None else value for value in batch.get(field, [None] * count)])
            for field in self._numbers
        }
        if any(len(column) != count for column in batch.values()):
            raise ValueError
        for key, column in names.items():
            self._names[key] += column
        for field, values in numbers.items():
            self._numbers[field] += values
        self.arrivals.extend([arrival] * count)

    def detections(self) -> Detections:
        return Detections.of(sensor=self._names["sensor"], target=self._names["target"], **self._numbers)


class _Contents:
    def __init__(self) -> None:
        self.ours, self.state = False, b""
        self.steps: list[float] = []
        self.reports, self.truth = _Columns(), _Columns()
        self.sites: list[tuple[float, Site]] = []
        self.warnings: list[dict[str, Any]] = []
        self.health: list[tuple[float, tuple[Health, ...]]] = []
        self.actions: list[Action] = []
        self._topics: dict[int, str] = {}

    def take(self, record: McapRecord) -> None:
        if isinstance(record, Message):
            topic = self._topics[record.channel_id]
            if topic == layout.STATE:
                self.state = record.data
            elif self.ours and not topic.startswith(layout.RAW):
                self._take_message(topic, json.loads(record.data))
        elif isinstance(record, Channel):
            self._topics[record.id] = record.topic
        elif isinstance(record, Metadata) and record.name == layout.METADATA:
            self.ours, version = True, int(record.metadata["format_version"])
            if version > layout.FORMAT_VERSION:
                raise LogError(f"is in format version {version}, which needs a newer uavwatch")

    def saved_state(self) -> State | None:
        site = self.sites[0][1]
        try:
            state: State = layout.state_from_json(self.state)
            Monitor(site).restore(state)
            return state if state["step"] < step_at_or_after(self.steps[0], site.period) else None
        except _DAMAGE:
            return None

    def _take_message(self, topic: str, content: dict[str, Any]) -> None:
        time = float(content["time"])
        if not abs(time) < 1e12:
            raise ValueError
        if topic == layout.SITE:
            site = validate_site(content["site"])
            if self.sites and not site.can_replace(self.sites[0][1]):
                raise ValueError
            self.sites.append((time, site))
        elif topic == layout.STEPS:
            if not self.sites or (self.steps and time <= self.steps[-1]):
                raise ValueError
            for key, columns in (("truth", self.truth), ("reports", self.reports)):
                if key in content:
                    columns.extend(time, content[key])
            self.steps.append(time)
        elif topic == layout.WARNINGS:
            self.warnings.append(content)
        elif topic == layout.ACTIONS:
            self.actions.append(_ACTION.validate_python(content))
        elif topic == layout.HEALTH:
            self.health.append((time, _HEALTH.validate_python(content["sensors"])))
