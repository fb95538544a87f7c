"""Each track's recent reports as they were measured, in a ring. Those of one short span are averaged into one entry."""

import math

from uavwatch.support.arrays import Record, Records, dtype_of
from uavwatch.support.kernels import kernel
from uavwatch.tracking.records import Fix, Track

ENTRIES = 64
SPAN = 0.29  # s
# A sensor with that many times the variance waits that many seconds for a better one's report.
_MUCH_WORSE, _PATIENCE = 6.0, 2.5


class Entry(Record):
    """Means weighted by precision. The velocity is NaN if none was reported."""

    began: float
    time: float
    x: float
    y: float
    weight: float
    error: float  # the least variance among them, drift included
    velocity_time: float
    vx: float
    vy: float
    velocity_weight: float


ENTRY = dtype_of(Entry)


@kernel
def _open(track: Track, ring: Records, time: float, error: float) -> Entry:
    entry: Entry = ring[track.entries % ENTRIES]
    entry.began, entry.error, track.entries = time, error, track.entries + 1
    entry.time, entry.velocity_time, entry.vx, entry.vy = time, time, math.nan, math.nan
    entry.x = entry.y = entry.weight = entry.velocity_weight = 0.0
    return entry


@kernel
def store_report(track: Track, ring: Records, fix: Fix, has_position: bool, has_velocity: bool) -> None:
    entry: Entry = ring[(track.entries - 1) % ENTRIES]
    if track.entries and fix.time < entry.began - SPAN:
        return
    if has_position and not (
        track.entries and fix.error > _MUCH_WORSE * entry.error and fix.time - entry.time < _PATIENCE
    ):
        if not track.entries or fix.time - entry.began >= SPAN:
            entry = _open(track, ring, fix.time, fix.error)
        weight = 2 / (fix.along + fix.across)
        entry.weight, entry.error = entry.weight + weight, min(entry.error, fix.error)
        share = weight / entry.weight
        entry.time += share * (fix.time - entry.time)
        entry.x, entry.y = entry.x + share * (fix.x - entry.x), entry.y + share * (fix.y - entry.y)
    if has_velocity and track.entries and fix.time - entry.began < 2 * SPAN:
        if not entry.velocity_weight:
            entry.vx = entry.vy = 0.0
        entry.velocity_weight += 1 / fix.velocity_variance
        share = 1 / (fix.velocity_variance * entry.velocity_weight)
        entry.velocity_time += share * (fix.time - entry.velocity_time)
        entry.vx, entry.vy = entry.vx + share * (fix.vx - entry.vx), entry.vy + share * (fix.vy - entry.vy)


@kernel
def store_estimate(time: float, track: Track, ring: Records) -> None:
    """While only bearings or velocities hold a track, its estimate stands in for a position."""
    if not track.entries or time - ring[(track.entries - 1) % ENTRIES].began >= max(2 * SPAN, 2 * track.interval):
        entry = _open(track, ring, time, (track.xx + track.yy) / 2)
        entry.x, entry.y, entry.weight = track.x, track.y, 1 / entry.error
