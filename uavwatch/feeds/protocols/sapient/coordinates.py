"""Locations, ranges and bearings in every system that the standard has, or had before it dropped feet."""

import math
import re
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from uavwatch.feeds.protocols.sapient.messages import number
from uavwatch.intake.fates import Fate
from uavwatch.intake.report import NAN, Report
from uavwatch.support.units import EARTH_RADIUS, FOOT

if TYPE_CHECKING:
    from pyproj import Proj

_DEGREE = math.pi / 180
LAT_LON_DEGREES, _UTM = 1, 5
ELLIPSOID, GEOID = 1, 2
RADIANS_AND_METRES = 2
TRUE_NORTH, _MAGNETIC_NORTH, _GRID_NORTH, _PLATFORM = 1, 2, 3, 4
# For each system, its angles in radians and its lengths in metres.
_LOCATION_UNITS = {1: (_DEGREE, 1.0), 2: (1.0, 1.0), 3: (_DEGREE, FOOT), 4: (1.0, FOOT)}
_POLAR_UNITS = {1: (_DEGREE, 1.0), 2: (1.0, 1.0), 3: (_DEGREE, 1e3), 4: (1.0, 1e3), 5: (_DEGREE, FOOT), 6: (1.0, FOOT)}
_LEAST_LENGTH = 0.01  # the standard gives errors no unit, so a smaller one beside a latitude is taken for an angle
_ZONE = re.compile(r"(0?[1-9]|[1-5]\d|60) ?([C-HJ-NP-X])")
_NORTHINGS_OF_BAND_S = 3.5e6, 4.5e6  # elsewhere, S stands for south


class UnplacedError(Exception):
    def __init__(self, cause: str, fate: Fate = Fate.UNSUPPORTED) -> None:
        super().__init__(cause)
        self.fate = fate


class Registered(NamedTuple):
    """What a node's registration says of its coordinates, for messages that leave it out."""

    location_units: int = 0
    location_datum: int = 0
    range_bearing_units: int = 0
    range_bearing_datum: int = 0
    zone: str = ""

    @classmethod
    def of(cls, definitions: list[Any]) -> Registered:
        """Only what all the definitions that say anything agree on."""
        said = (
            {getattr(each, field) for each in definitions} - {blank} for field, blank in cls._field_defaults.items()
        )
        return cls(**{field: values.pop() for field, values in zip(cls._fields, said, strict=True) if len(values) == 1})


def read_location(location: Any, registered: Registered) -> Report:
    """Raises `UnplacedError`."""
    system, datum = location.coordinate_system or registered.location_units, location.datum or registered.location_datum
    x, y, errors = number(location, "x"), number(location, "y"), (location.x_error, location.y_error)
    if not math.isfinite(x + y) or x == y == 0:
        return Report("")
    if system == _UTM:
        (lat, lon), metres = _from_utm(x, y, location.utm_zone or registered.zone), 1.0
    elif system in _LOCATION_UNITS:
        radians, metres = _LOCATION_UNITS[system]
        lat, lon = y * (radians / _DEGREE), x * (radians / _DEGREE)
        if abs(lat) > 90 or not -180 <= lon <= 360:
            raise UnplacedError("a location is off the globe; x must be the longitude", Fate.IMPLAUSIBLE)
        lon -= 360 * (lon > 180)
        if max(errors) < _LEAST_LENGTH:
            arc = radians * EARTH_RADIUS / metres
            errors = errors[0] * arc * math.cos(math.radians(lat)), errors[1] * arc
    else:
        raise UnplacedError("a location's coordinate system is not stated, or not known")
    z = number(location, "z") * metres
    alt, ellipsoid = (z if datum == each else NAN for each in (GEOID, ELLIPSOID))
    return Report("", lat=lat, lon=lon, alt=alt, ellipsoid=ellipsoid, accuracy=_stated(max(errors) * metres))


def read_range_bearing(polar: Any, registered: Registered, lat: float, lon: float) -> Report:
    """From a node at this place, which may be NaN. Raises `UnplacedError`."""
    system, datum = (
        polar.coordinate_system or registered.range_bearing_units,
        polar.datum or registered.range_bearing_datum,
    )
    if system not in _POLAR_UNITS:
        raise UnplacedError("the units of a range and bearing are not stated, or not known")
    radians, metres = _POLAR_UNITS[system]
    azimuth, elevation = number(polar, "azimuth") * radians, number(polar, "elevation") * radians
    distance = number(polar, "range") * metres or NAN  # direction finders write 0
    if not math.isfinite(azimuth):
        return Report("")
    if distance < 0 or distance == math.inf or abs(azimuth) > 2 * math.tau:
        raise UnplacedError("a range or an azimuth is impossible in its stated units", Fate.IMPLAUSIBLE)
    elevation -= math.tau * (elevation > math.pi)
    if datum == _GRID_NORTH:
        azimuth += _grid_convergence(lat, lon, registered.zone)
    elif datum == _MAGNETIC_NORTH:
        raise UnplacedError("bearings from magnetic north are not decoded; set the node to true north")
    elif datum not in (TRUE_NORTH, _PLATFORM):
        raise UnplacedError("a bearing does not say from which north it is measured")
    accuracy = _stated(polar.azimuth_error * radians)
    if math.isfinite(distance + accuracy):
        accuracy = max(accuracy * distance, polar.range_error * metres)
    return Report(
        "",
        range=distance,
        azimuth=azimuth % math.tau,
        elevation=elevation if abs(elevation) <= math.pi / 2 else NAN,
        accuracy=accuracy,
        north_up=datum != _PLATFORM,
    )


def _stated(error: float) -> float:
    return error if 0 < error < math.inf else NAN


@lru_cache(maxsize=8)
def _utm(zone: int, south: bool) -> Proj:
    from pyproj import Proj

    return Proj(proj="utm", zone=zone, south=south, ellps="WGS84")


def _from_utm(easting: float, northing: float, zone: str) -> tuple[float, float]:
    if not (found := _ZONE.fullmatch(zone.strip().upper())):
        raise UnplacedError("a UTM location needs a zone with its letter, such as 30U")
    if not (50_000 < easting < 950_000 and 0 <= northing <= 1e7):
        raise UnplacedError("a location is labelled UTM, but is no easting and northing", Fate.IMPLAUSIBLE)
    least, most = _NORTHINGS_OF_BAND_S
    south = found[2] < "N" or (found[2] == "S" and not least < northing < most)
    lon, lat = _utm(int(found[1]), south)(easting, northing, inverse=True)
    return lat, lon


def _grid_convergence(lat: float, lon: float, zone: str) -> float:
    """The true bearing of UTM's north, in the registered zone or else the node's own."""
    if math.isnan(lat):
        raise UnplacedError("bearings from grid north need the node's location, which it has not given")
    found = _ZONE.fullmatch(zone.strip().upper())
    meridian = 6 * (int(found[1]) if found else (lon + 180) // 6 + 1) - 183
    return math.atan(math.tan(math.radians(lon - meridian)) * math.sin(math.radians(lat)))
