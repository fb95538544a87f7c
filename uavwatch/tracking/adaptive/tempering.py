"""Two corrections to a network that has only seen generated flights. Both were chosen on recorded ones."""

import math

import numpy as np

from uavwatch.arrays import Floats, Records
from uavwatch.compiled import kernel
from uavwatch.tracking.adaptive.network import KNOTS
from uavwatch.tracking.forecast import look_ahead_tables
from uavwatch.tracking.models import ModelSet, X, Y

# The filter's own forecast errs differently, so for the first seconds a mean of the two beats either.
_FILTER_SHARES = np.interp(KNOTS[KNOTS < 2.5], [0, 0.3, 1, 2.5], [0, 0.35, 0.35, 0])
# Real flights stray further than generated ones, and more so with time.
_WIDENING = np.interp(KNOTS, [0.3, 1, 3, 10, 30], [1.0, 1.12, 1.22, 1.7, 2.6])


def knot_tables(models: ModelSet, period: float) -> Floats:
    """For each early knot and model, the rows that take a state to x and y then."""
    steps = KNOTS[: len(_FILTER_SHARES)] / period
    rows = look_ahead_tables(models, math.ceil(steps[-1]) + 1)[0][:, :, :2]
    rows[0] = np.eye(6)[[X, Y]]
    before, part = steps.astype(int), (steps % 1)[:, None, None, None]
    return np.ascontiguousarray(rows[before] * (1 - part) + rows[before + 1] * part)


@kernel
def temper(period: float, tables: Floats, switching: Floats, weights: Floats, states: Floats, knots: Records) -> None:
    """The filter's part is the mean of `forecast_tracks`, without its costly covariances."""
    count = weights.shape[1]
    shares, next_shares, starts = np.empty(count), np.empty(count), np.empty((count, 6))
    for row in range(len(knots)):
        for model in range(count):
            shares[model] = 0.0
            for column in range(6):
                starts[model, column] = 0.0
            for left in range(count):
                moved = weights[row, left] * switching[row, left, model] + 1e-200
                shares[model] += moved
                for column in range(6):
                    starts[model, column] += moved * states[row, left, column]
            for column in range(6):
                starts[model, column] /= shares[model]
        step = 1
        for at in range(1, knots.shape[1]):
            knot, wider = knots[row, at], _WIDENING[at]
            knot.ax, knot.ay, knot.bx, knot.by = knot.ax * wider, knot.ay * wider, knot.bx * wider, knot.by * wider
            if at >= len(tables):
                continue
            while (step + 0.5) * period < KNOTS[at]:
                for model in range(count):
                    next_shares[model] = 0.0
                    for left in range(count):
                        next_shares[model] += shares[left] * switching[row, left, model]
                shares, next_shares, step = next_shares, shares, step + 1
            dx = dy = 0.0
            for model in range(count):
                x, y = -knot.x, -knot.y
                for column in range(6):
                    x += tables[at, model, 0, column] * starts[model, column]
                    y += tables[at, model, 1, column] * starts[model, column]
                dx, dy = dx + shares[model] * x, dy + shares[model] * y
            knot.x, knot.y = knot.x + _FILTER_SHARES[at] * dx, knot.y + _FILTER_SHARES[at] * dy
