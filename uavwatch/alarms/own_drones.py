"""Recognising the site's own drones, and where each raises no alarm. In any doubt, it alarms like any other."""

import math
from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from uavwatch.airspace.hours import active_spans, is_calendar_time
from uavwatch.alarms.exceptions import SAME_PLACE, is_reusable
from uavwatch.intake.detections import Detections
from uavwatch.intake.report import Identity
from uavwatch.site.own_drones import OwnDrone
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Records, State
from uavwatch.tracking.claims import Claim
from uavwatch.tracking.tuning import tuning_of

_SETTLING = 3.0  # s for which a suspension outlasts its cause, so that it does not flicker
_MEMORY = 60.0  # s for which a dispute over an ID counts against the next track to give it
_NO_TRACK = -1
_TWO_PLACES = "its ID is reported in two places"
_DISPUTED = "another drone has given its ID, and this may be that one"
_TWO_SERIALS = "its track has also given another serial number"
_CHANGED_OVER = "its track may have changed over to another drone"
_UNHEARD = "its ID is no longer heard, though the track goes on"


class Own(NamedTuple):
    """A track that gives the ID of one of the site's drones.

    `permitted` are the zones for which it raises no alarm now, and `inside` those of them whose boundary it is across.
    `suspended` says why it has lost its permission, if it has.
    """

    name: str
    permitted: tuple[str, ...] = ()
    inside: tuple[str, ...] = ()
    suspended: str = ""


@dataclass
class _Holder:
    """The one track that an ID's permission is for, and when and where that ID was last heard on it."""

    number: int = _NO_TRACK
    heard: float | None = None
    x: float = 0.0
    y: float = 0.0
    disputed: float | None = None
    reason: str = ""
    until: float = 0.0


class Tracked(NamedTuple):
    """A step's tracks, with who they are said to be. `claims` goes by track number."""

    time: float
    names: tuple[str, ...]
    tracks: Records
    identities: Mapping[int, Identity]
    claims: Callable[[int], Mapping[str, Claim]]
    detections: Detections


_Key = tuple[str, bool]  # an ID, and whether its tracks are simulated, which can neither take nor upset a real one's


