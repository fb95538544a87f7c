"""Latitudes and longitudes in degrees, from text in any usual spelling.

Decimal degrees, degrees and minutes, and degrees, minutes and seconds are read with any marks between the parts or
packed (`441200.00S`), with a sign or with the hemisphere before, after or behind the degrees, and with decimal commas.
Whatever is out of range or could mean two things is NaN.
"""

import math
import re

_LONGEST = 100
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # East Asian forms of ASCII, for `translate`
_MARKS = str.maketrans(
    dict.fromkeys("°º˚⁰∘*", "°")
    | dict.fromkeys("'’‘′´`ʹʼ\"”“″ʺ˝", "'")
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("Â()[]", " ")  # Â° is a degree sign in UTF-8 that was read as Latin-1
)
_LETTERED = re.compile(r"([0-9]) ?d ?([0-9.,]+) ?m(?: ?([0-9.,]+) ?s)?")
_MARK_WORDS = re.compile(r"DEG(?:REES?)?|MIN(?:UTES?)?|SEC(?:ONDS?)?|(?<=[0-9])[DO](?= ?[0-9]+ ?['.,])")
_HEMISPHERE_WORDS = re.compile(r"NORTH|SOUTH|EAST|WEST")
_MARK_BEFORE_FRACTION = re.compile(r"[°']+(\.[0-9]+)")
_ANGLE = re.compile(r"([-+]?) ?([0-9]+|(?=[.,][0-9]))(?:[-°': ]+([0-9]+))?(?:[-°': ]+([0-9]+))?([.,][0-9]*)?[°' ]*")
_DOTTED = re.compile(r"([0-9]{1,3})\.([0-9]{2})\.([0-9]{2}(?:[.,][0-9]+)?)")
_HEMISPHERE = re.compile(r"[NSEW]")
_MISPLACED = re.compile(r"[°': -][0-9]+[°' ]*[NSEW] ?[0-9]")
_LABELS = re.compile(r"\b(LAT(?:ITUDE)?|LON(?:G(?:ITUDE)?)?|LNG)\b[.:= ]*")
_BETWEEN = re.compile(r" - |[ ,;/|]+|(?<=[NSEW])|(?=[NSEW+-])")


def parse_latitude(text: str) -> float:
    return _parse(text, "NS", 90)


def parse_longitude(text: str) -> float:
    return _parse(text, "EW", 180)


def parse_position(text: str, longitude_first: bool = False) -> tuple[float, float]:
    """The latitude and longitude in one text. Hemispheres or labels, where there are any, settle the order."""
    text = _plain(text) if len(text) <= _LONGEST else ""
    if labels := _LABELS.findall(text):
        longitude_first, text = not labels[0].startswith("LAT"), _LABELS.sub("", text)
    readings = set()
    for gap in _BETWEEN.finditer(text):
        halves = text[: gap.start()], text[gap.end() :]
        if len(letters := _HEMISPHERE.findall(text)) == 2:
            longitude_first = letters[0] in "EW"
        elif letters or len({len(re.findall(r"[0-9][0-9.,]*", half)) for half in halves}) > 1:
            continue
        north, east = reversed(halves) if longitude_first else halves
        reading = _angle(north.strip(), "NS", 90), _angle(east.strip(), "EW", 180)
        if not math.isnan(sum(reading)):
            readings.add(reading)
    return readings.pop() if len(readings) == 1 else (math.nan, math.nan)


def _parse(text: str, hemispheres: str, largest: int) -> float:
    try:
        if abs(degrees := float(text)) <= largest:
            return degrees
    except ValueError:
        if re.fullmatch(r" *\([0-9., ]*\) *", text):  # a spreadsheet's way to write a negative number, or not
            return math.nan
    return _angle(_plain(text), hemispheres, largest) if len(text) <= _LONGEST else math.nan


def _plain(text: str) -> str:
    text = _LETTERED.sub(
        lambda found: "°".join(filter(None, found.groups())),
        " ".join(text.translate(FULL_WIDTH).translate(_MARKS).split()),
    )
    text = _HEMISPHERE_WORDS.sub(lambda found: found[0][0], _MARK_WORDS.sub("°", text.upper()))
    return _MARK_BEFORE_FRACTION.sub(r"\1°", text)


def _angle(text: str, hemispheres: str, largest: int) -> float:
    letter = "".join(_HEMISPHERE.findall(text))
    if len(letter) > 1 or letter not in hemispheres or _MISPLACED.search(text):
        return math.nan
    text = _HEMISPHERE.sub(" ", text).strip(" ,:'")
    found = _ANGLE.fullmatch(" ".join(dotted.groups()) if (dotted := _DOTTED.fullmatch(text)) else text)
    if not found:
        return math.nan
    sign, *given, fraction = found.groups()
    parts = [part for part in given if part is not None]
    if letter and len(parts) == 1:  # a long number with no hemisphere may as well be metres on a grid
        parts = _unpacked(parts[0], 2 if largest == 90 else 3)
    try:
        values = [*map(float, parts[:-1]), float(parts[-1] + (fraction or "").replace(",", "."))]
    except IndexError, ValueError:
        return math.nan
    degrees = sum(value / 60.0**power for power, value in enumerate(values))
    if degrees > largest or any(value > 60 for value in values[1:]):  # 60 itself comes of rounding
        return math.nan
    return -degrees if sign == "-" or letter == hemispheres[1] else degrees


def _unpacked(digits: str, width: int) -> list[str]:
    """The parts of DD, DDMM, DDMMSS or DDMMSSss, whose degrees have `width` digits when padded."""
    if len(digits) <= 3:
        return [digits]
    if width == 2 and len(digits) in (5, 7) and digits.startswith("0"):
        return []  # a latitude may have been padded as a longitude is
    if len(digits) <= width + 2:
        return [digits[:-2], digits[-2:]]
    if len(digits) <= width + 4:
        return [digits[:-4], digits[-4:-2], digits[-2:]]
    return [digits[:width], digits[width : width + 2], f"{digits[width + 2 : width + 4]}.{digits[width + 4 :]}"]
