"""Reading a recording, including one that a crash cut short."""

import json
import math
import struct
import sys
from array import array
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Chunk, McapRecord, Message, Metadata
from mcap.stream_reader import StreamReader, breakup_chunk, get_chunk_data_stream
from pydantic import TypeAdapter
from zstandard import ZstdError

from uavwatch.alarms.actions import Action
from uavwatch.feeds.health import Health
from uavwatch.intake.detections import DETECTION, Detections
from uavwatch.intake.fates import Declined
from uavwatch.intake.report import Identity, identity_column
from uavwatch.logs.log import Faults, LevelChange, Log, Recorded
from uavwatch.logs.recording import format as layout
from uavwatch.logs.recording.segments import ChunkPlace, StepIndex
from uavwatch.logs.recording.sites import recorded_site
from uavwatch.monitor import Monitor, step_at_or_after
from uavwatch.site.settings import Site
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
    LookupError,
    AttributeError,
    TypeError,
    OverflowError,
    RuntimeError,
    EOFError,
    MemoryError,
)
_CHUNK_HEAD = struct.Struct("<BQ28x8sQ")
_ACTION = TypeAdapter(Action)
_HEALTH = TypeAdapter(tuple[Health, ...])
_FAULTS = TypeAdapter(Faults)


class _Chunk(NamedTuple):
    place: ChunkPlace
    records: bytes


def read_recording(path: Path, progress: Callable[[float], None] | None = None) -> Log:
    contents, notes = _Contents(path), []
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
    if not contents.steps or (contents.version > 1 and not contents.shown.times):
        cause = "holds no whole step" if contents.version else "is not a uavwatch recording"
        raise LogError(f"{path}: {cause}")
    site = contents.sites[0][1]
    return Log(
        path.name,
        contents.reports.detections(),
        site.origin,
        site.preset,
        tuple(notes),
        truth=contents.truth.detections().in_time_order(),
        recorded=contents.recorded(),
        delivered=np.array(contents.reports.arrivals),
        declined=tuple(contents.declined),
    )


def _records(file: BinaryIO, on_chunk: Callable[[], object]) -> Iterator[McapRecord | _Chunk]:
    """Reads front to back, as a file that was never closed has no index."""
    unpacked = 0
    for record in StreamReader(file, emit_chunks=True, record_size_limit=_LARGEST_RECORD).records:
        if isinstance(record, Chunk):
            on_chunk()
            unpacked += record.uncompressed_size
            if record.uncompressed_size > _LARGEST_RECORD or unpacked > _LARGEST_CONTENT:
                raise ValueError
            stream, size = get_chunk_data_stream(record, validate_crc=True)
            place = ChunkPlace(file.tell() - len(record.data), len(record.data), size if record.compression else 0)
            yield (chunk := _Chunk(place, stream.read(size)))
            yield from breakup_chunk(replace(record, compression="", data=chunk.records))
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
        self._identities: list[Identity | None] = []

    def extend(self, arrival: float, batch: dict[str, list[Any]]) -> None:
        count = len(batch["sensor"])
        names = {key: list(map(sys.intern, batch[key])) for key in self._names}
        numbers = {
            field: array("d", [math.nan if value is None else value for value in batch.get(field, [None] * count)])
            for field in self._numbers
        }
        identities = [Identity.of(given) if given else None for given in batch.get("identity", [None] * count)]
        if any(len(column) != count for column in batch.values()):
            raise ValueError
        for key, column in names.items():
            self._names[key] += column
        for field, values in numbers.items():
            self._numbers[field] += values
        self._identities += identities
        self.arrivals.extend([arrival] * count)

    def detections(self) -> Detections:
        detections = Detections.of(sensor=self._names["sensor"], target=self._names["target"], **self._numbers)
        return replace(detections, identities=identity_column(self._identities))


