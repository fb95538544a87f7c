"""The steps of a recording as they were shown. No engine takes part."""

from bisect import bisect_left, bisect_right

import numpy as np
from zstandard import ZstdError

from uavwatch.logs.log import Log, Recorded, ShownSteps
from uavwatch.logs.recording.shown import Decoder
from uavwatch.logs.run import Bookmark
from uavwatch.monitor import SLACK
from uavwatch.snapshot import Snapshot
from uavwatch.support.errors import LogError


class ShownRun:
    def __init__(self, log: Log, recorded: Recorded, steps: ShownSteps) -> None:
        self._log, self._sites, self._steps = log, recorded.sites, steps
        self._decoder, self._index = Decoder(), 0
        self._segment: dict[int, bytes] = {}

    @property
    def next_time(self) -> float | None:
        return self._steps.times[self._index] if self._index < len(self._steps.times) else None

    def bookmark(self) -> Bookmark:
        return Bookmark(self._index, self._sites[0][1], {})

    def bookmark_before(self, moment: float, steps: int) -> Bookmark:
        return self.bookmark()._replace(step=max(bisect_left(self._steps.times, moment + SLACK) - steps, 0))

    def go_to(self, bookmark: Bookmark) -> None:
        self._index = bookmark.step

    def take_step(self) -> Snapshot:
        index, path, time = self._index, self._steps.path, self._steps.times[self._index]
        site = self._sites[max(bisect_right(self._sites, time + SLACK, key=lambda change: change[0]) - 1, 0)][1]
        rows = slice(*np.searchsorted(self._log.arrivals, (time - SLACK, time + SLACK)).tolist())
        try:
            if index not in self._segment:
                self._segment = self._steps.segment(index)
            snapshot = self._decoder.decode(self._segment[index], time, site, self._log.detections[rows])
        except OSError as error:
            raise LogError(f"{path}: can no longer be read: {error.strerror}") from None
        except (ZstdError, ValueError, KeyError, TypeError, IndexError, AttributeError):
            into = time - self._log.span[0]
            raise LogError(f"{path}: is damaged {into:.1f} s in, or has changed since it was opened") from None
        self._index += 1
        return snapshot
