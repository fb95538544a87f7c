"""When a file says that it was issued, and until when it holds."""

import re
from contextlib import suppress
from datetime import date

from uavwatch.zone_files.attributes import Attributes
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.text import section, words

_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_NAMED = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*"
_SPELLINGS = [
    re.compile(rf"(?<![0-9]){pattern}(?![0-9])")
    for pattern in (
        r"(?P<year>[0-9]{4})-(?P<month>[0-9]{1,2})-(?P<day>[0-9]{1,2})",
        r"(?P<day>[0-9]{1,2})[-.](?P<month>[0-9]{1,2})[-.](?P<year>[0-9]{4})",
        rf"(?P<day>[0-9]{{1,2}})(?:st|nd|rd|th)? {_NAMED} (?P<year>[0-9]{{4}})",
    )
]
_DATED_COMMENT = re.compile(r"^\*[* \t]*(?:date|effective|valid from|issued)\b.*", re.MULTILINE | re.IGNORECASE)
_HEADER = 4000  # characters


def dates_of(document: Document) -> tuple[date | None, date | None]:
    """The day of issue and the last day of validity, from JSON's metadata or title, or OpenAir's first comments."""
    if not document.is_json:
        return _first_date(_DATED_COMMENT.findall(document.text[:_HEADER])), None
    root = document.json.root
    about = Attributes(root | section(root.get("metadata")) | section(root.get("datasetMetadata")))
    keys = "issued", "generated", "timestamp", "title", "validfrom"
    return _first_date([words(about.get(key)) for key in keys]), _first_date([words(about.get("validto"))])


def _first_date(texts: list[str]) -> date | None:
    for match in (spelling.search(text[:200].lower()) for text in texts for spelling in _SPELLINGS):
        if match:
            month = int(match["month"]) if match["month"].isdigit() else _MONTHS.index(match["month"]) + 1
            with suppress(ValueError):
                return date(int(match["year"]), month, int(match["day"]))
    return None
