"""What a drone's card says: all that is asked for in a radio call, as short facts and as one sentence."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from uavwatch.alarms.board import expiry, is_simulated
from uavwatch.alarms.own_drones import Own
from uavwatch.intake.report import Identity
from uavwatch.runtime.entries import DroneEntry, entries_of
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import SIMULATED, Tone, coasting, entry_text, tone_of, unlocated_names
from uavwatch.runtime.identities import claimed_facts, line_count, pilot_facts
from uavwatch.runtime.standing import LostDrone, lost_drone, recent_sensors, standing_of
from uavwatch.runtime.traffic import own_facts, proximities_by_name, proximity_facts
from uavwatch.runtime.whereabouts import Fact, age_fact, motion_facts, place_facts, plain_fact
from uavwatch.snapshot import Snapshot
from uavwatch.support.readout import Units
from uavwatch.support.wording import zones_text

_MOST_ZONES_SAID = 3


@dataclass(frozen=True)
class Card:
    """`zones` pairs each zone with how the drone stands to it, the worst first. `facts` are in the sentence's order.

    A drone with no alarm has no `zones`, but may have a `nearest` one. `who` says who is flying, and `close`
    tells of a drone and an aircraft that come close.
    """

    name: str
    tone: Tone
    word: str
    zones: tuple[tuple[str, str], ...] = ()
    facts: dict[str, Fact] = field(default_factory=dict)
    state: str = ""
    simulated: bool = False
    nearest: tuple[str, str] | None = None
    who: dict[str, Fact] = field(default_factory=dict)
    close: dict[str, Fact] = field(default_factory=dict)

    @property
    def sentence(self) -> str:
        zones = [f"{zone} ({timing.lower()})" if timing else zone for zone, timing in self.zones]
        where = f" for {zones_text(zones, _MOST_ZONES_SAID)}" if zones else ""
        where = where or (", nearest zone {} ({})".format(*self.nearest) if self.nearest else "")
        head = f"{SIMULATED * self.simulated}{self.name} is {self.word.upper()}{where}"
        spoken = ", ".join(fact.spoken for fact in (self.close | self.facts | self.who).values() if fact.spoken)
        return " ".join(f"{head}{': ' * bool(spoken)}{spoken}.".split())


class Cards:
    """The cards of one frame. Each is worded only when it is asked for, as there may be a thousand."""

    def __init__(self, frame: Frame, units: Units) -> None:
        self._frame, self._units, snapshot = frame, units, frame.snapshot
        self.entries = entries_of(snapshot) if snapshot else {}
        # Those out of alarm keep the order in which they came, which is calmer than one by distance.
        order = np.argsort(snapshot.set_aside, kind="stable").tolist() if snapshot else []
        self.rows: dict[str, int] = {snapshot.names[row]: row for row in order} if snapshot else {}
        self._numbers: list[int] = snapshot.tracks["number"].tolist() if snapshot else []
        self._unlocated = unlocated_names(frame)
        in_alarm = [name for name, entry in self.entries.items() if entry.alarms]
        self._close = proximities_by_name(snapshot) if snapshot else {}
        standing = [name for name in in_alarm if self.entries[name].standing]
        close = [name for name in self._close if name in self.rows]
        self.names = list(dict.fromkeys([*standing, *close, *in_alarm, *self._unlocated, *self.rows, *self.entries]))

    def zone_count(self, name: str) -> int:
        return len(self.entries[name].zones) if name in self.entries else 0

    def further_lines(self, name: str) -> int:
        """How many facts its `who` and `close` have."""
        identity, own = self._who(name)
        return line_count(self._frame.site, identity, name) + len(own_facts(own)) + 2 * (name in self._close)

    def card(self, name: str) -> Card:
        snapshot, entry = self._frame.snapshot, self.entries.get(name)
        if snapshot and name in self.rows:
            card = _tracked(snapshot, self.rows[name], entry, self._units)
        elif snapshot and entry:
            card = _untracked(snapshot, entry, self._units)
        elif name in self._unlocated:
            card = Card(name, "neutral", "detected", facts={"bearing": plain_fact("position unknown")})
        else:
            card = Card(name, "neutral", "no longer tracked")
        identity, own = self._who(name)
        who = own_facts(own) | pilot_facts(self._frame.site, identity, self._units)
        card = replace(card, who=claimed_facts(identity, name, card.word == "aircraft") | who)
        if snapshot and name in self._close:
            card = replace(card, close=proximity_facts(snapshot, self._close[name], name, self._units), nearest=None)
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

    def _who(self, name: str) -> tuple[Identity | None, Own | None]:
        if not ((snapshot := self._frame.snapshot) and (snapshot.identities or snapshot.own)):
            return None, None
        alarms = self.entries[name].alarms.values() if name in self.entries else ()
        number = (
            self._numbers[self.rows[name]]
            if name in self.rows
            else next((int(alarm["number"]) for alarm in alarms), -1)
        )
        return snapshot.identities.get(number), snapshot.own.get(number)


def _tracked(snapshot: Snapshot, row: int, entry: DroneEntry | None, units: Units) -> Card:
    track, verdict = snapshot.tracks[row], snapshot.verdicts[row]
    x, y, z, vx, vy, seen = track[["x", "y", "z", "vx", "vy", "seen"]].item()
    facts = place_facts(snapshot.site, x, y, units) | motion_facts(snapshot.site, (x, y, z), vx, vy, units)
    if coasting(snapshot)[row]:  # or the forecast would be passed on as the place of the last report
        bearing, position = facts["bearing"], facts["position"]
        facts["bearing"] = Fact(bearing.brief, f"forecast to be {bearing.spoken}")
        facts["position"] = Fact(f"{position.brief} (forecast)", position.spoken)
    sensors = recent_sensors(snapshot, row)
    facts["sensors"] = Fact(sensors, sensors and f"seen by {sensors.replace(', ', ' and ')}")
    facts["age"] = age_fact(snapshot.time, snapshot.time - seen)
    zones, nearest = _zones(snapshot, entry, units) if entry else (), None
    if not entry and verdict["zone"] >= 0 and not track["set_aside"] and math.isfinite(verdict["gap"]):
        nearest = snapshot.zone_name(verdict["zone"]), entry_text(snapshot, verdict, units)
        if verdict["gap"] > 0:  # the time of an entry that is too unlikely to warn of would only mislead
            nearest = nearest[0], f"{units.distance(verdict['gap'])} away"
    tone, word = standing_of(snapshot, row)
    if word == "new":
        facts["motion"] = plain_fact("speed not known yet")
    name = snapshot.names[row] + " (name in conflict)" * bool(track["conflict"])
    word = {"other": "not a drone", "own": "own drone"}.get(word, word)
    return Card(name, tone, word, zones, facts, _state(snapshot, entry), bool(track["simulated"]), nearest)


def _untracked(snapshot: Snapshot, entry: DroneEntry, units: Units) -> Card:
    zones, simulated = _zones(snapshot, entry, units), any(map(is_simulated, entry.alarms.values()))
    if lost := lost_drone(snapshot, entry):
        return Card(entry.name, lost.tone, "lost", zones, _last_known(snapshot, lost, units), "", simulated)
    shelved = any(action.kind == "shelve" for action in entry.exceptions.values())
    word = "cleared" if entry.alarms else "shelved" if shelved else "authorised"
    facts = {"bearing": plain_fact("not tracked now")}
    return Card(entry.name, "neutral", word, zones, facts, _state(snapshot, entry), simulated)


def _last_known(snapshot: Snapshot, lost: LostDrone, units: Units) -> dict[str, Fact]:
    if not lost.located:
        return {"bearing": plain_fact("last position not recorded"), "age": age_fact(snapshot.time, lost.age)}
    site, radius = snapshot.site, units.distance(lost.search_radius)
    facts = place_facts(site, lost.x, lost.y, units) | motion_facts(
        site, (lost.x, lost.y, lost.z), lost.vx, lost.vy, units
    )
    facts["bearing"] = Fact(facts["bearing"].brief, f"last seen {facts['bearing'].spoken}")
    search = Fact(f"now within {radius}", f"now probably within {radius} of there")
    return facts | {"age": age_fact(snapshot.time, lost.age), "sensors": search}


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
