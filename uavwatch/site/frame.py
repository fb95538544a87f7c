"""The site's local frame: metres east and north of an origin on the WGS-84 ellipsoid."""

from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from uavwatch.airspace.heights import Datum
from uavwatch.airspace.model import Model, NotNegative, Number
from uavwatch.site.geoid import geoid_height
from uavwatch.support.arrays import Floats

if TYPE_CHECKING:
    from pyproj import Proj


@lru_cache(maxsize=16)
def _projection(lat: float, lon: float) -> Proj:
    from pyproj import Proj  # slow to import, and indoor sites never need it

    return Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")


class Origin(Model):
    """Where x = y = z = 0 is. `alt` is the ground there, in metres above sea level.

    `geoid` overrides EGM96's height of sea level above the ellipsoid there. `relief` is how far the ground
    rises or falls from z = 0 anywhere that drones are tracked.
    """

    lat: Number = Field(ge=-90, le=90)
    lon: Number = Field(ge=-180, le=180)
    alt: Number | None = None
    relief: NotNegative | None = None
    geoid: Number | None = Field(default=None, ge=-200, le=200)

    @property
    def geoid_height(self) -> float:
        """Metres of sea level above the ellipsoid."""
        return geoid_height(self.lat, self.lon) if self.geoid is None else self.geoid

    @property
    def datum(self) -> Datum:
        sea = None if self.alt is None else -self.alt
        return Datum(sea, None if sea is None else sea - self.geoid_height, self.relief)

    def to_local(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """x and y in an azimuthal equidistant projection: range and bearing from the origin are true."""
        x, y = _projection(self.lat, self.lon)(_plain(lon), _plain(lat))
        return np.asarray(x), np.asarray(y)

    def to_geographic(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Latitude and longitude in degrees."""
        lon, lat = _projection(self.lat, self.lon)(_plain(x), _plain(y), inverse=True)
        return np.asarray(lat), np.asarray(lon)


def _plain(values: ArrayLike) -> Floats:
    return np.array(values, dtype=float)
