"""Keeping a watch's alarms, shelvings and authorisations on disk, without ever making the engine wait."""

import json
import logging
import math
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

from uavwatch.monitor import Monitor, step_at_or_after
from uavwatch.runtime.restart.resuming import Resumed, resume
from uavwatch.runtime.restart.saved import Step, holders_of, read_saved, saved_watch, state_path
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import State
from uavwatch.support.files import replacing_text
from uavwatch.support.locks import is_taken

_EVERY = 2.0  # s between saves while nothing changes, which is how well the start of a gap is known
_SECOND_WATCH = "Another watch of this site is running. This one began afresh, and would not be restored after a crash."
_log = logging.getLogger(__name__)


class Keeper:
    """The state is that of one site file, and belongs to the first watch of it that runs. No file, no state."""

    def __init__(self, site_path: Path | None) -> None:
        self._site_path, self._held = site_path and site_path.resolve(), ExitStack()
        self._path: Path | None = None
        self._writer = ThreadPoolExecutor(1, "uavwatch-state")
        self._writing: Future[str] | None = None
        self._step: Step | None = None
        self._saved: tuple[float, object] = -math.inf, None
        self._failure = ""

    def resume(self, monitor: Monitor, now: float) -> tuple[State | None, str]:
        """Put what the last watch left into a new `monitor`. Returns the state that it is then in, and any fault."""
        if not self._site_path:
            return None, ""
        fresh = monitor.state()
        try:
            if self._claim(self._site_path):
                resumed = resume(read_saved(state_path(self._site_path)), monitor.site, fresh, now)
            else:
                resumed = Resumed(fresh, "", [_SECOND_WATCH])
            board = resumed.state["alarms"] | {"notices": [[now, notice] for notice in resumed.notices]}
            state = resumed.state | {"alarms": board, "step": step_at_or_after(now, monitor.site.period) - 1}
            monitor.restore(state)
            return state, resumed.fault
        except FileNotFoundError, NotADirectoryError:
            return None, ""
        except Exception:  # whatever the file holds, the watch must start
            _log.exception("The saved state of %s cannot be used", self._site_path)
            monitor.restore(fresh)
            cause = "The last watch's saved state is damaged or from another version"
            return None, f"{cause}, so its alarms, shelvings and authorisations are not restored"

    def keep(self, snapshot: Snapshot, monitor: Monitor, recording: Path | None) -> str:
        """Given every step. Returns a failure to save, once."""
        if not self._path:
            return ""
        self._step = Step(snapshot, [], recording)
        if self._writing and not self._writing.done():
            return ""
        known, self._failure = self._failure, self._writing.result() if self._writing else ""
        alarms = snapshot.alarms
        rows = alarms.rows[["number", "zone", "severity", "suppressed"]].tolist() if len(alarms.rows) else ()
        gist = rows, alarms.drones, alarms.exceptions, recording
        if gist != self._saved[1] or abs(snapshot.time - self._saved[0]) >= _EVERY:
            step = Step(snapshot, holders_of(monitor.state()) if alarms.exceptions else [], recording)
            self._saved, self._writing = (snapshot.time, gist), self._writer.submit(self._write, step, False)
        return "" if known else self._failure

    def move(self, site_path: Path | None) -> None:
        if site_path and site_path.resolve() != self._site_path:
            self._release(in_order=True)
            self._site_path, self._saved = site_path.resolve(), (-math.inf, None)
            self._claim(self._site_path)

    def close(self, in_order: bool) -> None:
        self._release(in_order)
        self._writer.shutdown()

    def _claim(self, site_path: Path) -> bool:
        path = state_path(site_path)
        self._held.close()
        with suppress(OSError):  # the first save will report it
            path.parent.mkdir(parents=True, exist_ok=True)
            if is_taken(self._held.enter_context(path.with_suffix(".lock").open("ab")).fileno()):
                return False
            for unfinished in path.parent.glob(f".{path.name}.*.part"):
                unfinished.unlink()
        self._path = path
        return True

    def _release(self, in_order: bool) -> None:
        if self._writing:
            self._writing.result()
        if self._step and in_order:
            self._write(self._step, True)
        self._path = self._step = self._writing = None
        self._held.close()

    def _write(self, step: Step, stopped_in_order: bool) -> str:
        assert self._path
        assert self._site_path
        try:
            text = json.dumps(saved_watch(self._site_path, step, stopped_in_order).model_dump())
            with replacing_text(self._path) as file:
                file.write(text)
        except Exception as error:  # which must not stop the watch
            return f"Alarms, shelvings and authorisations would not be restored after a crash: {error}"
        return ""