class OwnDrones:
    def __init__(self, site: Site) -> None:
        self._holders: dict[_Key, _Holder] = {}
        self.retune(site)

    def retune(self, site: Site) -> None:
        self._site, self._top_speed = site, float(tuning_of(site)["top_speed"][0])
        self._listed = {drone.id.casefold(): drone for drone in site.own_drones}
        self._zone_rows = {zone.name: row for row, zone in enumerate(site.zones)}
        self._holders = {key: holder for key, holder in self._holders.items() if key[0] in self._listed}
        self._matched: tuple[object, object] = None, None
        self._claimants: dict[_Key, list[int]] = {}

    def step(self, tracked: Tracked, pairs: Records) -> tuple[dict[int, Own], Records]:
        """Each own track by its number, and the VERDICT `pairs` that no permission covers."""
        if tracked.names is not self._matched[0] or tracked.identities is not self._matched[1]:
            self._matched, self._claimants = (tracked.names, tracked.identities), self._match(tracked)
        if not self._claimants:
            return {}, pairs
        own, covered, reports = {}, np.zeros(len(pairs), bool), tracked.detections
        labels = set(zip(reports.targets.tolist(), reports.simulated.tolist(), strict=True))
        for key, rows in self._claimants.items():
            drone, reason = self._listed[key[0]], self._suspension(key, rows, tracked, labels)
            zones = drone.zones if not reason and _is_in_hours(drone, tracked.time, self._site) else ()
            its, usable = np.flatnonzero(pairs["track"] == rows[0]), {self._zone_rows[name]: name for name in zones}
            inside = []
            for at, (zone, gap) in zip(its.tolist(), pairs[["zone", "gap"]][its].tolist(), strict=True):
                covered[at] = zone in usable
                if zone in usable and gap <= 0:
                    inside.append(usable[zone])
            for number in tracked.tracks["number"][rows].tolist():
                own[number] = Own(drone.title, zones, tuple(inside), reason if drone.zones else "")
        return own, np.compress(~covered, pairs) if covered.any() else pairs

    def state(self) -> State:
        return {"holders": [[*key, *astuple(holder)] for key, holder in self._holders.items()]}

    def restore(self, state: State) -> None:
        self._holders = {(text, simulated): _Holder(*rest) for text, simulated, *rest in state.get("holders", ())}
        self._matched = None, None

    def _match(self, tracked: Tracked) -> dict[_Key, list[int]]:
        """The rows that give each listed ID, oldest first."""
        claimants: dict[_Key, list[int]] = {}
        for row, (number, simulated) in enumerate(tracked.tracks[["number", "simulated"]].tolist()):
            name, identity = tracked.names[row], tracked.identities.get(number)
            given = identity.serial.casefold() if identity else ""
            if given not in self._listed:
                given = name.casefold()
                if given not in self._listed or is_reusable(self._site, name, tracked.tracks[row]):
                    continue
            claimants.setdefault((given, bool(simulated)), []).append(row)
        return claimants

    def _suspension(self, key: _Key, rows: list[int], tracked: Tracked, labels: set[tuple[str, bool]]) -> str:
        holder, time, tracks = self._holders.setdefault(key, _Holder()), tracked.time, tracked.tracks[rows]
        reason = self._dispute(holder, time, tracks) or self._doubt(holder, key, rows[0], tracked, labels)
        if reason:
            holder.reason, holder.until = reason, time + _SETTLING
        return holder.reason if time < holder.until else ""

    def _dispute(self, holder: _Holder, time: float, tracks: Records) -> str:
        """Of tracks that have shared an ID, only the one that had it first can have the permission again."""
        numbers, near = tracks["number"].tolist(), SAME_PLACE * self._site.risk.margin
        if holder.number not in numbers:
            away = math.inf if holder.heard is None else time - holder.heard
            moved = math.hypot(tracks["x"][0] - holder.x, tracks["y"][0] - holder.y)
            spread = math.hypot(np.ptp(tracks["x"]), np.ptp(tracks["y"]))
            is_recent = holder.disputed is not None and time - holder.disputed < _MEMORY
            if is_recent or spread > near or moved > near + self._top_speed * away:
                holder.number, holder.disputed = _NO_TRACK, time
            else:
                holder.number = numbers[0]
        if len(numbers) > 1 or tracks["conflict"][0]:
            holder.disputed = time
            return _TWO_PLACES
        return _DISPUTED if holder.number == _NO_TRACK else ""

    def _doubt(self, holder: _Holder, key: _Key, row: int, tracked: Tracked, labels: set[tuple[str, bool]]) -> str:
        """A radar can carry a track on to another drone, so the ID itself must go on being heard."""
        (wanted, simulated), track, name = key, tracked.tracks[row], tracked.names[row]
        claims = tracked.claims(holder.number)
        serials = {label: claim.identity.serial.casefold() for label, claim in claims.items()}
        carriers = [label for label, serial in serials.items() if serial == wanted]
        carriers += [name] * (name.casefold() == wanted)
        if holder.heard is None or any(
            (label, simulated) in labels if label else claims[label].heard == tracked.time for label in carriers
        ):
            holder.heard, holder.x, holder.y = tracked.time, float(track["x"]), float(track["y"])
        if len({*serials.values()} - {""}) > 1:
            return _TWO_SERIALS
        if track["doubted"] >= holder.heard:
            return _CHANGED_OVER
        return _UNHEARD if track["seen"] - holder.heard > self._site.tracks.timeout else ""


def suspension_notices(own: Mapping[int, Own]) -> tuple[str, ...]:
    reasons = {each.name: each.suspended for each in own.values() if each.suspended}
    return tuple(f"The permission of own drone {name} is suspended, because {why}." for name, why in reasons.items())


def _is_in_hours(drone: OwnDrone, time: float, site: Site) -> bool:
    """Hours that cannot be checked permit nothing."""
    place = (site.origin.lat, site.origin.lon) if site.origin else None
    return not drone.hours or (is_calendar_time(time) and bool(active_spans(drone.hours, time, time, place)))
