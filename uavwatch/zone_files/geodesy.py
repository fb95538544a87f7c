"""Geodesics on WGS-84. Positions are arrays of shape (n, 2): longitude, then latitude, in degrees."""

import math
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from uavwatch.support.arrays import Floats
from uavwatch.support.units import EARTH_RADIUS

if TYPE_CHECKING:
    from pyproj import Geod

_MOST_SIDES = 4096
_MOST_PIECES = 2000


@cache
def _geod() -> Geod:
    from pyproj import Geod  # slow to import, and telling a zone file from a log does not need it

    return Geod(ellps="WGS84")


def _solve(problem: Callable[..., tuple[Floats, ...]], *columns: ArrayLike) -> Floats:
    arrays = [np.array(column, dtype=float, ndmin=1) for column in np.broadcast_arrays(*columns)]
    # Older pyproj turns an array of one into a scalar, which NumPy warns about.
    values = [array.item() for array in arrays] if arrays[0].size == 1 else arrays
    return np.array(problem(*values)).reshape(3, -1)


def measure(start: ArrayLike, end: ArrayLike) -> tuple[Floats, Floats]:
    """Bearings in degrees, and lengths."""
    bearing, _, length = _solve(_geod().inv, *np.asarray(start).T, *np.asarray(end).T)
    return bearing, length


def travel(start: ArrayLike, bearing: ArrayLike, length: ArrayLike) -> Floats:
    return _solve(_geod().fwd, *np.asarray(start).T, bearing, length)[:2].T


def sides(radius: float, tolerance: float) -> int:
    """How many sides keep a regular polygon within `tolerance` of its circle."""
    return min(max(64, math.ceil(math.pi * math.sqrt(radius / tolerance / 2))), _MOST_SIDES)


def rim(centre: ArrayLike, radius: float, tolerance: float) -> Floats:
    """An open ring round a circle, nowhere within it."""
    count = sides(radius, tolerance)
    return travel(centre, np.arange(count) * -360 / count, radius / math.cos(math.pi / count))


def divide(ring: Floats, bearings: Floats, lengths: Floats, pieces: Floats) -> Floats:
    """`ring` with each edge cut into that many equal `pieces` along its geodesic."""
    counts = np.clip(np.ceil(pieces), 1, _MOST_PIECES).astype(int)
    edge = np.repeat(np.arange(len(ring)), counts)
    share = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]) / counts[edge]
    divided, new = ring[edge], share > 0
    if new.any():
        divided[new] = travel(divided[new], bearings[edge[new]], (lengths[edge] * share)[new])
    return divided


def grid_bow(ring: Floats, lengths: Floats) -> Floats:
    """A bound on how far each edge's geodesic lies from the line that is straight in longitude and latitude."""
    following = np.roll(ring, -1, axis=0)
    turn = np.radians(np.abs((following[:, 0] - ring[:, 0] + 180) % 360 - 180))
    latitude = np.radians(np.maximum(np.abs(ring[:, 1]), np.abs(following[:, 1])))
    return np.asarray(lengths * turn * np.sin(latitude) / 4)


class Plane(NamedTuple):
    """The azimuthal equidistant projection about a point, as in a site's frame but free to set up."""

    lon: float
    lat: float

    @classmethod
    def amid(cls, positions: Floats) -> Plane:
        """Centred on the positions' extent in space, which takes no notice of the antimeridian or the poles."""
        lon, lat = np.radians(positions).T
        directions = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        x, y, z = directions.min(axis=1) + directions.max(axis=1)
        return cls(math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y))))

    def project(self, positions: ArrayLike) -> Floats:
        bearing, length = measure(self, positions)
        return np.column_stack([length * np.sin(np.radians(bearing)), length * np.cos(np.radians(bearing))])

    def unproject(self, points: ArrayLike) -> Floats:
        x, y = np.asarray(points, dtype=float).T
        return travel(self, np.degrees(np.arctan2(x, y)), np.hypot(x, y))

    def trace(self, ring: Floats, tolerance: float) -> Floats:
        """An open ring projected, with vertices added to keep it within `tolerance` of its geodesics."""
        points = self.project(ring)
        chords = np.hypot(*(np.roll(points, -1, axis=0) - points).T)
        pieces = chords / longest_chord(float(np.hypot(*points.T).max()), tolerance)
        if pieces.max() <= 1:
            return points
        return self.project(divide(ring, *measure(ring, np.roll(ring, -1, axis=0)), pieces))


def longest_chord(reach: float, tolerance: float) -> float:
    """The longest line within `reach` of a `Plane`'s centre that stays within `tolerance` of its geodesic.

    At an angle c from the centre, a geodesic's image curves by at most (c - sin c cos c) / (R c²) when it runs
    across the radius, which is under 2c / 3R; a quarter more covers the oblique ones.
    """
    curvature = max(reach, 1.0) / EARTH_RADIUS**2 * 5 / 6
    return math.sqrt(8 * tolerance / curvature)
