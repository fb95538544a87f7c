"""Finding the drones that two sensors both see, in one track or in two that keep side by side."""

import math
from typing import NamedTuple

from uavwatch.support.arrays import Ints, Records
from uavwatch.support.kernels import inline_kernel, kernel, monomorphic
from uavwatch.tracking import links
from uavwatch.tracking.filter.contacts import is_current
from uavwatch.tracking.links import GATE, Link, Sample
from uavwatch.tracking.records import CONFIRMED, CONTACT_SLOTS, NO_TRACK, SENSOR_COLUMNS, Contact
from uavwatch.tracking.track_table import TrackArrays

MOST_PAIRS = 64
_REACH_SIGMAS, _FARTHEST = 16.0, 100.0  # of an offset; the second in metres
_RUN, _RUN_AT_REST = 3, 8  # agreeing samples before a pair is believed. Any two things at rest keep their distance
_MOST_SHARED = 8  # tracks that are sampled in one review
_RECENT = 1.5  # s


class Review(NamedTuple):
    """`families` is alike for tracks that claim one name, and zero for a name that means nothing to other sensors.

    `pairs` is scratch space for rows of tracks. `twins` gets, for a track, another that is the same drone.
    """

    time: float
    tunings: Records
    statistics: Records
    arrays: TrackArrays
    families: Ints
    pairs: Ints
    twins: Ints


@inline_kernel
def _family(review: Review, row: int) -> int:
    """Zero also for a track that no sensor names."""
    return review.families[row] if review.arrays.tracks[row].labelled_by else 0


@kernel
def _holds(review: Review, row: int, source: int) -> bool:
    contact, sensor = review.arrays.contacts[row, source % CONTACT_SLOTS], review.statistics[source]
    return bool(
        contact.source == source
        and contact.error > 0
        and review.arrays.tracks[row].status == CONFIRMED
        and not review.arrays.tracks[row].frozen
        and is_current(contact, review.time - sensor.age, _RECENT)
    )


@kernel
def _sample(review: Review, first: int, second: int, row: int, other: int) -> Sample:
    """The difference as the sensors gave it, before any correction."""
    one, two = review.arrays.contacts[row, first % CONTACT_SLOTS], review.arrays.contacts[other, second % CONTACT_SLOTS]
    track, own, others = review.arrays.tracks[row], review.statistics[first], review.statistics[second]
    apart, age = two.time - one.time, review.time - (one.time + two.time) / 2
    seconds = apart + others.delay - own.delay
    dx = two.x - one.x + others.offset_x - own.offset_x - seconds * track.vx
    dy = two.y - one.y + others.offset_y - own.offset_y - seconds * track.vy
    speed_variance = track.speed_variance + (review.tunings[0].manoeuvre / 8 * age) ** 2
    return dx, dy, track.vx, track.vy, one.error + two.error + apart**2 * speed_variance


@kernel
def _agree(one: Sample, two: Sample) -> bool:
    return (one[0] - two[0]) ** 2 + (one[1] - two[1]) ** 2 < GATE / 2 * (one[4] + two[4])


@kernel
def _is_nil(sample: Sample) -> bool:
    return sample[0] ** 2 + sample[1] ** 2 < GATE / 2 * sample[4]


@kernel
def _reach(noise: float) -> float:
    return min(_REACH_SIGMAS * math.sqrt(noise), _FARTHEST)


@kernel
def _is_possible(link: Link, sample: Sample) -> bool:
    """One track can hold two sensors' reports however far apart, for a moment, when two drones claim its name."""
    if link.samples:
        return links.is_expected(link, sample) or _is_nil(sample)
    return math.hypot(sample[0], sample[1]) <= _reach(sample[4])


@kernel
def _may_be_one(review: Review, first: int, second: int, row: int, other: int) -> bool:
    arrays, tuning = review.arrays, review.tunings[0]
    one, two, own, others = arrays.tracks[row], arrays.tracks[other], _family(review, row), _family(review, other)
    noise = arrays.contacts[row, first % CONTACT_SLOTS].error + arrays.contacts[other, second % CONTACT_SLOTS].error
    reach = _reach(noise)
    if (one.x - two.x) ** 2 + (one.y - two.y) ** 2 > reach**2 or (own and others and own != others):
        return False
    if one.set_aside or two.set_aside:  # a drone must not be lost in a bird's track
        return False
    for column in range(SENSOR_COLUMNS):  # a sensor that sees both knows them to be two
        if min(arrays.heard[row, column], arrays.heard[other, column]) > max(one.born, two.born, review.time - 3.0):
            return False
    spread = one.speed_variance + two.speed_variance + (tuning.manoeuvre / 8) ** 2
    return bool(
        (one.vx - two.vx) ** 2 + (one.vy - two.vy) ** 2 < GATE * spread
        and not (one.z - two.z) ** 2 > (reach / 2) ** 2 + GATE * (one.z_variance + two.z_variance)
    )


@kernel
def _find_pairs(review: Review, link: Link, first: int, second: int) -> int:
    """Fill `review.pairs` with the first sensor's track and the second's, which may be one."""
    count = shared = 0
    for other in range(len(review.arrays.tracks)):
        if not _holds(review, other, second):
            continue
        is_shared = _holds(review, other, first)
        shared += is_shared
        for row in range(other, other + (shared <= _MOST_SHARED)) if is_shared else range(len(review.arrays.tracks)):
            is_pair = is_shared or (
                _holds(review, row, first)
                and not _holds(review, row, second)
                and _may_be_one(review, first, second, row, other)
            )
            if is_pair and count < MOST_PAIRS:
                sample = _sample(review, first, second, row, other)
                if _is_possible(link, sample):
                    review.pairs[count, 0], review.pairs[count, 1], count = row, other, count + 1
    return count


