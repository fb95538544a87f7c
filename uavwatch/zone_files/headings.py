"""What the columns of a sheet or a GIS layer hold, going by their headings."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from uavwatch.support.units import FOOT, MILE, NAUTICAL_MILE
from uavwatch.zone_files.attributes import Attributes

LENGTHS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres", "metros", "metri", "mtr", "mtrs"), 1.0),
    **dict.fromkeys(("km", "kms", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("nm", "nmi", "nautical", "naut"), NAUTICAL_MILE),
    **dict.fromkeys(("mi", "sm", "mile", "miles", "statute"), MILE),
    **dict.fromkeys(("ft", "feet", "foot"), FOOT),
    **dict.fromkeys(("yd", "yds", "yard", "yards"), 3 * FOOT),
}
_ROLES = {
    "lat": "lat latitude latitud latitudine breite breitengrad breedtegraad breddegrad latdd latdeg",
    "lon": "lon lng long longitude longitud longitudine lange laenge langengrad lengtegraad lengdegrad londd longdd",
    "radius": "radius radii rayon raio raggio straal radie promien umkreis",
    "diameter": "diameter diametre diametro durchmesser",
    "shape": "wkt geometry geom",
    "position": "coordinates coordinate coords coord position centre center location latlon latlong latlng lonlat gps "
    "koordinaten coordonnees coordenadas point arp",
    "buffer": "buffer rad radio r",
    "x": "x easting east",
    "y": "y northing north",
}
_ROLE_WORDS = {role: set(listed.split()) for role, listed in _ROLES.items()}
_UNIT_WORDS = {"unit", "units", "uom"}
_REFERENCES = {"agl", "amsl", "msl", "asl", "sfc", "gnd", "hae", "ground", "sea"}
_ENDS = {"upper": "upper", "top": "upper", "lower": "lower", "bottom": "lower", "base": "lower"}
_ENDS |= {"ceiling": "ceiling", "floor": "floor", "obergrenze": "upper", "untergrenze": "lower", "plafond": "upper"}
_EXTREMES = {"max": "ceiling", "maximum": "ceiling", "min": "floor", "minimum": "floor"}
_VERTICAL = {"height", "alt", "altitude"}
_FILLERS = {"limit", "vertical", "level", "in", "above", "mean", "of", "zone", "fl", *_VERTICAL, *LENGTHS, *_REFERENCES}
_TIMES = {"hours", "times", "start", "end", "from", "until", "days", "expiry", "expires"}
# A dBASE table keeps only ten letters of a name.
_LONG_NAMES = "lowerVerticalReference upperVerticalReference lowerReference upperReference uomDimensions restriction"
_LONG_NAMES += " description startDateTime endDateTime lower_limit upper_limit lower_reference upper_reference"
_SHORTENED = {name[:10].lower(): name for name in _LONG_NAMES.split()}


def words_of(text: str) -> list[str]:
    """In lower case and without accents; `upperLimit_ft` has three."""
    plain = unicodedata.normalize("NFKD", text[:200]).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())


def length_unit(text: str) -> float | None:
    return next((LENGTHS[word] for word in words_of(text) if word in LENGTHS), None)


def role_of(heading: str) -> str:
    words = words_of(heading)
    found = [role for role, known in _ROLE_WORDS.items() if known.intersection(words)]
    if found[:2] == ["lat", "lon"]:
        return "position"
    if _UNIT_WORDS.intersection(words) and not length_unit(heading):
        return "radius unit" if {"radius", "diameter", "buffer"} & set(found) else "unit" if len(words) == 1 else ""
    if found and found[0] in ("buffer", "x", "y") and len(set(words) - {*LENGTHS, "coord", "distance", "zone"}) > 1:
        return ""
    if found[:1] == ["position"] and found[-1] in ("x", "y"):
        return found[-1]
    return found[0] if found and "name" not in words else ""


class _Limit(NamedTuple):
    end: str
    unit: str
    reference: str


def _limit(heading: str) -> _Limit | None:
    """A floor or a ceiling, with the unit and reference that a heading such as `Upper limit (m AGL)` gives."""
    words = words_of(heading)
    rest = [word for word in words if word not in _FILLERS]
    end = (_ENDS | _EXTREMES if _VERTICAL.intersection(words) else _ENDS).get(rest[0]) if len(rest) == 1 else None
    unit = "FL" if "fl" in words else {1.0: "m", FOOT: "ft"}.get(length_unit(heading) or 0, "")
    reference = next((word for word in words if word in _REFERENCES), "")
    return _Limit(end, unit, {"sea": "amsl"}.get(reference, reference)) if end else None


class Headings:
    def __init__(self, headings: Sequence[str]) -> None:
        self.texts = [_SHORTENED.get(heading.lower(), heading) for heading in headings]
        self.roles = [role_of(heading) for heading in self.texts]
        self._limits = {column: limit for column, text in enumerate(self.texts) if (limit := _limit(text))}

    def columns(self, *roles: str) -> list[int]:
        """Those with the first of these roles that any has."""
        role = next((role for role in roles if role in self.roles), None)
        return [column for column, each in enumerate(self.roles) if each == role]

    def attributes(self, row: Sequence[Any]) -> Attributes:
        given: dict[str, Any] = {}
        for column, (heading, value) in enumerate(zip(self.texts, row, strict=False)):
            if value in (None, "") or isinstance(value, bytes):
                continue
            if limit := self._limits.get(column):
                side = "upper" if limit.end in ("upper", "ceiling") else "lower"
                value = re.sub(r"(?<=[0-9]),(?=[0-9]{1,2}\b)", ".", value) if isinstance(value, str) else value
                stated = {limit.end: value, f"{side}uom": limit.unit, f"{side}reference": limit.reference}
                if limit.end not in given:  # the same limit may follow in another unit
                    given |= {key: each for key, each in stated.items() if each != ""}
            else:
                given.setdefault(re.sub(r"\s*[(\[].*", "", heading, flags=re.DOTALL), value)
        return Attributes(given)

    def unread(self) -> list[str]:
        """The headings that seem to limit heights or times, in a way that is too uncertain to follow."""
        doubtful = _TIMES if self._limits else _TIMES | _VERTICAL
        known = ("startdatetime", "enddatetime")
        return [
            text
            for text in self.texts
            if doubtful.intersection(words := words_of(text)) and "".join(words) not in known
        ]
