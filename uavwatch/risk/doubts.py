"""Why a picture with no alarm may still not be safe. The reports themselves are held against the zones, so that
a track which lags them, or has not yet been started, cannot hide a drone.
"""

import math

import numpy as np

from uavwatch.airspace.clearance import bounds_distance
from uavwatch.risk.entry import gap_at
from uavwatch.risk.rule_table import RuleTable
from uavwatch.risk.signals import is_active
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Ints, Records
from uavwatch.support.kernels import kernel
from uavwatch.tracking.estimates import Estimates
from uavwatch.tracking.records import Contact, Track

_NONE, _IN_CONFLICT, _FROZEN, _REPORTED_INSIDE = range(4)
_MOST_LISTED = 5
Geometry = tuple[Records, Records, Records]  # RULE, SHAPE and EDGE records


@kernel
def _is_reported_inside(zones: Geometry, zone: int, track: Track, contact: Contact) -> bool:
    """Whether a sensor that still holds the track gave its last two positions on the forbidden side."""
    rules, shapes, edges = zones
    if contact.source < 0 or not track.seen - contact.time <= 2 * (contact.time - contact.earlier_time):
        return False
    z = contact.z if math.isfinite(contact.z) else track.z
    return (
        gap_at(rules[zone], shapes, edges, contact.x, contact.y, z) <= 0
        and contact.earlier_time > -math.inf
        and gap_at(rules[zone], shapes, edges, contact.earlier_x, contact.earlier_y, z) <= 0
    )


@kernel
def _doubt_tracks(
    time: float, zones: Geometry, tracks: Records, contacts: Records, rows: Ints, verdicts: Records, out: Ints
) -> bool:
    any_doubt = False
    for row in range(len(tracks)):
        track, verdict = tracks[row], verdicts[row]
        out[row] = _IN_CONFLICT if track.conflict else _FROZEN if track.frozen else _NONE
        if verdict.zone >= 0 and not verdict.level and is_active(zones[0][verdict.zone], time):
            for slot in range(contacts.shape[1]):
                if _is_reported_inside(zones, verdict.zone, track, contacts[rows[row], slot]):
                    out[row] = _REPORTED_INSIDE
        any_doubt |= out[row] != _NONE
    return any_doubt


@kernel
def _mark_occupied(time: float, zones: Geometry, fixes: Records, occupied: Flags) -> None:
    rules, shapes, edges = zones
    for zone in range(len(rules)):
        rule = rules[zone]
        for at in range(len(fixes) if is_active(rule, time) else 0):
            fix = fixes[at]
            if rule.keep_in or bounds_distance(rule, fix.x, fix.y, fix.x, fix.y) <= 0:
                occupied[zone] |= gap_at(rule, shapes, edges, fix.x, fix.y, fix.z) <= 0


class Doubter:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._places: dict[int, str] = {}

    def doubts(
        self, time: float, table: RuleTable, estimates: Estimates, verdicts: Records, suspects: Records
    ) -> tuple[str, ...]:
        """`verdicts` have the levels of this step alone, and `suspects` are fixes that may soon start a track."""
        zones, kinds, doubts = (table.rules, table.shapes, table.edges), np.empty(len(verdicts), np.int64), []
        if len(suspects):
            _mark_occupied(time, zones, suspects, occupied := np.zeros(len(table.rules), bool))
            places = filter(None, (self._forbidden_side(table, zone) for zone in np.flatnonzero(occupied).tolist()))
            doubts += [f"Something is reported {place}, but is not yet a track" for place in places]
        if _doubt_tracks(time, zones, estimates.tracks, estimates.contacts, estimates.table_rows, verdicts, kinds):
            for row in np.flatnonzero(kinds).tolist():
                name = estimates.names[row]
                if kinds[row] == _IN_CONFLICT:
                    doubts.append(f"{name} is one of several drones that give the same name")
                elif kinds[row] == _FROZEN:
                    doubts.append(f"The position of {name} has frozen, so it may be elsewhere")
                elif place := self._forbidden_side(table, int(verdicts["zone"][row])):
                    doubts.append(f"{name} is reported {place}, although its track is not")
        return tuple(doubts[:_MOST_LISTED])

    def _forbidden_side(self, table: RuleTable, row: int) -> str:
        """Such as "inside Yard", or "" where the zone's own rule allows a drone there."""
        if row not in self._places:
            zone = self._site.zones[row]
            side = "outside" if table.rules["keep_in"][row] else "inside"
            self._places[row] = "" if self._site.leaves_boundary_open(zone) else f"{side} {zone.name}"
        return self._places[row]
