"""Each track's recent estimates, in a ring."""

import math

from uavwatch.support.arrays import Floats
from uavwatch.support.kernels import kernel
from uavwatch.tracking.records import Track

PAST = 112  # samples of x, y, vx, vy, at least 0.1 s apart


@kernel
def stride_of(period: float) -> int:
    return max(math.ceil(0.1 / period - 1e-6), 1)


@kernel
def store_history(period: float, track: Track, past: Floats) -> None:
    stride = stride_of(period)
    if (track.steps - 1) % stride == 0:
        at = (track.steps - 1) // stride % PAST
        past[at, 0], past[at, 1], past[at, 2], past[at, 3] = track.x, track.y, track.vx, track.vy
