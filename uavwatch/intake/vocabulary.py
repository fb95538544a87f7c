"""What headers are taken to mean. Each rule ranks its candidates, and the lowest rank is the surest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from uavwatch.intake.headings import LENGTHS, SPEEDS, TICKS_PER_SECOND, Heading


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_POSITION = _words("p pos position t trans translation loc location coord coordinate")
_VELOCITY = _words("v vel velocity speed")
_NOT_THE_FLIGHT = _words(
    "sp setpoint ref reference des desired cmd command goal ctrltarget wp waypoint home rc pilot "
    "operator origin sigma std sd err error var variance cov accuracy uncertainty bias offset delta min max"
)
_OTHER_QUANTITY = _words(
    "q quat quaternion rot rotation orientation att attitude euler angle angular omega w a acc accel "
    "acceleration gyro gyr imu mag magnetic force torque thrust wind gimbal rate pixel"
)
DRONE = _words("drone uav uas ua aircraft")
PILOT = _words("pilot operator op controller rc app gcs")
TAKE_OFF = _words("home takeoff take off launch")
_CLOCKS = _words("time timestamp stamp datetime epoch utc unixtime elapsed")
_ABOVE_START = _words("takeoff take rel relative agl ascent")
_ABOVE_SEA = _words("sea sealevel msl amsl asl")
_ABOVE_ELLIPSOID = _words("ellipsoid ellipsoidal hae geodetic geo geom geometric")
_HEIGHTS = _words("alt altitude height elevation ele ascent agl amsl")
_TARGETS = _words("drone uav uas vehicle aircraft object subject track callsign tag id name")
_ADDRESSES = _words(
    "mac macaddress macaddr macid bssid sourcemac srcmac transmittermac icao icao24 icaoaddress hex hexident "
    "sysid systemid registration tailnumber uid uuid trackno tracknumber tracknum flightid deviceid ssid "
    "tail trackuid addr srcaddr sourceaddress btaddress bdaddr emitter emitterid transmitter transmitterid"
)
_NOT_ITS_HEIGHT = PILOT | _words("terrain geoid density image cloud")
_RANGEFINDERS = _words("vps sonar ultrasonic lidar laser tof")
_CLASSES = _words("kind class classification")
_SUBJECTS = _words("target object track")
_CONFIDENCES = _words("confidence conf probability prob certainty score")
LOOSE = 2  # from this rank on, a header alone does not show that its cells are names

_CARTESIAN = {"x": "x", "y": "y", "z": "z"}
_NED = {"x": "y", "y": "x", "z": "z"}
_COMPASS = {"east": "x", "easting": "x", "e": "x", "north": "y", "northing": "y", "n": "y"}
_COMPASS |= {"up": "z", "u": "z", "down": "z", "d": "z"}
GLOBE = {"lat": "lat", "latitude": "lat", "lon": "lon", "lng": "lon", "long": "lon", "longitude": "lon"}


@dataclass(frozen=True)
class Family:
    """Columns whose headers differ only in the axis, such as pos_x, pos_y and pos_z."""

    rank: int
    columns: dict[str, int]
    compass: bool = False


def points_down(heading: Heading) -> bool:
    return bool({"ned", "down"}.intersection(heading.words)) or ("d" in heading.words and "z" not in heading.words)


def positions(headings: Sequence[Heading]) -> list[Family]:
    def rank(stem: set[str], unit: str) -> int | None:
        if stem & (_VELOCITY | _OTHER_QUANTITY) or stem == {"r"} or (unit and unit not in LENGTHS):
            return None
        return 0 if not stem else 1 if stem <= _POSITION else 2 if stem & _POSITION or unit else 3

    return _families(headings, _CARTESIAN, rank) + _families(headings, _COMPASS, rank)


def velocities(headings: Sequence[Heading]) -> list[Family]:
    def rank(stem: set[str], unit: str) -> int | None:
        if stem & _OTHER_QUANTITY or not (stem & _VELOCITY or unit in SPEEDS):
            return None
        return 0 if stem == {"v"} else 1 if stem <= _VELOCITY else 2

    return _families(headings, _CARTESIAN, rank) + _families(headings, _COMPASS, rank)


def fixes(headings: Sequence[Heading]) -> list[Family]:
    def rank(stem: set[str], _: str) -> int | None:
        return None if stem & (PILOT | TAKE_OFF) else 0 if not stem else 1 if stem <= {"gps", "gnss"} else 2

    return _families(headings, GLOBE, rank)


def _is_explained_axis(words: tuple[str, ...]) -> bool:
    """As in "x (north)", where the compass overrules the letter."""
    return bool(_CARTESIAN.keys() & words) and bool({"north", "east", "down", "up"}.intersection(words))


def _families(
    headings: Sequence[Heading], axes: dict[str, str], rank: Callable[[set[str], str], int | None]
) -> list[Family]:
    # A header that is repeated starts a second family, so that the choice is not made in silence.
    groups: dict[tuple[str, ...], list[dict[str, int]]] = {}
    for column, heading in enumerate(headings):
        words = heading.words
        if axes is _COMPASS and _is_explained_axis(words):
            words = tuple(word for word in words if word not in _CARTESIAN)
        named = [word for word in words if word in axes]
        stem = tuple(word for word in words if word not in axes)
        if len(named) == 1 and not _NOT_THE_FLIGHT.intersection(stem):
            group = groups.setdefault(stem, [{}])
            axis = (_NED if axes is _CARTESIAN and "ned" in stem else axes)[named[0]]
            if axis in group[-1]:
                group.append({})
            group[-1][axis] = column
    needed = {*axes.values()} - {"z"}
    return [
        Family(place, columns, axes is _COMPASS or "ned" in stem)
        for stem, group in groups.items()
        for columns in group
        if needed <= columns.keys() and (place := rank({*stem}, headings[columns[min(needed)]].unit)) is not None
    ]


def time_rank(heading: Heading) -> int | None:
    if heading.name == "time":
        return 0
    if heading.name in ("t", "timestamp", "ts"):
        return 1
    if {*heading.words} & (_NOT_THE_FLIGHT | {"zone", "step", "remaining", "left"}):
        return None
    if {*heading.words} & _CLOCKS or heading.name in ("seconds", "sec", "secs", "millis", "micros"):
        return 2 if unit_of_time(heading) else 4 if "local" in heading.words else 3
    return 5 if heading.name == "date" else None


def unit_of_time(heading: Heading) -> str:
    unit = heading.unit or heading.name
    return unit if unit in TICKS_PER_SECOND else ""


def frame_rank(heading: Heading) -> int | None:
    return 0 if heading.name in ("frame", "frames", "framenumber", "frameno", "framenum", "frameindex") else None


def sensor_rank(heading: Heading) -> int | None:
    return {"sensor": 0, "sensorid": 1, "sensorname": 1, "source": 2}.get(heading.name)


def target_rank(heading: Heading) -> int | None:
    if heading.name in ("target", "targetid", "targetname"):
        return int(heading.name != "target")
    if heading.words and {*heading.words} <= _TARGETS:
        return 3 if heading.name in ("id", "name") else 2
    return None


def address_rank(heading: Heading) -> int | None:
    """What else tells drones apart: 0 if it is said to be the drone's, and otherwise it may be the sensor's."""
    own = "".join(word for word in heading.words if word not in DRONE)
    if own not in _ADDRESSES:
        return None
    return 0 if own != heading.name or own.startswith(("icao", "hex", "track", "tail")) else 1 if "mac" in own else 2


def kind_rank(heading: Heading) -> int | None:
    words = _about_the_class(heading)
    if words and words[-1] in _CLASSES:
        return 0 if len(words) == 1 else 1 if {*words} <= _CLASSES | _SUBJECTS else 3
    if {*words} & _CLASSES and {*words} <= _CLASSES | _SUBJECTS | {"type", "name", "label"}:
        return 2
    return 4 if words and words[-1] in ("type", "category", "label") and {*words[:-1]} <= _SUBJECTS else None


def confidence_rank(heading: Heading) -> int | None:
    """A doubtful column can only make a sensor less sure than having none would."""
    words = {*_about_the_class(heading)} - {"pct", "percent"}
    if words & _CONFIDENCES and words & (_CLASSES | {"type", "category", "label"}):
        return 0
    if words & _CONFIDENCES and words <= _CONFIDENCES | _SUBJECTS:
        return 1 if words & {"confidence", "conf"} else 2
    return 3 if "confidence" in words else None


def _about_the_class(heading: Heading) -> list[str]:
    """Of a list of classes, the first is read."""
    return [word for word in heading.words if word != "0"]


def are_names(cells: Sequence[str]) -> bool:
    """Names recur, and the numbers of rows or messages do not."""
    return 0 < len({*cells}) <= len(cells) / 2


def altitude_rank(heading: Heading) -> int | None:
    """Altitude above sea level."""
    words = {*heading.words}
    if heading.name in ("hmsl", "msl", "galt"):
        return 0
    if not words & _HEIGHTS or words & (_NOT_THE_FLIGHT | _NOT_ITS_HEIGHT | _RANGEFINDERS | _ABOVE_START | {"ground"}):
        return None
    if ellipsoid_rank(heading) is not None:
        return None
    if words & _ABOVE_SEA or heading.name == "alt":
        return 0
    if heading.name in ("altitude", "elevation", "ele"):
        return 1
    if words & {"alt", "altitude"} and not words & (_VELOCITY | _OTHER_QUANTITY):
        return 2 if words & {"gps", "gnss"} else 3
    return None


def is_by_pressure(heading: Heading) -> bool:
    """Such an altitude is out by up to hundreds of metres with the weather."""
    return bool({"pressure", "press", "baro", "barometric"}.intersection(heading.words))


def ellipsoid_rank(heading: Heading) -> int | None:
    """Height above the WGS-84 ellipsoid."""
    words = {*heading.words}
    if heading.name in ("ellipsoid", "hae"):
        return 0
    if words & (_NOT_THE_FLIGHT | PILOT | _ABOVE_SEA | _ABOVE_START | _VELOCITY | _OTHER_QUANTITY):
        return None
    if words & {"geo", "geom"} and len(words) > 2:  # as in geo.position.alt, which only says where it is kept
        return None
    return 1 if words & _ABOVE_ELLIPSOID and words & _HEIGHTS and not heading.text.lower().startswith("geo.") else None


def height_rank(heading: Heading) -> int | None:
    """Height above the take-off point."""
    words = {*heading.words}
    if heading.name == "z":
        return 0
    if not words & _HEIGHTS or words & _ABOVE_SEA or words & (_NOT_THE_FLIGHT - {"home"}):
        return None
    if words & (_NOT_ITS_HEIGHT | _RANGEFINDERS) or heading.words[0] in TAKE_OFF:  # that of the take-off point itself
        return None
    if words & _ABOVE_START or {"above", "home"} <= words:
        return 1
    if heading.words[-1] == "height" and len(heading.words) <= 2:
        return 2 if words <= DRONE | {"height"} else 3
    return 4 if {"above", "ground"} <= words else None
