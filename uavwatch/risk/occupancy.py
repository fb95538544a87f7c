"""Zones in which something keeps being reported.

The reports themselves are held against the zones, apart from the tracker, so that a track which lags them, has turned
them down or has not yet been started cannot hide a drone.
"""

import math

import numpy as np

from uavwatch.risk.entry import gap_at
from uavwatch.risk.rule_table import RuleTable, ZoneIndex, Zones
from uavwatch.risk.signals import is_active
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Record, Records, State, dtype_of, restored
from uavwatch.support.kernels import kernel, monomorphic
from uavwatch.tracking.estimates import Reported
from uavwatch.tracking.filter.contacts import LONGEST_INTERVAL
from uavwatch.tracking.records import CONTACT_SLOTS, SAME_SCAN, Fix
from uavwatch.tracking.tuning import tuning_of

_RUNNING = 3
_MOST_SCANS_BETWEEN = 12  # that have no report inside; another drone's may be among them
_FEW_SCANS = 4  # reports that are farther apart must also lie on one path
_PATH_SIGMAS, _SWERVE = 15.0, 0.25  # the latter is a share of the distance flown


class _Run(Record):
    """One sensor's successive reports on the forbidden side of one zone. Its doubt stands `until` then."""

    time: float
    x: float
    y: float
    vx: float
    vy: float
    interval: float
    until: float
    scan: int
    scans_between: int
    count: int


class _Scans(Record):
    time: float
    count: int


_RUN, _SCANS = dtype_of(_Run), dtype_of(_Scans)


@kernel
def _is_stray(time: float, run: _Run, fix: Fix, scan: int) -> bool:
    """Whether a report that would raise a doubt is like rare clutter, which skips scans and keeps to no path."""
    gap = fix.time - run.time
    miss = math.hypot(fix.x - run.x - run.vx * gap, fix.y - run.y - run.vy * gap)
    room = _PATH_SIGMAS * math.sqrt(max(fix.along, fix.across)) + _SWERVE * math.hypot(run.vx, run.vy) * abs(gap)
    is_deciding = run.count >= _RUNNING - 1 and time >= run.until
    return is_deciding and max(scan - run.scan, run.scans_between) > _FEW_SCANS and miss > room


@kernel
def _lengthen(time: float, run: _Run, fix: Fix, scan: int) -> None:
    gap = fix.time - run.time
    if run.count and abs(gap) < SAME_SCAN:
        return
    if run.count and abs(gap) <= 4 * LONGEST_INTERVAL and scan - run.scan <= _MOST_SCANS_BETWEEN:
        if _is_stray(time, run, fix, scan):
            run.count, run.interval = 1, 0.0  # it goes on from the last report alone
        run.count, run.interval = run.count + 1, max(abs(gap), 0.8 * run.interval)
        run.vx, run.vy, run.scans_between = (fix.x - run.x) / gap, (fix.y - run.y) / gap, scan - run.scan
    else:
        run.count, run.interval = 1, 0.0
    run.time, run.x, run.y, run.scan = fix.time, fix.x, fix.y, scan
    if run.count >= _RUNNING:
        run.until = time + max(_MOST_SCANS_BETWEEN / 2 * run.interval, 1.0)


@kernel
def _next_zone(time: float, zones: Zones, index: ZoneIndex, fix: Fix, z: float, first: int) -> int:
    """The first place in the order, from `first`, of an active zone that has the fix on its forbidden side."""
    rules, (groups, order) = zones.rules, index
    for at in range(len(groups)):
        group = groups[at]
        if math.isinf(group.reach) or (group.west <= fix.x <= group.east and group.south <= fix.y <= group.north):
            for place in range(max(group.first, first), group.stop):
                rule = rules[order[place]]
                is_near = rule.keep_in or (rule.west <= fix.x <= rule.east and rule.south <= fix.y <= rule.north)
                if is_near and is_active(rule, time) and gap_at(zones, rule, fix.x, fix.y, z) <= 0:
                    return place
    return len(order)


@kernel
def _has_left(run: _Run, slot: int, reported: Reported, top_speed: float) -> bool:
    """Whether the sensor now has a later report that could be of the same drone, which then is not inside."""
    for at in range(len(reported.fixes)):
        fix = reported.fixes[at]
        gap = fix.time - run.time
        if reported.credible[at] and fix.source % CONTACT_SLOTS == slot and gap > run.interval / 2:
            reach = top_speed * min(gap, 1.5 * run.interval) + 6 * math.sqrt(max(fix.along, fix.across))
            if math.hypot(fix.x - run.x, fix.y - run.y) < reach:
                return True
    return False


@kernel
def _note_reports(
    time: float, zones: Zones, index: ZoneIndex, reported: Reported, runs: Records, scans: Records, occupied: Flags
) -> None:
    order = index.order
    for at in range(len(reported.fixes) + len(reported.suspects)):
        is_suspect = at >= len(reported.fixes)
        fix = reported.suspects[at - len(reported.fixes)] if is_suspect else reported.fixes[at]
        z, slot = fix.z if is_suspect else reported.heights[at], fix.source % len(scans)
        if not is_suspect and abs(fix.time - scans[slot].time) >= SAME_SCAN:
            scans[slot].time, scans[slot].count = fix.time, scans[slot].count + 1
        place = _next_zone(time, zones, index, fix, z, 0) if is_suspect or reported.credible[at] else len(order)
        while place < len(order):
            if is_suspect:
                occupied[order[place]] = True
            else:
                _lengthen(time, runs[slot, order[place]], fix, scans[slot].count)
            place = _next_zone(time, zones, index, fix, z, place + 1)


@monomorphic
@kernel
def _step(
    time: float,
    zones: Zones,
    index: ZoneIndex,
    top_speed: float,
    reported: Reported,
    runs: Records,
    scans: Records,
    pairs: Records,
    occupied: Flags,
) -> bool:
    occupied.fill(False)
    _note_reports(time, zones, index, reported, runs, scans, occupied)
    for slot in range(len(scans)):
        for zone in range(len(occupied) if scans[slot].count else 0):
            run = runs[slot, zone]
            if run.count >= _RUNNING and time < run.until:
                if _has_left(run, slot, reported, top_speed):
                    run.until = time
                else:
                    occupied[zone] = True
    for at in range(len(pairs)):
        occupied[pairs[at].zone] &= pairs[at].level == 0
    return bool(occupied.any())


class Occupancy:
    def __init__(self, site: Site) -> None:
        self._top_speed, self._occupied = float(tuning_of(site)["top_speed"][0]), np.zeros(len(site.zones), bool)
        self._runs, self._scans = np.zeros((CONTACT_SLOTS, len(site.zones)), _RUN), np.zeros(CONTACT_SLOTS, _SCANS)

    def step(self, time: float, table: RuleTable, reported: Reported, pairs: Records) -> list[int]:
        """The zones where something is reported, although none of the VERDICT `pairs` is a warning for them."""
        zones, index = table.zones, table.index
        if _step(time, zones, index, self._top_speed, reported, self._runs, self._scans, pairs, self._occupied):
            return list(np.flatnonzero(self._occupied))
        return []

    def state(self) -> State:
        places = np.flatnonzero(self._runs["count"])
        return {"places": places.tolist(), "runs": self._runs.ravel()[places], "scans": self._scans.copy()}

    def restore(self, state: State) -> None:
        self._scans, self._runs = restored(state["scans"], self._scans, CONTACT_SLOTS), np.zeros_like(self._runs)
        self._runs.ravel()[state["places"]] = restored(state["runs"], self._runs.ravel(), len(state["places"]))
