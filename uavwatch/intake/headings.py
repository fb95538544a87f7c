"""A column's header as words and a unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from uavwatch.support.units import FOOT, KNOT, MILE


def _spellings(table: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in table.items() for name in names.split()}


def _metric(prefix: str) -> str:
    return " ".join(prefix + name for name in ("meter", "meters", "metre", "metres"))


LENGTHS = _spellings(
    {
        f"m {_metric('')}": 1.0,
        f"cm {_metric('centi')}": 0.01,
        f"mm {_metric('milli')}": 0.001,
        f"km {_metric('kilo')}": 1000.0,
        "ft foot feet": FOOT,
        "in inch inches": 0.0254,
    }
)
TICKS_PER_SECOND = _spellings(
    {
        "s sec secs second seconds": 1.0,
        "ms msec millis millisecond milliseconds": 1e3,
        "us μs usec micros microsecond microseconds": 1e6,
        "ns nsec nanos nanosecond nanoseconds": 1e9,
        "min minute minutes": 1 / 60,
    }
)
SPEEDS = {
    **{name + per: size for name, size in LENGTHS.items() for per in ("/s", "/sec", "s^-1", "s-1")},
    **_spellings({"mps": 1.0, "km/h kmh kph": 1 / 3.6, "mph": MILE / 3600, "kn kt kts knots": KNOT}),
}
ANGLES = _spellings({"deg degree degrees °": 1.0, "rad radian radians": 57.29577951308232, "dege7 e7": 1e-7})
UNITS = {*LENGTHS, *TICKS_PER_SECOND, *SPEEDS, *ANGLES}

_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_LAST_WORD = re.compile(r"(.+?)[\s_/,]+(?:in[\s_])?([a-zμ]+(?:[/_][sh])?)", re.IGNORECASE)
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_GLUED = re.compile(r"(p|t|v|pos|vel|trans|position|velocity)([xyz])|([xyz])(pos|vel)|(p|v|vel|pos)([nedu])")


@dataclass(frozen=True)
class Heading:
    """`words` are in lower case, and leave the unit out. `unit` is one of `UNITS`, or empty."""

    text: str
    words: tuple[str, ...]
    unit: str

    @property
    def name(self) -> str:
        return "".join(self.words)


@lru_cache(maxsize=1024)
def parse_heading(text: str) -> Heading:
    name, unit = unicodedata.normalize("NFKC", text[:200]).strip(), ""
    for bracket in _BRACKETED.finditer(name):
        if (inside := "".join(bracket[1].lower().split())) in UNITS:
            name, unit = name.replace(bracket[0], " "), inside
    if not unit and (ending := _LAST_WORD.fullmatch(name)):
        last = ending[2].lower().replace("_", "/")
        if last in UNITS and last not in ("in", "min"):  # more often plain words than units
            name, unit = ending[1], last
    words: list[str] = []
    for word in _WORD.findall(_HUMP.sub(" ", name).lower()):
        glued = _GLUED.fullmatch(word)
        words += filter(None, glued.groups()) if glued else [word]
    if not unit and len(words) == 2 and words[0] in ("time", "timestamp") and words[1] in TICKS_PER_SECOND:
        unit = words.pop()
    return Heading(text.strip(), tuple(words), unit)
