"""Averaging a series for the eye."""

import numpy as np

from uavwatch.support.arrays import Floats


def running_mean(values: Floats, samples: int) -> Floats:
    """Along the first axis, over each value and those before it, so that what was drawn stays. NaN counts as none."""
    sums = np.cumsum(np.nan_to_num(values), axis=0)
    samples = max(samples, 1)
    sums[samples:] -= sums[:-samples].copy()
    return np.asarray((sums.T / np.minimum(np.arange(1, len(values) + 1), samples)).T)
