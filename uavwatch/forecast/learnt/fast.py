"""The fast network's forecast, for sensors that report several times a second.

It is made afresh at every step, from the filter's own past, and knows the rhythms of agile flight.
"""

import numpy as np

from uavwatch.forecast.learnt import fast_features
from uavwatch.forecast.learnt.network import KNOTS, WIDTH, Singles, evaluate, read_knot, unit_of
from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel, monomorphic


@monomorphic
@allocating_kernel
def predict_knots(
    time: float,
    period: float,
    weights: Singles,
    tracks: Records,
    rows: Ints,
    past: Floats,
    table_rows: Ints,
    knots: Records,
) -> None:
    """Fill `knots` (len(rows), as many of KNOTS as are wanted) for those rows of `tracks`."""
    inputs, work = np.empty(fast_features.COUNT, np.float32), np.empty((3, 2 * WIDTH), np.float32)
    bins = fast_features.scratch_bins()
    for place in range(len(rows)):
        track, own = tracks[rows[place]], past[table_rows[rows[place]]]
        heading, scale, spread = fast_features.describe(time, period, track, own, bins, inputs)
        evaluate(weights, inputs, work)
        for at in range(knots.shape[1]):
            centre = complex(track.x, track.y) + complex(track.vx, track.vy) * (KNOTS[at] / (1 + KNOTS[at] / 2))
            read_knot(work[0], at, centre, heading * unit_of(KNOTS[at], scale, spread), knots[place, at])
