"""Which sensor a report is from, and which drone it is of."""

import re
import unicodedata
from collections.abc import Collection
from fnmatch import fnmatchcase
from functools import lru_cache

from uavwatch.intake.kinds import NOT_MEASURED
from uavwatch.site.sensors import Sensor
from uavwatch.support.bounded import MOST_NAMES

LONGEST_NAME = 100
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in some scripts
_NO_NAME = NOT_MEASURED | {"unknown", "undefined", "unidentified", "?", "00:00:00:00:00:00"}
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_WHOLE_NUMBER = re.compile(r"(-?\d+)\.0+")


def printable(text: str) -> str:
    """Text on one line, with nothing that a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _JOINERS else " " for c in _COLOUR.sub("", text))


def quoted(text: str) -> str:
    """A piece of input, fit for a one-line message."""
    text = printable(text).strip()
    return f"'{text}'" if len(text) <= 50 else f"'{text[:47]}...'"


@lru_cache(maxsize=MOST_NAMES)
def target_name(text: str) -> str:
    """One spelling of a name, in which 7.0 is 7. A word that stands for no name would make one drone of many."""
    name = printable(text).strip()[:LONGEST_NAME]
    if name.lower() in _NO_NAME:
        return ""
    return number[1] if (number := _WHOLE_NUMBER.fullmatch(name)) else name


def sensor_name(text: str, known: Collection[str]) -> str:
    """The site's spelling. A sensor that went unrecognised would lose its position, and misplace all that it sees."""
    if text in known:
        return text
    alike = [name for name in known if _folded(name) == _folded(text)]
    return alike[0] if len(alike) == 1 else text


def is_wanted(target: str, objects: tuple[str, ...]) -> bool:
    return not objects or any(target == name or fnmatchcase(target.lower(), name.lower()) for name in objects)


def own_name(target: str, name: str, sensor: Sensor) -> str:
    """The name by which other sensors' reports know the drone, or cannot."""
    return f"{name}/{target}" if sensor.local_targets and target and not target.startswith(f"{name}/") else target


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip(" .")
