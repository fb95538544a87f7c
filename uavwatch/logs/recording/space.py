"""Warning before the recordings' disk fills."""

import math
import shutil
from collections import deque
from contextlib import suppress
from pathlib import Path

_LOOK = 5.0  # s
_RATE_SPAN, _SHORTEST_SPAN = 300.0, 60.0  # s over which the rate of recording is taken
_NOTICE = 3600.0  # s of recording for which there must be room
_CLEAR = 1.2  # times as much room ends the warning, so that it does not chatter


class SpaceWarning:
    """`text` is a fault, or "". It has no figure that changes, as each new text would be a new event."""

    def __init__(self) -> None:
        self.text, self._looked, self._last_rate = "", -math.inf, 0.0
        self._path: Path | None = None
        self._sizes = deque[tuple[float, int]]()

    def look(self, recording: Path, now: float, least: float) -> None:
        """`now` is the time of the newest step, and `least` the bytes that must be free in any case."""
        if recording != self._path:
            self._path, self._looked = recording, -math.inf
            self._sizes.clear()
        if now - self._looked < _LOOK:
            return
        self._looked = now
        with suppress(OSError):  # if the disk has gone, writing will say so
            if recording.is_file():
                needed = max(least, _NOTICE * self._rate(now, recording.stat().st_size))
                is_low = shutil.disk_usage(recording.parent).free < needed * (_CLEAR if self.text else 1)
                advice = f"free some space in {recording.absolute().parent}, or recording will stop"
                self.text = f"The disk is nearly full: {advice}" * is_low

    def _rate(self, now: float, size: int) -> float:
        self._sizes.append((now, size))
        while self._sizes[0][0] < now - _RATE_SPAN:
            self._sizes.popleft()
        then, before = self._sizes[0]
        if now - then >= _SHORTEST_SPAN:
            self._last_rate = (size - before) / (now - then)
        return self._last_rate
