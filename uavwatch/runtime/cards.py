"""What a drone's card says: all that is asked for in a radio call, as short facts and as one sentence."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from uavwatch.airspace.hours import is_calendar_time
from uavwatch.alarms.board import expiry, is_simulated
from uavwatch.runtime.entries import DroneEntry, entries_of
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import SIMULATED, Tone, entry_text, tone_of, unlocated_names
from uavwatch.runtime.standing import LostDrone, lost_drone, standing_of
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.readout import Units, bearing_of, compass_point
from uavwatch.support.wording import date_text, zones_text

_MOST_ZONES_SAID = 3


class Fact(NamedTuple):
    """As the card has it, and as the sentence does."""

    brief: str
    spoken: str


@dataclass(frozen=True)
class Card:
    """`zones` pairs each zone with how the drone stands to it, the worst first. `facts` are in the sentence's order.

    A drone with no alarm has no `zones`, but may have a `nearest` one.
    """

    name: str
    tone: Tone
    word: str
    zones: tuple[tuple[str, str], ...] = ()
    facts: dict[str, Fact] = field(default_factory=dict)
    state: str = ""
    simulated: bool = False
    nearest: tuple[str, str] | None = None

    @property
    def sentence(self) -> str:
        zones = [f"{zone} ({timing.lower()})" if timing else zone for zone, timing in self.zones]
        where = f" for {zones_text(zones, _MOST_ZONES_SAID)}" if zones else ""
        where = where or (", nearest zone {} ({})".format(*self.nearest) if self.nearest else "")
        head = f"{SIMULATED * self.simulated}{self.name} is {self.word.upper()}{where}"
        spoken = ", ".join(fact.spoken for fact in self.facts.values() if fact.spoken)
        return " ".join(f"{head}{': ' * bool(spoken)}{spoken}.".split())


class Cards:
    """The cards of one frame. Each is worded only when it is asked for, as there may be a thousand."""

    def __init__(self, frame: Frame, units: Units) -> None:
        self._frame, self._units, snapshot = frame, units, frame.snapshot
        self.entries = entries_of(snapshot) if snapshot else {}
        # Those out of alarm keep the order in which they came, which is calmer than one by distance.
        order = np.argsort(snapshot.set_aside, kind="stable").tolist() if snapshot else []
        self.rows: dict[str, int] = {snapshot.names[row]: row for row in order} if snapshot else {}
        self._unlocated = unlocated_names(frame)
        in_alarm = [name for name, entry in self.entries.items() if entry.alarms]
        self.names = list(dict.fromkeys([*in_alarm, *self._unlocated, *self.rows, *self.entries]))

    def zone_count(self, name: str) -> int:
        return len(self.entries[name].zones) if name in self.entries else 0

    def card(self, name: str) -> Card:
        snapshot, entry = self._frame.snapshot, self.entries.get(name)
        if snapshot and name in self.rows:
            card = _tracked(snapshot, self.rows[name], entry, self._units)
        elif snapshot and entry:
            card = _untracked(snapshot, entry, self._units)
        elif name in self._unlocated:
            card = Card(name, "neutral", "detected", facts={"bearing": _same("position unknown")})
        else:
            card = Card(name, "neutral", "no longer tracked")
        if not self._frame.stopped:
            return card
        return replace(card, tone="neutral", word="out of date", state="", nearest=None)

    def manoeuvres(self, name: str) -> dict[str, float]:
        """The model probabilities, by what each kind of model means."""
        if not (snapshot := self._frame.snapshot) or name not in self.rows:
            return {}
        weights, rates = snapshot.weights[self.rows[name]], np.array(snapshot.site.filter.turn_rates)
        return {
            "straight": float(weights[0] + weights[2:][rates == 0].sum()),
            "speeding up": float(weights[1]),
            "turning left": float(weights[2:][rates > 0].sum()),
            "turning right": float(weights[2:][rates < 0].sum()),
        }


def _tracked(snapshot: Snapshot, row: int, entry: DroneEntry | None, units: Units) -> Card:
    track, verdict = snapshot.tracks[row], snapshot.verdicts[row]
    x, y, z, vx, vy, seen, interval = track[["x", "y", "z", "vx", "vy", "seen", "interval"]].item()
    facts = _place(snapshot.site, x, y, units) | _motion(snapshot.site, z, vx, vy, units)
    sensors = ", ".join(snapshot.sightings.holders(row, seen - max(2.5, 3 * interval)))
    facts["sensors"] = Fact(sensors, sensors and f"seen by {sensors.replace(', ', ' and ')}")
    facts["age"] = _age(snapshot, snapshot.time - seen)
    zones, nearest = _zones(snapshot, entry, units) if entry else (), None
    if not entry and verdict["zone"] >= 0 and not track["set_aside"] and math.isfinite(verdict["gap"]):
        nearest = snapshot.zone_name(verdict["zone"]), entry_text(snapshot, verdict, units)
        if verdict["gap"] > 0:  # the time of an entry that is too unlikely to warn of would only mislead
            nearest = nearest[0], f"{units.distance(verdict['gap'])} away"
    tone, word = standing_of(snapshot, row)
    if word == "new":
        facts["motion"] = _same("speed not known yet")
    name = snapshot.names[row] + " (name in conflict)" * bool(track["conflict"])
    word = "not a drone" if word == "other" else word
    return Card(name, tone, word, zones, facts, _state(snapshot, entry), bool(track["simulated"]), nearest)


def _untracked(snapshot: Snapshot, entry: DroneEntry, units: Units) -> Card:
    zones, simulated = _zones(snapshot, entry, units), any(map(is_simulated, entry.alarms.values()))
    if lost := lost_drone(snapshot, entry):
        return Card(entry.name, lost.tone, "lost", zones, _last_known(snapshot, lost, units), "", simulated)
    shelved = any(action.kind == "shelve" for action in entry.exceptions.values())
    word = "cleared" if entry.alarms else "shelved" if shelved else "authorised"
    facts = {"bearing": _same("not tracked now")}
    return Card(entry.name, "neutral", word, zones, facts, _state(snapshot, entry), simulated)


def _last_known(snapshot: Snapshot, lost: LostDrone, units: Units) -> dict[str, Fact]:
    if not lost.located:
        return {"bearing": _same("last position not recorded"), "age": _age(snapshot, lost.age)}
    site, radius = snapshot.site, units.distance(lost.search_radius)
    facts = _place(site, lost.x, lost.y, units) | _motion(site, lost.z, lost.vx, lost.vy, units)
    facts["bearing"] = Fact(facts["bearing"].brief, f"last seen {facts['bearing'].spoken}")
    search = Fact(f"now within {radius}", f"now probably within {radius} of there")
    return facts | {"age": _age(snapshot, lost.age), "sensors": search}


def _zones(snapshot: Snapshot, entry: DroneEntry, units: Units) -> tuple[tuple[str, str], ...]:
    def timing(zone: str) -> str:
        alarm, exception = entry.alarms.get(zone), entry.exceptions.get(zone)
        if exception and (alarm is None or standing):
            return "shelved" if exception.kind == "shelve" else "authorised"
        assert alarm is not None
        if not alarm["level"]:
            return f"was {tone_of(alarm['peak'])}"
        if alarm["track"] < 0:
            return "was " + (entry_text(snapshot, alarm).lower() if alarm["gap"] <= 0 else tone_of(alarm["level"]))
        return entry_text(snapshot, alarm, units) or "clearing"

    standing = entry.standing
    worst = [max(standing, key=lambda zone: standing[zone]["severity"])] if standing else []
    return tuple((zone, timing(zone)) for zone in dict.fromkeys([*worst, *entry.zones]))


def _state(snapshot: Snapshot, entry: DroneEntry | None) -> str:
    if not entry:
        return ""
    if entry.standing:
        return "" if entry.sounding else "acknowledged"
    back = min(map(expiry, entry.exceptions.values()), default=math.inf) - snapshot.time
    return f"back in {math.ceil(back / 60)} min" if math.isfinite(back) else ""


def _place(site: Site, x: float, y: float, units: Units) -> dict[str, Fact]:
    name, (east, north) = (site.reference.name, site.reference.position) if site.reference else ("the origin", (0, 0))
    distance, bearing = units.distance(math.hypot(x - east, y - north)), bearing_of(x - east, y - north)
    point = compass_point(bearing)
    if site.origin:
        position = units.position(*map(float, site.origin.to_geographic(x, y)))
    else:
        position = f"x {units.height(x)}, y {units.height(y)}"
    return {
        "bearing": Fact(
            f"{distance} {point} {bearing:03}° of {name}", f"{distance} {point} of {name} on bearing {bearing:03}°"
        ),
        "position": Fact(position, f"at {position}"),
    }


def _motion(site: Site, z: float, vx: float, vy: float, units: Units) -> dict[str, Fact]:
    speed, heading = math.hypot(vx, vy), bearing_of(vx, vy)
    height = Fact(f"{units.height(z)} up", f"height {units.height(z)}") if math.isfinite(z) else _same("height unknown")
    if speed < 0.1 * site.filter.initial_speed_sigma:  # its direction would be noise
        return {"height": height, "motion": _same("nearly still")}
    pace, point = units.speed(speed), compass_point(heading)
    return {
        "height": height,
        "motion": Fact(f"{pace} {point} {heading:03}°", f"{pace} heading {heading:03}° ({point})"),
    }


def _age(snapshot: Snapshot, seconds: float) -> Fact:
    seconds = max(seconds, 0.0)
    ago = f"{seconds:.{int(seconds < 10)}f} s ago" if seconds < 120 else f"{seconds / 60:.0f} min ago"
    when = f" at {date_text(snapshot.time - seconds)}" if is_calendar_time(snapshot.time) else ""
    return Fact(ago, f"reported {ago}{when}")


def _same(text: str) -> Fact:
    return Fact(text, text)
