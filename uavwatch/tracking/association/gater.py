"""Which reports could belong to which tracks: gating through a sorted index."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Flags, Floats, Ints, Record, Records, dtype_of
from uavwatch.support.kernels import allocating_kernel, kernel
from uavwatch.tracking.filter.contacts import noise_of
from uavwatch.tracking.filter.measurement import covariance_of, sight_line, variance_across
from uavwatch.tracking.filter.outlier_gate import manoeuvre_variance
from uavwatch.tracking.records import CONFIRMED, CONTACT_SLOTS, SAME_SCAN, Fix, Track, Tuning
from uavwatch.tracking.track_table import TrackArrays

GATE = 16.0  # squared Mahalanobis distance; a true report falls outside three times in 10,000
_HEIGHT_SIGMAS = 6.0
_X, _Y, _DIRECTION = range(3)


class Candidate(Record):
    """A fix within a track's gate. Densities are logarithms, per m² or, for a bearing, per radian."""

    density: float  # of the position, less what height and motion have against it
    gain: float  # to the assignment
    fix: int
    track: int
    slot: int  # a track takes one report of each scan
    likelihood: float  # the density of the position alone


class _Index(NamedTuple):
    """One sensor's fixes, sorted by `order` on `keys`: their x, y or direction, as `axis` says."""

    fixes: Records
    scans: Ints
    order: Ints
    keys: Floats
    axis: int


CANDIDATE = dtype_of(Candidate)


@kernel
def expected_at(track: Track, tuning: Tuning, time: float, moment: float) -> tuple[float, float, float]:
    """Where a track that stands at `time` was at `moment`, and the variance to add to its own."""
    if track.steps == 0:  # it is only a first report, made at `born`
        return track.x, track.y, (tuning.initial_speed_sigma * (moment - track.born)) ** 2
    lag = time - moment
    older = max(lag - tuning.period, 0.0)
    extra = manoeuvre_variance(track, tuning, moment, False) / 4 + older**2 * track.speed_variance
    return track.x - lag * track.vx, track.y - lag * track.vy, extra


