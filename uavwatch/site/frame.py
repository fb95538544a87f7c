"""The site's local frame: metres east and north of an origin on the WGS-84 ellipsoid."""

from functools import lru_cache
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PrivateAttr

from uavwatch.airspace.ground import Ground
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

    It also carries the site's terrain, to all that places heights by it. That is no setting, and is not compared.
    """

    lat: Number = Field(ge=-90, le=90)
    lon: Number = Field(ge=-180, le=180)
    alt: Number | None = None
    relief: NotNegative | None = None
    geoid: Number | None = Field(default=None, ge=-200, le=200)
    _ground: Ground | None = PrivateAttr(None)
    _alt_is_from_terrain: bool = PrivateAttr(False)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Origin) and self.settings() == other.settings()

    def __hash__(self) -> int:
        return hash(tuple(self.settings().values()))

    @property
    def ground(self) -> Ground | None:
        # Pydantic's own way to a private attribute takes microseconds, and each batch of reports asks.
        return (self.__pydantic_private__ or {}).get("_ground")

    @property
    def alt_is_from_terrain(self) -> bool:
        return self._alt_is_from_terrain

    def as_given(self) -> Self:
        """Without what the terrain supplied."""
        return self.model_validate(self.settings() | {"alt": None if self._alt_is_from_terrain else self.alt})

    def on(self, ground: Ground, alt: float | None = None) -> Self:
        """With that terrain, and the `alt` that it supplies, if any."""
        origin = self.as_given() if alt is None else self.model_copy(update={"alt": alt})
        origin._ground, origin._alt_is_from_terrain = ground, alt is not None
        return origin

    def ground_between(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """The least and the greatest z of the ground at each place. NaN where no terrain tells."""
        low, high = (self.ground or Ground("")).between(x, y)
        return low - (self.alt or 0.0), high - (self.alt or 0.0)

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
