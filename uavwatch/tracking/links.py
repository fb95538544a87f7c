"""What is known of the steady difference between two sensors: a least-squares fit of an offset and a delay.

The second sensor's position less the first's, at one stamped time, is offset − velocity × delay.
"""

import math

from uavwatch.support.arrays import Record, dtype_of
from uavwatch.support.kernels import kernel

GATE = 16.0  # squared Mahalanobis distance
_DELAY_SIGMA = 1.5  # s, before anything is known
_MOST_SAMPLES = 300.0
_OFFSET_SIGMAS, _DELAY_SIGMAS, _LEAST_DELAY = 4.0, 3.0, 0.03


class Link(Record):
    """The fields from `dx` to `dv` are means over the samples, weighted by precision."""

    samples: float
    weight: float
    independent: float  # as many samples would say as much, if their errors did not drift
    dx: float
    dy: float
    vx: float
    vy: float
    vv: float
    dv: float
    first_error: float
    second_error: float
    offset_x: float  # what is in use, or zero
    offset_y: float
    delay: float
    second_leads: int  # whether the second sensor is the reference
    named: int  # whether both have given one drone the same name


LINK = dtype_of(Link)
Sample = tuple[float, float, float, float, float]  # dx, dy, vx, vy, and the variance of the difference on each axis


@kernel
def forget(link: Link) -> None:
    link.samples = link.weight = link.independent = link.offset_x = link.offset_y = link.delay = 0.0
    link.named = False


@kernel
def add_sample(link: Link, sample: Sample, first_error: float, second_error: float, independence: float) -> None:
    dx, dy, vx, vy, variance = sample
    kept = min(_MOST_SAMPLES / (link.samples + 1), 1.0)
    link.independent = kept * link.independent + (independence if link.samples else 1.0)
    link.samples, link.weight = kept * link.samples + 1, kept * link.weight + 1 / variance
    share = 1 / (variance * link.weight)
    link.dx, link.dy = link.dx + share * (dx - link.dx), link.dy + share * (dy - link.dy)
    link.vx, link.vy = link.vx + share * (vx - link.vx), link.vy + share * (vy - link.vy)
    link.vv += share * (vx * vx + vy * vy - link.vv)
    link.dv += share * (dx * vx + dy * vy - link.dv)
    link.first_error += (first_error - link.first_error) / link.samples
    link.second_error += (second_error - link.second_error) / link.samples


@kernel
def _fit(link: Link) -> tuple[float, float, float]:
    """The variance of the mean difference, then the delay and its variance. Only changes of velocity show a delay."""
    variance = link.samples / (link.weight * link.independent)
    spread = max(link.vv - link.vx**2 - link.vy**2, 0.0)
    delay_variance = 1 / (spread / variance + _DELAY_SIGMA**-2)
    return variance, (link.dx * link.vx + link.dy * link.vy - link.dv) / variance * delay_variance, delay_variance


@kernel
def is_expected(link: Link, sample: Sample) -> bool:
    if not link.samples:
        return True
    (dx, dy, vx, vy, noise), (variance, delay, delay_variance) = sample, _fit(link)
    vx, vy, variance = vx - link.vx, vy - link.vy, variance + noise
    dx, dy = dx - link.dx + vx * delay, dy - link.dy + vy * delay
    by_delay = (dx * vx + dy * vy) ** 2 * delay_variance / (variance + delay_variance * (vx * vx + vy * vy))
    return bool(dx * dx + dy * dy - by_delay <= GATE * variance)


@kernel
def settle(link: Link) -> bool:
    """Put to use what is beyond doubt, until it is half as sure. Returns whether that has changed enough to matter."""
    variance, delay, delay_variance = _fit(link)
    has_offset, noise = link.offset_x != 0 or link.offset_y != 0, link.first_error + link.second_error
    if abs(delay) < max(_DELAY_SIGMAS * math.sqrt(delay_variance), _LEAST_DELAY) / (2 if link.delay else 1):
        delay = delay_variance = 0.0
    elif delay_variance < (_DELAY_SIGMA / 2) ** 2:  # the prior has served its purpose
        delay /= 1 - delay_variance / _DELAY_SIGMA**2
    x, y = link.dx + link.vx * delay, link.dy + link.vy * delay
    variance += delay_variance * (link.vx**2 + link.vy**2) / _OFFSET_SIGMAS**2
    if x * x + y * y < max(_OFFSET_SIGMAS**2 * variance, noise / 2) / (4 if has_offset else 1):
        x = y = 0.0
    moved = (x - link.offset_x) ** 2 + (y - link.offset_y) ** 2 + (delay - link.delay) ** 2 * link.vv
    is_retracted = (has_offset and not (x or y)) or (link.delay != 0 and not delay)
    if not (has_offset or link.delay):
        link.second_leads = link.first_error > 1.2 * link.second_error
    if moved < noise / 50 and not is_retracted:
        return False
    link.offset_x, link.offset_y, link.delay = x, y, delay
    return True
