"""Inflated and shrunk zones as polygons, for drawing. Warnings never depend on these."""

import numpy as np
import shapely
from numpy.typing import NDArray

from uavwatch.airspace.ellipse import Ellipse


def minkowski[Shapes: (shapely.Geometry, NDArray[np.object_])](
    shape: Shapes, ellipse: Ellipse, shrink: bool = False
) -> Shapes:
    """shape ⊕ ellipse, or ⊖: a round buffer in the frame where the ellipse is a unit circle."""
    a, b, cos, sin = ellipse
    b = max(b, a / 1000)
    stretch = np.array([[a * cos, a * sin], [-b * sin, b * cos]])
    squeezed = shapely.transform(shape, lambda points: points @ np.linalg.inv(stretch))
    grown = shapely.buffer(shapely.simplify(squeezed, 0.01), -1.0 if shrink else 1.0, quad_segs=12)
    return shapely.transform(grown, lambda points: points @ stretch)
