"""What a sensor says that a thing is, and how sure it is. Whatever cannot be understood may be a drone."""

import math
from collections.abc import Callable
from enum import IntEnum
from functools import lru_cache

from uavwatch.intake.headings import Heading, parse_heading
from uavwatch.support.bounded import MOST_NAMES

NOT_MEASURED = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "—"})


class Kind(IntEnum):
    """Recordings keep the values."""

    UNKNOWN = 0
    DRONE = 1
    AIRCRAFT = 2
    OTHER = 3

    def __str__(self) -> str:
        return self.name.lower()


def _phrases(text: str) -> frozenset[str]:
    return frozenset(phrase + ending for phrase in text.split() for ending in ("", "s"))


_DRONE = _phrases("drone uav uas suas ua rpas unmanned uncrewed multirotor multicopter quadcopter quadrotor fpv")
_AIRFRAMES = _phrases("aircraft airplane aeroplane plane helicopter rotorcraft glider jet")
_CREWED = _phrases(
    "manned crewed mannedaircraft crewedaircraft mannedfixedwing mannedrotarywing airliner lightaircraft paraglider"
)
_OTHER = _phrases(
    "other bird flock birdflock smallbird mediumbird largebird bat insect animal person people human pedestrian walker "
    "vehicle landvehicle groundvehicle car truck train bicycle boat ship vessel seavessel turbine windturbine "
    "obstacle groundobstacle clutter weather rain nodrone nondrone notdrone notadrone"
)


@lru_cache(maxsize=MOST_NAMES)
def read_kind(cell: str, heading: Heading) -> float:
    """A `Kind`, or NaN for an empty cell. Only a whole phrase can say "no drone": an air vehicle is not a vehicle."""
    if cell.strip().lower() in NOT_MEASURED:
        return math.nan
    said = parse_heading(cell)
    if said.name in _OTHER:
        return Kind.UNKNOWN if said.name == "other" and _may_name_airframes(heading) else Kind.OTHER
    if _DRONE.intersection(said.words) or _DRONE.intersection(heading.words):
        return Kind.DRONE
    is_aircraft = said.name in _CREWED or (said.name in _AIRFRAMES and not _may_name_airframes(heading))
    return Kind.AIRCRAFT if is_aircraft else Kind.UNKNOWN


def _may_name_airframes(heading: Heading) -> bool:
    """Autopilots and Remote ID receivers give a drone's type as "plane", "helicopter" or "other"."""
    return heading.name == "type" or bool(_DRONE.intersection(heading.words))


def read_confidence(cell: str, heading: Heading) -> float:
    """On the sensor's own scale, unless marked as per cent. What cannot be read is no confidence at all."""
    text = cell.strip().lower()
    if text in NOT_MEASURED:
        return math.nan
    try:
        value = float(text.removesuffix("%").replace(",", "."))
    except ValueError:
        return 0.0
    return value / (100 if "%" in text + heading.text else 1) if 0 <= value <= 100 else 0.0


def read_simulated(cell: str, _: Heading) -> float:
    """Only a plain yes makes a drone a test target."""
    return 1.0 if cell.strip().lower() in ("true", "yes", "1", "1.0") else math.nan


READERS: dict[str, Callable[[str, Heading], float]] = {
    "kind": read_kind,
    "confidence": read_confidence,
    "simulated": read_simulated,
}
