"""The steps of a recording as they were shown. No engine takes part."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from zstandard import ZstdError

from uavwatch.logs.log import Log, Recorded, ShownSteps
from uavwatch.logs.recording.shown import Decoder
from uavwatch.logs.run import Bookmark, Plotted
from uavwatch.monitor import SLACK
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.errors import LogError


class ShownRun:
    def __init__(self, log: Log, recorded: Recorded, steps: ShownSteps) -> None:
        self._log, self._recorded, self._steps = log, recorded, steps
        self._decoder, self._index = Decoder(), 0
        self._segment: dict[int, bytes] = {}

    @property
    def next_time(self) -> float | None:
        return None if self.is_over else self._steps.times[self._index]

    @property
    def is_over(self) -> bool:
        return self._index >= len(self._steps.times)

    def bookmark(self) -> Bookmark:
        return Bookmark(self._index, self._recorded.sites[0][1], {})

    def lead_up(self, moment: float, steps: int) -> Iterator[Plotted]:
        last = max(bisect_left(self._steps.times, moment + SLACK) - 1, 0)
        for index in range(max(last + 1 - steps, 0), last):
            self._index = index
            yield self._read(self._decoder.decode_plotted)
        self._index = last

    def go_to(self, bookmark: Bookmark) -> None:
        self._index = bookmark.step

    def take_step(self) -> Snapshot:
        time = self._steps.times[self._index]
        rows = slice(*np.searchsorted(self._log.arrivals, (time - SLACK, time + SLACK)).tolist())
        snapshot = self._read(partial(self._decoder.decode, detections=self._log.detections[rows]))
        self._index += 1
        return snapshot

    def _read[Decoded](self, decode: Callable[[bytes, float, Site], Decoded]) -> Decoded:
        index, path, time = self._index, self._steps.path, self._steps.times[self._index]
        try:
            if index not in self._segment:
                self._segment = self._steps.segment(index)
            return decode(self._segment[index], time, self._recorded.site_at(time))
        except OSError as error:
            raise LogError(f"{path}: can no longer be read: {error.strerror}") from None
        except ZstdError, ValueError, KeyError, TypeError, IndexError, AttributeError:
            into = time - self._log.span[0]
            raise LogError(f"{path}: is damaged {into:.1f} s in, or has changed since it was opened") from None
