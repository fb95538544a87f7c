"""Which reports could belong to which tracks: gating through a sorted index."""

import math

import numpy as np

from uavwatch.support.arrays import Flags, Floats, Ints, Record, Records, dtype_of
from uavwatch.support.kernels import kernel
from uavwatch.tracking.filter.measurement import covariance_of, sight_line, variance_across
from uavwatch.tracking.filter.outlier_gate import manoeuvre_variance
from uavwatch.tracking.records import CONFIRMED, SAME_SCAN, Fix, Track, Tuning

GATE = 16.0  # squared Mahalanobis distance; a true report falls outside three times in 10,000
_HEIGHT_SIGMAS = 6.0


class Candidate(Record):
    """`density` is the log-density of the report under the track, per m² or, for a bearing, per radian."""

    density: float
    gain: float
    fix: int
    track: int
    slot: int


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
def mismatch(track: Track, tuning: Tuning, time: float, fix: Fix) -> tuple[float, float]:
    """The squared Mahalanobis distance of a fix from a track, and its log-density."""
    x, y, extra = expected_at(track, tuning, time, fix.time)
    z, z_variance = fix.z, fix.z_variance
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
        xx, xy, yy, dx, dy = xx + track.xx + extra, xy + track.xy, yy + track.yy + extra, fix.x - x, fix.y - y
        determinant = max(xx * yy - xy * xy, 1e-12 * xx * yy)
        miss, area = (
            (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / determinant,
            2 * math.pi * math.sqrt(determinant),
        )
    # Height and motion only count against a match, and only when they are plainly off.
    doubt, apart = 0.0, (z - track.z) ** 2 / (z_variance + track.z_variance + extra)
    if apart > _HEIGHT_SIGMAS**2 and track.steps > 0 and time - track.z_seen < 2 * max(track.interval, 0.5):
        return math.inf, -math.inf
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
    return miss, -(miss + doubt) / 2 - math.log(area)


@kernel
def _sweep(
    time: float,
    tunings: Records,
    tracks: Records,
    allowed: Flags,
    fixes: Records,
    scans: Ints,
    order: Ints,
    keys: Floats,
    axis: int,
    found: Records,
) -> int:
    """Pairs within the gate. `keys` are the fixes' x (axis 0), y (1) or direction (2), sorted by `order`."""
    tuning, count, widest, oldest = tunings[0], 0, 0.0, time
    for at in range(len(fixes)):
        fix = fixes[at]
        widest, oldest = (
            max(widest, fix.angle_variance if axis == 2 else max(fix.along, fix.across)),
            min(oldest, fix.time),
        )
    for row in range(len(tracks)):
        if not allowed[row]:
            continue
        track = tracks[row]
        x, y, extra = expected_at(track, tuning, time, oldest)
        extra = max(extra, expected_at(track, tuning, time, time)[2]) + track.xx + track.yy
        moved = math.sqrt((x - track.x) ** 2 + (y - track.y) ** 2)
        centre, radius = y if axis == 1 else x, math.sqrt(GATE * (extra + widest)) + moved
        if axis == 2:
            distance, cos, sin, _ = sight_line(fixes[0], x, y)
            centre, radius = (
                math.atan2(sin, cos),
                min(math.sqrt(GATE * (extra / distance**2 + widest)) + moved / distance, 3.1415),
            )
        for turn in range(-1, 2) if axis == 2 else range(1):
            low, high, start = 0, len(keys), centre + 2 * math.pi * turn - radius
            while low < high:
                low, high = (
                    ((low + high) // 2 + 1, high) if keys[(low + high) // 2] < start else (low, (low + high) // 2)
                )
            while low < len(keys) and keys[low] <= start + 2 * radius:
                miss, density = mismatch(track, tuning, time, fixes[order[low]])
                if miss <= GATE and count < len(found):
                    pair = found[count]
                    pair.fix, pair.track, pair.density = order[low], row, density
                    pair.slot = scans[order[low]] * len(tracks) + row  # a track takes one report of each scan
                    # Confirmed tracks choose first: no gain to a tentative one outweighs a loss to theirs.
                    pair.gain = max(density + 40, 1.0) * (
                        1.0 if track.status == CONFIRMED else 1e-4 * min(track.hits, 3)
                    )
                count, low = count + (miss <= GATE), low + 1
    return count


def scans_of(fixes: Records) -> Ints:
    """A number for each fix, the same for those made together."""
    times = fixes["time"]
    return np.asarray((times - times.min() + SAME_SCAN / 2) // SAME_SCAN, np.int64)


def gate(time: float, tuning: Records, tracks: Records, allowed: Flags, fixes: Records) -> Records:
    """The CANDIDATE pairs for one sensor's `fixes`, which are all positions or all bearings."""
    if fixes["is_bearing"][0]:
        axis, keys = 2, np.arctan2(fixes["sin"], fixes["cos"])
    else:
        axis = int(np.ptp(fixes["y"]) > np.ptp(fixes["x"]))
        keys = fixes["y" if axis else "x"]
    order, scans, count = np.argsort(keys, kind="stable"), scans_of(fixes), 2 * len(fixes) + 8
    while True:
        pairs = np.empty(count, CANDIDATE)
        count = _sweep(time, tuning, tracks, allowed, fixes, scans, order, keys[order], axis, pairs)
        if count <= len(pairs):
            return pairs[:count]
