"""The meaning of a zone's attributes, under the names that ED-269, ED-318 and other publishers give them."""

import re
from collections.abc import Mapping
from typing import Any

from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.heights import ANY_HEIGHT, Band, Stated, read_band
from uavwatch.zone_files.schedules import read_periods
from uavwatch.zone_files.text import plain_text, section, words

_NESTED = ("uaszone", "verticallayer", "layer")
_NAMES = ("name", "nameofarea", "title", "zonename", "label", "nom", "naam", "navn", "namn", "nombre", "nome")
_IDENTIFIERS = ("identifier", "ident", "designator", "id")
_DESCRIPTIONS = ("restriction", "type", "description", "message", "restrictionconditions", "otherreasoninfo", "comment")
_UNITS = ("uom", "uomdimensions", "unit", "units")
_UNREAD_TIMES = re.compile("season|schedule|activation|valid(from|to|until)")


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
        return otherwise if lower.value is None and upper.value is None else read_band(lower, upper, draft.note)

    def _height(self, end: str, synonym: str, usual_unit: str | None) -> Stated:
        return Stated(
            self.get(end, f"{end}limit", f"{end}val", synonym),
            self.get(f"{end}uom", f"{end}unit", f"{end}limitunit", *_UNITS) or usual_unit,
            self.get(f"{end}reference", f"{end}verticalreference", f"{end}code", f"{end}ref", f"{synonym}reference"),
        )


def _simplified(given: Mapping[str, Any]) -> dict[str, Any]:
    return {re.sub(r"[\W_]", "", key.lower()): value for key, value in given.items() if value not in (None, "", [])}
