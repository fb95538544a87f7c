"""Playing a log against the clock."""

import math
import time
from bisect import bisect_right
from dataclasses import replace

from uavwatch.alarms.actions import Action
from uavwatch.debrief.event_finder import LogEvents
from uavwatch.debrief.events import NO_EVENTS
from uavwatch.intake.detections import NO_DETECTIONS, Detections
from uavwatch.logs.fitting import moved_to
from uavwatch.logs.log import Log
from uavwatch.logs.player import Player
from uavwatch.logs.together.joining import alone
from uavwatch.monitor import SLACK, step_at_or_after
from uavwatch.runtime.frame import Frame, Mode, Playback, frame_of
from uavwatch.runtime.history import REPORT_STEPS, STEPS, History
from uavwatch.runtime.index import Lane, LogIndex
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot

_SLICE = 0.03  # s of work before commands are heard again
_INDEX_SLICE, _LONGEST_YIELD = 0.005, 0.1
_LONGEST_WAIT = 3.0  # s that playback spends on a stretch with no drone before passing over it


class Replay:
    """A `Source` for logs. A demo starts again when it ends.

    The index runs ahead in spare time. A seek goes back to one of its bookmarks and plays on from there,
    so it shows exactly what playing straight through does.
    """

    def __init__(self, log: Log, site: Site, mode: Mode = "replay") -> None:
        self._log, self._site, self._mode = log, site, mode
        self._first = log, site
        self._speed, self._playing, self._indexing = 1.0, True, True
        self._window_is_painting, self._indexed_at = False, -math.inf
        self._loop: tuple[float, float] | None = None
        self._actions: tuple[Action, ...] = ()
        self._clock: float | None = None
        self._position, self._seeking = self._span[0], True
        self._player: Player | None = None
        self._index: LogIndex | None = None
        self._first_index: LogIndex | None = None
        self._recorded_lane = Lane(log.recorded.levels(), (), math.inf) if log.recorded else None
        self._events, self._events_until = NO_EVENTS, -math.inf
        self._newest: Snapshot | None = None
        self._history: History | None = None
        self._shown: tuple[Snapshot | None, History | None] = None, None

    def play(self, playing: bool) -> None:
        if playing and self._position >= self._span[1]:
            self.seek(0.0)
        self._playing, self._clock = playing, None

    def set_speed(self, speed: float) -> None:
        self._speed = speed

    def set_loop(self, span: tuple[float, float] | None) -> None:
        self._loop = span if span and span[1] - span[0] >= self._site.period else None

    def give_way(self, painting: bool) -> None:
        """For the window's own thread. Indexing while it paints doubles the painting's time, through the GIL."""
        self._window_is_painting = painting

    def set_indexing(self, indexing: bool) -> None:
        self._indexing = indexing

    def seek(self, seconds: float) -> None:
        """Go to that long into the log."""
        self.go_to(self._span[0] + seconds)

    def go_to(self, moment: float) -> None:
        start, end = self._span
        moment = min(max(moment, start), end)
        if not 0 <= moment - self._position < REPORT_STEPS * self._site.period:
            self._history = None
        self._position, self._clock, self._seeking = moment, None, True

    def step(self, forward: bool) -> None:
        """Pause at the next step, or the one before."""
        self._playing, period = False, self._site.period
        now = step_at_or_after(self._position + 2 * SLACK, period) * period - period
        before = self._index.step_before(now) if self._index and self._index.known_until > now - period else None
        following = self._player.next_time if self._player and not self._seeking else None
        self.go_to((following or now + period) if forward else now - period if before is None else before)

    def change_site(self, site: Site) -> None:
        """Judge the whole log afresh, and come back to the same moment."""
        if not self._is_what_if and not self._actions:
            self._first_index = self._index or self._first_index
        self._log, self._site = moved_to(site, self._first[0]), site
        self._player = self._index = self._history = None
        self.go_to(self._position)

    def recompute(self, recomputed: bool) -> None:
        """Let today's engine judge a recording, or go back to what was shown."""
        self._first = self._first[0].with_recomputing(recomputed), self._first[1]
        self.change_site(self._site)

    def act(self, action: Action) -> None:
        """Take an action at the next step. What happened in a recording cannot be changed."""
        if self._player and not self._log.recorded and (moment := self._player.next_time) is not None:
            self._actions += (action := replace(action, time=moment),)
            self._player.add_action(action)
            self._index, self._events_until = None, moment
            self._position = max(self._position, moment)

    def advance(self, now: float) -> float:
        player = self._player = self._player or Player(self._log, self._site, self._actions)
        if not player.prepare(now + _SLICE):
            return 0.0
        index = self._index = self._index or self._new_index(player)
        self._follow_clock(now, player)
        if self._history is None:
            self._history = self._begin_seek(player, index)
        if self._history is None:
            index.work(now + _SLICE, self._position)
            return 0.0
        while (due := player.next_time) is not None and due <= self._position + SLACK:
            if time.perf_counter() - now > _SLICE:
                if not self._seeking:  # the log waits for an engine that cannot keep up
                    self._position, self._shown = (
                        self._newest.time if self._newest else due,
                        (self._newest, self._history),
                    )
                return 0.0
            self._newest = next(player)
            self._history.add(self._newest)
        self._seeking, self._shown = False, (self._newest, self._history)
        if self._wrap_round(due is None) or self._index_a_little():
            return 0.0
        return (due - self._position) / self._speed if due is not None and self._playing else 1.0

    def frame(self) -> Frame:
        snapshot, history = self._shown
        lane, original = self._index.lane if self._index else Lane(), None
        if self._is_what_if:
            original = self._recorded_lane or (self._first_index.lane if self._first_index else Lane())
        playback = Playback(
            *self._span,
            self._position,
            self._speed,
            self._playing,
            self._loop,
            lane,
            original,
            self._indexing,
            self._actions,
            self._log.recomputed,
        )
        frame = frame_of(self._log, snapshot, self._position) if snapshot else Frame(self._mode, self._site)
        truth = self._truth(snapshot.time if snapshot else self._position)
        if self._index and self._index.known_until > self._events_until:  # an action does not empty the event log
            self._events, self._events_until = self._index.events, -math.inf
        return replace(
            frame,
            mode=self._mode,
            history=history,
            truth=truth,
            playback=playback,
            seeking=self._seeking,
            events=self._events,
        )

    def close(self) -> None:
        """A log holds nothing open."""

    @property
    def _span(self) -> tuple[float, float]:
        period, (start, end) = self._site.period, self._log.span
        return round(step_at_or_after(start, period) * period, 6), round(step_at_or_after(end, period) * period, 6)

    @property
    def _is_what_if(self) -> bool:
        return self._log.is_what_if(self._site) or (not self._log.recorded and self._site is not self._first[1])

    def _new_index(self, player: Player) -> LogIndex:
        return LogIndex(player.twin(), self._site, LogEvents(self._log, self._site, self._actions, self._first[1]))

    def _begin_seek(self, player: Player, index: LogIndex) -> History | None:
        """Put the player shortly before the position, and give the plots until there. None if the index must go on."""
        if not index.has_plots_until(self._position) and (lead_up := player.lead_up(self._position, STEPS)):
            history = History(self._site)
            for step in lead_up:
                history.add_plotted(step)
            return history
        if self._indexing and index.known_until < self._position - STEPS * self._site.period:
            return None
        bookmark, history = index.start_for(self._position)
        player.go_to(bookmark)
        return history

    def _follow_clock(self, now: float, player: Player) -> None:
        if self._playing and not self._seeking and self._clock is not None:
            moment, due = self._position + (now - self._clock) * self._speed, player.next_time
            if due is not None and due - moment > max(_LONGEST_WAIT * self._speed, self._site.period):
                moment = due
            looping = self._loop and self._position <= self._loop[1]
            self._position = min(moment, self._loop[1] if self._loop and looping else self._span[1])
        self._clock = None if self._seeking else now

    def _wrap_round(self, ended: bool) -> bool:
        if self._playing and self._loop and self._position >= self._loop[1] - SLACK:
            self.go_to(self._loop[0])
        elif self._playing and ended and self._mode == "demo":
            if self._actions:
                self._actions, self._player, self._index = (), None, None
            self._history = None
            self.seek(0.0)
        elif ended:
            self._playing = False
        return self._seeking

    def _index_a_little(self) -> bool:
        if self._is_what_if and not self._recorded_lane and not self._first_index:
            self._first_index = LogIndex(Player(alone(self._first[0]), self._first[1]), self._first[1])
        unfinished = [index for index in (self._index, self._first_index) if index and index.known_until < math.inf]
        now = time.perf_counter()
        if unfinished and self._indexing and (not self._window_is_painting or now - self._indexed_at > _LONGEST_YIELD):
            unfinished[0].work(now + _INDEX_SLICE)
            self._indexed_at = now
        return bool(unfinished) and self._indexing

    def _truth(self, until: float) -> Detections:
        if self._log.truth is None:
            return NO_DETECTIONS
        times = self._log.truth.values["time"]
        first, stop = (
            bisect_right(times, moment) for moment in (until - STEPS // 2 * self._site.period, until + SLACK)
        )
        return self._log.truth[first:stop]
