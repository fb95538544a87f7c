"""Parsing JSON within the limits."""

import json
import re
from typing import Any, NamedTuple

import numpy as np

from uavwatch.zone_files import limits
from uavwatch.zone_files.limits import OverLimit, Unreadable
from uavwatch.zone_files.text import section

_GAP = re.compile(r"(?:[\s\x1e\x1a\x00]++|//.*+)*+")
_START = re.compile(_GAP.pattern + r"[{\[]")
_SECOND_BYTE = re.compile(r"(?<=[^\x00-\x7f])\\")  # of a character in Shift JIS, Big5 or GBK
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_LISTS = ("features", "uaszonelist", "uaszones", "zones")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Json(NamedTuple):
    """`root` is the first top-level value, and `records` the features or zones of them all.

    `is_garbled` says that it parsed only once the backslashes within words were dropped.
    """

    root: dict[str, Any]
    is_single: bool
    records: list[Any]
    is_garbled: bool


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def parse_json(text: str) -> Json:
    try:
        documents, is_garbled = _parse(text), False
    except Unreadable as error:
        if isinstance(error, OverLimit) or not _SECOND_BYTE.search(text):
            raise
        documents, is_garbled = _parse(_SECOND_BYTE.sub("\ufffd", text)), True
    return Json(section(documents[0]), len(documents) == 1, _records(documents), is_garbled)


def _records(document: Any) -> list[Any]:
    if isinstance(document, list):
        return [record for item in document for record in _records(item)]
    if "geometry" not in section(document):
        for key, value in section(document).items():
            if key.lower() in _LISTS and isinstance(value, list | dict):
                return _records(value)
    return [document]


def _parse(text: str) -> list[Any]:
    """Every top-level value, since features also come one to a line."""
    _check_depth(text)
    decoder, documents, at = json.JSONDecoder(strict=False), [], 0
    while (gap := _GAP.match(text, at)) and gap.end() < len(text):
        try:
            document, at = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            cause = "the file ends too soon" if error.pos >= len(text.rstrip()) else error.msg.removesuffix(" at")
            if "trailing comma" in error.msg:
                cause = "a comma comes before the closing bracket; remove it"
            raise Unreadable(f"line {error.lineno}, column {error.colno}: broken JSON: {cause}") from None
        except ValueError:
            raise Unreadable("broken JSON: a number has thousands of digits") from None
        documents.append(document)
        if len(documents) > limits.MOST_ZONES:
            raise OverLimit(f"more than the limit of {limits.MOST_ZONES:,} zones")
    return documents


def _check_depth(text: str) -> None:
    brackets = _STRING.sub("", text).encode("ascii", "ignore").translate(None, _NOT_BRACKETS)
    depth, chunk = 0, 1 << 20
    for start in range(0, len(brackets), chunk):
        codes = np.frombuffer(brackets[start : start + chunk], np.uint8)
        depths = depth + np.cumsum(np.where(np.isin(codes, list(b"[{")), 1, -1))
        if depths.max() > limits.DEEPEST:
            raise OverLimit(f"nested deeper than the limit of {limits.DEEPEST} levels")
        depth = depths[-1]
