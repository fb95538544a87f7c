"""Where a radar or a traffic receiver stands and points, by its own sentences."""

import cmath
import math

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.intake.report import NAN, Report
from uavwatch.support.units import EARTH_RADIUS

FRESH = 10.0  # s for which a fix, a heading or a stated accuracy is current
_SETTLING = 60.0  # s without moving after which a platform is taken to be fixed
_METRES_PER_DEGREE = math.radians(EARTH_RADIUS)
_WANDER, _SWING = 30.0, math.radians(3)  # how far a fix (m) and a heading may stray at rest


class _Reading:
    """When a quantity was last measured, and whether it was changing then. Values are points in a plane."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self._rest = tolerance, complex(NAN)
        self._heard, self._changed = -math.inf, -math.inf
        self.void = False

    def update(self, value: complex, now: float) -> None:
        if abs(value - self._rest) > self._tolerance:
            self._rest, self._changed = value, now
        elif cmath.isnan(self._rest):
            self._rest = value
        self._heard, self.void = now, False

    def is_current(self, now: float) -> bool:
        return not self.void and now - self._heard <= FRESH

    @property
    def was_changing(self) -> bool:
        return self._heard - self._changed < _SETTLING


class Platform:
    """Once a fix or a heading stops, the last one serves only if it had been steady. The operator is told either way.

    A fixed radar must go on warning while its satellite receiver is jammed. A moving one would misplace its targets.
    """

    def __init__(self, decoder: Decoder, hints: Hints) -> None:
        self._decoder, self._hints = decoder, hints
        self.lat = self.lon = self.alt = self._heading = self._east_scale = NAN
        self._fixes, self._headings = _Reading(_WANDER), _Reading(_SWING)

    @property
    def is_moving(self) -> bool:
        return self._fixes.was_changing

    def is_at(self, lat: float, lon: float) -> bool:
        return abs(self._in_metres(lat, lon) - self._in_metres(self.lat, self.lon)) < 2 * _WANDER

    def take_fix(self, lat: float, lon: float, alt: float) -> None:
        if math.isnan(lat):
            self._fixes.void = True
        else:
            if math.isnan(self.lat):
                self._east_scale = math.cos(math.radians(lat))
            self.lat, self.lon, self.alt = lat, lon, self.alt if math.isnan(alt) else alt
            self._fixes.update(self._in_metres(lat, lon), self._decoder.arrival)

    def take_heading(self, degrees: float) -> None:
        if not 0 <= degrees <= 360:
            self._headings.void = True
        else:
            self._heading = degrees
            self._headings.update(cmath.rect(1, math.radians(degrees)), self._decoder.arrival)

    @property
    def has_heading(self) -> bool:
        return math.isfinite(self._heading)

    def true_bearing(self, relative: float) -> float:
        """NaN if the heading can no longer be relied on."""
        return relative + self._heading if self._holds(self._headings, "heading") else NAN

    def locate(self, report: Report) -> Report:
        """Make a report that is relative to the platform start from its fix. With none, the site says where it is."""
        if math.isnan(self.lat):
            return report
        if not self._holds(self._fixes, "position"):
            return report._replace(x=NAN, y=NAN)
        return report._replace(lat=self.lat, lon=self.lon)

    def _holds(self, reading: _Reading, quantity: str) -> bool:
        if reading.is_current(self._decoder.arrival):
            return True
        outcome = "it was changing, so targets cannot be placed" if reading.was_changing else "the last one is used"
        self._hints.give(f"the sensor no longer measures its own {quantity}; {outcome}")
        return not reading.was_changing

    def _in_metres(self, lat: float, lon: float) -> complex:
        """Good only for telling whether two places are close."""
        return _METRES_PER_DEGREE * complex(lon * self._east_scale, lat)
