"""Two corrections to the fast network, which has only seen generated flights. Both were chosen on recorded ones."""

import math

import numpy as np

from uavwatch.forecast.imm_tube import COAST, coasting_table, displacement
from uavwatch.forecast.learnt.network import KNOTS, Knot
from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel, kernel, monomorphic
from uavwatch.tracking.filter import imm
from uavwatch.tracking.filter.models import AX, AY, VX, VY, ModelSet, X, Y
from uavwatch.tracking.track_table import Mixtures

# The filter's own forecast errs differently, so for the first seconds a mean of the two beats either.
_FILTER_SHARES = np.interp(KNOTS[KNOTS < 2.5], [0, 0.3, 1, 2.5], [0, 0.35, 0.35, 0])
# Real flights stray further than generated ones, and more so with time.
_WIDENING = np.interp(KNOTS, [0.3, 1, 3, 10, 30], [1.0, 1.12, 1.22, 1.7, 2.6])


def knot_tables(models: ModelSet, period: float) -> Records:
    """A COAST for each model and early knot."""
    steps = KNOTS[: len(_FILTER_SHARES)] / period
    table = coasting_table(models, math.ceil(steps[-1]) + 1)[..., None].view(np.float64)
    before, part = steps.astype(int), (steps % 1)[:, None]
    return np.ascontiguousarray(table[:, before] * (1 - part) + table[:, before + 1] * part).view(COAST)[..., 0]


@kernel
def _blend(knot: Knot, at: int, table: Records, shares: Floats, starts: Floats) -> None:
    x = y = 0.0
    for m in range(len(shares)):
        dx, dy = displacement(table[m, at], starts[m, VX], starts[m, VY], starts[m, AX], starts[m, AY])
        x, y = x + shares[m] * (starts[m, X] + dx - knot.x), y + shares[m] * (starts[m, Y] + dy - knot.y)
    knot.x, knot.y = knot.x + _FILTER_SHARES[at] * x, knot.y + _FILTER_SHARES[at] * y


@kernel
def _correct(period: float, table: Records, switching: Floats, shares: Floats, starts: Floats, knots: Records) -> None:
    step = 1
    for at in range(1, len(knots)):
        knot, wider = knots[at], _WIDENING[at]
        knot.ax, knot.ay, knot.bx, knot.by = knot.ax * wider, knot.ay * wider, knot.bx * wider, knot.by * wider
        if at < len(_FILTER_SHARES):
            while (step + 0.5) * period < KNOTS[at]:
                imm.switch(switching, shares[step % 2], shares[1 - step % 2])
                step += 1
            _blend(knot, at, table, shares[step % 2], starts)


@monomorphic
@allocating_kernel
def blend_and_widen(period: float, table: Records, table_rows: Ints, mixtures: Mixtures, knots: Records) -> None:
    """The filter's part is the mean of `forecast_tracks`, without its costly covariances."""
    (switching, weights, states, _), count = mixtures, len(table)
    shares, starts = np.empty((2, count)), np.empty((count, 6))  # the rows of `shares` take turns
    for place in range(len(knots)):
        row = table_rows[place]
        imm.mix_states(switching[row], weights[row], states[row], shares[1], starts)
        _correct(period, table, switching[row], shares, starts, knots[place])
