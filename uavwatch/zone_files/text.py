"""Names, descriptions and numbers from values of any type."""

import html
import math
import re
from collections.abc import Iterator
from typing import Any

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")
_HIDDEN = re.compile(r"<(script|style)\b.*?(?:</\1\s*>|\Z)|<!--.*?(?:-->|\Z)", re.IGNORECASE | re.DOTALL)
_BREAK = re.compile(r"<(?:br|/?p|/?div|/tr|/li|/h[1-6])\b[^<>]*>", re.IGNORECASE)
_CELL_END = re.compile(r"</t[dh]>", re.IGNORECASE)
_TAG = re.compile(r"</?[A-Za-z!?][^<>]*>")
_ENDLESS_REFERENCE = re.compile(r"&#[0-9]{10,}")


def one_line(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text).strip()


def plain_text(markup: str) -> str:
    text = _TAG.sub("", _CELL_END.sub(" ", _BREAK.sub("\n", _HIDDEN.sub("", markup))))
    text = html.unescape(_ENDLESS_REFERENCE.sub("", text))
    return "\n".join(filter(None, (" ".join(one_line(line).split()) for line in text.splitlines())))


def as_markup(text: str) -> str:
    return "<br>".join(html.escape(one_line(line), quote=False) for line in text.splitlines())


def words(value: Any) -> str:
    """A JSON value as text. Of a list of translations, the English one or else the first."""
    if isinstance(value, dict):
        return words(value.get("text"))
    if isinstance(value, list):
        translations = [item for item in value if isinstance(item, dict) and words(item)]
        english = [item for item in translations if str(item.get("lang")).lower().startswith("en")]
        return words((english or translations)[0]) if translations else ", ".join(filter(None, map(words, value)))
    return "" if value is None else str(value).strip()


def listed(value: Any) -> list[Any]:
    """Publishers write a list of one without its brackets, and an empty one as null."""
    return value if isinstance(value, list) else [] if value in (None, "") else [value]


def section(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def number(value: Any) -> float:
    """NaN for whatever is not a finite number."""
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except TypeError, ValueError, OverflowError:
        return math.nan
    return result if math.isfinite(result) else math.nan


def brief(value: Any) -> str:
    text = one_line(str(value)[:200])
    return f"'{text[:60]}...'" if len(text) > 63 else f"'{text}'"


def number_rows(text: str) -> Iterator[tuple[int, str, list[float]]]:
    """The number, text and cells of each line that is not blank or a comment."""
    for row, line in enumerate(text.split("\n"), 1):
        if line := line.partition("#")[0].strip(" \t\xa0,;\x1a"):
            cells = re.split(r"[\s;]+", line)
            if len(cells) == 1 or any(cell.endswith(",") or cell.startswith(",") for cell in cells):
                cells = line.split(",")
            yield row, line, [number(cell.replace(",", ".")) for cell in cells]
