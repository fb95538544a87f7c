"""New arrays for every step, cut from larger blocks, as making a small one takes longer than filling it."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_BLOCK_BYTES = 16_384  # all of which an array that is kept holds on to


class ArrayPool:
    """Of arrays with any number of rows of one `shape`. Each is zeroed, and no part of it is ever handed out again."""

    def __init__(self, kind: DTypeLike, *shape: int) -> None:
        self._block, self._used = np.zeros((0, *shape), kind), 0

    def take(self, rows: int) -> NDArray[Any]:
        first, stop = self._used, self._used + rows
        if stop > len(self._block):
            first, stop = 0, rows
            self._renew(rows)
        self._used = stop
        return self._block[first:stop]

    def _renew(self, rows: int) -> None:
        """`np.zeros` would look at every field of a record."""
        kind, shape = self._block.dtype, self._block.shape[1:]
        size = math.prod(shape) * kind.itemsize
        rows = max(rows, _BLOCK_BYTES // size)
        self._block = np.ndarray((rows, *shape), kind, bytearray(rows * size))
