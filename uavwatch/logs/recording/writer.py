"""Writing a recording on its own thread, so that a slow or full disk never holds up monitoring."""

import contextlib
import itertools
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from mcap.writer import Writer

from uavwatch import __version__
from uavwatch.intake.fates import Fate
from uavwatch.logs.recording import format as layout
from uavwatch.logs.recording.raw import RawSampler
from uavwatch.logs.recording.schemas import Schema, schema_of
from uavwatch.logs.recording.segments import Compressor
from uavwatch.logs.recording.shown import Words, encode, likeness
from uavwatch.logs.recording.sites import site_message
from uavwatch.logs.recording.space import SpaceWarning
from uavwatch.logs.recording.tracks import TrackMessages
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import State

_FLUSH = 0.15  # s
_SYNC = 5.0
_RETRY = 5.0
_PART_BYTES = 256 << 20  # before compression, so that a part opens in reasonable time and memory
_SHOWN_DISCOUNT = 4  # shown steps and tracks stay on disk when a part is opened, so they count for less
_MOST_QUEUED = 100_000
_MOST_TRACKS_QUEUED, _TRACKS_PER_STEP = 60_000, 10  # about 200 MB; a step itself weighs as much as a few tracks
_NEW_PART = "new part"


class _Part:
    """One file. It takes the first free name at or after `wanted`, so nothing is ever overwritten."""

    def __init__(self, wanted: Path) -> None:
        wanted.parent.mkdir(parents=True, exist_ok=True)
        self.path, self._file = _create(wanted)
        self.size, self.began, self.newest, self._synced = 0, math.inf, -math.inf, time.perf_counter()
        self._channels: dict[str, int] = {}
        self._schemas: dict[Schema, int] = {}
        self._writer = Writer(self._file)
        self._compressor, self._tracks, self._raw = Compressor(), TrackMessages(), RawSampler()
        self._likeness, self._counts, self._shown_at = b"", list[tuple[str, Fate, int]](), -math.inf
        self._passed_over: tuple[Snapshot, Words] | None = None
        self._has_news, self._flushed_at = False, -math.inf

    def start(self) -> None:
        self._writer.start(library=f"uavwatch {__version__}")
        self._writer.add_metadata(layout.METADATA, {"format_version": str(layout.FORMAT_VERSION)})

    def add(self, topic: str, seconds: float, content: Any) -> None:
        if isinstance(content, bytes):
            self._raw.add(topic, seconds, content)
            return
        if isinstance(content, Site):
            content = site_message(seconds, content)
        if topic in (layout.SITE, layout.FAULTS):  # a replay must have a step at which to show the change
            self._likeness = b""
        self._has_news |= topic not in (layout.STEPS, layout.HEALTH)
        self.size += self._write(topic, seconds, layout.to_json(content))

    def add_shown(self, snapshot: Snapshot, words: Words, is_quiet: bool) -> None:
        """A step with no track and no report is left out if it looks like the one before."""
        now = snapshot.time
        self._write_raw(now, is_quiet)
        looks = b"" if snapshot.names or len(snapshot.detections) else likeness(snapshot, words)
        is_new, self._likeness = not looks or looks != self._likeness, looks
        counts_due = not is_quiet or now - self._shown_at >= layout.QUIET_INTERVAL
        if is_new or (counts_due and snapshot.account.rows() != self._counts):
            self._write_shown(snapshot, words)
        else:
            self._passed_over = snapshot, words
        self._has_news |= is_new or not is_quiet
        self.newest = max(self.newest, now)
        if now - self._flushed_at >= layout.QUIET_INTERVAL:
            self._flush_now()

    def _write_shown(self, snapshot: Snapshot, words: Words) -> None:
        sequence, message = self._compressor.compress(encode(snapshot, words))
        size = self._write(layout.SHOWN, snapshot.time, message, sequence)
        if tracks := self._tracks.of(snapshot):
            size += self._write(layout.TRACKS, snapshot.time, layout.to_json(tracks))
        self.size += size // _SHOWN_DISCOUNT
        self._counts, self._shown_at, self._passed_over = snapshot.account.rows(), snapshot.time, None

    def _write_raw(self, now: float, is_quiet: bool) -> None:
        for raw in self._raw.take(now, is_quiet):
            self.size += self._write(*raw)

    def _write(self, topic: str, seconds: float, data: bytes, sequence: int = 0) -> int:
        if topic not in self._channels:
            if (schema := schema_of(topic)) not in self._schemas:
                self._schemas[schema] = self._writer.register_schema(schema.name, schema.encoding, schema.data)
            self._channels[topic] = self._writer.register_channel(topic, schema.message_encoding, self._schemas[schema])
        nanoseconds = round(seconds * 1e9)
        self._writer.add_message(self._channels[topic], nanoseconds, data, nanoseconds, sequence)
        self.began, self.newest = min(self.began, seconds), max(self.newest, seconds)
        return len(data) + 100

    def flush(self) -> None:
        """What only shows that the watch still runs may wait."""
        if self._has_news:
            self._flush_now()

    def _flush_now(self) -> None:
        self._has_news, self._flushed_at = False, self.newest
        self._writer.flush()  # type: ignore[no-untyped-call]
        self._file.flush()
        if time.perf_counter() - self._synced > _SYNC and self.path.is_file():
            self._synced = time.perf_counter()
            os.fsync(self._file.fileno())

    def finish(self) -> None:
        if self._passed_over and self._likeness:
            self._write_shown(*self._passed_over)
        self._write_raw(self.newest, is_quiet=False)
        self._writer.finish()  # type: ignore[no-untyped-call]
        self._file.close()

    def abandon(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
        with contextlib.suppress(OSError):
            if self.path.is_file() and not self.path.stat().st_size:
                self.path.unlink()


def _create(wanted: Path) -> tuple[Path, BinaryIO]:
    if wanted.is_char_device():
        return wanted, wanted.open("wb")
    for number in itertools.count(1):
        path = wanted if number == 1 else wanted.with_stem(f"{wanted.stem}-{number}")
        with contextlib.suppress(FileExistsError):
            return path, path.open("xb")
    raise AssertionError


def _weight(topic: str, content: Any) -> int:
    return len(content[0].names) + _TRACKS_PER_STEP if topic == layout.SHOWN else 0


class Recorder:
    """When `wants_part` is set, the engine should call `begin_part` before its next step.

    Each part starts with the site and the engine's state, so it can be recomputed by itself. That is also
    how recording resumes after a failure.
    """

    def __init__(self, path: Path, roll_seconds: float) -> None:
        self._wanted, self._roll_seconds = path, roll_seconds
        self.path: Path | None = None
        self.fault, self.space = "", SpaceWarning()
        self.wants_part = True
        self._part: _Part | None = None
        self._retry_at = 0.0
        self._queue: deque[tuple[str, float, Any]] = deque()
        self._overflowed = False
        self._tracks_added = self._tracks_taken = 0  # each is changed by one thread only
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="uavwatch-recorder")
        self._thread.start()

    def begin_part(self, seconds: float, site: Site, state: State | None) -> None:
        self.wants_part = False
        self._queue.append((_NEW_PART, seconds, (site, state)))

    def add(self, topic: str, seconds: float, content: Any) -> None:
        """May be called from any thread. `content` must not change afterwards."""
        if (
            self._overflowed
            or len(self._queue) >= _MOST_QUEUED
            or self._tracks_added - self._tracks_taken > _MOST_TRACKS_QUEUED
        ):
            self._overflowed, self.fault = True, "Not recording: the disk cannot keep up"
        else:
            if topic == layout.SHOWN:
                self._tracks_added += _weight(topic, content)
            self._queue.append((topic, seconds, content))

    def add_shown(self, snapshot: Snapshot, words: Callable[[], Words], is_quiet: bool) -> None:
        """`words` is called on the recorder's thread. At a quiet step, the feeds sent only signs of life."""
        self.add(layout.SHOWN, snapshot.time, (snapshot, words, is_quiet))

    def add_raw(self, sensor: str, arrival: float, data: bytes) -> None:
        self.add(layout.RAW + sensor, arrival, data)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        closing = False
        while not closing:
            closing = self._closing.wait(_FLUSH if self.path or self.fault else 0.01)
            try:
                self._write_queued()
                if closing and self._part:
                    self._part.finish()
            except Exception as error:  # whatever stops the recording, the operator must hear of it
                self.fault = f"Not recording: {getattr(error, 'strerror', None) or error} ({self._wanted})"
                if self._part:
                    self._part.abandon()
                self._part, self._retry_at = None, time.perf_counter() + _RETRY
            part, now = self._part, time.perf_counter()
            if part:
                due = part.size > _PART_BYTES or part.newest - part.began > self._roll_seconds
            else:
                due = bool(self.fault) and now >= self._retry_at
            # A part that has been asked for may already be in the queue.
            if due and all(topic != _NEW_PART for topic, _, _ in self._queue.copy()):
                self.wants_part = True

    def _write_queued(self) -> None:
        overflowed = self._overflowed
        for _ in range(len(self._queue)):
            topic, seconds, content = self._queue.popleft()
            self._tracks_taken += _weight(topic, content)
            if topic == _NEW_PART:
                self._open_part(seconds, *content)
            elif self._part and topic == layout.SHOWN:
                snapshot, words, is_quiet = content
                self._part.add_shown(snapshot, words(), is_quiet)
                self.space.look(self._part.path, seconds, 1e9 * snapshot.site.recording.least_free_gb)
            elif self._part:
                self._part.add(topic, seconds, content)
        if self._part:
            self._part.flush()
            self.path, self.fault = self._part.path, ""
        if overflowed:  # a part with steps missing would not replay truly
            self._overflowed = False
            raise OSError("the disk cannot keep up")

    def _open_part(self, seconds: float, site: Site, state: State | None) -> None:
        if self._part:
            self._part.finish()
        self._part = _Part(self._wanted)
        self._part.start()
        self._part.add(layout.SITE, seconds, site)
        if state:
            self._part.add(layout.STATE, seconds, state)
