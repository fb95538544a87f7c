"""Floors and ceilings, in the many ways that they are written.

What must be guessed is guessed against the drone: a keep-out zone grows, and a keep-in zone shrinks.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from uavwatch.airspace.zone import Reference, SecondLimit
from uavwatch.support.units import FOOT
from uavwatch.zone_files.band import FLIGHT_LEVEL, REFERENCE_WORDS, Band
from uavwatch.zone_files.text import brief, words

HUNDREDS_OF_FEET = "HFT"
_UNITS = {
    **dict.fromkeys(("M", "METER", "METERS", "METRE", "METRES"), 1.0),
    **dict.fromkeys(("FT", "F", "FEET", "FOOT", "'"), FOOT),
    **dict.fromkeys(("FL", HUNDREDS_OF_FEET), FLIGHT_LEVEL),
    "KM": 1000.0,
}
_GROUND = ("GND", "SFC", "GROUND", "SURFACE")
_REFERENCES: dict[str, Reference] = {
    **dict.fromkeys((*_GROUND, "AGL", "AGND", "ASFC", "HEI"), "ground"),
    **dict.fromkeys(("AMSL", "MSL", "ASL", "ALT", "QNH"), "sea"),
    **dict.fromkeys(("WGS84", "WGS-84", "W84", "HAE"), "ellipsoid"),
    **dict.fromkeys(("STD", "FL"), "pressure"),
}
_SPELLINGS = [
    (re.compile(pattern), short)
    for pattern, short in (
        (r"(?<=[0-9])[, ](?=[0-9]{3}(?![0-9]))", ""),
        (r"FLIGHT[ _]?LEVELS?|\bF(?=[0-9]{3}\b)", "FL"),
        (r"HUNDREDS?(?: OF)? (?:FEET|FT)|\bX ?100 ?FT", HUNDREDS_OF_FEET),
        (r"ABOVE (?:THE )?(?:GROUND|GND|SURFACE|SFC)(?: LEVEL)?", "AGL"),
        (r"ABOVE (?:(?:MEAN )?SEA LEVEL|MSL)", "AMSL"),
        (r"^A([0-9]{3})$", rf"\1 {HUNDREDS_OF_FEET} AMSL"),
    )
]
_HEIGHT = re.compile(
    rf"(?P<level>FL)? ?(?P<value>-?[0-9]+(?:\.[0-9]+)?) ?(?P<unit>{'|'.join(_UNITS)})?\.? ?"
    rf"(?P<reference>{'|'.join(_REFERENCES)})?\.?"
)
_CHOICE = r"(?:WHICH ?EVER (?:IS )?)?(?:THE )?(?:{})(?: OF)?"
_CHOICES: dict[Literal["higher", "lower"], re.Pattern[str]] = {
    "higher": re.compile(r"\b(?:AT LEAST|NOT (?:BELOW|(?:LOWER|LESS) THAN)|MNM|MIN)\b"),
    "lower": re.compile(r"\b(?:AT MOST|NOT (?:ABOVE|(?:HIGHER|MORE) THAN)|MAX)\b"),
}
_WHICHEVER: dict[Literal["higher", "lower"], re.Pattern[str]] = {
    "higher": re.compile(_CHOICE.format("HIGHER|HIGHEST|GREATER|GREATEST")),
    "lower": re.compile(_CHOICE.format("LOWER|LOWEST|LESSER|LESS")),
}
_BETWEEN = re.compile(r"\b(?:OR|AND|BUT)\b|[/;()\[\]]|,(?![0-9])")
_REMARK = re.compile(r"\([^()]*\)?")
_HOLDS_HEIGHT = re.compile(r"FL ?[0-9]|[0-9] ?(?:FT|FEET|F|M|A?MSL|AGL)\b|WHICH|HIGHER|LOWER|UNL|GND|SFC")
_POINT_OR_THOUSANDS = re.compile(r"[1-9][0-9]?\.[0-9]{3}(?![0-9])")
_UNLIMITED, _UNLIMITED_LEVEL = 99_999, 999
_LONGEST = 200  # characters
# A bare ceiling under these may be in hundreds of feet, and read any other way would let ordinary flights pass over.
_LOW_ALONE, _LOW_WITH_REFERENCE = 150, 30


class Stated(NamedTuple):
    """A height as the file gives it. A unit or reference within `value` overrules the other two."""

    value: Any
    unit: Any = None
    reference: Any = None


class _Limit(NamedTuple):
    metres: float | None = None
    reference: Reference = "site"
    second: SecondLimit | None = None


def read_band(lower: Stated, upper: Stated, note: Callable[[str], None], keep_in: bool = False) -> Band:
    """Whatever is noted also stays with the band, as its `height_doubt`."""
    doubts: list[str] = []
    floor = _Reader("floor", keep_in, doubts.append).read(lower)
    ceiling = _Reader("ceiling", not keep_in, doubts.append).read(upper)
    band = Band(*floor[:2], *ceiling[:2], floor.second, ceiling.second).upright(doubts.append)
    for doubt in doubts:
        note(doubt)
    return replace(band, height_doubt="; ".join(dict.fromkeys(doubts)))


def _tidy(value: Any) -> str:
    text = " ".join(words(value)[: _LONGEST + 1].upper().split())
    for pattern, short in _SPELLINGS:
        text = pattern.sub(short, text)
    return text


@dataclass(frozen=True)
class _Reader:
    """Of a floor or a ceiling. `upward` says whether the higher reading is the cautious one."""

    which: str
    upward: bool
    note: Callable[[str], None]

    def read(self, stated: Stated) -> _Limit:
        text = _tidy(stated.value)
        if stated.value in (None, "") or (text.startswith("UNL") and self.which == "ceiling"):
            return _Limit()
        remarks = [remark for remark in _REMARK.findall(text) if not _HOLDS_HEIGHT.search(remark)]
        for remark in remarks:
            text = text.replace(remark, " ").strip()
        if self.which == "floor" and text in _GROUND:
            return _Limit()
        whichever = None
        for choice, pattern in (*_CHOICES.items(), *_WHICHEVER.items()):
            text, count = pattern.subn(";", text)
            whichever = whichever or (choice if count else None)
        pieces = [piece for each in _BETWEEN.split(text) if (piece := each.strip()) not in ("", ".")]
        matches = [match for piece in pieces if (match := _HEIGHT.fullmatch(piece))]
        may_be_thousands = isinstance(stated.value, str) and any(map(_POINT_OR_THOUSANDS.match, pieces))
        if not 0 < len(matches) == len(pieces) <= 2 or may_be_thousands or (whichever and len(pieces) == 1):
            self.note(f"the {self.which} {brief(stated.value)} is not understood and does not limit")
            return _Limit()
        if remarks:
            self.note(f"the remark in brackets in the {self.which} {brief(stated.value)} is not read")
        limits = [self._one(match, stated) for match in matches]
        return limits[0] if len(limits) == 1 else self._either(limits, whichever, stated)

    def _either(self, limits: list[_Limit], whichever: Literal["higher", "lower"] | None, stated: Stated) -> _Limit:
        if whichever is None:
            whichever = "higher" if self.upward else "lower"
            self.note(f"the {self.which} {brief(stated.value)} gives two heights; taken as whichever is {whichever}")
        first, second = limits
        if first.metres is None or second.metres is None:
            unlimited_wins = (whichever == "higher") == (self.which == "ceiling")
            return _Limit() if unlimited_wins else second if first.metres is None else first
        if first.reference == second.reference:
            return first if (first.metres > second.metres) == (whichever == "higher") else second
        return first._replace(second=SecondLimit(height=second.metres, reference=second.reference, whichever=whichever))

    def _one(self, match: re.Match[str], stated: Stated) -> _Limit:
        value, is_floor = float(match["value"]), self.which == "floor"
        reference_name = match["reference"] or _tidy(stated.reference)
        unit_name = match["level"] or match["unit"] or _tidy(stated.unit)
        if unit_name in ("100FT", "100 FT"):
            unit_name = HUNDREDS_OF_FEET
        if _REFERENCES.get(reference_name) == "pressure" and not match["unit"] and value <= _UNLIMITED_LEVEL:
            unit_name = "FL"
        unit, reference = _UNITS.get(unit_name), _REFERENCES.get("FL" if unit_name == "FL" else reference_name)
        # A floor of zero is the surface, and a drone that reads a little lower is still in the zone.
        if (value <= 0) if is_floor else (value >= (_UNLIMITED_LEVEL if unit == FLIGHT_LEVEL else _UNLIMITED)):
            return _Limit()
        if not 0 < value < _UNLIMITED:
            self.note(f"the {self.which} {brief(stated.value)} cannot be meant and does not limit")
            return _Limit()
        metres = round(value * (unit or self._guess_unit(match["value"], reference)), 4)
        if reference:
            return _Limit(metres, reference)
        if not self.upward and not is_floor:
            self.note(f"the ceiling {value:g} has no known reference; taken as AMSL, or AGL if that is underground")
            return _Limit(metres, "ground", SecondLimit(height=metres, reference="sea", whichever="lower"))
        guess: Reference = "ground" if self.upward else "sea"
        self.note(f"the {self.which} {value:g} has no known reference; taken as {REFERENCE_WORDS[guess]}")
        return _Limit(metres, guess)

    def _guess_unit(self, digits: str, reference: Reference | None) -> float:
        is_low = float(digits) < (_LOW_WITH_REFERENCE if reference else _LOW_ALONE)
        if not self.upward:
            name, unit = "feet", FOOT
        elif self.which == "ceiling" and (is_low or re.fullmatch("0[0-9]{2}", digits)):
            name, unit = "hundreds of feet", FLIGHT_LEVEL
        else:
            name, unit = "metres", 1.0
        self.note(f"the {self.which} {float(digits):g} has no known unit; taken as {name}")
        return unit
