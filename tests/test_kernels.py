from typing import NamedTuple

import numpy as np

from uavwatch.support.kernels import kernel


class Weighted(NamedTuple):
    values: np.ndarray
    weight: float


def _weighted_last(given: Weighted, offset: float) -> float:
    return given.values[-1] * given.weight + offset


def test_a_named_tuple_whose_members_change_type_is_never_read_as_before():
    last = kernel(_weighted_last)
    cases = [
        (Weighted(np.arange(4.0), 2), 1),
        (Weighted(np.arange(4.0), 2.5), 1),
        (Weighted(np.arange(4.0), 2.5), 0.5),
        (Weighted(np.arange(4), 2.5), 0.5),
        (Weighted(np.arange(8.0)[::2], 2.5), 0.5),
    ]
    assert [last(*case) for case in cases * 2] == [_weighted_last(*case) for case in cases * 2]
