"""Every track, most urgent first."""

import math

from PySide6.QtWidgets import QSizePolicy

from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.table import Row, SteadyTable
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity
from uavwatch.runtime.headline import SIMULATED, brief_entry_text, by_urgency, coasting, entry_text
from uavwatch.runtime.identities import claimed_facts, pilot_facts
from uavwatch.runtime.standing import recent_sensors, standing_of
from uavwatch.runtime.traffic import own_facts, proximities_by_name
from uavwatch.snapshot import Snapshot
from uavwatch.support.readout import METRIC, Units

_NOTHING_HEARD = "No drones. They appear here during a watch (Sensors menu) or a replay (File menu)."
_NOTHING_TRACKED = "No drones. If one is missing, the Sensors panel says what became of each report."
_KINDS = {Kind.UNKNOWN: "", Kind.DRONE: "said to be a drone", Kind.AIRCRAFT: "an aircraft", Kind.OTHER: "no drone"}
_WHO = "Pilot", "Model", "Operator", "Serial"
_SPEED = 4  # its column
_CONFLICT = "Its name is reported in two places, and both are judged."


class TrackList(SteadyTable):
    """Whoever changes `units` shows the tracks again."""

    def __init__(self) -> None:
        columns = {"Level": "coasting", "Drone": "", "Zone": "", "Entry": "88% 8.8 s", "m/s": "88.8", "Seen by": ""}
        columns |= dict.fromkeys(_WHO, "Operator")
        super().__init__(columns, _NOTHING_HEARD, "Tracks", spare=("m/s", "Seen by", *_WHO))
        self.set_unused(_WHO)
        self.units = METRIC
        self.detail = plain_label(name="hint", wrap=True)
        self.detail.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._shown: tuple[Snapshot | None, int | None, list[str]] = None, None, []
        self.order.released.connect(lambda: self.show_tracks(*self._shown))

    def show_tracks(self, snapshot: Snapshot | None, selected: int | None, unlocated: list[str]) -> None:
        self._shown, units = (snapshot, selected, unlocated), self.units
        self.set_header(_SPEED, units.speeds)
        self.detail.setText(_detail(snapshot, selected, units) if snapshot and selected is not None else "")
        self.when_empty = _NOTHING_TRACKED if snapshot else _NOTHING_HEARD
        if snapshot is None:
            self.show_rows([], lambda _: Row("neutral", ()), None)
            return
        self.set_unused(() if snapshot.identities else _WHO)
        rows = {snapshot.names[row]: row for row in by_urgency(snapshot).tolist()}
        sounding = snapshot.alarms.rows["track"][snapshot.alarms.sounding].tolist()
        names = self.arranged([*rows, *unlocated], {snapshot.names[row] for row in sounding if row >= 0})

        def describe(place: int) -> Row:
            if (name := str(names[place])) in rows:
                return _describe(snapshot, rows[name], units)
            word, zone = ("detected", "position unknown") if name in unlocated else ("ended", "")
            return Row("neutral", (word, name, zone, "", "", "", *_who_cells(None, units)))

        self.show_rows(names, describe, None if selected is None else snapshot.names[selected])


def _detail(snapshot: Snapshot, row: int, units: Units) -> str:
    text = " ".join(f"{snapshot.names[row][:24]}: {_whereabouts(snapshot, row, units)}".split())
    return "\n".join([text, *_who_lines(snapshot, row, units), *[_CONFLICT] * bool(snapshot.tracks["conflict"][row])])


def _who_lines(snapshot: Snapshot, row: int, units: Units) -> list[str]:
    identity = snapshot.identity(row)
    claimed = claimed_facts(identity, snapshot.names[row], snapshot.kind(row) == Kind.AIRCRAFT)
    own, pilot = own_facts(snapshot.own_drone(row)), pilot_facts(snapshot.site, identity, units)
    return ["; ".join(fact.brief for fact in facts.values()) for facts in (claimed | own, pilot) if facts]


def _who_cells(identity: Identity | None, units: Units) -> tuple[str, ...]:
    who = identity or Identity()
    pilot = units.position(who.pilot_lat, who.pilot_lon) if who.has_pilot else ""
    return "take-off " * (who.has_pilot and who.at_take_off) + pilot, who.model, who.operator, who.serial


def _describe(snapshot: Snapshot, row: int, units: Units) -> Row:
    track, verdict, name = snapshot.tracks[row], snapshot.leading(row), snapshot.names[row]
    zone, (tone, word) = snapshot.zone_name(verdict["zone"]), standing_of(snapshot, row)
    age = f"{max(snapshot.time - track['seen'], 0.0):.1f} s ago"
    threat = ("not a drone", "–") if track["set_aside"] else (zone, brief_entry_text(snapshot, verdict))
    close = proximities_by_name(snapshot).get(name)
    if close and not (snapshot.alarms.rows["track"][snapshot.alarms.standing] == row).any():
        threat = f"near {close.aircraft if name == close.drone else close.drone}", f"{close.seconds:.0f} s"
    marks = {"conflict": track["conflict"], "own": snapshot.own_drone(row)}
    cells = (
        word,
        SIMULATED * bool(track["simulated"])
        + "".join(f"{mark}: " for mark in marks if marks[mark] and mark != word)
        + name,
        *threat,
        units.speed(math.hypot(track["vx"], track["vy"])).split()[0],
        age if coasting(snapshot)[row] else recent_sensors(snapshot, row),
        *_who_cells(snapshot.identity(row), units),
    )
    lines = (
        name,
        zone and f"{zone}: {entry_text(snapshot, verdict, units)}",
        _whereabouts(snapshot, row, units),
        f"last seen {age}",
        *_who_lines(snapshot, row, units),
        _CONFLICT * bool(track["conflict"]),
    )
    return Row(tone, cells, "\n".join(filter(None, lines)))


def _whereabouts(snapshot: Snapshot, row: int, units: Units) -> str:
    z = snapshot.tracks["z"][row]
    height = f"height {units.height(z)}" if math.isfinite(z) else "height unknown"
    kind = _KINDS[snapshot.kind(row)] + ", so it raises no zone alarm" * bool(snapshot.tracks["set_aside"][row])
    return "; ".join(filter(None, (f"seen by {recent_sensors(snapshot, row)}", height, kind)))
