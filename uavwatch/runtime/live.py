"""A live watch: feeds in; frames, a recording and changes of level out."""

import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol, runtime_checkable

from uavwatch.alarms.actions import Action
from uavwatch.feeds.hub import FeedHub
from uavwatch.feeds.protocols import protocol_of
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import LevelChange
from uavwatch.logs.recording.writer import Recorder
from uavwatch.monitor import Monitor, step_at_or_after
from uavwatch.runtime.changes import LevelChanges
from uavwatch.runtime.clock import SYSTEM, Clocks, WatchClock
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.history import History
from uavwatch.runtime.interruptions import Backlog, Interruptions
from uavwatch.runtime.preparation import load_solvers
from uavwatch.runtime.recording_paths import recordings_folder
from uavwatch.runtime.restart.keeper import Keeper
from uavwatch.runtime.retention import Retention
from uavwatch.runtime.transcript import Transcript
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot

_CONNECT_WAIT = 2.5  # s that the first step may wait for feeds to open
_BEHIND = 0.5  # s of lag that is worth telling the operator
_GIVE_UP = 30.0  # s of lag beyond which the missed steps are not worth taking
_TRUTH_STEPS = 50


class Output(Protocol):
    def change_site(self, site: Site) -> None:
        """Called before any feed is read under that site. It must not wait."""

    def publish(self, snapshot: Snapshot, changes: list[LevelChange]) -> str:
        """Pass a step and its changes of level on, without waiting. Returns a fault or ""."""

    def close(self) -> None: ...


@runtime_checkable
class Relay(Output, Protocol):
    """An output to operators elsewhere, who can answer."""

    def exchange(self, frame: Frame) -> list[Action]:
        """Called at every turn of the engine, step or not. Returns their actions, without waiting."""


