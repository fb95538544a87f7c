"""The fields in which a satellite receiver says how good its fix is."""

import math
from collections.abc import Sequence

from uavwatch.intake.headings import Heading
from uavwatch.intake.vocabulary import DRONE, GLOBE

NO_FIX, FLAT_FIX, FULL_FIX = 1, 2, 3  # as MAVLink numbers them
_NAMES = {
    "fix_type": "fixtype fix fixquality fixstatus fixmode hasfix fixvalid xyvalid",
    "satellites": "satellites sats sat nsats numsats numsat numsv numsatellites satellitesused satellitesvisible "
    "satcount satellitecount num",
    "hdop": "hdop",
    "error": "eph hacc horizontalaccuracy",
}
_FIELDS = {name: field for field, names in _NAMES.items() for name in names.split()}
_RECEIVER = frozenset({"gps", "gnss"})
_WORDS = dict.fromkeys(("false", "no", "none", "nofix", "nogps", "invalid"), 0.0) | {"2d": 2.0, "3d": 3.0}


def quality_columns(headings: Sequence[Heading], position: Heading) -> dict[str, int]:
    """Those that tell of this position. Beside `drone_lat`, a bare `fix` may be that of the sensor's own receiver."""
    stem, found = {*position.words} - GLOBE.keys() - {"x"}, dict[str, int]()
    is_ardupilot = any(heading.name == "nsats" for heading in headings)
    for column, heading in enumerate(headings):
        name = "".join(word for word in heading.words if word not in stem | _RECEIVER)
        field = "fix_type" if is_ardupilot and name == "status" else _FIELDS.get(name)
        if field and heading.name != "num" and stem & DRONE <= {*heading.words}:
            found.setdefault(field, column)
    return found


def fix_type(cell: str) -> float:
    """NaN for a word that is not known."""
    try:
        return float(cell)
    except ValueError:
        word = "".join(filter(str.isalnum, cell.lower()))
        return _WORDS.get(word, _WORDS.get(word.replace("fix", ""), math.nan))


def says_no_fix(cell: str, heading: Heading) -> bool:
    """For a single message. Under any name but MAVLink's, 1 may as well mean yes."""
    return fix_type(cell) <= (NO_FIX if heading.name == "fixtype" else 0)
