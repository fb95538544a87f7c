"""Reading a folder's history off the window's thread."""

import threading
import time
from pathlib import Path

from uavwatch.debrief.history.folder import History, read_history
from uavwatch.support.errors import UavwatchError

_SHOW_EVERY = 10.0  # s, while recordings are being read


class _Cancelled(BaseException):
    """Not an Exception, so that it is not taken for a fault of the file."""


class Loader:
    """`history` has what is known so far. It is `complete` once every file has been read."""

    def __init__(self, folder: Path) -> None:
        self.history: History | None = None
        self.complete, self.progress = False, (0, 0)
        self._folder, self._cancelled, self._due = folder, False, 0.0
        self._thread = threading.Thread(target=self._run, name="uavwatch-history")
        self._thread.start()

    def cancel(self) -> None:
        self._cancelled = True

    def join(self) -> None:
        self._thread.join()

    def _run(self) -> None:
        try:
            self.history = read_history(self._folder, self._note)
        except UavwatchError as error:
            self.history = History(self._folder, {}, [], [str(error)])
        except _Cancelled:
            return
        self.complete = True

    def _note(self, done: int, count: int) -> None:
        if self._cancelled:
            raise _Cancelled
        if (done, count) != self.progress:
            self.progress = done, count
            if time.monotonic() >= self._due:
                self.history = read_history(self._folder, read_new=False)
                self._due = time.monotonic() + _SHOW_EVERY
