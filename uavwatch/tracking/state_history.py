"""Each track's recent estimates, in a ring."""

import math

from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import kernel

PAST = 112  # samples of x, y, vx, vy, at least 0.1 s apart


@kernel
def stride_of(period: float) -> int:
    return max(math.ceil(0.1 / period - 1e-6), 1)


@kernel
def store_history(period: float, tracks: Records, past: Floats) -> None:
    stride = stride_of(period)
    for row in range(len(tracks)):
        track = tracks[row]
        if (track.steps - 1) % stride == 0:
            at = (track.steps - 1) // stride % PAST
            past[row, at, 0], past[row, at, 1], past[row, at, 2], past[row, at, 3] = (
                track.x,
                track.y,
                track.vx,
                track.vy,
            )
