"""Cutting the steps of one recording into flights."""

import math
from array import array
from collections import Counter

import numpy as np

from uavwatch.alarms.board import is_simulated
from uavwatch.alarms.hysteresis import ENTERED, SHELVED
from uavwatch.debrief.history.drawings import to_places
from uavwatch.debrief.history.records import SAME_NAME, SAME_TRACK, Flight
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity
from uavwatch.site.frame import Origin
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats

_PATH_STEP = 0.45  # s

_Key = tuple[int, float]  # a track's number and birth. Format version 1 gives one number to every track of a name


class _OpenFlight:
    def __init__(self, time: float, key: _Key, simulated: bool) -> None:
        self.start = self.end = self.peak_time = time
        self.first_key = self.key = key
        self.simulated, self.name, self.own, self.who = simulated, "", "", Identity()
        self.level = self.severity = 0
        self.zone, self.place, self.position = "", (math.nan, math.nan), (math.nan, math.nan)
        self.names: dict[str, None] = {}
        self.zones: dict[str, None] = {}
        self.entered: dict[str, None] = {}
        self.remarks: dict[str, None] = {}
        self.kinds = Counter[int]()
        self.in_alarm = False
        self._path, self._sampled = array("d"), -math.inf

    def move(self, time: float, x: float, y: float) -> None:
        self.end = time
        if math.isfinite(x + y):
            self.position = x, y
            if math.isnan(self.place[0]):
                self.place = x, y
            if time - self._sampled > _PATH_STEP:
                self._sampled = time
                self._path.extend((x, y))

    def path(self) -> Floats:
        return np.array([*self._path, *(self.position if self._path else ())]).reshape(-1, 2)

    def close(self, origin: Origin | None, recording: str, number: int, last_step: float) -> Flight:
        who, lost = self.who, self.in_alarm and self.end < last_step
        return Flight(
            start=round(self.start, 3),
            end=round(self.end, 3),
            names=list(self.names),
            keys=[f"{track}@{born}" for track, born in (self.first_key, self.key)],
            level=self.level,
            severity=self.severity,
            zone=self.zone,
            peak_time=round(self.peak_time, 3),
            place=None if math.isnan(self.place[0]) else to_places(np.array([self.place]), origin)[0].round(7).tolist(),
            zones=list(self.zones),
            entered=list(self.entered),
            remarks=[*self.remarks, *["lost in alarm"] * lost],
            kinds={str(Kind(kind)): steps for kind, steps in self.kinds.items()},
            simulated=self.simulated,
            own=self.own,
            serial=who.serial,
            operator=who.operator,
            model=who.model,
            callsign=who.label,
            pilot=[who.pilot_lat, who.pilot_lon] if who.has_pilot else None,
            at_take_off=who.at_take_off,
            recording=recording,
            pieces=[(recording, number)],
        )


class FlightBuilder:
    """`incidents` says whether a real track has had an alarm, or has come close to an aircraft."""

    def __init__(self) -> None:
        self.incidents = False
        self._flights: list[_OpenFlight] = []
        self._by_key: dict[_Key, _OpenFlight] = {}
        self._by_name: dict[tuple[str, bool], _OpenFlight] = {}
        self._last_step = -math.inf

    def add(self, snapshot: Snapshot) -> None:
        rows, self._last_step = snapshot.alarms.rows, snapshot.time
        if len(rows) and not self.incidents:
            self.incidents = bool(((rows["level"] > 0) & ~is_simulated(rows)).any())
        if snapshot.names:
            flights = self._follow_tracks(snapshot)
            self._follow_alarms(snapshot, flights)
            for close in snapshot.proximities:
                self.incidents |= not close.simulated
                if close.drone in snapshot.names:
                    flights[snapshot.names.index(close.drone)].remarks["close to an aircraft"] = None

    def finish(self, origin: Origin | None, recording: str) -> tuple[list[Flight], list[Floats]]:
        """The flights in order of start, and their paths in the site's frame."""
        flights = [each.close(origin, recording, number, self._last_step) for number, each in enumerate(self._flights)]
        return flights, [each.path() for each in self._flights]

    def _follow_tracks(self, snapshot: Snapshot) -> list[_OpenFlight]:
        """The flight of each row."""
        time, flights = snapshot.time, []
        tracks = snapshot.tracks[["number", "born", "x", "y", "kind", "simulated"]].tolist()
        keys = [(number, born if math.isfinite(born) else 0.0) for number, born, *_ in tracks]
        for name, key, (number, _, x, y, kind, simulated) in zip(snapshot.names, keys, tracks, strict=True):
            flight = self._by_key.get(key)
            if not flight or time - flight.end > (SAME_TRACK if key[1] else SAME_NAME):
                flight = self._begin(time, key, name, bool(simulated), keys)
            if name != flight.name:
                flight.names.pop(name, None)
                flight.name, flight.names[name] = name, None
                self._by_name[name, flight.simulated] = flight
            flight.move(time, x, y)
            flight.kinds[kind] += 1
            flight.in_alarm = False
            if identity := snapshot.identities.get(number):
                flight.who = identity.over(flight.who)
            if own := snapshot.own.get(number):
                flight.own = own.name
                for zones in (flight.zones, flight.entered):
                    zones.update(dict.fromkeys(own.inside))
            flights.append(flight)
        return flights

    def _begin(self, time: float, key: _Key, name: str, simulated: bool, shown: list[_Key]) -> _OpenFlight:
        flight = self._by_name.get((name, simulated))
        if flight and flight.name == name and time - flight.end <= SAME_NAME and flight.key not in shown:
            self._by_key.pop(flight.key, None)
            flight.key = key
        else:
            self._flights.append(flight := _OpenFlight(time, key, simulated))
        self._by_key[key] = flight
        return flight

    def _follow_alarms(self, snapshot: Snapshot, flights: list[_OpenFlight]) -> None:
        if not len(rows := snapshot.alarms.rows):
            return
        alarms = rows[["severity", "risk", "level", "track", "zone", "suppressed"]].tolist()
        for severity, _, level, row, zone, suppressed in sorted(alarms, reverse=True):
            if not level or row < 0:
                continue
            flight, name = flights[row], snapshot.zone_name(zone)
            flight.zones[name] = None
            if severity == ENTERED:
                flight.entered[name] = None
            if suppressed:
                flight.remarks["shelved" if suppressed == SHELVED else "authorised"] = None
                continue
            flight.in_alarm = True
            if severity > flight.severity:
                flight.level, flight.severity, flight.zone = level, severity, name
                flight.peak_time, flight.place = snapshot.time, flight.position
