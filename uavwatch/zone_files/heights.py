"""Floors and ceilings, in the many ways that they are written."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from uavwatch.airspace.zone import Reference
from uavwatch.support.units import FOOT
from uavwatch.zone_files.text import brief, words

_UNITS = {
    **dict.fromkeys(("M", "METER", "METERS", "METRE", "METRES"), 1.0),
    **dict.fromkeys(("FT", "F", "FEET", "'"), FOOT),
    "FL": 100 * FOOT,
}
_GROUND = ("GND", "SFC", "GROUND", "SURFACE")
_REFERENCES: dict[str, Reference] = {
    **dict.fromkeys((*_GROUND, "AGL", "AGND", "ASFC"), "ground"),
    **dict.fromkeys(("AMSL", "MSL", "ASL", "ALT", "QNH"), "sea"),
    **dict.fromkeys(("WGS84", "WGS-84", "W84", "HAE"), "ellipsoid"),
    **dict.fromkeys(("STD", "FL"), "pressure"),
}
_WORDS = {
    "site": "above z = 0",
    "ground": "AGL",
    "sea": "AMSL",
    "ellipsoid": "WGS84",
}
_HEIGHT = re.compile(
    rf"(?P<level>FL)? ?(?P<value>-?[0-9]+(?:\.[0-9]+)?) ?(?P<unit>{'|'.join(_UNITS)})?\.? ?"
    rf"(?P<reference>{'|'.join(_REFERENCES)})?"
)
_THOUSANDS = re.compile(r"(?<=[0-9])[, ](?=[0-9]{3}(?![0-9]))")
_POINT_OR_THOUSANDS = re.compile(r"[1-9][0-9]?\.[0-9]{3}(?![0-9])")
_UNLIMITED = 99_999


@dataclass(frozen=True)
class Band:
    """A floor and a ceiling in metres, named as in `Area`. None does not limit."""

    floor: float | None = None
    floor_reference: Reference = "site"
    ceiling: float | None = None
    ceiling_reference: Reference = "site"

    @classmethod
    def of(cls, area: Any) -> "Band":
        return cls(area.floor, area.floor_reference, area.ceiling, area.ceiling_reference)

    def upright(self, note: Callable[[str], None]) -> "Band":
        """Without a floor that would leave the band empty."""
        comparable = self.floor_reference == self.ceiling_reference
        if self.floor is None or self.ceiling is None or not comparable or self.floor < self.ceiling:
            return self
        note(f"the floor, {self.floor:g} m, is not below the ceiling, {self.ceiling:g} m, and is dropped")
        return Band(ceiling=self.ceiling, ceiling_reference=self.ceiling_reference)

    def __str__(self) -> str:
        floor, ceiling = _height(self.floor, self.floor_reference), _height(self.ceiling, self.ceiling_reference)
        if floor:
            return f"{floor} to {ceiling}" if ceiling else f"from {floor}"
        return f"up to {ceiling}" if ceiling else "any height"


ANY_HEIGHT = Band()


def _height(metres: float | None, reference: Reference) -> str:
    if metres is None:
        return ""
    return (
        f"FL{metres / _UNITS['FL']:.0f}" if reference == "pressure" else f"{round(metres, 2):g} m {_WORDS[reference]}"
    )


class Stated(NamedTuple):
    """A height as the file gives it. A unit or reference within `value` overrules the other two."""

    value: Any
    unit: Any = None
    reference: Any = None


def read_band(lower: Stated, upper: Stated, note: Callable[[str], None]) -> Band:
    return Band(*_read(lower, "floor", note), *_read(upper, "ceiling", note)).upright(note)


def _read(stated: Stated, which: str, note: Callable[[str], None]) -> tuple[float | None, Reference]:
    is_floor = which == "floor"
    text = " ".join(words(stated.value).upper().partition("(")[0].split())
    if stated.value in (None, "") or (text in _GROUND if is_floor else text.startswith("UNL")):
        return None, "site"
    match = _HEIGHT.fullmatch(_THOUSANDS.sub("", text))
    if not match or (isinstance(stated.value, str) and _POINT_OR_THOUSANDS.match(text)):
        note(f"the {which} {brief(stated.value)} is not understood and does not limit")
        return None, "site"
    value = float(match["value"])
    unit_name = match["level"] or match["unit"] or words(stated.unit).upper()
    # A floor of zero is the surface, and a drone that reads a little lower is still in the zone.
    if (value <= 0) if is_floor else (value >= (999 if unit_name == "FL" else _UNLIMITED)):
        return None, "site"
    if not 0 < value < _UNLIMITED:
        note(f"the {which} {brief(stated.value)} cannot be meant and does not limit")
        return None, "site"
    unit = _UNITS.get(unit_name)
    if unit is None:
        unit = FOOT if is_floor else 1.0
        note(f"the {which} {value:g} has no known unit; taken as {'feet' if is_floor else 'metres'}")
    reference = _REFERENCES.get("FL" if unit_name == "FL" else match["reference"] or words(stated.reference).upper())
    if reference is None:
        reference = "sea" if is_floor else "ground"
        note(f"the {which} {value:g} has no known reference; taken as {_WORDS[reference]}")
    return round(value * unit, 4), reference
