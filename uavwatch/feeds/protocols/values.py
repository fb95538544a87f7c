"""Values in receivers' JSON, where a number may be text with a unit, and a code may be its name."""

import math
import re
from functools import lru_cache

from uavwatch.feeds.protocols.remote_id import RADII
from uavwatch.intake.moments import read_moment
from uavwatch.intake.report import NAN
from uavwatch.support.bounded import MOST_NAMES
from uavwatch.support.units import NAUTICAL_MILE

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(m|m/s|deg|degrees|°)?\s*")
_BOUND = re.compile(r"\s*<?=?\s*(\d+\.?\d*)\s*(km|nm|m)\b", re.IGNORECASE)
_METRES = {"m": 1.0, "km": 1000.0, "nm": NAUTICAL_MILE}
_MINUTES = re.compile(r"\s*(\d+) min (\d+\.?\d*) s")
_NO_TEXT = frozenset({"unknown", "undefined", "none", "null", "n/a"})


def number(value: object) -> float:
    """NaN for null, and for words such as "Unknown"."""
    if type(value) is float:
        return value if math.isfinite(value) else NAN
    if type(value) is str:
        return number(float(found[1])) if (found := _NUMBER.fullmatch(value[:50])) else NAN
    return float(value) if type(value) is int else NAN


def text(value: object) -> str:
    if isinstance(value, str):
        return _text(value[:200])
    return str(value) if type(value) is int else ""


@lru_cache(maxsize=MOST_NAMES)
def _text(value: str) -> str:
    value = "".join(filter(str.isprintable, value.partition("\0")[0])).strip()
    return "" if value.lower() in _NO_TEXT else value


def code(value: object, words: dict[str, int]) -> float:
    """The number given, or that of the first of `words` that its name holds."""
    if isinstance(value, str) and not value.isdecimal():
        name = value.lower()
        return next((own for word, own in words.items() if word in name), NAN)
    return number(value)


def radius(value: object) -> float:
    """Metres, from an accuracy code or from a bound such as "<3 m"."""
    if isinstance(value, str) and (bound := _BOUND.match(value)):
        return NAN if "unknown" in value.lower() else float(bound[1]) * _METRES[bound[2].lower()]
    return RADII.get(number(value), NAN)


def moment(value: object) -> float:
    """Unix time, or the seconds past the hour. A date with no zone is in UTC."""
    if isinstance(value, str):
        if past_hour := _MINUTES.match(value[:50]):
            return int(past_hour[1]) * 60 + float(past_hour[2])
        if ":" in value:
            return read_moment(value)[0]
    seconds = number(value)
    return seconds / 1000 if seconds > 1e11 else seconds


def address(value: object) -> str:
    """One spelling of a radio address. Zeros stand for none."""
    spelt = text(value).lower().replace("-", ":")
    return spelt if spelt.strip("0:") else ""


def model(maker: object, name: object) -> str:
    maker, name = text(maker), text(name)
    return name if name.startswith(maker) else f"{maker} {name}".strip()
