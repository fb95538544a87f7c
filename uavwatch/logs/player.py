"""Going through a log step by step. Replay, `assess` and reports all do it this way."""

import math
from collections.abc import Iterator, Sequence
from typing import Self

from uavwatch.alarms.actions import Action
from uavwatch.logs.engine_run import EngineRun
from uavwatch.logs.log import Log
from uavwatch.logs.recording.shown_run import ShownRun
from uavwatch.logs.recording.version1.run import WarningsRun
from uavwatch.logs.run import Bookmark, Plotted, Run
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot

_BATCH_SIZE = 256


class Player:
    """An iterator of snapshots, which passes over steps at which nothing happens.

    Given one of a recording's own sites, it gives what was shown live, which no action can change. Otherwise it gives
    what today's engine makes of the reports, and `actions` are taken as well as a recording's.
    """

    def __init__(self, log: Log, site: Site, actions: Sequence[Action] = ()) -> None:
        self._log, self._site, self._run = log, site, _run_for(log, site)
        self._actions: list[Action] = []
        for action in actions:
            self.add_action(action)

    @property
    def next_time(self) -> float | None:
        return self._run.next_time

    def prepare(self, deadline: float = math.inf) -> bool:
        """Do what must come before the first step, until `deadline` by `perf_counter`. Returns whether it is done."""
        return not isinstance(self._run, WarningsRun) or self._run.prepare(deadline)

    def twin(self) -> Player:
        """Another player of the same log, from its start, which need not prepare again."""
        twin = Player(self._log, self._site, self._actions)
        if isinstance(twin._run, WarningsRun) and isinstance(self._run, WarningsRun):
            twin._run.share_preparation(self._run)
        return twin

    def add_action(self, action: Action) -> None:
        self._actions.append(action)
        if isinstance(self._run, EngineRun):
            self._run.add_action(action)

    def bookmark(self) -> Bookmark:
        return self._run.bookmark()

    def lead_up(self, moment: float, steps: int) -> Iterator[Plotted] | None:
        """Go to just before `moment` at once, giving the last few steps on the way. None if it must be played up to."""
        return self._run.lead_up(moment, steps) if isinstance(self._run, ShownRun) else None

    def go_to(self, bookmark: Bookmark) -> None:
        self._run.go_to(bookmark)

    def batches(self) -> Iterator[list[Snapshot]]:
        """The remaining steps, a few hundred tracks' worth at a time.

        For those who do several things with each step: doing each for many steps keeps the processor's caches warm.
        """
        batch, size = list[Snapshot](), 0
        for snapshot in self:
            batch.append(snapshot)
            if (size := size + 1 + len(snapshot.names)) >= _BATCH_SIZE:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Snapshot:
        if self._run.is_over:
            raise StopIteration
        return self._run.take_step()


def _run_for(log: Log, site: Site) -> Run:
    if not log.recorded or log.is_what_if(site):
        return EngineRun(log, site)
    return ShownRun(log, log.recorded, log.recorded.shown) if log.recorded.shown else WarningsRun(log, log.recorded)
