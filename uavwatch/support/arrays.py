"""The array types used throughout, and making, copying and restoring arrays of records."""

from collections.abc import Iterable
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[np.void]
Names = NDArray[np.object_]
# What a part of the engine needs to carry on from a step: JSON's types and arrays, sharing nothing with it.
State = dict[str, Any]


class Record:
    """Names and types the fields of one row of a structured array, as kernels see it. It is never instantiated."""


def dtype_of(record: type[Record]) -> np.dtype[np.void]:
    return np.dtype([(name, "f8" if kind is float else "i8") for name, kind in get_type_hints(record).items()])


def joined(batches: Iterable[Records], kind: np.dtype[np.void]) -> Records:
    """Joining the bytes is many times quicker than joining structured arrays."""
    return np.frombuffer(bytearray().join(batch.tobytes() for batch in batches), kind)


def copied(records: Records) -> Records:
    """Of a one-dimensional array. Its own `copy` goes field by field, which takes many times as long."""
    return np.frombuffer(bytearray(records.tobytes()), records.dtype)


def restored(saved: Any, like: NDArray[Any], rows: int) -> NDArray[Any]:
    """A copy of a saved array. Kernels check no bounds, so one of another layout must not get through."""
    if not isinstance(saved, np.ndarray) or (saved.dtype, saved.shape) != (like.dtype, (rows, *like.shape[1:])):
        raise ValueError("the saved state has another layout")
    return saved.astype(like.dtype, order="C")
