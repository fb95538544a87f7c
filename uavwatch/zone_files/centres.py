"""The position in a row of a spreadsheet, in one column, two or many."""

import math
import re
from collections.abc import Iterator

from uavwatch.support.coordinates import parse_latitude, parse_longitude, parse_position
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.headings import Headings, words_of
from uavwatch.zone_files.limits import Flaw
from uavwatch.zone_files.text import brief

_SIDES = {"n": "N", "north": "N", "s": "S", "south": "S", "e": "E", "east": "E", "w": "W", "west": "W"}


def read_centre(draft: Draft, headings: Headings, cells: list[str]) -> tuple[float, float, str]:
    """The latitude, the longitude and the text that they come from."""
    norths, easts = headings.columns("lat", "y"), headings.columns("lon", "x")
    tried = []
    if norths and easts:
        for north, east in zip(_spellings(headings, cells, norths), _spellings(headings, cells, easts), strict=False):
            tried.append((parse_latitude(north), parse_longitude(east), f"{north} {east}".strip()))
    for column in headings.columns("position", "shape"):
        words = words_of(headings.texts[column])
        order = [word[:2] for word in words if word[:3] in ("lat", "lon", "lng")]
        lat, lon = parse_position(cells[column], order[:1] in (["lo"], ["ln"]))
        if not tried and not order and abs(lon) <= 90 and not re.search("[A-Za-z]", cells[column]):
            draft.note("its position does not say which number is the latitude; taken as the first")
        tried.append((lat, lon, cells[column]))
    found = next((each for each in tried if not math.isnan(each[0] + each[1])), None)
    if found is None:
        text = next((each[2] for each in tried if each[2]), "")
        raise Flaw(f"{brief(text)} is not a latitude and a longitude" if text else "it has no position")
    if found[:2] == (0, 0):
        raise Flaw("its position is 0, 0, which stands for none")
    return found


def _spellings(headings: Headings, cells: list[str], columns: list[int]) -> Iterator[str]:
    """One angle, from columns that hold its parts, or from each that holds the whole of it."""
    stop = columns[-1] + 1
    while stop < len(headings.roles) and not headings.roles[stop] and _is_part(headings.texts[stop]):
        stop += 1
    parts = [column for column in range(columns[0] + 1, stop) if column in columns or not headings.roles[column]]
    texts = [cells[column] for column in columns]
    whole = [cells[columns[0]], *(cells[column] for column in parts if column in columns or column > columns[-1])]
    if all(re.fullmatch(r"[0-9]{0,2}(?:[.,][0-9]+)?|[A-Za-z]+", text) for text in whole[1:]):
        is_split = "." not in whole[0] and "," not in whole[0]
        texts = [" ".join(whole)] if is_split else [" ".join([text, *filter(str.isalpha, whole)]) for text in texts]
    sides = {_SIDES[word] for word in words_of(headings.texts[columns[0]]) if word in _SIDES}
    side = sides.pop() if len(sides) == 1 else ""
    return (text if re.search("[NSEWnsew]", text) or not text.strip() else f"{text} {side}".strip() for text in texts)


def _is_part(heading: str) -> bool:
    known = ("min", "minutes", "sec", "seconds", "hemisphere", "hem", "ns", "ew", "dir")
    return "".join(words_of(heading)) in known or heading in ("'", '"', "′", "″")
