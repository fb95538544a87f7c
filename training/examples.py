"""What a network learns from."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from uavwatch.forecast.learnt.network import Singles, unit_of
from uavwatch.support.arrays import Floats


class Examples(NamedTuple):
    """Features, and the mean that the network should give at each knot: NaN where the flight has ended."""

    inputs: Singles
    wanted: Singles


def pooled(batches: Iterable[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*batches, strict=True)))


def units_of(knots: Floats, scales: Floats, spreads: Floats) -> Floats:
    """(examples, knots)."""
    return np.asarray(unit_of.py_func(knots, scales[:, None], spreads[:, None]))  # type: ignore[attr-defined]
