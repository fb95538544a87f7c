"""What one sensor's successive positions of one track show: that it is noisier than stated, or has frozen."""

import math

from uavwatch.support.arrays import Records
from uavwatch.support.kernels import kernel
from uavwatch.tracking.records import CONTACT_SLOTS, SAME_SCAN, Contact, Fix, SensorStatistics, Track, Tuning

_MEDIAN = 2 * math.log(2)  # of χ² with two degrees of freedom
_STEP, _LONG_STEP, _RUN = 0.2, 0.7, 5  # of the running median's logarithm; the long one after that many excesses
# The stated variance is corrected once it is out by the first factor, and until it is within the second.
NOISY, _QUIET = math.log(4.0), math.log(1.5)
_MOST_NOISE = math.log(1e5)
_LONGEST_HOLD = 2.5  # s for which a sensor may repeat a position until it has the next
_FROZEN_AFTER = 2.0  # s
_RARELY, _LEAST_GAPS, _MOST_SCANS = 5e-4, 3, 9
LONGEST_INTERVAL = 10.5  # s between the reports of the slowest sensor that can be tracked


@kernel
def contact_of(contacts: Records, source: int) -> Contact:
    """`contacts` are one track's."""
    contact: Contact = contacts[source % CONTACT_SLOTS]
    if contact.source != source:
        contact.source, contact.noise, contact.log_noise = source, 1.0, 0.0
        contact.time = contact.earlier_time = contact.time_1 = contact.time_2 = contact.time_3 = -math.inf
        contact.compared, contact.run = -math.inf, 0
        contact.error = contact.jerk_x = contact.jerk_y = 0.0
        contact.x = contact.y = contact.z = contact.earlier_x = contact.earlier_y = math.nan
        contact.excesses = contact.repeats = contact.stopped_dead = contact.holds = contact.strayed = 0
    return contact


@kernel
def noise_of(contacts: Records, source: int) -> float:
    contact: Contact = contacts[source % CONTACT_SLOTS]
    return contact.noise if contact.source == source else 1.0


@kernel
def set_noise(contact: Contact, log_noise: float) -> None:
    contact.log_noise = min(max(log_noise, -1.0), _MOST_NOISE)
    contact.noise = math.exp(contact.log_noise) if log_noise > (_QUIET if contact.noise > 1 else NOISY) else 1.0


@kernel
def note_scatter(contact: Contact, excess: bool) -> None:
    contact.excesses = contact.excesses + 1 if excess else 0
    step = -_STEP if not excess else _LONG_STEP if contact.excesses > _RUN and contact.log_noise > 0 else _STEP
    set_noise(contact, contact.log_noise + step)


@kernel
def was_held(contact: Contact, tuning: Tuning, fix: Fix) -> bool:
    """Whether a new position shows that the drone flew on while the last one was repeated."""
    seconds, moved = fix.time - contact.time, math.hypot(fix.x - contact.x, fix.y - contact.y)
    return bool(contact.repeats and seconds <= _LONGEST_HOLD and moved > tuning.initial_speed_sigma / 4 * seconds)


@kernel
def _note_losses(statistics: SensorStatistics, interval: float) -> None:
    pace, weight = statistics.pace or interval, max(1 / statistics.samples, 0.002)
    step = 1 + max(1 / statistics.samples, 0.01)
    statistics.pace = min(max(interval, pace / step), pace * step)
    lost = min(max(round(interval / pace) - 1, 0), _MOST_SCANS)
    statistics.gaps += weight * ((lost > 0) - statistics.gaps)
    statistics.lost += weight * (lost - statistics.lost)


@kernel
def longest_gap(statistics: SensorStatistics) -> float:
    """The seconds for which a sensor may lose a drone that is still there. Runs of lost scans are geometric."""
    if statistics.gaps * statistics.samples < _LEAST_GAPS or statistics.gaps < _RARELY:
        return 0.0
    goes_on = max(1 - statistics.gaps / statistics.lost, statistics.gaps)
    return statistics.pace * min(2 + math.log(_RARELY / statistics.gaps) / math.log(min(goes_on, 0.9)), _MOST_SCANS)


