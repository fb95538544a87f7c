"""Sunrise, sunset and civil twilight, on any day and anywhere.

A day here is a solar day at the place, so that its events keep their order whatever the date is in Greenwich.
"""

import re
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import NamedTuple

from uavwatch.support.units import DAY

Place = tuple[float, float]  # latitude, longitude
# In the order of the day: the elevation of the sun's centre in degrees, and whether it is rising.
EVENTS = {"dawn": (-6.0, True), "sunrise": (-0.833, True), "sunset": (-0.833, False), "dusk": (-6.0, False)}
LONGEST_OFFSET = 360  # minutes
_WRITTEN = re.compile(rf"({'|'.join(EVENTS)})([-+][0-9]{{1,3}})?")
_EPOCH = date(1970, 1, 1).toordinal()


class SunTime(NamedTuple):
    """Written as `sunset`, or with an offset in minutes as `sunset+30`. Days are ordinals, and times Unix seconds."""

    event: str
    minutes: int = 0

    @classmethod
    def parse(cls, text: str) -> SunTime | None:
        match = _WRITTEN.fullmatch(text.lower().replace(" ", ""))
        return cls(match[1], int(match[2] or 0)) if match and abs(int(match[2] or 0)) <= LONGEST_OFFSET else None

    def __str__(self) -> str:
        return f"{self.event}{self.minutes:+}" if self.minutes else self.event

    @property
    def order(self) -> tuple[int, int]:
        return list(EVENTS).index(self.event), self.minutes

    def on(self, day: int, place: Place) -> float:
        return _crossing(self.event, day, place) + 60 * self.minutes

    def at_equinox(self, day: int, place: Place) -> float:
        """Roughly when it would be if day and night were equally long."""
        return mean_noon(day, place) + DAY / 4 * (-1 if EVENTS[self.event][1] else 1) + 60 * self.minutes


def mean_noon(day: int, place: Place) -> float:
    return (day - _EPOCH + 0.5 - place[1] / 360) * DAY


def is_near_date_line(place: Place) -> bool:
    """Where the calendar may be a day from the one that the longitude gives, as in Samoa or the Aleutians."""
    lat, lon = place
    return (lon <= -150 and lat < 6) or (abs(lon) >= 169 and lat > 50)


@lru_cache(maxsize=256)
def _crossing(event: str, day: int, place: Place) -> float:
    """Solar midnight if the sun stays above the event's elevation, and solar noon if it stays below.

    So in polar day each sunset is the next sunrise, and in polar night each sunrise is that day's sunset.
    """
    from astral import Observer, sun

    observer, (threshold, rising) = Observer(*place), EVENTS[event]

    def is_above(time: float) -> bool:
        return sun.elevation(observer, datetime.fromtimestamp(time, UTC), with_refraction=False) > threshold

    def noon(day: int) -> float:
        return sun.noon(observer, date.fromordinal(day)).timestamp()

    light, dark = noon(day), (noon(day) + noon(day - 1 if rising else day + 1)) / 2
    if is_above(dark):
        return dark
    if not is_above(light):
        return light
    while abs(light - dark) > 1:
        middle = (light + dark) / 2
        light, dark = (middle, dark) if is_above(middle) else (light, middle)
    return light
