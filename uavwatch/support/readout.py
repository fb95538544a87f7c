"""Lengths, speeds and positions in the units that an operator has chosen."""

import math
from dataclasses import dataclass

from uavwatch.support.units import FOOT, KNOT, NAUTICAL_MILE
from uavwatch.support.wording import length_text

LENGTHS = {"m": "Metres", "ft": "Feet"}
SPEEDS = {"m/s": "Metres a second", "km/h": "Kilometres an hour", "kn": "Knots"}
ANGLES = {"degrees": "Decimal degrees", "minutes": "Degrees and minutes"}
_METRES_A_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": KNOT}
_POINTS = "N", "NE", "E", "SE", "S", "SW", "W", "NW"


@dataclass(frozen=True)
class Units:
    """A key each of LENGTHS, SPEEDS and ANGLES."""

    lengths: str = "m"
    speeds: str = "m/s"
    angles: str = "degrees"

    def height(self, metres: float) -> str:
        """Unlike a distance, it is never given in miles."""
        if self.lengths == "m":
            return length_text(metres) if abs(metres) < 1000 else f"{metres:.0f} m"
        return f"{metres / FOOT:.{1 if abs(metres) < 3 else 0}f} ft"

    def distance(self, metres: float) -> str:
        if self.lengths == "m":
            return length_text(metres)
        return f"{metres / NAUTICAL_MILE:.1f} NM" if abs(metres) >= NAUTICAL_MILE else self.height(metres)

    def speed(self, metres_a_second: float) -> str:
        value = metres_a_second / _METRES_A_SECOND[self.speeds]
        return f"{value:.{1 if abs(value) < 9.95 else 0}f} {self.speeds}"

    def position(self, lat: float, lon: float) -> str:
        """To about a metre or two."""
        if self.angles == "degrees":
            return f"{lat:.5f}, {lon:.5f}"
        return f"{_degrees_and_minutes(lat, 'NS')} {_degrees_and_minutes(lon, 'EW')}"


METRIC = Units()


def bearing_of(east: float, north: float) -> int:
    """Whole degrees clockwise from north, from 0 to 359."""
    return round(math.degrees(math.atan2(east, north))) % 360


def compass_point(bearing: float) -> str:
    return _POINTS[round(bearing / 45) % len(_POINTS)]


def _degrees_and_minutes(angle: float, hemispheres: str) -> str:
    degrees, thousandths = divmod(round(abs(angle) * 60_000), 60_000)
    return f"{degrees}°{thousandths / 1000:06.3f}′{hemispheres[angle < 0]}"
