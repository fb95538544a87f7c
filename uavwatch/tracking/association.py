"""Finding the track for a report that names no drone."""

import numpy as np

from uavwatch.arrays import Floats, Ints

_GATE = 25.0  # squared Mahalanobis distance


def assign(points: Floats, variance: float, expected: Floats, expected_variances: Floats) -> Ints:
    """For each of one scan's `points` (n, 2), the row of `expected` that it belongs to, or −1."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and labelled logs never need it

    spreads = variance + expected_variances
    misses = ((points[:, None] - expected[None]) ** 2).sum(axis=2) / spreads
    costs = np.where(misses <= _GATE, misses + 2 * np.log(spreads), 1e9)
    reports, tracks = linear_sum_assignment(costs)
    owners = np.full(len(points), -1)
    gated = misses[reports, tracks] <= _GATE
    owners[reports[gated]] = tracks[gated]
    return owners
