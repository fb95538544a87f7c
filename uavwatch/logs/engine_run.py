"""Today's engine, stepped through a log's reports."""

from bisect import bisect_right, insort
from collections import Counter, defaultdict

import numpy as np

from uavwatch.alarms.actions import Action
from uavwatch.intake.fates import Fate
from uavwatch.logs.log import Log
from uavwatch.logs.run import Bookmark
from uavwatch.monitor import SLACK, Monitor, step_at_or_after
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot


class EngineRun:
    """Steps at which nothing could happen are passed over, so gaps cost no time. So are those that a watch left out.

    Given one of a recording's own sites, it follows the recording's changes of site.
    """

    def __init__(self, log: Log, site: Site) -> None:
        self._log, self._period, recorded = log, site.period, log.recorded
        own_site = recorded is not None and recorded.uses(site)
        self._monitor = Monitor(recorded.sites[0][1] if recorded and own_site else site)
        steps = np.ceil((log.arrivals - SLACK) / site.period).astype(np.int64)
        firsts = np.flatnonzero(np.diff(steps, prepend=steps[:1] - 1)).tolist()
        self._batches = dict(
            zip(steps[firsts].tolist(), map(slice, firsts, [*firsts[1:], len(steps)], strict=False), strict=False)
        )
        self._step, self._last = map(self._step_of, log.span)
        self._declined: dict[int, Counter[tuple[str, Fate]]] = defaultdict(Counter)
        for time, counts in log.declined:
            self._declined[min(max(self._step_of(time), self._step), self._last)].update(counts)
        self._changes: dict[int, Site] = {}
        if recorded and own_site:
            self._changes = {self._step_of(time): later for time, later in recorded.sites[1:]}
            if recorded.state:
                self._monitor.restore(recorded.state)
        self._gaps = {self._step_of(a): self._step_of(b) for a, b in recorded.gaps} if recorded else {}
        noted = map(self._step_of, recorded.moments() if recorded else ())
        self._events = sorted({*self._batches, *self._declined, *self._changes, *noted, self._last})
        self._actions: dict[int, list[Action]] = defaultdict(list)
        for action in recorded.actions if recorded else ():
            self.add_action(action)

    @property
    def next_time(self) -> float | None:
        return None if self.is_over else round(self._step * self._period, 6)

    @property
    def is_over(self) -> bool:
        return self._step > self._last

    def add_action(self, action: Action) -> None:
        self._actions[step := self._step_of(action.time)].append(action)
        insort(self._events, step)

    def bookmark(self) -> Bookmark:
        return Bookmark(self._step, self._monitor.site, self._monitor.state())

    def go_to(self, bookmark: Bookmark) -> None:
        if bookmark.site is not self._monitor.site:
            self._monitor.change_site(bookmark.site)
        self._monitor.restore(bookmark.state)
        self._step = bookmark.step

    def take_step(self) -> Snapshot:
        step, monitor = self._step, self._monitor
        if step in self._changes:
            monitor.change_site(self._changes[step])
        for action in self._actions.get(step, ()):
            monitor.act(action)
        detections = self._log.detections[self._batches.get(step, slice(0))]
        snapshot = monitor.step_to(step, detections, self._declined.get(step, {}))
        self._continue_after(step)
        if monitor.at_rest and step < self._last:
            self._step = self._events[bisect_right(self._events, step)]
        return snapshot

    def continue_after(self, snapshot: Snapshot) -> None:
        """Take the very next step, even if the engine has nothing to do in it."""
        self._continue_after(self._step_of(snapshot.time))

    def _continue_after(self, step: int) -> None:
        self._step = max(step + 1, self._gaps.get(step, step))

    def _step_of(self, time: float) -> int:
        return step_at_or_after(time, self._period)
