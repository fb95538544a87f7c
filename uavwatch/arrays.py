"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[np.void]
Names = NDArray[np.object_]


def record_type(floats: str = "", ints: str = "") -> np.dtype[np.void]:
    """A structured type from space-separated field names."""
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in ints.split()])
