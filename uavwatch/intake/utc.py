"""Stamps that read as UTC, and so tell how late even the quickest report is.

A steady delay and a slow clock look alike. The delay is assumed, because it puts a drone further on than it was seen:
a wrong guess warns early, and the reports themselves are still held against the zones.
"""

import math

from uavwatch.intake.moments import unix_unit
from uavwatch.site.sensors import Sensor
from uavwatch.support.units import DAY

_HOUR = 3600.0
_PLAUSIBLE = (0.3, 10.0)  # s: less is within the error of two well-kept clocks
_ONCE_BELIEVED = (0.15, 30.0)
_STATED = (0.0, 300.0)
_LONGEST_DAYS = 400  # NMEA's time of day is counted on through midnight


class UtcDelay:
    """`seconds` is the delay that was last believed, beyond the sensor's stated latency."""

    def __init__(self, sensor: Sensor | None) -> None:
        feed = sensor.feed if sensor else None
        self._clock, self._protocol = (feed.clock, feed.protocol) if feed else ("own", "")
        self._latency = sensor.latency if sensor else 0.0
        self._believed, self.seconds = False, 0.0

    def of(self, stamp: float, offset: float, past_hour: bool) -> float:
        """`offset` is our time less the stamp, at the quickest delivery."""
        if self._clock == "own" or unix_unit(stamp + offset) != "s":
            return 0.0
        is_stated = self._clock == "utc"
        if past_hour or (is_stated and 0 <= stamp <= _HOUR):
            offset = math.remainder(offset, _HOUR)
        elif 0 <= stamp < DAY * (_LONGEST_DAYS if self._protocol == "nmea" else self._protocol in ("json", "csv")):
            offset = math.remainder(offset, DAY)
        least, most = _STATED if is_stated else _ONCE_BELIEVED if self._believed else _PLAUSIBLE
        is_plausible = least <= offset <= most + self._latency
        if abs(offset) <= _STATED[1]:  # a drone with a clock of another kind says nothing against the rest
            self._believed = is_plausible
            self.seconds = max(offset - self._latency, 0.0) * is_plausible
        return self.seconds * is_plausible

    def remark(self) -> str:
        if self._clock == "utc" or self.seconds < _ONCE_BELIEVED[0]:
            return ""
        return (
            f"its stamps are taken for UTC, so its reports are at least {self.seconds + self._latency:.1f} s old. "
            "If its clock is slow instead, set its feed.clock to own"
        )
