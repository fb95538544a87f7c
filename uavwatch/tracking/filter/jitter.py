"""How much of a sensor's stated variance is jitter, which changes from one report to the next. The rest is drift.

The third difference of a drone's positions is nil under a steady acceleration, so in quiet stretches it is the sensor's
alone. A low quantile of it, over all the sensor's drones, leaves the manoeuvres out. Noise also reverses the difference
from one report to the next, which smooth flight does not.
"""

import math

from uavwatch.support.arrays import Floats
from uavwatch.support.kernels import kernel
from uavwatch.tracking.records import Contact, Fix, SensorStatistics

BINS = 64  # of the histogram of the scatter's logarithm, as a share of the stated variance
_LOWEST, _WIDTH = -13.0, 0.2
_SPACING = 0.45  # s: the drift's change within the filter's memory disturbs the velocity too, so it counts as jitter
_QUANTILE = 0.25
_NOISE_FREE = 1e-4
_LEAST_SHARE = 0.0025
_DRIFTING, _WHITE = 0.25, 0.4  # a share is used once it is under the first, and until it is over the second
_NEWS = 1.3  # times the variance
_FEWEST, _MOST, _MEMORY = 60.0, 2000.0, 45.0  # samples that are kept, and the seconds in which the others fade


@kernel
def note_sample(contact: Contact, statistics: SensorStatistics, histogram: Floats, fix: Fix) -> None:
    """Take a new position, which still has its whole variance."""
    if fix.time - contact.time_1 < _SPACING:
        return
    if contact.time_3 > -math.inf:
        a, b, c = fix.time - contact.time_1, fix.time - contact.time_2, fix.time - contact.time_3
        one, two, three = -1 / (a * (b - a) * (c - a)), 1 / (b * (b - a) * (c - b)), -1 / (c * (c - a) * (c - b))
        dx = one * (contact.x_1 - fix.x) + two * (contact.x_2 - fix.x) + three * (contact.x_3 - fix.x)
        dy = one * (contact.y_1 - fix.y) + two * (contact.y_2 - fix.y) + three * (contact.y_3 - fix.y)
        scatter = (dx * fix.cos + dy * fix.sin) ** 2 / fix.along + (dy * fix.cos - dx * fix.sin) ** 2 / fix.across
        scatter /= 2 * (one**2 + two**2 + three**2 + (one + two + three) ** 2)
        histogram[int(min(max((math.log(scatter + 1e-30) - _LOWEST) / _WIDTH, 0.0), BINS - 1.0))] += 1
        statistics.reversals += dx * contact.jerk_x + dy * contact.jerk_y < 0
        statistics.variance += (contact.error - statistics.variance) * (0.05 if statistics.variance else 1.0)
        contact.jerk_x, contact.jerk_y = dx, dy
    contact.time_3, contact.x_3, contact.y_3 = contact.time_2, contact.x_2, contact.y_2
    contact.time_2, contact.x_2, contact.y_2 = contact.time_1, contact.x_1, contact.y_1
    contact.time_1, contact.x_1, contact.y_1 = fix.time, fix.x, fix.y


@kernel
def _upper_bound(histogram: Floats, count: float) -> float:
    """On the share, so that a few lucky samples of white noise teach nothing. The scatter is exponential."""
    rank = _QUANTILE * count + 1.5 * math.sqrt(count) + 2
    for place in range(BINS - 1):
        if rank <= histogram[place]:
            return math.exp(_LOWEST + _WIDTH * (place + rank / histogram[place])) / -math.log1p(-_QUANTILE)
        rank -= histogram[place]
    return math.inf


@kernel
def review_jitter(statistics: SensorStatistics, histogram: Floats, seconds: float) -> bool:
    """Settle the sensor's share of jitter, `seconds` after this was last done. Returns whether that is news."""
    count = 0.0
    for place in range(BINS):
        count += histogram[place]
    share = _upper_bound(histogram, count)
    drifts = _NOISE_FREE < share < (_WHITE if statistics.jitter < 1 else _DRIFTING) and statistics.reversals > count / 2
    statistics.jitter = max(share, _LEAST_SHARE) if drifts else 1.0
    if count > _FEWEST:
        kept = min(max(math.exp(-seconds / _MEMORY), _FEWEST / count), _MOST / count)
        statistics.reversals *= kept
        for place in range(BINS):
            histogram[place] *= kept
    shown, now = statistics.shown_jitter * statistics.shown_variance, statistics.jitter * statistics.variance
    if statistics.shown_jitter == statistics.jitter == 1:
        return False
    if statistics.jitter < 1 and shown / _NEWS < now < shown * _NEWS:
        return False
    statistics.shown_jitter, statistics.shown_variance = statistics.jitter, statistics.variance
    return True
