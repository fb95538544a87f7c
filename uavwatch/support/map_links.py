"""The place that pasted text stands for: coordinates, a link to a web map or a geo: URI. No link is ever opened."""

import math
import re
import string
from collections.abc import Iterator
from urllib.parse import unquote, unquote_plus

from uavwatch.support.coordinates import parse_position
from uavwatch.support.errors import UavwatchError

_NUMBER = r"([-+]?[0-9]+(?:\.[0-9]+)?)"
_LINK = re.compile(r"(?:https?://|(?<![\w.])(?=[a-z][a-z.-]*\.[a-z]{2,}/))([^/?#\s]+)(\S*)", re.IGNORECASE)
_GEO = re.compile(rf"geo:{_NUMBER}, ?{_NUMBER}(.*)", re.IGNORECASE)
_SHORTENERS = {"maps.app.goo.gl", "goo.gl", "g.co", "share.google", "maps.apple", "binged.it", "bit.ly", "tinyurl.com"}
_OSM_DIGITS = string.ascii_uppercase + string.ascii_lowercase + string.digits + "_~"
_INSTEAD = "Open it in a browser, then copy the long address or the place's coordinates."


def read_place(text: str) -> tuple[float, float]:
    """Latitude and longitude in degrees. A link's pin counts before the middle of its view."""
    if geo := _GEO.match(text.strip()):
        candidates, refusal = _of_geo(*geo.groups()), "This geo: link holds no latitude and longitude in WGS-84."
    elif link := _LINK.search(text):
        candidates, refusal = _of_link(link[1].lower(), link[2]), f"This link holds no coordinates. {_INSTEAD}"
    else:
        candidates = iter([text])
        refusal = "This is not a latitude and a longitude. Give both, latitude first, such as 47.45, 8.56."
    for candidate in candidates:
        if not math.isnan(sum(place := parse_position(candidate))):
            return place
    raise UavwatchError(refusal)


def _of_geo(lat: str, lon: str, rest: str) -> Iterator[str]:
    if re.search(r";crs=(?!wgs84)", rest, re.IGNORECASE):
        return
    yield from _values(rest, "q")
    if float(lat) or float(lon):  # Android writes 0,0 before a search
        yield f"{lat}, {lon}"


def _of_link(host: str, rest: str) -> Iterator[str]:
    """Other maps are refused, as some put the longitude first under the same keys."""
    if host in _SHORTENERS or (host == "maps.apple.com" and rest.startswith("/p/")):
        raise UavwatchError(f"This is a shortened link, which does not hold the place itself. {_INSTEAD}")
    names = host.split(".")
    if "google" in names:
        yield from reversed(list(_pairs(rf"!3d{_NUMBER}!4d{_NUMBER}", rest)))  # earlier ones are earlier searches
        yield from _values(rest, "q", "query", "destination", "daddr")
        yield from map(unquote_plus, re.findall(r"/(?:place|search)/([^/?]+)", rest))
        yield from _pairs(rf"@{_NUMBER},{_NUMBER}", rest)
        yield from _values(rest, "ll", "center", "viewpoint")
    elif "openstreetmap" in names or "osm" in names:
        yield from map(", ".join, zip(_values(rest, "mlat"), _values(rest, "mlon"), strict=False))
        yield from _pairs(rf"map=[0-9.]+/{_NUMBER}/{_NUMBER}", rest)
        yield from map(", ".join, zip(_values(rest, "lat"), _values(rest, "lon"), strict=False))
        yield from map(_of_osm_code, re.findall(r"^/go/([A-Za-z0-9_~@]{4,12})", rest))
    elif "apple" in names:
        yield from _values(rest, "coordinate", "ll", "q", "daddr", "center")
    elif "bing" in names:
        yield from _pairs(rf"sp=point\.{_NUMBER}_{_NUMBER}", rest)
        yield from _values(rest, "q", "where1")
        yield from _pairs(rf"cp={_NUMBER}~{_NUMBER}", rest)
    else:
        raise UavwatchError("Only links to Google, OpenStreetMap, Apple and Bing maps are read. Paste the coordinates.")


def _pairs(pattern: str, text: str) -> Iterator[str]:
    return map(", ".join, re.findall(pattern, unquote(text)))


def _values(text: str, *keys: str) -> Iterator[str]:
    for key in keys:
        for value in re.findall(rf"[?&#]{key}=([^&#]*)", text):
            yield re.sub(r"^loc:|\(.*\)$", "", unquote_plus(value)).strip()


def _of_osm_code(code: str) -> str:
    """OpenStreetMap's short link interleaves the bits of longitude and latitude."""
    bits = "".join(f"{_OSM_DIGITS.index(digit):06b}" for digit in code.replace("@", "~"))
    east, north = (int(bits[first::2], 2) / 2 ** (len(bits) // 2) for first in (0, 1))
    return f"{180 * north - 90:.7f}, {360 * east - 180:.7f}"
