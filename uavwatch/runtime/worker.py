"""The thread that owns the monitor. Others send it commands and read its newest frame."""

import logging
import queue
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol, runtime_checkable

from uavwatch.feeds.protocols import protocol_of
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.preparation import load_solvers, prepare_kernels, prepare_panels
from uavwatch.runtime.watch_events import WatchEvents

STALL_SECONDS = 2.0
_SWITCH_INTERVAL = 0.0005  # s: painting a frame retakes the GIL about ninety times
_FIRST_FRAME = 0.5  # s that the window is given to draw it
_log = logging.getLogger(__name__)


class Source(Protocol):
    """Something that feeds a monitor. Once a worker has it, only that worker's thread may call it."""

    def advance(self, now: float) -> float:
        """Do what is due at `now`, a reading of `time.perf_counter`, briefly, and return the seconds until more is."""

    def frame(self) -> Frame: ...

    def close(self) -> None: ...


@runtime_checkable
class RelayingSource(Protocol):
    def relay(self, frame: Frame) -> None:
        """Given each frame as it is shown here, to pass on to operators elsewhere."""


@contextmanager
def _loading_solvers() -> Iterator[None]:
    """On a thread, once the first frame is drawn. A watch has loaded them by then; a replay may come to need them."""
    timer = threading.Timer(_FIRST_FRAME, load_solvers)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


class Worker:
    def __init__(self, source: Source) -> None:
        sys.setswitchinterval(_SWITCH_INTERVAL)
        self._source, self._events = source, WatchEvents()
        self._frame = source.frame()
        self._heartbeat: float | None = None
        self._commands: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="uavwatch-engine")
        self._thread.start()

    @property
    def frame(self) -> Frame:
        """The newest frame, marked as stopped if the engine has not been heard from."""
        frame, heartbeat = self._frame, self._heartbeat
        silence = 0.0 if heartbeat is None else time.perf_counter() - heartbeat
        if silence > STALL_SECONDS and not frame.stopped:
            return replace(frame, stopped=f"the engine has not answered for {silence:.0f} s")
        return frame

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def send(self, command: Callable[[], object]) -> None:
        """Run `command` on the worker's thread, between steps."""
        self._commands.put(command)

    def stop(self) -> None:
        self._commands.put(None)
        self._thread.join()

    def _run(self) -> None:
        try:
            try:
                if self._frame.remote:
                    prepare_panels()
                    self._serve()
                else:
                    prepare_kernels()
                    self._prepare_protocols()
                    with _loading_solvers():
                        self._serve()
            finally:
                self._source.close()
        except Exception as error:  # whatever it is, the operator must not be left looking at "safe"
            _log.exception("The engine stopped")
            self._frame = replace(self._frame, stopped=f"{type(error).__name__}: {error}")
            self._frame = self._events.added_to(self._frame)  # apart, so that the stop shows even if this fails

    def _prepare_protocols(self) -> None:
        """Before the first heartbeat, as a library that is slow to import would pass for a stalled engine."""
        if self._frame.mode == "live":
            for sensor in self._frame.site.sensors.values():
                if sensor.feed:
                    protocol_of(sensor.feed.protocol).prepare()

    def _serve(self) -> None:
        while True:
            now = time.perf_counter()
            self._heartbeat = self._heartbeat or now
            rest = self._source.advance(now)
            # In this order, so that the frame from before a pause is never taken for a fresh one.
            self._frame, self._heartbeat = self._events.added_to(self._source.frame()), now
            if isinstance(self._source, RelayingSource):
                self._source.relay(self._frame)
            try:
                # Even a busy engine rests a moment, or the window would starve for the GIL.
                command = self._commands.get(timeout=min(max(rest, 0.002), 0.1))
                while command is not None:
                    command()
                    command = self._commands.get_nowait()
            except queue.Empty:
                continue
            return