class Live:
    """A `Source` for feeds. `on_snapshot` sees every step, and returns a fault or "".

    `unattended` says that there is nobody to acknowledge a fault. A watch that is given the `site_path` carries on
    from the last watch of that file, if that one was cut short.
    """

    def __init__(
        self,
        site: Site,
        recording: Path,
        on_snapshot: Callable[[Snapshot], str] | None = None,
        outputs: Sequence[Output] = (),
        unattended: bool = False,
        clocks: Clocks = SYSTEM,
        site_path: Path | None = None,
    ) -> None:
        self._site, self._recording, self._on_snapshot = site, recording, on_snapshot
        self._clock, self._changes = WatchClock(clocks), LevelChanges()
        self._interruptions, self._backlog = Interruptions(unattended), Backlog()
        self._frame = Frame("live", site)
        self._truth: deque[Detections] = deque(maxlen=_TRUTH_STEPS)
        self._outputs, self._relays = outputs, [output for output in outputs if isinstance(output, Relay)]
        self._actions: list[Action] = []
        self._keeper, self._site_fault = Keeper(site_path), ""
        self._retention = Retention(recordings_folder(site, site_path))
        self._step: int | None = None
        self._started: float | None = None

    def change_site(self, site: Site) -> None:
        """Takes effect, and is recorded, at the next step."""
        self._site = site

    def act(self, action: Action) -> None:
        """Likewise."""
        self._actions.append(action)

    def relay(self, frame: Frame) -> None:
        """To be given each frame as it is shown here, with its events."""
        for relay in self._relays:
            self._actions += relay.exchange(frame)

    def report_site_file(self, fault: str) -> None:
        """Why the site's file is not the site in use, or ""."""
        self._site_fault = fault

    def latch(self, kind: str, text: str) -> None:
        """Raise a fault that stands until it is acknowledged, in place of any other of its kind."""
        self._interruptions.latch(kind, text, self._clock)

    def file_under(self, site_path: Path | None) -> None:
        """The site has been saved there."""
        self._keeper.move(site_path)

    def advance(self, now: float) -> float:
        if self._started is None:
            began = time.perf_counter()
            self._start()
            self._started = now + time.perf_counter() - began  # a slow start must not use up the feeds' time to open
        self._follow_clock()
        period, clock = self._site.period, self._clock()
        if self._step is None and not self._hub.all_tried and now - self._started < _CONNECT_WAIT:
            return 0.01
        if self._step is None or clock - self._step * period > _GIVE_UP:
            self._step = step_at_or_after(clock, period)
        if clock >= self._step * period:
            self._take_step(self._step, clock - self._step * period)
            self._step += 1
        return self._step * period - self._clock()

    def frame(self) -> Frame:
        return self._frame

    def close(self) -> None:
        self._keeper.close(in_order=sys.exception() is None)  # an engine that failed is closed on its way out
        if self._started is not None:
            self._hub.close()
            self._transcript.end_part()
            self._recorder.close()
        self._retention.close()
        for output in self._outputs:
            output.close()

    def _start(self) -> None:
        load_solvers()  # now, rather than in the first crowded step
        site = self._site
        for sensor in site.sensors.values():
            if sensor.feed:
                protocol_of(sensor.feed.protocol).prepare()
        self._clock.check()  # the time that starting took is no pause
        self._monitor, self._history = Monitor(site), History(site)
        self._recorder = Recorder(self._recording, 60 * site.recording.roll_minutes)
        self._transcript = Transcript(self._recorder)
        state, gap = self._keeper.resume(self._monitor, now := self._clock())
        if gap:
            self.latch("restart", gap)
        self._transcript.begin_part(now, site, state)
        self._redirect(site)
        self._hub = FeedHub(site, self._clock, self._recorder.add_raw)

    def _redirect(self, site: Site) -> None:
        for output in self._outputs:
            output.change_site(site)

    def _follow_clock(self) -> None:
        reading, snapshot = self._clock.check(), self._frame.snapshot
        if snapshot:
            self._interruptions.note(reading, self._clock)
        if reading.held_up:
            self._backlog.expect(self._clock())
        if self._clock.must_go_back and not (snapshot and snapshot.verdicts["level"].any()):
            self._start_afresh()

    def _start_afresh(self) -> None:
        """Neither an engine nor a recording can go back in time, so new ones take over, between warnings."""
        self._hub.close()
        self._clock.go_back()
        self._monitor, self._history, self._backlog = Monitor(self._site), History(self._site), Backlog()
        self._truth.clear()
        self._transcript.begin_part(self._clock(), self._site, None)
        self._redirect(self._site)
        self._hub, self._step = FeedHub(self._site, self._clock, self._recorder.add_raw), None
        self._interruptions.note_fresh_start(self._clock)

    def _take_step(self, step: int, lag: float) -> None:
        site, monitor, recorder, transcript = self._site, self._monitor, self._recorder, self._transcript
        now = round(step * site.period, 6)
        if recorder.wants_part:
            transcript.begin_part(now, monitor.site, monitor.state())
        if site is not monitor.site:
            monitor.change_site(site)
            self._redirect(site)
            self._hub.change_site(site)
            transcript.add_site(now, site)
        actions, self._actions = tuple(replace(action, time=now) for action in self._actions), []
        for action in actions:
            monitor.act(action)
            self._interruptions.act(action)
            transcript.add_action(action)
        delivery = self._backlog.without_stale(now, self._hub.take(now))
        snapshot = monitor.step_to(step, delivery.detections, delivery.declined)
        self._history.add(snapshot)
        self._truth.append(delivery.truth)
        sensors, changes = self._hub.health(), self._changes.of(snapshot)
        if failure := self._keeper.keep(snapshot, monitor, recorder.path):
            self.latch("saving", failure)
        if trouble := self._retention.follow(site, now):
            self.latch("retention", trouble)
        latched = self._interruptions.latched(self._clock)
        faults = [
            *latched,
            self._interruptions.clock_fault(self._clock),
            *(health.fault for health in sensors),
            "" if sensors else "No sensor has a feed",
            f"The engine is {lag:.1f} s behind" if lag > max(_BEHIND, site.period) else "",
            recorder.fault or recorder.space.text,
            self._site_fault,
            *(output.publish(snapshot, changes) for output in self._outputs),
            self._on_snapshot(snapshot) if self._on_snapshot else "",
        ]
        self._frame = Frame(
            "live",
            site,
            snapshot,
            self._history,
            Detections.join([batch for batch in self._truth if len(batch)]),
            faults=tuple(filter(None, faults)),
            sensors=sensors,
            recording=None if recorder.fault else recorder.path,
            latched=latched,
            actions=actions,
        )
        transcript.add_step(self._frame, snapshot, delivery, changes)
