"""A report as its sensor gave it."""

import math
from typing import NamedTuple

NAN = math.nan


class Report(NamedTuple):
    """A report as its sensor gave it, in SI units. NaN means not given.

    With `lat` and `lon`, any x, y and z are metres east, north and up from that point. Otherwise they
    are in the sensor's frame, or only relative to its position if `north_up`.

    Attributes
    ----------
    time : on the sensor's own clock, whatever that reads.
    alt, ellipsoid, height : above sea level, the WGS-84 ellipsoid, and the ground.
    delay : how old the sensor says that the report already is.
    simulated : the sensor flags it as a test target.
    emitter : the radio or component that it came from, where two may give one name. Each has its own clock.
    """

    target: str
    time: float = NAN
    x: float = NAN
    y: float = NAN
    z: float = NAN
    vx: float = NAN
    vy: float = NAN
    vz: float = NAN
    lat: float = NAN
    lon: float = NAN
    alt: float = NAN
    ellipsoid: float = NAN
    height: float = NAN
    delay: float = 0.0
    north_up: bool = False
    range: float = NAN
    azimuth: float = NAN
    elevation: float = NAN
    radial_speed: float = NAN
    accuracy: float = NAN
    simulated: bool = False
    emitter: str = ""

    @property
    def located(self) -> bool:
        return not (math.isnan(self.x) and math.isnan(self.lat) and math.isnan(self.azimuth))
