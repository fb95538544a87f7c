"""The EGM96 geoid: how far sea level is above the WGS-84 ellipsoid."""

from functools import lru_cache

import numpy as np

from uavwatch.support.bundled import bundled
from uavwatch.support.errors import UavwatchError

_GRID = "resources/geoid/egm96.npz"
_PER_DEGREE = 4


@lru_cache(maxsize=64)
def geoid_height(lat: float, lon: float) -> float:
    """In metres. Few places are ever asked for, so the answer is kept and the grid is not."""
    try:
        with np.load(bundled(_GRID)) as packed:
            grid = packed["decimetres"]
    except OSError as error:
        raise UavwatchError(f"the geoid cannot be read ({error}); reinstall uavwatch, or set origin.geoid") from None
    north, east = (lat + 90) * _PER_DEGREE, (lon + 180) % 360 * _PER_DEGREE
    row, column = min(int(north), len(grid) - 2), int(east)
    corners = grid[row : row + 2].take([column, column + 1], axis=1, mode="wrap")
    up, across = north - row, east - column
    return round(float(np.array([1 - up, up]) @ corners @ np.array([1 - across, across])) / 10, 3)
