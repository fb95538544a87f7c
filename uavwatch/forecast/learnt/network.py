"""The network itself: from a track's features to a mean and a spread at each of a few times ahead."""

import math

import numpy as np
from numpy.typing import NDArray

from uavwatch.support.arrays import Floats, Ints, Record, dtype_of
from uavwatch.support.kernels import fast_kernel, kernel

Singles = NDArray[np.float32]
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


def tails_outdoors(seconds: Floats) -> Floats:
    """Degrees of freedom. The farther ahead, the more a drone either holds its course or does something else."""
    return np.interp(seconds, [0, 1, 3, 6], [9, 7, 3.5, 2.5])


def t_scale(tails: Floats) -> Floats:
    """What multiplies the squared distance in a t with those tails, so that its 95 % ellipse is the knot's."""
    scale: Floats = (0.05 ** (-2 / tails) - 1) / (TAIL * (0.05 ** (-2 / TAIL) - 1))
    return scale


def layer_shapes(inputs: int) -> list[tuple[int, int]]:
    return [(inputs, 2 * WIDTH), *[(WIDTH, 2 * INNER), (INNER, WIDTH)] * BLOCKS, (WIDTH, _OUTPUTS)]


@kernel
def unit_of[Length: (float, Floats)](seconds: float, scale: Length, spread: Length) -> Length:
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
    at = _layer(weights, 0, inputs, len(inputs), wide, 2 * WIDTH)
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


@kernel
def read_knot(outputs: Singles, at: int, centre: complex, unit: complex, knot: Knot) -> None:
    """The network gives the mean as a shift from `centre`, and everything in multiples of `unit`."""
    first = 5 * at
    mean = centre + complex(min(max(outputs[first], -8.0), 8.0), min(max(outputs[first + 1], -8.0), 8.0)) * unit
    along, across = math.exp(min(max(outputs[first + 2], -6.0), 3.0)), math.exp(min(max(outputs[first + 3], -6.0), 3.0))
    a, b = complex(along, across * outputs[first + 4]) * unit, 1j * across * unit
    knot.x, knot.y, knot.ax, knot.ay, knot.bx, knot.by = mean.real, mean.imag, a.real, a.imag, b.real, b.imag


@kernel
def put(out: Singles, at: int, value: complex) -> int:
    """Write two features, within bounds, and return the place of the next."""
    out[at], out[at + 1] = min(max(value.real, -8.0), 8.0), min(max(value.imag, -8.0), 8.0)
    return at + 2


@kernel
def put_echoes(velocities: NDArray[np.complex128], lags: Ints, least_variance: float, out: Singles, at: int) -> int:
    """The autocorrelation at each lag, which shows any rhythm and which way it turns. It centres `velocities`."""
    known, mean, variance = len(velocities), 0j, least_variance
    for first in range(known):
        mean += velocities[first] * (1 / known)
    for first in range(known):
        velocities[first] -= mean
        variance += (velocities[first].real ** 2 + velocities[first].imag ** 2) / known
    for apart in lags:
        echo = 0j
        for first in range(known - apart):
            echo += velocities[first] * velocities[first + apart].conjugate()
        at = put(out, at, echo * (1.5 / (variance * (max(known - apart, 0) + 2))))
    return at