@kernel
def note_position(contact: Contact, statistics: SensorStatistics, tuning: Tuning, fix: Fix, stated: float) -> None:
    """Take a new position, whose variance was `stated`.

    The scatter is that of the middle one of three about the line through the others, so the filter has no part in it.
    """
    after, before = fix.time - contact.time, contact.time - contact.earlier_time
    if after < SAME_SCAN:
        return
    if before < math.inf:
        share = before / (before + after)
        dx = contact.x - contact.earlier_x - share * (fix.x - contact.earlier_x)
        dy = contact.y - contact.earlier_y - share * (fix.y - contact.earlier_y)
        gain = _MEDIAN * stated * (1 + share**2 + (1 - share) ** 2)
        expected, bend = gain * math.exp(contact.log_noise), (tuning.manoeuvre * before * after / 4) ** 2
        scatter = dx * dx + dy * dy
        # Between the two, a manoeuvre could be the cause.
        if scatter < expected or scatter > expected + bend:
            note_scatter(contact, scatter > expected)
    if after <= 2 * LONGEST_INTERVAL:
        statistics.samples += 1
        weight = max(1 / statistics.samples, 0.05)
        statistics.interval += weight * (after - statistics.interval)
        _note_losses(statistics, after)
        statistics.log_noise += weight * (math.log(contact.noise) - statistics.log_noise)
    if contact.repeats:
        contact.holds = was_held(contact, tuning, fix)
    contact.earlier_time, contact.earlier_x, contact.earlier_y = contact.time, contact.x, contact.y
    contact.time, contact.x, contact.y, contact.z = fix.time, fix.x, fix.y, fix.z
    contact.repeats = contact.stopped_dead = 0


@kernel
def note_repeat(contact: Contact, track: Track, tuning: Tuning, fix: Fix) -> None:
    """A parked drone repeats its position, but one in flight cannot stop dead, nor stand still at speed."""
    least = (tuning.initial_speed_sigma / 4) ** 2
    if not contact.repeats:
        moved = (contact.x - contact.earlier_x) ** 2 + (contact.y - contact.earlier_y) ** 2
        was_moving = track.vx**2 + track.vy**2 > max(least, 6 * track.speed_variance)
        contact.stopped_dead = (was_moving or contact.holds) and moved > least * (
            contact.time - contact.earlier_time
        ) ** 2
    if fix.vx**2 + fix.vy**2 > max(least, 25 * fix.velocity_variance):
        contact.stopped_dead = True
    contact.repeats += 1
    contact.z = fix.z


@kernel
def is_held(contact: Contact, time: float) -> bool:
    """Whether a repeat only fills the time until the sensor's next position."""
    longest = min(2 * (contact.time - contact.earlier_time), _LONGEST_HOLD)
    return bool(contact.holds and contact.stopped_dead and time - contact.time <= longest)


@kernel
def is_frozen(contact: Contact, time: float) -> bool:
    return bool(contact.stopped_dead and contact.repeats > 1 and time - contact.time > _FROZEN_AFTER)


@kernel
def is_current(contact: Contact, time: float, least: float) -> bool:
    """Whether the sensor has given a new position within a few of its intervals, or within `least` seconds."""
    interval = min(contact.time - contact.earlier_time, LONGEST_INTERVAL) if contact.earlier_time > -math.inf else 0.0
    return bool(time - contact.time <= max(2.5 * interval, least))


@kernel
def moves_for_another(contacts: Records, source: int, time: float) -> bool:
    """Whether another sensor is giving new positions of the track."""
    for slot in range(len(contacts)):
        other = contacts[slot]
        is_another = other.source >= 0 and other.source != source and other.earlier_time > -math.inf
        if is_another and not other.repeats and is_current(other, time, 1.0):
            return True
    return False
