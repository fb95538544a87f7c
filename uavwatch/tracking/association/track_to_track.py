"""Track-to-track association: whether two tracks are of one drone."""

import math

from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import kernel
from uavwatch.tracking.records import (
    CONFIRMED,
    CONTACT_SLOTS,
    ENDED,
    NO_TRACK,
    SENSOR_COLUMNS,
    TENTATIVE,
    Contact,
    Fix,
    Track,
    Tuning,
)
from uavwatch.tracking.track_table import TrackArrays

_SAME_PLACE = 13.0


@kernel
def separation(first: Track, second: Track, variance: float) -> float:
    """Half the squared Mahalanobis distance in position and velocity, with `variance` added to the position's."""
    apart = ((first.x - second.x) ** 2 + (first.y - second.y) ** 2) / (
        first.xx + first.yy + second.xx + second.yy + 2 * variance
    )
    return apart + ((first.vx - second.vx) ** 2 + (first.vy - second.vy) ** 2) / (
        2 * (first.speed_variance + second.speed_variance)
    )


@kernel
def _seen_together(one: Contact, other: Contact, interval: float) -> bool:
    """Whether a sensor lately reported both in one scan, which makes them two drones."""
    if one.source != other.source:
        return False
    least = math.inf
    for time in (one.time, one.earlier_time):
        for other_time in (other.time, other.earlier_time):
            if time > -math.inf and other_time > -math.inf:
                least = min(least, abs(time - other_time))
    return least < interval / 3 or one.time > other.time


@kernel
def find_double(arrays: TrackArrays, row: int, first: Fix, scan: float) -> int:
    """A track that is being reported in the same place as the new one in `row`, but never beside it; or NO_TRACK.

    The new one was made of reports that the other turned down, or that another sensor gave.
    """
    new, best, found, slot = arrays.tracks[row], _SAME_PLACE / 2, NO_TRACK, first.source % CONTACT_SLOTS
    contact = arrays.contacts[row, slot]
    variance = 2 * contact.noise * max(first.along, first.across)
    for other in range(row):
        old = arrays.tracks[other]
        if (
            old.status == CONFIRMED
            and old.seen > new.born - old.interval
            and not (old.labelled_by >> first.source % SENSOR_COLUMNS) & 1
        ):
            miss = ((new.x - old.x) ** 2 + (new.y - old.y) ** 2) / (old.xx + old.yy + new.xx + new.yy + 2 * variance)
            if miss < best and not _seen_together(arrays.contacts[other, slot], contact, scan):
                best, found = miss, other
    return found


@kernel
def _could_dash(tuning: Tuning, old: Track, contact: Contact, first: Fix, new: Track) -> bool:
    """Whether the new track's first report is within a hard manoeuvre of the old one's last, and of the next scans."""
    gap = first.time - contact.time
    if contact.source != first.source or not new.rhythm / 2 < gap < 3.5 * new.rhythm:
        return False
    miss = math.hypot(first.x - contact.x - old.vx * gap, first.y - contact.y - old.vy * gap)
    noise = 6 * math.sqrt(contact.noise * max(first.along, first.across))
    return miss < noise + min(1.5 * tuning.manoeuvre * (gap + new.rhythm) ** 2, tuning.top_speed * gap)


@kernel
def find_predecessor(time: float, tunings: Records, arrays: TrackArrays, row: int, first: Fix) -> int:
    """The track that a newly proven one carries on, or NO_TRACK: it fell silent as this began, and could be here."""
    tuning, new, best, found = tunings[0], arrays.tracks[row], math.inf, NO_TRACK
    for other in range(len(arrays.tracks)):
        old = arrays.tracks[other]
        silence, is_silent = time - old.seen, old.seen <= new.born + (new.seen - new.born) / 2
        if other == row or old.status in (TENTATIVE, ENDED) or not is_silent or silence < 2 * old.interval:
            continue
        spread = (old.xx + old.yy + new.xx + new.yy) / 2 + (tuning.manoeuvre * min(silence, 2.0) ** 2 / 4) ** 2
        miss = ((new.x - old.x) ** 2 + (new.y - old.y) ** 2) / (2 * spread)
        contact = arrays.contacts[other, first.source % CONTACT_SLOTS]
        if miss < best and (
            miss < _SAME_PLACE or (not old.labelled_by and _could_dash(tuning, old, contact, first, new))
        ):
            best, found = miss, other
    return found


@kernel
def find_twins(time: float, tunings: Records, tracks: Records, heard: Floats, order: Ints, twins: Ints) -> None:
    """For each track, an older one that other sensors hold in the same place with the same motion, or NO_TRACK.

    `order` sorts the tracks by x.
    """
    for place in range(len(order)):
        first = tracks[order[place]]
        for later in range(place + 1, len(order)):
            second = tracks[order[later]]
            if (second.x - first.x) ** 2 > 40 * (first.xx + first.yy):
                break
            if first.status != CONFIRMED or second.status != CONFIRMED or first.labelled_by & second.labelled_by:
                continue
            distinct = separation(first, second, 0.0) > 5 or time - min(first.seen, second.seen) > max(
                1.0, 2 * max(first.interval, second.interval)
            )
            for column in range(heard.shape[1]):
                last = heard[order[place], column], heard[order[later], column]
                distinct = distinct or min(last) > time - tunings[0].timeout
            if not distinct:
                twins[max(order[place], order[later])] = min(order[place], order[later])
