"""Stepping a monitor through a log. Replay, `assess` and reports all do it this way."""

from typing import Self

import numpy as np

from uavwatch.detections import NO_DETECTIONS
from uavwatch.logs.log import Log
from uavwatch.monitor import SLACK, Monitor, step_at_or_after
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot


class Player:
    """An iterator of snapshots. Steps at which nothing could happen are passed over, so gaps cost no time.

    Given a recording's own first site, it repeats what happened live. Given another, it shows what would have.
    """

    def __init__(self, log: Log, site: Site) -> None:
        self._log, self._period, self._monitor = log, site.period, Monitor(site)
        steps = np.ceil((log.arrivals - SLACK) / site.period).astype(np.int64)
        firsts = np.flatnonzero(np.diff(steps, prepend=steps[:1] - 1))
        self._batch_steps, self._batch_rows = steps[firsts].tolist(), [*firsts.tolist(), len(steps)]
        self._step, self._last = (step_at_or_after(time, site.period) for time in log.span)
        self._batch = 0
        self._changes: dict[int, Site] = {}
        if (recorded := log.recorded) and site is recorded.sites[0][1]:
            self._changes = {step_at_or_after(time, site.period): later for time, later in recorded.sites[1:]}
            if recorded.state:
                self._monitor.restore(recorded.state)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Snapshot:
        step, batch, monitor = self._step, self._batch, self._monitor
        if step > self._last:
            raise StopIteration
        if step in self._changes:
            monitor.change_site(self._changes[step])
        detections = NO_DETECTIONS
        if batch < len(self._batch_steps) and self._batch_steps[batch] == step:
            detections, self._batch = (
                self._log.detections[self._batch_rows[batch] : self._batch_rows[batch + 1]],
                batch + 1,
            )
        snapshot = monitor.step_to(step, detections)
        self._step = step + 1
        if monitor.at_rest and step < self._last:
            changes = (change for change in self._changes if change > step)
            self._step = min([self._last, *self._batch_steps[self._batch : self._batch + 1], *changes])
        return snapshot
