"""The fields in which a satellite receiver says how good its fix is."""

import math
import re
from collections.abc import Sequence

from uavwatch.intake.headings import Heading
from uavwatch.intake.vocabulary import DRONE, GLOBE

NO_FIX, FLAT_FIX, FULL_FIX = 1, 2, 3  # as MAVLink numbers them
_NAMES = {
    "fix_type": "fixtype fix fixquality fixstatus fixmode hasfix fixvalid xyvalid positionvalid",
    "status": "status statusstatus",
    "satellites": "satellites sats sat nsats numsats numsat numsv numsatellites satellitesused satellitesvisible "
    "satcount satellitecount nsat satnum satsused numberofsatellites numberofsats satellitenumber svs",
    "hdop": "hdop pdop",
    "error": "eph hacc haccuracy horizontalaccuracy horizaccuracy horizacc accuracy hpe",
}
# These mean something else unless the heading names the receiver.
_OF_RECEIVER = {"num": "satellites", "count": "satellites", "level": "level", "signallevel": "level"}
_OF_RECEIVER |= dict.fromkeys(("lock", "quality", "valid", "isvalid"), "fix_type")
_FIELDS = {name: field for field, names in _NAMES.items() for name in names.split()}
_RECEIVER = frozenset({"gps", "gnss"})
_NO_FIX_WORDS = "nofix", "nogps", "nolock"
_WORDS = dict.fromkeys(("false", "no", "none", "invalid", *_NO_FIX_WORDS), 0.0) | {"2d": 2.0}
_WORDS |= dict.fromkeys(("3d", "true", "yes", "valid", "dgps", "rtk", "rtkfloat", "rtkfixed"), 3.0)
_ENUM_PREFIX = re.compile("^(gpsfixtype|status)")


def quality_columns(headings: Sequence[Heading], position: Heading) -> dict[str, int]:
    """Those that tell of this position. Beside `drone_lat`, a bare `fix` may be that of the sensor's own receiver.

    "status" is given only where there is no "fix_type".
    """
    stem, found = {*position.words} - GLOBE.keys() - {"x"}, dict[str, int]()
    is_ardupilot = any(heading.name == "nsats" for heading in headings)
    for column, heading in enumerate(headings):
        name = "".join(word for word in heading.words if word not in stem | _RECEIVER)
        field = "fix_type" if is_ardupilot and name == "status" else _FIELDS.get(name)
        if _RECEIVER.intersection(heading.words):
            field = field or _OF_RECEIVER.get(name)
        if field and stem & DRONE <= {*heading.words}:
            found.setdefault(field, column)
    if "fix_type" in found:
        found.pop("status", None)
    return found


def fix_type(cell: str) -> float:
    """NaN for a word that is not known."""
    try:
        return float(cell)
    except ValueError:
        word = _word(cell)
        return _WORDS.get(word, _WORDS.get(word.replace("fix", ""), math.nan))


def status_says_no_fix(cell: str, heading: Heading) -> bool:
    """A status may be of anything, so only words for no fix count, and the -1 of ROS's `status.status`."""
    return _word(cell) in _NO_FIX_WORDS or (heading.words[-2:] == ("status", "status") and cell.strip() == "-1")


def status_types(cells: Sequence[str], heading: Heading) -> list[float]:
    """0 for no fix and else 1, for all the values of a column. NMEA's V is void only where its A is there too."""
    void = "V" if "A" in cells else None
    return [0.0 if cell == void or status_says_no_fix(cell, heading) else 1.0 for cell in cells]


def says_no_fix(cell: str, heading: Heading) -> bool:
    """For a single message. Under any name but MAVLink's, 1 may as well mean yes."""
    return fix_type(cell) <= (NO_FIX if heading.name == "fixtype" else 0)


def _word(cell: str) -> str:
    return _ENUM_PREFIX.sub("", "".join(filter(str.isalnum, cell.lower())))
