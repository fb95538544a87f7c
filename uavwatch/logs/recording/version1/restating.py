"""A step of today's engine, restated with the drones and alarms that were recorded."""

import math
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from uavwatch.alarms.board import Alarms
from uavwatch.alarms.hysteresis import ALARM, AUTHORISED, SHELVED
from uavwatch.alarms.levels import Level
from uavwatch.logs.recording.arrays import blank
from uavwatch.logs.recording.shown import ShownSnapshot
from uavwatch.logs.recording.version1.board import RecordedAlarm, RecordedBoard
from uavwatch.logs.recording.version1.pairing import Position
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats, Records

_POINT = 0.001  # m: an ellipse must have a size to be drawn
_FIGURES = ("risk", "robustness", "gap", "time_to_entry", "entry_probability", "height_assumed")


class Drone(NamedTuple):
    """`source` is its row in today's step or, if today's engine has no track of it, where it was last known.

    `zone` is the one that a change of level at this step names.
    """

    name: str
    number: int
    source: int | Position
    zone: str | None


def restate(today: Snapshot, drones: list[Drone], board: RecordedBoard, numbers: dict[str, int]) -> ShownSnapshot:
    """`numbers` gives the track number of each name on the board. What today's engine doubts or advises is left out."""
    rows = [drone.source if isinstance(drone.source, int) else len(today.names) for drone in drones]

    def chosen(array: Floats, filling: float) -> Floats:
        return np.concatenate([array, np.full((1, *array.shape[1:]), filling)])[rows]

    tracks, tubes, verdicts = (
        np.concatenate([array, blank((1, *array.shape[1:]), array.dtype)])[rows]
        for array in (today.tracks, today.tubes, today.verdicts)
    )
    zones = {zone.name: row for row, zone in enumerate(today.site.zones) if zone.enabled}
    for row, drone in enumerate(drones):
        if isinstance(drone.source, Position):
            _stand_in(drone.source, tracks[row : row + 1], tubes[row], verdicts[row : row + 1])
        if drone.zone is not None:
            verdicts["zone"][row] = zones.get(drone.zone, -1)
    tracks["number"], tracks["conflict"] = [drone.number for drone in drones], 0
    verdicts["track"], verdicts["level"] = np.arange(len(drones)), Level.SAFE
    alarms = _AlarmRows(today, drones, zones, verdicts)
    for name, alarm in board.alarms.items():
        alarms.add_recorded(name, numbers[name], alarm)
    for (name, zone), action in board.exceptions.items():
        alarms.add_suppressed(name, zone, SHELVED if action.kind == "shelve" else AUTHORISED)
    restated = replace(
        today,
        names=tuple(drone.name for drone in drones),
        tracks=tracks,
        weights=chosen(today.weights, 0.0),
        weight_sums=chosen(today.weight_sums, 0.0),
        tubes=tubes,
        verdicts=verdicts,
        stored_outlook=chosen(today.outlook, 0.0),
        alarms=Alarms(np.array(alarms.rows, ALARM), alarms.names, tuple(board.exceptions.values())),
        sightings=replace(today.sightings, heard=chosen(today.sightings.heard, -math.inf)),
        account=replace(today.account, faults=()),
        doubts=(),
        advice=(),
    )
    parts = {field.name: getattr(restated, field.name) for field in fields(Snapshot)}
    return ShownSnapshot(**parts, explanations=alarms.explanations)


def _stand_in(position: Position, track: Records, tube: Records, verdict: Records) -> None:
    """A drone at rest where it was last known, with no forecast."""
    for field in ("vx", "vy", "heading", "turn_rate", "interval", "delay"):
        track[field] = 0.0
    track["x"], track["y"], track["seen"], track["steps"] = position.x, position.y, position.time, 1
    tube[:] = np.zeros((), tube.dtype)
    tube["x"], tube["y"], tube["cos"], tube["z"] = position.x, position.y, 1.0, math.nan
    tube["major"] = tube["minor"] = _POINT
    verdict["zone"] = -1


class _AlarmRows:
    """Also puts each drone's recorded level and zone in `verdicts`."""

    def __init__(self, today: Snapshot, drones: list[Drone], zones: dict[str, int], verdicts: Records) -> None:
        self._today, self._drones, self._zones, self._verdicts = today, drones, zones, verdicts
        self._rows = {drone.name: row for row, drone in enumerate(drones)}
        self._own = {key: row for row, key in enumerate(today.alarms.rows[["track", "zone"]].tolist())}
        self.rows: list[np.void] = []
        self.names: dict[int, str] = {}
        self.explanations: dict[tuple[int, int], str] = {}

    def add_recorded(self, name: str, number: int, recorded: RecordedAlarm) -> None:
        row = -1 if recorded.lost else self._rows.get(name, -1)
        # A zone can be renamed under a drone with no change of level.
        zone = self._zones.get(recorded.zone, max(int(self._verdicts["zone"][row]), 0) if recorded.warns else -1)
        if not 0 <= zone < len(self._today.site.zones):
            return
        alarm, own = blank(1, ALARM)[0], self._todays(row, zone)
        if own is not None and recorded.warns:
            recorded.gap = float(own["gap"])
        for field in ("raised", "ended", "level", "severity", "peak", "acknowledged", "risk", "time_to_entry", "gap"):
            alarm[field] = getattr(recorded, field)
        alarm["number"], alarm["track"], alarm["zone"] = number, row, zone
        if recorded.warns:
            if own is None:
                alarm["gap"] = math.nan
                where = f"{Level(recorded.level)} for {self._today.zone_name(zone)}"
                self.explanations[number, zone] = f"{name} was shown as {where}. The recording does not keep why."
            verdict = self._verdicts[row]
            for field in _FIGURES:
                verdict[field] = alarm[field] = alarm[field] if own is None else own[field]
            verdict["level"], verdict["zone"] = recorded.level, zone
        self._add(name, alarm)

    def add_suppressed(self, name: str, zone: str, kind: int) -> None:
        """These raised no warning, so all that is known of them is today's."""
        row = self._rows.get(name, -1)
        if (own := self._todays(row, self._zones.get(zone, -1))) is not None:
            alarm = own.copy()
            alarm["number"], alarm["track"], alarm["suppressed"] = self._drones[row].number, row, kind
            if not any((each["number"], each["zone"]) == (alarm["number"], alarm["zone"]) for each in self.rows):
                self._add(name, alarm)

    def _todays(self, row: int, zone: int) -> np.void | None:
        if row < 0 or not isinstance(source := self._drones[row].source, int) or (source, zone) not in self._own:
            return None
        own: np.void = self._today.alarms.rows[self._own[source, zone]]
        return own if own["level"] else None

    def _add(self, name: str, alarm: np.void) -> None:
        self.rows.append(alarm)
        self.names[int(alarm["number"])] = name
