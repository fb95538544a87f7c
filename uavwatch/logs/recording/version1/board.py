"""The alarms of a recording, rebuilt from its changes of level and its operators' actions."""

import math
from contextlib import suppress
from dataclasses import dataclass

from uavwatch.alarms.actions import Action
from uavwatch.alarms.board import expiry
from uavwatch.alarms.hysteresis import ENTERED, RETURNED_SECONDS
from uavwatch.alarms.levels import Level
from uavwatch.logs.log import LevelChange
from uavwatch.support.arrays import State

_LEVELS = {str(level): int(level) for level in Level}


@dataclass
class RecordedAlarm:
    """At level 0, it cleared before anyone acknowledged it. The figures are the last that are known."""

    zone: str
    raised: float
    level: int = 0
    peak: int = 0
    acknowledged: int = 0
    ended: float = math.nan
    lost: bool = False
    risk: float = math.nan
    time_to_entry: float = math.nan
    gap: float = math.nan

    @property
    def warns(self) -> bool:
        return self.level > 0 and not self.lost

    @property
    def severity(self) -> int:
        return ENTERED if self.level == Level.CRITICAL and self.gap <= 0 else self.level


class RecordedBoard:
    """One alarm for each drone, as a change names only the zone that sets the drone's level."""

    def __init__(self) -> None:
        self.alarms: dict[str, RecordedAlarm] = {}
        self.exceptions: dict[tuple[str, str], Action] = {}

    def restore(self, state: State, zones: list[str]) -> None:
        """Take up what stood when a later part began. A state that cannot be read adds nothing."""
        with suppress(LookupError, TypeError, ValueError):
            saved = state["alarms"]
            self.exceptions = {(each["track"], each["zone"]): Action(**each) for each in saved["exceptions"]}
            drones = dict(saved["drones"])
            for row in sorted(saved["rows"], key=lambda row: (row["severity"], row["risk"])):
                if not row["suppressed"]:
                    figures = {name: row[name].item() for name in vars(RecordedAlarm("", 0)).keys() - {"zone", "lost"}}
                    alarm = RecordedAlarm(zones[row["zone"]], lost=bool(row["track"] < 0), **figures)
                    self.alarms[drones[row["number"]]] = alarm

    def step(self, time: float, actions: list[Action], changes: list[LevelChange]) -> None:
        for action in actions:
            self._act(action)
        self.exceptions = {key: action for key, action in self.exceptions.items() if time < expiry(action)}
        self._follow_renaming(changes)
        for change in changes:
            self._change(change)
        self.alarms = {name: alarm for name, alarm in self.alarms.items() if self._is_listed(name, alarm, time)}

    def found_again(self, name: str, time: float) -> None:
        """A drone that was lost in alarm is back with no warning."""
        self.alarms[name].lost, self.alarms[name].level, self.alarms[name].ended = False, 0, time

    def _act(self, action: Action) -> None:
        key, alarm = (action.track, action.zone), self.alarms.get(action.track)
        if action.kind == "acknowledge" and alarm:
            alarm.acknowledged = max(alarm.acknowledged, action.severity, 1)
        elif action.kind == "restore":
            self.exceptions.pop(key, None)
        elif action.kind in ("shelve", "authorise"):
            self.exceptions[key] = action

    def _follow_renaming(self, changes: list[LevelChange]) -> None:
        """A track that took a sensor's name was recorded as lost under one name and new under the other."""
        new = [change for change in changes if change["previous"] == "safe" and change["track"] not in self.alarms]
        for name in [change["track"] for change in changes if change["level"] == "lost"]:
            alarm = self.alarms.get(name)
            heirs = [each for each in new if alarm and (each.get("zone"), _level(each)) == (alarm.zone, alarm.level)]
            if heirs and name[:1] == "T" and name[1:].isdecimal():
                new.remove(heirs[0])
                self.alarms[heirs[0]["track"]] = self.alarms.pop(name)

    def _change(self, change: LevelChange) -> None:
        time, level, alarm = change["time"], _level(change), self.alarms.get(change["track"])
        if level:
            if not alarm or alarm.zone != change.get("zone", ""):
                alarm = self.alarms[change["track"]] = RecordedAlarm(change.get("zone", ""), time)
            if level < alarm.level:
                alarm.acknowledged = min(alarm.acknowledged, level)
            alarm.level, alarm.peak, alarm.lost = level, max(alarm.peak, level), False
            alarm.risk, alarm.time_to_entry = (_figure(change.get("risk")), _figure(change.get("time_to_entry")))
        elif alarm and change["level"] == "lost":
            alarm.lost, alarm.acknowledged, alarm.ended = True, 0, time
        elif alarm:
            alarm.level, alarm.ended = 0, time

    def _is_listed(self, name: str, alarm: RecordedAlarm, time: float) -> bool:
        if alarm.warns or alarm.acknowledged:
            return alarm.warns
        return alarm.level > 0 or (time - alarm.ended < RETURNED_SECONDS and (name, alarm.zone) not in self.exceptions)


def _level(change: LevelChange) -> int:
    return _LEVELS.get(change["level"], 0)


def _figure(value: float | None) -> float:
    return math.nan if value is None else value
