"""The meaning of a zone's attributes, under the names that ED-269, ED-318 and other publishers give them."""

import re
from collections.abc import Mapping
from typing import Any

from uavwatch.zone_files.band import ANY_HEIGHT, Band
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.heights import HUNDREDS_OF_FEET, Stated, read_band
from uavwatch.zone_files.kinds import plain_kind
from uavwatch.zone_files.schedules import read_periods
from uavwatch.zone_files.text import number, plain_text, section, words

_NESTED = ("uaszone", "verticallayer", "layer")
_NAMES = ("name", "nameofarea", "title", "zonename", "label", "nom", "naam", "navn", "namn", "nombre", "nome")
_IDENTIFIERS = ("identifier", "ident", "designator", "id")
_DESCRIPTIONS = ("restriction", "type", "description", "message", "restrictionconditions", "otherreasoninfo", "comment")
_REFERENCE_NUMBERS = ("uuid", "globalid", "notamkey", "refnr")
_KINDS = ("restriction", "type", "zonetype", "typecode", "typeofarea", "category", "kind", "class", "legal", "layer")
_UNITS = ("uom", "uomdimensions", "unit", "units")
_UNREAD_TIMES = re.compile(
    "season|schedule|activation|valid(from|to|until)|(start|end)validity|itemd$|effective(start|end)"
)
_NOTAM = re.compile("item[a-gq]$|code(23|45)$|q(code|line)$|notam|nof$|selectioncode$|(start|end)validity$")
_Q_LINE = {"lower": ("minimumfl", "minfl", "flmin", "qlower"), "upper": ("maximumfl", "maxfl", "flmax", "qupper")}
_ITEMS = {"lower": "itemf", "upper": "itemg"}
_UNIT_IN_NAME = re.compile(
    "(lower|upper|floor)(?:limit|alt|altitude|height)?(m|ft|fl|metres|meters|feet)(agl|amsl|msl)?"
)


class Attributes:
    """Looked up without regard to case or punctuation, and through the sections that some files nest them in."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._values = _simplified(given)
        for key in _NESTED:
            self._values |= _simplified(section(self._values.get(key)))

    def get(self, *keys: str) -> Any:
        return next((self._values[key] for key in keys if key in self._values), None)

    @property
    def name(self) -> str:
        return words(self.get(*_NAMES)) or words(self.get(*(key for key in self._values if key.endswith("name"))))

    @property
    def identifier(self) -> str:
        return words(self.get(*_IDENTIFIERS))

    def describe(self, draft: Draft) -> None:
        """Fill in everything but the name and the volumes."""
        draft.id = self.identifier or words(self.get(*_REFERENCE_NUMBERS))
        kinds = (words(self.get(key)) for key in _KINDS)
        kind = next((kind for kind in kinds if kind not in ("", "COMMON", "CUSTOMIZED")), "")
        draft.kind = plain_kind(kind, words(self.get("reason")))
        texts = (plain_text(words(self.get(key))) for key in _DESCRIPTIONS)
        draft.description = "\n".join(dict.fromkeys(text for text in texts if text not in ("", "COMMON", "CUSTOMIZED")))
        if words(self.get("restriction", "type")).upper().replace(" ", "_") == "NO_RESTRICTION":
            draft.enabled = False
            draft.note("it is for information only (NO_RESTRICTION); imported disabled")
        if words(self.get("keep")).lower() == "in" or self.get("inclusion") is True:
            draft.keep = "in"
        periods = self.get("limitedapplicability", "applicability")
        if periods is None and self.get("startdatetime", "enddatetime"):
            periods = self._values
        draft.hours = read_periods(periods, draft.note)
        if periods is None and (unread := next(filter(_UNREAD_TIMES.match, self._values), None)):
            draft.note(f"its attribute '{unread}' is not read; always active")

    def band(self, draft: Draft, usual_unit: str | None = None, otherwise: Band = ANY_HEIGHT) -> Band:
        lower, upper = self._height("lower", "floor", usual_unit), self._height("upper", "ceiling", usual_unit)
        if lower.value is None and self.get("ceiling") is not None:
            # The FAA's facility maps use this word for the top of the permitted air.
            draft.note("a ceiling with no floor may be the height allowed there; it does not limit")
            return ANY_HEIGHT
        if lower.value is None and upper.value is None:
            return otherwise
        if any(each.unit == HUNDREDS_OF_FEET and 0 < number(each.value) < 999 for each in (lower, upper)):
            draft.note("a NOTAM's bare heights are read as hundreds of feet")
        return read_band(lower, upper, draft.note, draft.keep == "in")

    def _height(self, end: str, synonym: str, usual_unit: str | None) -> Stated:
        value = self.get(_ITEMS[end], end, f"{end}limit", f"{end}val", synonym)
        unit = self.get(f"{end}uom", f"{end}unit", f"{end}limitunit", *_UNITS)
        reference = self.get(
            f"{end}reference", f"{end}verticalreference", f"{end}code", f"{end}ref", f"{synonym}reference"
        )
        if value is None and (level := self.get(*_Q_LINE[end])) is not None:
            return Stated(level, HUNDREDS_OF_FEET, reference)
        if value is None:
            named = (match for key in self._values if (match := _UNIT_IN_NAME.fullmatch(key)))
            if match := next((match for match in named if match[1] in (end, synonym)), None):
                return Stated(self._values[match[0]], match[2], match[3] or reference)
        if not unit and not usual_unit and 0 <= number(value) <= 999 and self._is_notam:
            # Hundreds of feet would raise a floor that is in feet, so the Q line's floor needs the Q line's ceiling.
            is_q_line = end == "upper" or not number(self.get("upper", "upperlimit")) > 999
            unit = HUNDREDS_OF_FEET if is_q_line and self.get(_ITEMS[end]) is None else None
        return Stated(value, unit or usual_unit, reference)

    @property
    def _is_notam(self) -> bool:
        return any(map(_NOTAM.match, self._values)) or {"traffic", "purpose", "scope"} <= self._values.keys()


def _simplified(given: Mapping[str, Any]) -> dict[str, Any]:
    return {re.sub(r"[\W_]", "", key.lower()): value for key, value in given.items() if value not in (None, "", [])}
