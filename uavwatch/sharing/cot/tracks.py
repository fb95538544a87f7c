"""Tracks, their pilots and drones that were lost in alarm, as events."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from uavwatch.alarms.board import is_simulated
from uavwatch.alarms.hysteresis import ALARM, SHELVED
from uavwatch.alarms.levels import Level
from uavwatch.debrief.doubts import doubts_of
from uavwatch.debrief.traffic import proximity_figures, proximity_subject
from uavwatch.feeds.protocols.cot_dialects import OWN_DETAIL
from uavwatch.feeds.protocols.cot_events import PERSON, SIMULATED, TYPE_OF, Event, as_text, element, motion
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import NAN, Identity
from uavwatch.runtime.headline import coasting, entry_text, marked_drone, marked_name
from uavwatch.site.frame import Origin
from uavwatch.snapshot import Snapshot
from uavwatch.support.wording import zones_text

_COLOURS = {Level.SAFE: 0xFFFFFF, Level.ADVISORY: 0xFFFF00, Level.ALERT: 0xFF8000, Level.CRITICAL: 0xFF0000}
_KIND_REMARKS = {Kind.UNKNOWN: "Not classified", Kind.AIRCRAFT: "Manned aircraft", Kind.OTHER: "Not a drone"}
_LOST = "lost"
_HELD_FOR = 3.0  # s before a track's last report within which a sensor counts as seeing it


def argb(colour: int, opacity: int = 255) -> str:
    """As the signed number that TAK takes."""
    return str(int.from_bytes((opacity << 24 | colour).to_bytes(4), signed=True))


class TrackEvents:
    """One step's drones. `levels` has each one's uid, with what must be sent at once when it changes."""

    def __init__(self, snapshot: Snapshot, origin: Origin, prefix: str) -> None:
        self._snapshot, self._origin, self._prefix = snapshot, origin, prefix
        flags, alarms = snapshot.simulated.tolist(), snapshot.alarms
        self._rows = {self._uid(name, flags[row]): row for row, name in enumerate(snapshot.names)}
        lost = alarms.rows[alarms.standing & (alarms.rows["track"] < 0)]
        gravest_last = lost[np.argsort(lost["severity"])]
        self._lost = {self._uid(alarms.drone(alarm), bool(is_simulated(alarm))): alarm for alarm in gravest_last}
        self.levels: dict[str, object] = dict.fromkeys(self._lost, _LOST)
        self.levels |= zip(self._rows, snapshot.verdicts["level"].tolist(), strict=True)

    def of(self, uid: str) -> Iterator[Event]:
        """The drone's event, and its pilot's if there is one."""
        snapshot, row = self._snapshot, self._rows.get(uid)
        state = self._lost[uid] if row is None else snapshot.tracks[row]
        who = snapshot.identities.get(int(state["number"])) or Identity()
        name = marked_drone(snapshot, state) if row is None else marked_name(snapshot, row)
        event = self._lost_event(uid, state, who) if row is None else self._track_event(uid, row, who)
        how = SIMULATED if is_simulated(state) else "m-f"
        yield event._replace(detail=element("contact", callsign=name) + event.detail, how=how)
        if who.has_pilot:
            title = f"{'Take-off point' if who.at_take_off else 'Pilot'} of {name}"
            detail = element("contact", callsign=title) + element("link", uid=uid, type=event.type, relation="p-p")
            detail += element("remarks", as_text(f"{title}, as its sensors report it."))
            detail += element(OWN_DETAIL, take_off="true" * who.at_take_off)
            pilot = f"{self._prefix}pilot-of-{uid.removeprefix(self._prefix)}"
            yield Event(pilot, PERSON, who.pilot_lat, who.pilot_lon, detail=detail, how=how)

    def _uid(self, name: str, simulated: bool) -> str:
        return f"{self._prefix}{'simulated' if simulated else 'track'}.{name}"

    def _track_event(self, uid: str, row: int, who: Identity) -> Event:
        snapshot = self._snapshot
        track, kind, level = snapshot.tracks[row], snapshot.kind(row), Level(snapshot.verdicts["level"][row])
        leading = snapshot.leading(row)
        zone = snapshot.zone_name(leading["zone"]) if level and leading.dtype == ALARM else ""
        code, own = TYPE_OF[kind or Kind.DRONE], snapshot.own_drone(row)  # what is unclassified is judged as a drone
        if own and not (level or own.suspended):
            code = code.replace("a-u-", "a-f-")
        remarks = [f"Level: {level}" + self._reservation(row, level)]
        remarks += [", ".join(filter(None, (zone, entry_text(snapshot, leading))))] if zone else []
        remarks += [
            f"{proximity_subject(snapshot, each)}, {proximity_figures(each)}"
            for each in snapshot.proximities
            if snapshot.names[row] in (each.drone, each.aircraft)
        ]
        remarks += [f"Identifies itself as the site's own drone {own.name}"] if own else []
        remarks += [_KIND_REMARKS.get(kind, ""), "SIMULATED" * bool(track["simulated"])]
        detail = motion(track["vx"], track["vy"])
        facts = {"level": str(level), "zone": zone, "kind": str(kind), "basis": self._basis(row)}
        detail += _details(remarks, level, who, source=self._prefix, **facts)
        spread = (track["xx"] + track["yy"]) / 2 + math.hypot((track["xx"] - track["yy"]) / 2, track["xy"])
        hae = self._above_ellipsoid(track["z"])
        errors = math.sqrt(max(spread, 0)), math.sqrt(max(track["z_variance"], 0)) if math.isfinite(hae) else NAN
        lat, lon = self._places[row]
        return Event(uid, code, lat, lon, hae, *errors, detail)

    def _lost_event(self, uid: str, alarm: np.void, who: Identity) -> Event:
        snapshot, level = self._snapshot, Level(alarm["level"])
        zone = snapshot.zone_name(alarm["zone"])
        remarks = [f"Level: lost, was {level}", zone, f"Last reported here {snapshot.time - alarm['seen']:.0f} s ago"]
        detail = _details(remarks, level, who, source=self._prefix, level=_LOST, zone=zone, basis="predicted")
        lat, lon = map(float, self._origin.to_geographic(alarm["x"], alarm["y"]))
        return Event(uid, TYPE_OF[Kind.DRONE], lat, lon, self._above_ellipsoid(alarm["z"]), detail=detail)

    def _reservation(self, row: int, level: Level) -> str:
        """Why the level must not be taken at its word."""
        snapshot = self._snapshot
        if self._coasting[row]:
            return f", but no report for {snapshot.time - snapshot.tracks['seen'][row]:.0f} s"
        if level:
            return ""
        if snapshot.tracks["set_aside"][row]:
            return ", but not judged against the zones"
        if (own := snapshot.own_drone(row)) and own.inside:
            return f", as it is permitted in {zones_text(sorted(own.inside))}"
        if (alarm := self._suppressed.get(row)) is not None:
            excuse = "its alarm is shelved" if alarm["suppressed"] == SHELVED else "it is authorised"
            return f", as {excuse} for {snapshot.zone_name(alarm['zone'])}"
        return f", but the watch is unsure. {self._doubts[0]}" if self._doubts else ""

    def _basis(self, row: int) -> str:
        """Another watch takes the track as a report only if it is `measured`."""
        snapshot = self._snapshot
        if self._coasting[row]:
            return "predicted"
        holders = self._relays and snapshot.sightings.holders(row, snapshot.tracks["seen"][row] - _HELD_FOR)
        return "relayed" if holders and self._relays.issuperset(holders) else "measured"

    def _above_ellipsoid(self, z: float) -> float:
        zero = self._origin.datum.ellipsoid
        return NAN if zero is None else z - zero

    @cached_property
    def _places(self) -> list[list[float]]:
        tracks = self._snapshot.tracks
        places: list[list[float]] = np.column_stack(self._origin.to_geographic(tracks["x"], tracks["y"])).tolist()
        return places

    @cached_property
    def _coasting(self) -> list[bool]:
        flags: list[bool] = coasting(self._snapshot).tolist()
        return flags

    @cached_property
    def _suppressed(self) -> dict[int, np.void]:
        alarms = self._snapshot.alarms.rows
        return {int(alarm["track"]): alarm for alarm in alarms[alarms["suppressed"] > 0]}

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        return doubts_of(self._snapshot)

    @cached_property
    def _relays(self) -> set[str]:
        sensors = self._snapshot.site.sensors
        return {name for name, sensor in sensors.items() if sensor.feed and sensor.feed.protocol == "cot"}


def _details(remarks: list[str], shown: Level, who: Identity, /, **facts: str) -> str:
    """For people, and again for programs."""
    named = {"serial": who.serial, "operator": who.operator, "model": who.model, "label": who.label}
    remarks = [*remarks, *(f"{key.capitalize()} {value}" for key, value in named.items() if value)]
    return (
        element("remarks", as_text(". ".join(filter(None, remarks)) + "."))
        + element("color", argb=argb(_COLOURS[shown]))
        + element(OWN_DETAIL, **facts, **named)
    )
