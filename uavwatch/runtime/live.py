"""A live watch: feeds in; frames, a recording and changes of level out."""

import math
import re
import time
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Protocol

import platformdirs

from uavwatch.alarms.actions import Action
from uavwatch.feeds.health import Health
from uavwatch.feeds.hub import FeedHub
from uavwatch.intake.detections import Detections
from uavwatch.logs.recording import format as layout
from uavwatch.logs.recording.writer import Recorder
from uavwatch.monitor import Monitor, step_at_or_after
from uavwatch.runtime.changes import LevelChanges
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.history import History
from uavwatch.runtime.preparation import load_solvers
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot

_CONNECT_WAIT = 2.5  # s that the first step may wait for feeds to open
_BEHIND = 0.5  # s of lag that is worth telling the operator
_GIVE_UP = 30.0  # s of lag beyond which the missed steps are not worth taking
_HEALTH_EVERY = 1.0
_TRUTH_STEPS = 50


def recordings_folder(site: Site, site_path: Path | None) -> Path:
    if site.recording.folder is None:
        return platformdirs.user_data_path("uavwatch", appauthor=False) / "recordings"
    return (site_path.parent if site_path else Path()) / Path(site.recording.folder).expanduser()


def new_recording_path(site: Site, site_path: Path | None) -> Path:
    name = re.sub(r"\W+", "-", site.name).strip("-")[:40] or "site"
    return recordings_folder(site, site_path) / f"{name}-{time.strftime('%Y%m%d-%H%M%S')}.mcap"


class _Clock:
    """Unix time that never runs backwards, whatever is done to the computer's clock.

    It runs on `perf_counter`, as `monotonic` ticks only every 16 ms on Windows.
    """

    def __init__(self) -> None:
        self._offset = time.time() - time.perf_counter()

    def __call__(self) -> float:
        return time.perf_counter() + self._offset

    def catch_up(self) -> None:
        """The counter may stop while the computer sleeps."""
        if time.time() - self() > _GIVE_UP:
            self._offset = time.time() - time.perf_counter()


class Output(Protocol):
    def publish(self, snapshot: Snapshot, changes: list[dict[str, Any]]) -> str:
        """Pass a step and its changes of level on, without waiting. Returns a fault or ""."""

    def close(self) -> None: ...


class Live:
    """A `Source` for feeds. `on_snapshot` sees every step, and returns a fault or ""."""

    def __init__(
        self,
        site: Site,
        recording: Path,
        on_snapshot: Callable[[Snapshot], str] | None = None,
        output: Output | None = None,
    ) -> None:
        self._site, self._recording, self._on_snapshot = site, recording, on_snapshot
        self._clock, self._changes = _Clock(), LevelChanges()
        self._frame = Frame("live", site)
        self._truth: deque[Detections] = deque(maxlen=_TRUTH_STEPS)
        self._recorded_health: tuple[float, object] = -math.inf, None
        self._output = output
        self._actions: list[Action] = []
        self._step: int | None = None
        self._started: float | None = None

    def change_site(self, site: Site) -> None:
        """Takes effect, and is recorded, at the next step."""
        self._site = site

    def act(self, action: Action) -> None:
        """Likewise."""
        self._actions.append(action)

    def advance(self, now: float) -> float:
        if self._started is None:
            self._start(now)
        assert self._started is not None
        self._clock.catch_up()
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
        if self._started is not None:
            self._hub.close()
            self._recorder.close()
        if self._output:
            self._output.close()

    def _start(self, now: float) -> None:
        load_solvers()  # now, rather than in the first crowded step
        site = self._site
        self._monitor, self._history = Monitor(site), History(site)
        self._recorder = Recorder(self._recording, 60 * site.recording.roll_minutes)
        self._recorder.begin_part(self._clock(), site, None)
        self._hub = FeedHub(site, self._clock, self._recorder.add_raw)
        self._started = now

    def _take_step(self, step: int, lag: float) -> None:
        site, monitor, recorder = self._site, self._monitor, self._recorder
        now = round(step * site.period, 6)
        if recorder.wants_part:
            recorder.begin_part(now, monitor.site, monitor.state())
            self._recorded_health = -math.inf, None
        if site is not monitor.site:
            monitor.change_site(site)
            self._hub.change_site(site)
            recorder.add(layout.SITE, now, site)
        while self._actions:
            monitor.act(action := replace(self._actions.pop(0), time=now))
            recorder.add(layout.ACTIONS, now, asdict(action))
        reports, truth, declined = self._hub.take(now)
        snapshot = monitor.step_to(step, reports, declined)
        self._history.add(snapshot)
        self._truth.append(truth)
        batches = {name: batch for name, batch in (("reports", reports), ("truth", truth)) if len(batch)}
        recorder.add(layout.STEPS, now, {"time": now, **batches})
        sensors = self._hub.health()
        self._record_health(now, sensors)
        faults = [
            *(health.fault for health in sensors),
            "" if sensors else "No sensor has a feed",
            f"The engine is {lag:.1f} s behind" if lag > max(_BEHIND, site.period) else "",
            recorder.fault,
            self._announce(snapshot),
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
        )

    def _announce(self, snapshot: Snapshot) -> str:
        changes = self._changes.of(snapshot)
        for change in changes:
            self._recorder.add(layout.WARNINGS, snapshot.time, change)
        return self._output.publish(snapshot, changes) if self._output else ""

    def _record_health(self, now: float, sensors: tuple[Health, ...]) -> None:
        states = [(health.sensor, health.state, health.fault, health.unlocated) for health in sensors]
        if states != self._recorded_health[1] or now - self._recorded_health[0] >= _HEALTH_EVERY:
            self._recorded_health = now, states
            self._recorder.add(layout.HEALTH, now, {"time": now, "sensors": list(map(asdict, sensors))})
