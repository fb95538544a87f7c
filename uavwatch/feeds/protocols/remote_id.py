"""Remote ID broadcasts (ASTM F3411), whatever receiver passes them on. They are unauthenticated claims."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from uavwatch.feeds.protocols.base import clean_name, east_and_north
from uavwatch.feeds.protocols.encoder import known, speed_and_course
from uavwatch.intake.kinds import Kind
from uavwatch.intake.plausibility import is_fix
from uavwatch.intake.report import NAN, Identity, Report
from uavwatch.support.bounded import MOST_NAMES

HOUR = 3600.0
UNDECLARED, SERIAL_NUMBER, REGISTRATION, UUID, SESSION_ID = range(5)  # the types of ID
MULTIROTOR, GROUND_OBSTACLE = 2, 14  # types of aircraft; all but the obstacle are drones of some shape
TAKE_OFF, LIVE = 0, 1  # types of pilot's position
AIRBORNE, SYSTEM_FAILURE = 2, 4  # statuses
_UNKNOWN_HEIGHT, _UNKNOWN_COURSE, _UNKNOWN_SPEED, _UNKNOWN_CLIMB = -1000, 361, 255, 63
# By accuracy code, the radius in metres that holds 95 % of fixes. For a circular normal error that is 2.45 sigma.
RADII: dict[float, float] = dict(enumerate((18520, 7408, 3704, 1852, 926, 555.6, 185.2, 92.6, 30, 10, 3, 1), start=1))
_SIGMAS_IN_RADIUS = math.sqrt(-2 * math.log(0.05))
_SERIAL_FORM = re.compile(r"[0-9A-Z]{4}([1-9A-F])([0-9A-Z]+)")  # ANSI/CTA-2063-A: maker, length, number


class Location(NamedTuple):
    """In SI units and degrees, with the standard's values for "unknown" still in place.

    `time` is the seconds past the hour, or Unix time.
    """

    lat: float
    lon: float
    ellipsoid: float
    height: float
    time: float
    course: float
    speed: float
    climb: float
    radius: float = NAN

    @classmethod
    def of(cls, report: Report) -> Location:
        """As a drone would send it. The time is past the hour."""
        speed, course = speed_and_course(report)
        return cls(
            known(report.lat),
            known(report.lon),
            known(report.ellipsoid, _UNKNOWN_HEIGHT),
            known(report.height, _UNKNOWN_HEIGHT),
            known(report.time) % HOUR,
            known(course, _UNKNOWN_COURSE),
            known(speed, _UNKNOWN_SPEED),
            known(report.vz, _UNKNOWN_CLIMB),
        )

    @property
    def is_fix(self) -> bool:
        return bool(is_fix(self.lat, self.lon))

    def report(self, name: str = "", kind: float = NAN, emitter: str = "", identity: Identity | None = None) -> Report:
        lat, lon, ellipsoid, height, time, course, speed, climb, radius = self
        vx, vy = east_and_north(speed if 0 <= speed < _UNKNOWN_SPEED else NAN, course if 0 <= course <= 360 else NAN)
        past_hour = 0 < time <= HOUR  # the clock sees the wrap as a jump
        return Report(
            name,
            time if past_hour or 6e8 < time < 5e9 else NAN,
            vx=vx,
            vy=vy,
            vz=climb if abs(climb) < _UNKNOWN_CLIMB else NAN,
            lat=lat,
            lon=lon,
            ellipsoid=ellipsoid if ellipsoid > _UNKNOWN_HEIGHT else NAN,
            height=height if height > _UNKNOWN_HEIGHT else NAN,
            accuracy=radius / _SIGMAS_IN_RADIUS,
            kind=kind,
            past_hour=past_hour,
            emitter=emitter,
            identity=identity,
        )


class Broadcast(NamedTuple):
    """What one message of a receiver says of one radio. Any part may be missing.

    Attributes
    ----------
    ids : the type and text of each ID.
    received : the receiver's time, for a location that has none of its own.
    """

    address: str
    ids: Sequence[tuple[int, str]] = ()
    location: Location | None = None
    identity: Identity | None = None
    kind: Kind | None = None
    failing: bool = False
    received: float = NAN


def kind_of(aircraft_type: float) -> Kind:
    return Kind.OTHER if aircraft_type == GROUND_OBSTACLE else Kind.DRONE


@lru_cache(maxsize=MOST_NAMES)
def read_id(id_type: int, raw: bytes) -> tuple[int, str]:
    """Its type and text. A UUID and a session ID need not be text, and a serial number is known by its form."""
    raw = raw.rstrip(b"\0")
    if id_type in (UUID, SESSION_ID) and not (raw.isascii() and raw.decode().isprintable()):
        return id_type, raw.hex()
    text = clean_name(raw)
    if id_type == UNDECLARED and (form := _SERIAL_FORM.fullmatch(text)) and int(form[1], 16) == len(form[2]):
        return SERIAL_NUMBER, text
    return id_type, text
