"""The recorded warnings, on the tracks that today's engine makes of the recorded reports."""

import math
import time
from collections import defaultdict
from copy import deepcopy
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from uavwatch.alarms.actions import Action
from uavwatch.logs.engine_run import EngineRun
from uavwatch.logs.log import LevelChange, Log, Recorded
from uavwatch.logs.recording.version1.board import RecordedBoard
from uavwatch.logs.recording.version1.pairing import Pairing, Position
from uavwatch.logs.recording.version1.restating import Drone, restate
from uavwatch.logs.run import Bookmark
from uavwatch.monitor import SLACK, step_at_or_after
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Flags
from uavwatch.tracking.records import FIRST_SIMULATED

_FIRST_NUMBER = FIRST_SIMULATED // 2  # for the drones that the recording names, clear of today's track numbers


class _Follower:
    """Today's engine, and beside it the recorded alarms and the tracks that they belong to."""

    def __init__(self, log: Log, recorded: Recorded) -> None:
        site = recorded.sites[0][1]
        self.engine, self._period = EngineRun(log, site), site.period
        self.targets = set(log.detections.targets.tolist())
        self.board, self.pairing = RecordedBoard(), Pairing()
        if recorded.saved_state:
            self.board.restore(recorded.saved_state, [zone.name for zone in site.zones])
            self.pairing.restore(recorded.saved_state, log.span[0])
        self._changes: dict[int, list[LevelChange]] = defaultdict(list)
        self._actions: dict[int, list[Action]] = defaultdict(list)
        for change in recorded.warnings:
            self._changes[step_at_or_after(change["time"], site.period)].append(change)
        for action in recorded.actions:
            self._actions[step_at_or_after(action.time, site.period)].append(action)

    @property
    def warned(self) -> list[str]:
        return [name for name, alarm in self.board.alarms.items() if alarm.warns]

    def take_step(self) -> tuple[Snapshot, list[LevelChange]]:
        today = self.engine.take_step()
        step = step_at_or_after(today.time, self._period)
        self.board.step(today.time, self._actions.get(step, []), changes := self._changes.get(step, []))
        self.pairing.step(today, changes, warned := set(self.warned), self.targets)
        if warned or changes:
            self.engine.continue_after(today)
        return today, changes


@dataclass
class _Survey:
    """A first pass, for what a track with no name must be called, or whether it was shown, before any warning says.

    Attributes
    ----------
    names : for each of today's track numbers, the recorded names that it takes, and when.
    entered : the numbers of tracks that were on a forbidden side.
    """

    follower: _Follower | None
    names: dict[int, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    entered: set[int] = field(default_factory=set)

    def work(self, deadline: float) -> bool:
        while self.follower and not self.follower.engine.is_over:
            if time.perf_counter() > deadline:
                return False
            today, _ = self.follower.take_step()
            for name, number in self.follower.pairing.partners.items():
                self.names[number].setdefault(name, today.time)
            self.entered.update(today.tracks["number"][_has_entered(today)].tolist())
        self.follower = None
        return True


def _has_entered(today: Snapshot) -> Flags:
    return np.asarray((today.verdicts["level"] > 0) & (today.verdicts["gap"] <= 0))


class WarningsRun:
    """A track that today's engine finds in a zone, with no recorded warning and no name, was not seen live."""

    def __init__(self, log: Log, recorded: Recorded) -> None:
        self._follower = follower = _Follower(log, recorded)
        self._recorded = recorded
        self._any_unnamed = "" in follower.targets
        names = {*follower.board.alarms, *follower.pairing.positions, *(each["track"] for each in recorded.warnings)}
        self._numbers = {name: _FIRST_NUMBER + place for place, name in enumerate(sorted(names))}
        self._survey = _Survey(_Follower(log, recorded) if self._any_unnamed else None)

    @property
    def next_time(self) -> float | None:
        return self._follower.engine.next_time

    @property
    def is_over(self) -> bool:
        return self._follower.engine.is_over

    def prepare(self, deadline: float) -> bool:
        return self._survey.work(deadline)

    def share_preparation(self, other: WarningsRun) -> None:
        self._survey = other._survey

    def bookmark(self) -> Bookmark:
        follower, bookmark = self._follower, self._follower.engine.bookmark()
        return bookmark._replace(state={**bookmark.state, "recorded": deepcopy((follower.board, follower.pairing))})

    def go_to(self, bookmark: Bookmark) -> None:
        self._follower.engine.go_to(bookmark)
        self._follower.board, self._follower.pairing = deepcopy(bookmark.state["recorded"])

    def take_step(self) -> Snapshot:
        self.prepare(math.inf)
        follower = self._follower
        today, changes = follower.take_step()
        zones = {change["track"]: change.get("zone") for change in changes if change["level"] != "lost"}
        numbers = today.tracks["number"].tolist()
        rows = {number: row for row, number in enumerate(numbers)}
        sources = {name: rows[number] for name, number in follower.pairing.partners.items()}
        paired, entered = set(sources.values()), _has_entered(today)
        for row in range(len(numbers)):
            if row not in paired and (name := self._name_of(today, row, entered[row])):
                sources.setdefault(name, row)
        shown = {name: row for name, row in sources.items() if not self._had_timed_out(today, row)}
        places = follower.pairing.positions
        drones_at: dict[str, int | Position] = {**shown}
        for name in (*follower.warned, *zones):
            drones_at[name] = sources.get(name, places.get(name) or Position(today.time, math.nan, math.nan))
        for name in [name for name, alarm in follower.board.alarms.items() if alarm.lost and name in drones_at]:
            follower.board.found_again(name, today.time)
        drones = [
            Drone(name, self._numbers.get(name) or numbers[cast(int, source)], source, zones.get(name))
            for name, source in drones_at.items()
        ]
        drones.sort(key=lambda drone: drone.source if isinstance(drone.source, int) else math.inf)
        return restate(today, drones, follower.board, self._numbers)

    def _had_timed_out(self, today: Snapshot, row: int) -> bool:
        """The engine of version 1 kept a track past the timeout only for sensors that give no names."""
        timeout = self._recorded.site_at(today.time).tracks.timeout
        return not self._any_unnamed and bool(today.time - today.tracks["seen"][row] > timeout + SLACK)

    def _name_of(self, today: Snapshot, row: int, entered: bool) -> str:
        """Of a track that no warning has claimed. It is empty if the track was not shown."""
        name, number, lost = today.names[row], int(today.tracks["number"][row]), self._follower.pairing.lost
        if today.tracks["seen"][row] <= lost.get(name if name in self._follower.targets else number, -math.inf):
            return ""
        if name in self._follower.targets:
            return name
        if entered or not self._any_unnamed:
            return ""
        recorded = self._survey.names.get(number, {})
        coming = [each for each, since in recorded.items() if since > today.time and each not in lost]
        if coming and coming[0] not in self._follower.targets:
            return coming[0]
        if number in self._survey.entered and not coming:
            return ""
        return f"{name} (today)" if name in self._numbers else name