@kernel
def _vote(review: Review, first: int, second: int, count: int) -> None:
    """A true offset is shared by every drone. One name, or one track, counts for a pair too."""
    pairs = review.pairs
    for at in range(count):
        row, other = pairs[at, 0], pairs[at, 1]
        sample, family = _sample(review, first, second, row, other), _family(review, row)
        pairs[at, 2] = row == other or (family != 0 and family == _family(review, other))
        for each in range(count):
            if pairs[each, 0] != row and pairs[each, 1] != other:
                pairs[at, 2] += _agree(sample, _sample(review, first, second, pairs[each, 0], pairs[each, 1]))


@kernel
def _is_best(review: Review, first: int, second: int, count: int, at: int) -> bool:
    pairs = review.pairs
    sample = _sample(review, first, second, pairs[at, 0], pairs[at, 1])
    for each in range(count):
        if each != at and pairs[each, 2] >= pairs[at, 2]:
            competes = pairs[each, 0] == pairs[at, 0] or pairs[each, 1] == pairs[at, 1]
            if competes or (
                pairs[at, 0] != pairs[at, 1]
                and not _agree(sample, _sample(review, first, second, pairs[each, 0], pairs[each, 1]))
            ):
                return False
    return True


@kernel
def _extend_run(contact: Contact, partner: int, link: Link, sample: Sample) -> int:
    """The count of samples in a row that agree. Once a delay is possible, the link is the judge of that."""
    is_steady = link.samples > 0 or _agree(sample, (contact.apart_x, contact.apart_y, 0.0, 0.0, 0.0))
    contact.run = contact.run + 1 if contact.partner == partner and is_steady else 1
    contact.partner, contact.compared = partner, contact.time
    contact.apart_x += (sample[0] - contact.apart_x) / contact.run
    contact.apart_y += (sample[1] - contact.apart_y) / contact.run
    return contact.run


@kernel
def _moves_as(review: Review, contact: Contact, sample: Sample) -> bool:
    """Whether a sensor's own positions bear out the velocity, which a track may have made out of the very offset."""
    seconds = contact.time_1 - contact.time_2
    dx, dy = contact.x_1 - contact.x_2 - seconds * sample[2], contact.y_1 - contact.y_2 - seconds * sample[3]
    bend = review.tunings[0].manoeuvre / 4 * seconds**2
    return bool(contact.time_3 > -math.inf and dx * dx + dy * dy < GATE * 2 * contact.error + bend**2)


@kernel
def _compare(review: Review, link: Link, first: int, second: int) -> bool:
    """Returns whether the link's correction has changed."""
    arrays, count, learnt, forgot = review.arrays, _find_pairs(review, link, first, second), False, False
    _vote(review, first, second, count)
    for at in range(count):
        row, other = review.pairs[at, 0], review.pairs[at, 1]
        one, two = arrays.contacts[row, first % CONTACT_SLOTS], arrays.contacts[other, second % CONTACT_SLOTS]
        sample, family = _sample(review, first, second, row, other), _family(review, row)
        is_misled = row == other and not (_moves_as(review, one, sample) and _moves_as(review, two, sample))
        if is_misled or not _is_best(review, first, second, count, at):
            continue
        is_named = family != 0 and family == _family(review, other)
        is_named &= (arrays.tracks[row].labelled_by >> first % SENSOR_COLUMNS) & 1 != 0
        is_named &= (arrays.tracks[other].labelled_by >> second % SENSOR_COLUMNS) & 1 != 0
        if row != other or not (links.is_expected(link, sample) if link.samples else _is_nil(sample)):
            at_rest = sample[2] ** 2 + sample[3] ** 2 < (review.tunings[0].initial_speed_sigma / 4) ** 2
            needed = _RUN_AT_REST if at_rest and not is_named else _RUN
            if two.time <= two.compared or _extend_run(two, arrays.tracks[row].number, link, sample) < needed:
                continue
            if not links.is_expected(link, sample):  # they agree as they are, so what was learnt was of two drones
                links.forget(link)
                forgot = True
            if not link.samples:
                sample = two.apart_x, two.apart_y, sample[2], sample[3], sample[4]
            review.twins[other] = row if row != other else NO_TRACK
        links.add_sample(link, sample, one.error, two.error, 0.25 if min(one.jitter, two.jitter) == 1 else 0.02)
        link.named, learnt = link.named or is_named, True
    return (learnt and links.settle(link)) or forgot


@monomorphic
@kernel
def compare_sensors(review: Review, all_links: Records, learns: Ints) -> tuple[bool, bool]:
    """`all_links` is (first, second). Returns whether any correction has changed, and whether there are twins."""
    changed = has_twins = False
    review.twins.fill(NO_TRACK)
    for second in range(len(all_links)):
        for first in range(second):
            if (learns[first] or learns[second]) and first % CONTACT_SLOTS != second % CONTACT_SLOTS:
                changed |= _compare(review, all_links[first, second], first, second)
    for row in range(len(review.twins)):
        has_twins |= review.twins[row] != NO_TRACK
    return changed, has_twins