class _Contents:
    def __init__(self, path: Path) -> None:
        self.version, self.state = 0, b""
        self.shown, self._chunk = StepIndex(path), _Chunk(ChunkPlace(0, 0, 0), b"")
        self.declined: list[tuple[float, Declined]] = []
        self.faults: list[tuple[float, Faults]] = []
        self.gaps: list[tuple[float, float]] = []
        self.steps: list[float] = []
        self.reports, self.truth = _Columns(), _Columns()
        self.sites: list[tuple[float, Site]] = []
        self.warnings: list[LevelChange] = []
        self.health: list[tuple[float, tuple[Health, ...]]] = []
        self.actions: list[Action] = []
        self._topics: dict[int, str] = {}

    def take(self, record: McapRecord | _Chunk) -> None:
        if isinstance(record, _Chunk):
            self._chunk = record
        elif isinstance(record, Message):
            topic = self._topics[record.channel_id]
            if topic == layout.STATE:
                self.state = record.data
            elif topic == layout.SHOWN:
                place, start = self._chunk.place, self._chunk.records.index(record.data)
                self.shown.add(round(record.log_time / 1e9, 6), record.sequence, record.data, place, start)
            elif self.version and not topic.startswith((layout.RAW, layout.TRACKS)):
                self._take_message(topic, json.loads(record.data))
        elif isinstance(record, Channel):
            self._topics[record.id] = record.topic
        elif isinstance(record, Metadata) and record.name == layout.METADATA:
            self.version = int(record.metadata["format_version"])
            if self.version > layout.FORMAT_VERSION:
                raise LogError(f"is in format version {self.version}, which needs a newer uavwatch")

    def recorded(self) -> Recorded:
        saved, usable = self._saved_state()
        return Recorded(
            span=(self.steps[0], max(self.steps[-1:] + self.shown.times[-1:].tolist())),
            sites=self.sites,
            state=saved if usable else None,
            warnings=self.warnings,
            health=self.health,
            actions=self.actions,
            faults=self.faults,
            gaps=self.gaps,
            shown=self.shown if self.version > 1 else None,
            saved_state=saved,
        )

    def _saved_state(self) -> tuple[State | None, bool]:
        """The state, and whether today's engine can carry on from it."""
        site, state = self.sites[0][1], None
        try:
            state = layout.state_from_json(self.state)
            Monitor(site).restore(state)
            return state, state["step"] < step_at_or_after(self.steps[0], site.period)
        except _DAMAGE:
            return state, False

    def _take_message(self, topic: str, content: dict[str, Any]) -> None:
        time = float(content["time"])
        if not abs(time) < 1e12:
            raise ValueError
        if topic == layout.SITE:
            site = recorded_site(content)
            if self.sites and not site.can_replace(self.sites[0][1]):
                raise ValueError
            self.sites.append((time, site))
        elif topic == layout.STEPS:
            if not self.sites or (self.steps and time <= self.steps[-1]):
                raise ValueError
            for key, columns in (("truth", self.truth), ("reports", self.reports)):
                if key in content:
                    columns.extend(time, content[key])
            if "declined" in content:
                self.declined.append((time, layout.declined_from_json(content["declined"])))
            # Version 1 has every step that was taken.
            before = content.get("paused_after", self.steps[-1] if self.steps and self.version == 1 else time)
            if time - before > 1.5 * self.sites[0][1].period:
                self.gaps.append((before, time))
            self.steps.append(time)
        elif topic == layout.WARNINGS:
            self.warnings.append(_level_change(content))
        elif topic == layout.FAULTS:
            self.faults.append((time, _FAULTS.validate_python((content["faults"], content["latched"]))))
        elif topic == layout.ACTIONS:
            self.actions.append(_ACTION.validate_python(content))
        elif topic == layout.HEALTH:
            self.health.append((time, _HEALTH.validate_python(content["sensors"])))
            if self.version == 1:
                faults = Faults(tuple(health.fault for health in self.health[-1][1] if health.fault))
                if not self.faults or faults != self.faults[-1][1]:
                    self.faults.append((time, faults))


def _level_change(content: dict[str, Any]) -> LevelChange:
    change = LevelChange(
        time=float(content["time"]),
        track=str(content["track"]),
        level=str(content["level"]),
        previous=str(content["previous"]),
        simulated=content.get("simulated") is True,
    )
    if "zone" in content:
        change["zone"] = str(content["zone"])
        for key in ("risk", "time_to_entry", "x", "y"):
            change[key] = None if content.get(key) is None else float(content[key])
    return change
