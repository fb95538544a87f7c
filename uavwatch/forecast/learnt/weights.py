"""The trained weights of each network."""

from functools import cache
from pathlib import Path

import numpy as np

from uavwatch.forecast.learnt import fast_features, field_features
from uavwatch.forecast.learnt.network import Singles, layer_shapes
from uavwatch.support.bundled import bundled

INPUTS = {"fast": fast_features.COUNT, "field": field_features.COUNT}
FILES = {network: bundled(f"resources/forecasters/{network}.npz") for network in INPUTS}
_CACHE_LINE = 64  # bytes


def load_weights(network: str) -> Singles:
    """Each layer's matrix (inputs, outputs) and then its bias, end to end."""
    return _read(Path(FILES[network]), INPUTS[network])


@cache
def _read(path: Path, count: int) -> Singles:
    with np.load(path) as saved:
        weights: Singles = saved["weights"]
    if len(weights) != sum((inputs + 1) * outputs for inputs, outputs in layer_shapes(count)):
        raise ValueError(f"{path} does not fit the network")
    room = np.empty(len(weights) + _CACHE_LINE, np.float32)
    first = -room.ctypes.data % _CACHE_LINE // room.itemsize  # loads that straddle two lines are slower
    aligned = room[first : first + len(weights)]
    aligned[:] = weights
    return aligned
