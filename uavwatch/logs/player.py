"""Stepping a monitor through a log. Replay, `assess` and reports all do it this way."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from uavwatch.alarms.actions import Action
from uavwatch.intake.detections import NO_DETECTIONS
from uavwatch.intake.fates import Fate
from uavwatch.logs.log import Log
from uavwatch.monitor import SLACK, Monitor, step_at_or_after
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import State


class Bookmark(NamedTuple):
    """All that is needed to carry on from before a step."""

    step: int
    site: Site
    state: State


class Player:
    """An iterator of snapshots. Steps at which nothing could happen are passed over, so gaps cost no time.

    Given one of a recording's own sites, it repeats what happened live. Given another, it shows what would
    have. `actions` are taken as well as a recording's.
    """

    def __init__(self, log: Log, site: Site, actions: Sequence[Action] = ()) -> None:
        self._log, self._period, recorded = log, site.period, log.recorded
        as_recorded = recorded is not None and recorded.uses(site)
        self._monitor = Monitor(recorded.sites[0][1] if recorded and as_recorded else site)
        steps = np.ceil((log.arrivals - SLACK) / site.period).astype(np.int64)
        firsts = np.flatnonzero(np.diff(steps, prepend=steps[:1] - 1))
        self._batch_steps, self._batch_rows = steps[firsts].tolist(), [*firsts.tolist(), len(steps)]
        self._step, self._last = (step_at_or_after(time, site.period) for time in log.span)
        self._batch = 0
        self._declined: dict[int, Counter[tuple[str, Fate]]] = defaultdict(Counter)
        for time, counts in log.declined:
            self._declined[min(max(step_at_or_after(time, site.period), self._step), self._last)].update(counts)
        self._declined_steps = sorted(self._declined)
        self._changes: dict[int, Site] = {}
        self._actions: dict[int, list[Action]] = defaultdict(list)
        for action in (*(recorded.actions if recorded else ()), *actions):
            self.add_action(action)
        if recorded and as_recorded:
            self._changes = {step_at_or_after(time, site.period): later for time, later in recorded.sites[1:]}
            if recorded.state:
                self._monitor.restore(recorded.state)

    @property
    def next_time(self) -> float | None:
        return round(self._step * self._period, 6) if self._step <= self._last else None

    def add_action(self, action: Action) -> None:
        self._actions[step_at_or_after(action.time, self._period)].append(action)

    def bookmark(self) -> Bookmark:
        return Bookmark(self._step, self._monitor.site, self._monitor.state())

    def go_to(self, bookmark: Bookmark) -> None:
        if bookmark.site is not self._monitor.site:
            self._monitor.change_site(bookmark.site)
        self._monitor.restore(bookmark.state)
        self._step, self._batch = bookmark.step, bisect_left(self._batch_steps, bookmark.step)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Snapshot:
        step, batch, monitor = self._step, self._batch, self._monitor
        if step > self._last:
            raise StopIteration
        if step in self._changes:
            monitor.change_site(self._changes[step])
        for action in self._actions.get(step, ()):
            monitor.act(action)
        detections = NO_DETECTIONS
        if batch < len(self._batch_steps) and self._batch_steps[batch] == step:
            detections, self._batch = (
                self._log.detections[self._batch_rows[batch] : self._batch_rows[batch + 1]],
                batch + 1,
            )
        snapshot = monitor.step_to(step, detections, self._declined.get(step, {}))
        self._step = step + 1
        if monitor.at_rest and step < self._last:
            events = (event for event in (*self._changes, *self._actions) if event > step)
            after = bisect_left(self._declined_steps, step + 1)
            self._step = min(
                [
                    self._last,
                    *self._declined_steps[after : after + 1],
                    *self._batch_steps[self._batch : self._batch + 1],
                    *events,
                ]
            )
        return snapshot
