"""Parsing JSON within the limits, and telling apart the formats that use it."""

import json
import re
from typing import Any

import numpy as np

from uavwatch.zone_files import limits
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.formats import ed269, geojson, qgc
from uavwatch.zone_files.limits import OverLimit, Unreadable
from uavwatch.zone_files.text import section

_GAP = re.compile(r"(?:[\s\x1e\x1a\x00]++|//.*+)*+")
_START = re.compile(_GAP.pattern + r"[{\[]")
_SECOND_BYTE = re.compile(r"(?<=[^\x00-\x7f])\\")  # of a character in Shift JIS, Big5 or GBK
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_SIGNS = re.compile(
    r'"type"\s*:\s*"(?:Feature|FeatureCollection|(?:Multi)?Polygon|GeometryCollection)"'
    r'|"(?:horizontalProjection|UASZoneList|geoFence)"\s*:|"features"\s*:\s*\[\s*[{\]]'
    r'|"fileType"\s*:\s*"(?:Plan|GeoFence)"|"coordinates"\s*:\s*\[\s*\['
)
_LISTS = ("features", "uaszonelist", "uaszones", "zones")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def holds_zones(head: str) -> bool:
    return is_json(head) and bool(_SIGNS.search(head))


def read_json(text: str, collector: Collector) -> str:
    try:
        documents = _parse(text)
    except Unreadable as error:
        if isinstance(error, OverLimit) or not _SECOND_BYTE.search(text):
            raise
        documents = _parse(_SECOND_BYTE.sub("\ufffd", text))
        collector.note("", "backslashes within words are dropped, so names may be garbled; save the file as UTF-8")
    root = section(documents[0])
    if len(documents) == 1 and qgc.is_plan(root):
        return qgc.read_plan(root, collector)
    records = [record for document in documents for record in _records(document)]
    collector.expect(len(records))
    if any(map(ed269.is_zone, records)):
        return ed269.read_zones(records, collector)
    has_shapes = any(section(record).keys() & {"geometry", "coordinates", "geometries"} for record in records)
    if has_shapes or root.get("type") == "FeatureCollection" or (not records and "version" not in root and root):
        return geojson.read_features(records, root.get("crs"), collector)
    raise Unreadable("not a zone file: this JSON has no features, geometry or fence")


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
            if text[error.pos : error.pos + 1] in ("]", "}") and text[: error.pos].rstrip().endswith(","):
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
