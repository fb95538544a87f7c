"""What each drone is, in the one word that the map, the lists and the cards all use."""

import math
from typing import NamedTuple

from uavwatch.alarms.board import is_simulated
from uavwatch.alarms.hysteresis import SHELVED
from uavwatch.alarms.own_drones import Own
from uavwatch.intake.report import Identity
from uavwatch.risk.new_tracks import unjudged
from uavwatch.runtime.entries import DroneEntry, entries_of
from uavwatch.runtime.headline import Tone, coasting, tone_of
from uavwatch.runtime.latest import once_a_snapshot
from uavwatch.snapshot import Snapshot

_SIGMAS = 2.45  # of position error, which hold 95% in two dimensions


class Standing(NamedTuple):
    tone: Tone
    word: str


class LostDrone(NamedTuple):
    """A drone whose track ended in alarm, as of its last report, which was `age` seconds ago.

    It can be anywhere within `search_radius` of `x` and `y`. All but the age are NaN if a recording did not keep them.
    """

    name: str
    tone: Tone
    zones: tuple[str, ...]
    x: float
    y: float
    vx: float
    vy: float
    age: float
    search_radius: float
    z: float = math.nan
    simulated: bool = False
    identity: Identity | None = None
    own: Own | None = None

    @property
    def located(self) -> bool:
        return math.isfinite(self.x)


def standing_of(snapshot: Snapshot, row: int) -> Standing:
    """Only a drone that is being reported, and has been judged to threaten no zone, is "safe"."""
    track, alarms = snapshot.tracks[row], snapshot.alarms.rows
    if track["set_aside"]:
        return Standing("neutral", str(snapshot.kind(row)))
    if level := snapshot.verdicts["level"][row]:
        return Standing(tone_of(level), tone_of(level))
    if snapshot.alarms.exceptions and (kinds := alarms["suppressed"][alarms["track"] == row]).any():
        return Standing("neutral", "shelved" if SHELVED in kinds else "authorised")
    if track["conflict"]:
        return Standing("neutral", "conflict")
    if coasting(snapshot)[row]:
        return Standing("neutral", "coasting")
    if snapshot.own_drone(row):
        return Standing("neutral", "own")
    if _any_unjudged(snapshot) and _unjudged(snapshot, slice(row, row + 1)):
        return Standing("neutral", "new")
    if any(zone.enabled for zone in snapshot.site.zones):
        return Standing("safe", "safe")
    return Standing("neutral", "tracked")


def recent_sensors(snapshot: Snapshot, row: int) -> str:
    """Those that reported a track shortly before its last report, with commas between."""
    track = snapshot.tracks[row]
    return ", ".join(snapshot.sightings.holders(row, track["seen"] - max(2.5, 3 * track["interval"])))


def _unjudged(snapshot: Snapshot, rows: slice) -> bool:
    table = snapshot.rule_table
    return bool(unjudged(table.limits, table.rules, snapshot.tracks[rows], snapshot.verdicts[rows])[0])


@once_a_snapshot
def _any_unjudged(snapshot: Snapshot) -> bool:
    return _unjudged(snapshot, slice(None))


def lost_drones(snapshot: Snapshot) -> list[LostDrone]:
    """The most urgent first, each until it is acknowledged."""
    alarms = snapshot.alarms
    if not (alarms.standing & (alarms.rows["track"] < 0)).any():
        return []
    return [lost for entry in entries_of(snapshot).values() if (lost := lost_drone(snapshot, entry))]


def lost_drone(snapshot: Snapshot, entry: DroneEntry) -> LostDrone | None:
    if not (own := [alarm for alarm in entry.standing.values() if alarm["track"] < 0]):
        return None
    x, y, z, vx, vy, error, seen, ended = own[0][["x", "y", "z", "vx", "vy", "error", "seen", "ended"]].item()
    age = max(snapshot.time - (seen if math.isfinite(seen) else ended), 0.0)
    # It may have turned and sped up to whatever the site expects of a drone that it knows nothing about.
    speed = max(math.hypot(vx, vy), 2 * snapshot.site.filter.initial_speed_sigma)
    zones = tuple(snapshot.zone_name(alarm["zone"]) for alarm in own)
    tone, radius = tone_of(max(alarm["level"] for alarm in own)), _SIGMAS * error + speed * age
    number = int(own[0]["number"])
    who = bool(is_simulated(own[0])), snapshot.identities.get(number), snapshot.own.get(number)
    return LostDrone(entry.name, tone, zones, x, y, vx, vy, age, radius, z, *who)
