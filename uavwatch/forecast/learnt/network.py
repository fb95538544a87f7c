"""The network itself: from a track's features to a mean and a spread at each of a few times ahead."""

import math
from functools import cache
from typing import TypeVar

import numpy as np

from uavwatch.forecast.learnt import features
from uavwatch.forecast.learnt.features import Singles
from uavwatch.support.arrays import Floats, Ints, Record, Records, dtype_of
from uavwatch.support.bundled import bundled
from uavwatch.support.kernels import allocating_kernel, fast_kernel, kernel

Length = TypeVar("Length", float, Floats)
KNOTS = np.array([0, 0.3, 0.6, 1, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 15, 20, 30])  # s
TAIL = 7.0  # degrees of freedom of the Student t that the errors are taken to follow
WIDTH, INNER, BLOCKS = 96, 64, 2
_OUTPUTS = 5 * len(KNOTS)


class Knot(Record):
    """The position at a knot is (x, y) + (ax, ay)·u + (bx, by)·v, where (u, v) is a standard Student t."""

    x: float
    y: float
    ax: float
    ay: float
    bx: float
    by: float


KNOT = dtype_of(Knot)


def layer_shapes() -> list[tuple[int, int]]:
    return [(features.COUNT, 2 * WIDTH), *[(WIDTH, 2 * INNER), (INNER, WIDTH)] * BLOCKS, (WIDTH, _OUTPUTS)]


@cache
def load_weights() -> Singles:
    """Each layer's matrix (inputs, outputs) and then its bias, end to end."""
    with np.load(bundled("resources/forecaster.npz")) as saved:
        weights: Singles = saved["weights"]
    if len(weights) != sum((inputs + 1) * outputs for inputs, outputs in layer_shapes()):
        raise ValueError("resources/forecaster.npz does not fit the network")
    return weights


@kernel
def unit_of(seconds: float, scale: Length, spread: Length) -> Length:
    """The length by which the network's outputs for a knot are multiplied."""
    unit: Length = np.sqrt(spread**2 + (scale * seconds) ** 2 * seconds / (seconds + 2) / (1 + seconds / 10))
    return unit


@fast_kernel
def _layer(weights: Singles, at: int, inputs: Singles, count: int, out: Singles, size: int) -> int:
    """out = inputs · matrix + bias, four inputs at a time, which the compiler turns into vector arithmetic."""
    bias = weights[at + count * size : at + (count + 1) * size]
    for j in range(size):
        out[j] = bias[j]
    for i in range(0, count, 4):
        a, b, c, d = inputs[i], inputs[i + 1], inputs[i + 2], inputs[i + 3]
        rows = weights[at + i * size : at + (i + 4) * size]
        first, second, third, fourth = rows[:size], rows[size : 2 * size], rows[2 * size : 3 * size], rows[3 * size :]
        for j in range(size):
            out[j] += a * first[j] + b * second[j] + c * third[j] + d * fourth[j]
    return at + (count + 1) * size


@fast_kernel
def evaluate(weights: Singles, inputs: Singles, work: Singles) -> None:
    """Gated layers with two residual blocks. `work` is (3, 2 × WIDTH), and the outputs are left in its first row."""
    wide, hidden, narrow = work[0], work[1], work[2]
    at = _layer(weights, 0, inputs, features.COUNT, wide, 2 * WIDTH)
    for j in range(WIDTH):
        hidden[j] = wide[j] * max(wide[WIDTH + j], np.float32(0))
    for _ in range(BLOCKS):
        energy = 0.0
        for j in range(WIDTH):
            energy += hidden[j] * hidden[j]
        for j in range(WIDTH):
            narrow[j] = hidden[j] * np.float32(1 / math.sqrt(energy / WIDTH + 1e-3))
        at = _layer(weights, at, narrow, WIDTH, wide, 2 * INNER)
        for j in range(INNER):
            narrow[j] = wide[j] * max(wide[INNER + j], np.float32(0))
        at = _layer(weights, at, narrow, INNER, wide, WIDTH)
        for j in range(WIDTH):
            hidden[j] += wide[j]
    _layer(weights, at, hidden, WIDTH, wide, _OUTPUTS)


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
    inputs, work, bins = (
        np.empty(features.COUNT, np.float32),
        np.empty((3, 2 * WIDTH), np.float32),
        features.scratch_bins(),
    )
    for place in range(len(rows)):
        track = tracks[rows[place]]
        heading, scale, spread = features.describe(time, period, track, past[table_rows[rows[place]]], bins, inputs)
        evaluate(weights, inputs, work)
        for at in range(knots.shape[1]):
            seconds, knot, first = KNOTS[at], knots[place, at], 5 * at
            unit = heading * unit_of(seconds, scale, spread)
            shift = complex(min(max(work[0, first], -8.0), 8.0), min(max(work[0, first + 1], -8.0), 8.0)) * unit
            knot.x = track.x + track.vx * seconds / (1 + seconds / 2) + shift.real
            knot.y = track.y + track.vy * seconds / (1 + seconds / 2) + shift.imag
            along, across = (
                math.exp(min(max(work[0, first + 2], -6.0), 3.0)),
                math.exp(min(max(work[0, first + 3], -6.0), 3.0)),
            )
            a, b = complex(along, across * work[0, first + 4]) * unit, 1j * across * unit
            knot.ax, knot.ay, knot.bx, knot.by = a.real, a.imag, b.real, b.imag