@kernel
def mismatch(track: Track, contacts: Records, tuning: Tuning, time: float, fix: Fix) -> tuple[float, float, float]:
    """The squared Mahalanobis distance of a fix from a track, its log-density, and that of its position alone."""
    x, y, extra = expected_at(track, tuning, time, fix.time)
    noise = noise_of(contacts, fix.source)
    z, z_variance = fix.z, noise * fix.z_variance
    if fix.is_bearing:
        distance, cos, sin, angle = sight_line(fix, x, y)
        variance = (variance_across(track, cos, sin) + extra) / distance**2 + fix.angle_variance
        miss, area = angle * angle / variance, math.sqrt(2 * math.pi * variance)
        z, z_variance = (
            fix.sz + distance * fix.slope,
            distance**2 * fix.slope_variance + fix.slope**2 * (track.xx + track.yy),
        )
    else:
        xx, xy, yy = covariance_of(fix)
        xx, xy, yy = noise * xx + track.xx + extra, noise * xy + track.xy, noise * yy + track.yy + extra
        dx, dy = fix.x - x, fix.y - y
        determinant = max(xx * yy - xy * xy, 1e-12 * xx * yy)
        miss, area = (
            (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinant,
            2 * math.pi * math.sqrt(determinant),
        )
    # Height and motion only count against a match, and only when they are plainly off.
    doubt, apart = 0.0, (z - track.z) ** 2 / (z_variance + track.z_variance + extra)
    # A sensor that already holds the track may only be worse at heights than the site says.
    is_stranger = contacts[fix.source % CONTACT_SLOTS].source != fix.source
    if (
        is_stranger
        and apart > _HEIGHT_SIGMAS**2
        and track.steps > 0
        and time - track.z_seen < 2 * max(track.interval, 0.5)
    ):
        return math.inf, -math.inf, -math.inf
    if apart > 1 and track.steps > 0:
        doubt += min(apart - 1, 12.0)
    if track.steps > 0:
        spread = fix.velocity_variance + track.speed_variance + manoeuvre_variance(track, tuning, fix.time, True) / 4
        level = 1 / math.sqrt(1 + fix.slope**2) if math.isfinite(fix.slope) else 1.0
        wrong = (fix.vx - track.vx) ** 2 + (fix.vy - track.vy) ** 2
        if math.isnan(wrong):
            wrong = (fix.radial - level * (track.vx * fix.cos + track.vy * fix.sin)) ** 2
        if wrong > 2 * spread:
            doubt += min(wrong / spread - 2, 20.0)
    return miss, -(miss + doubt) / 2 - math.log(area), -miss / 2 - math.log(area)


@kernel
def first_at_least(keys: Floats, start: float) -> int:
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < start else (low, middle)
    return low


@kernel
def _sweep(time: float, tunings: Records, arrays: TrackArrays, allowed: Flags, index: _Index, found: Records) -> int:
    """Returns the number of pairs within the gate, which may be more than there was room for."""
    (fixes, scans, order, keys, axis), tracks = index, arrays.tracks
    tuning, count, widest, oldest = tunings[0], 0, 0.0, time
    for at in range(len(fixes)):
        fix = fixes[at]
        widest = max(widest, fix.angle_variance if axis == _DIRECTION else max(fix.along, fix.across))
        oldest = min(oldest, fix.time)
    for row in range(len(tracks)):
        if not allowed[row]:
            continue
        track, contacts = tracks[row], arrays.contacts[row]
        x, y, extra = expected_at(track, tuning, time, oldest)
        extra = max(extra, expected_at(track, tuning, time, time)[2]) + track.xx + track.yy
        moved = math.sqrt((x - track.x) ** 2 + (y - track.y) ** 2)
        centre = y if axis == _Y else x
        radius = math.sqrt(GATE * (extra + widest * noise_of(contacts, fixes[0].source))) + moved
        if axis == _DIRECTION:
            distance, cos, sin, _ = sight_line(fixes[0], x, y)
            centre = math.atan2(sin, cos)
            radius = min(math.sqrt(GATE * (extra / distance**2 + widest)) + moved / distance, 3.1415)
        for turn in range(-1, 2) if axis == _DIRECTION else range(1):
            start = centre + 2 * math.pi * turn - radius
            place = first_at_least(keys, start)
            while place < len(keys) and keys[place] <= start + 2 * radius:
                miss, density, likelihood = mismatch(track, contacts, tuning, time, fixes[order[place]])
                if miss <= GATE and count < len(found):
                    pair = found[count]
                    pair.fix, pair.track, pair.density, pair.likelihood = order[place], row, density, likelihood
                    pair.slot = scans[order[place]] * len(tracks) + row
                    # Confirmed tracks choose first: no gain to a tentative one outweighs a loss to theirs.
                    standing = 1.0 if track.status == CONFIRMED else 1e-4 * min(track.hits, 3)
                    if axis == _DIRECTION and not track.points:  # it may be a ghost of those that have a position
                        standing /= 2
                    pair.gain = max(density + 40, 1.0) * standing
                count, place = count + (miss <= GATE), place + 1
    return count


@kernel
def _spans_more_in_y(fixes: Records) -> bool:
    west, south, east, north = math.inf, math.inf, -math.inf, -math.inf
    for at in range(len(fixes)):
        fix = fixes[at]
        west, south, east, north = min(west, fix.x), min(south, fix.y), max(east, fix.x), max(north, fix.y)
    return north - south > east - west


@allocating_kernel
def scans_of(fixes: Records) -> Ints:
    """A number for each fix, the same for those made together."""
    scans, earliest = np.empty(len(fixes), np.int64), math.inf
    for at in range(len(fixes)):
        earliest = min(earliest, fixes[at].time)
    for at in range(len(fixes)):
        scans[at] = (fixes[at].time - earliest + SAME_SCAN / 2) // SAME_SCAN
    return scans


def gate(time: float, tuning: Records, arrays: TrackArrays, allowed: Flags, fixes: Records) -> Records:
    """The CANDIDATE pairs for one sensor's `fixes`, which are all positions or all bearings."""
    if fixes["is_bearing"][0]:
        axis, keys = _DIRECTION, np.arctan2(fixes["sin"], fixes["cos"])
    else:
        axis, keys = (_Y, fixes["y"]) if _spans_more_in_y(fixes) else (_X, fixes["x"])
    order, count = np.argsort(keys, kind="stable"), 2 * len(fixes) + 8
    index = _Index(fixes, scans_of(fixes), order, keys[order], axis)
    while True:
        pairs = np.empty(count, CANDIDATE)
        count = _sweep(time, tuning, arrays, allowed, index, pairs)
        if count <= len(pairs):
            return pairs[:count]
