"""One pass through a log, done in slices, that makes every later seek quick, colours the timeline and lists events."""

import math
import time
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from uavwatch.debrief.alarm_events import SAME_APPROACH
from uavwatch.debrief.event_finder import LogEvents
from uavwatch.debrief.events import NO_EVENTS, Events
from uavwatch.logs.player import Player
from uavwatch.logs.run import Bookmark
from uavwatch.monitor import SLACK
from uavwatch.runtime.history import REPORT_STEPS, STEPS, Excerpt, History
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.wording import zones_text

_SPACING = 20  # steps in an excerpt of the plots, and between bookmarks at first
_MOST_EXCERPT_BYTES = 200 << 20  # past this, a seek refills the plots by playing
_MOST_TRACKS_KEPT = 30_000  # in all bookmarks together; 200 MB, or 350 MB if they are unnamed


@dataclass(frozen=True)
class Lane:
    """The highest level at each change, and when each alarm was raised, as far as `known_until`."""

    levels: Sequence[tuple[float, int]] = ()
    alarms: Sequence[tuple[float, str]] = ()
    known_until: float = -math.inf

    def level_at(self, moment: float) -> int | None:
        after = bisect_right(self.levels, moment + SLACK, key=lambda change: change[0])
        return None if moment > self.known_until + SLACK else self.levels[after - 1][1] if after else 0


class LogIndex:
    def __init__(self, player: Player, site: Site, events: LogEvents | None = None) -> None:
        self._player, self._events = player, events
        self._site, self._times = site, array("d")
        self._history: History | None = History(site)
        self._excerpts: list[Excerpt] = []
        self._excerpt_bytes = 0
        self._bookmarks = {0: self._player.bookmark()}  # by the number of steps before each
        self._spacing, self._kept = _SPACING, 0
        self._levels: list[tuple[float, int]] = []
        self._alarms: list[tuple[float, str]] = []
        self._standing: set[tuple[int, int]] = set()
        self._marked: dict[int, float] = {}  # when each drone in alarm was last marked on the lane
        self._lane = Lane()

    @property
    def known_until(self) -> float:
        """Every step before this time has been taken."""
        return math.inf if self._player.next_time is None else self._player.next_time - 2 * SLACK

    @property
    def lane(self) -> Lane:
        if self._lane.known_until != self.known_until:
            self._lane = Lane(tuple(self._levels), tuple(self._alarms), self.known_until)
        return self._lane

    @property
    def events(self) -> Events:
        return self._events.events if self._events else NO_EVENTS

    def work(self, deadline: float, until: float = math.inf) -> None:
        while self.known_until < until and time.perf_counter() < deadline:
            self._note(snapshot := next(self._player))
            self._keep_plots(snapshot)
            if self._events:
                self._events.add(snapshot)
                self._events.catch_up(self.known_until)
            if len(self._times) % self._spacing == 0:
                self._bookmarks[len(self._times)] = self._player.bookmark()
                self._kept += len(snapshot.names) + 1
            if self._kept > _MOST_TRACKS_KEPT:
                self._spacing, self._kept = 2 * self._spacing, self._kept // 2
                self._bookmarks = {count: mark for count, mark in self._bookmarks.items() if count % self._spacing == 0}

    def step_before(self, moment: float) -> float | None:
        before = bisect_right(self._times, moment - SLACK)
        return self._times[before - 1] if before else None

    def has_plots_until(self, moment: float) -> bool:
        steps = bisect_right(self._times, moment + SLACK)
        return self.known_until >= moment and steps - REPORT_STEPS < (len(self._excerpts) + 1) * _SPACING

    def start_for(self, moment: float) -> tuple[Bookmark, History]:
        """The last bookmark from which playing on to `moment` completes the plots, and the plots until then."""
        steps, history = bisect_right(self._times, moment + SLACK), History(self._site)
        kept = steps - REPORT_STEPS < (len(self._excerpts) + 1) * _SPACING
        count = max(steps - (REPORT_STEPS if kept else STEPS), 0) // self._spacing * self._spacing
        for excerpt in self._excerpts[max(count - STEPS, 0) // _SPACING : count // _SPACING] if kept else ():
            history.append(excerpt)
        return self._bookmarks[count], history

    def _keep_plots(self, snapshot: Snapshot) -> None:
        if self._history is not None:
            self._history.add(snapshot)
            if len(self._times) % _SPACING == 0:
                self._excerpts.append(self._history.excerpt(_SPACING))
                self._excerpt_bytes += self._excerpts[-1].rows.nbytes
                self._history = self._history if self._excerpt_bytes < _MOST_EXCERPT_BYTES else None

    def _note(self, snapshot: Snapshot) -> None:
        self._times.append(snapshot.time)
        level = max(snapshot.verdicts["level"].tolist(), default=0)
        if level != (self._levels[-1][1] if self._levels else 0):
            self._levels.append((snapshot.time, level))
        alarms, standing = snapshot.alarms, set[tuple[int, int]]()
        if level:
            standing = set(alarms.rows[alarms.standing & (alarms.rows["track"] >= 0)][["number", "zone"]].tolist())
            for number, new in groupby(sorted(standing - self._standing), key=lambda pair: pair[0]):
                if snapshot.time - self._marked.get(number, -math.inf) >= SAME_APPROACH:
                    zones, self._marked[number] = [snapshot.zone_name(zone) for _, zone in new], snapshot.time
                    self._alarms.append((snapshot.time, f"{alarms.drones[number]} → {zones_text(zones, 1)}"))
        if standing != self._standing:
            self._standing, self._marked = standing, {number: self._marked[number] for number, _ in standing}
