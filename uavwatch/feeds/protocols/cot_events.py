"""Cursor-on-Target events as bytes: writing one, and cutting them out of a stream."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.sax.saxutils import escape

from uavwatch.intake.identity import printable
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import NAN
from uavwatch.support.bounded import MOST_NAMES

PING, PONG, DELETE = "t-x-c-t", "t-x-c-t-r", "t-x-d-d"
PERSON, SIMULATED = "a-u-G", "m-s"
TYPE_OF = {Kind.UNKNOWN: "a-u-A", Kind.DRONE: "a-u-A-M-H-Q", Kind.AIRCRAFT: "a-n-A-C", Kind.OTHER: "a-u-X"}
LONGEST_EVENT = 262_144
_UNKNOWN = "9999999.0"
_QUOTE = {'"': "&quot;"}
_START, _END = re.compile(rb"<event[\s/>]"), re.compile(rb"</event\s*>|<event\s[^<>]*/>")
_PADDING = re.compile(rb"<\?xml[^<>]*>|</?events\b[^<>]*>|<!--[^<>]*>|\xef\xbb\xbf|[\s\0]+")
_UNESCAPED = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f]")
_LONGEST_PADDING = 256

# What the uids of this program's output start with. Feeds decline them, whichever thread or dialog they belong to.
own_prefixes: set[str] = set()


class Event(NamedTuple):
    """`hae` is the height above the ellipsoid, `ce` and `le` the horizontal and vertical errors, and `detail` XML."""

    uid: str
    type: str
    lat: float = 0.0
    lon: float = 0.0
    hae: float = NAN
    ce: float = NAN
    le: float = NAN
    detail: str = ""
    how: str = "m-g"

    def written(self, time: float, life: float) -> bytes:
        """It goes stale `life` seconds after `time`."""
        now, stale = _moment(time), _moment(time + life)
        hae, ce, le = (f"{value:.2f}" if math.isfinite(value) else _UNKNOWN for value in (self.hae, self.ce, self.le))
        return (
            f'<?xml version="1.0" encoding="UTF-8"?>\n<event version="2.0" uid="{as_text(self.uid)}" '
            f'type="{self.type}" how="{self.how}" time="{now}" start="{now}" stale="{stale}">'
            f'<point lat="{self.lat:.7f}" lon="{self.lon:.7f}" hae="{hae}" ce="{ce}" le="{le}"/>'
            f"<detail>{self.detail}</detail></event>"
        ).encode()


@lru_cache(maxsize=MOST_NAMES)
def as_text(words: str) -> str:
    return escape(printable(words), _QUOTE)


def element(tag: str, inside: str = "", **attributes: str) -> str:
    """`inside` is XML. Empty attributes are left out."""
    opening = tag + "".join(f' {key}="{as_text(value)}"' for key, value in attributes.items() if value)
    return f"<{opening}>{inside}</{tag}>" if inside else f"<{opening}/>"


def motion(vx: float, vy: float) -> str:
    if not math.isfinite(vx + vy):
        return ""
    course = round(math.degrees(math.atan2(vx, vy)), 1) % 360
    return element("track", course=f"{course:.1f}", speed=f"{math.hypot(vx, vy):.2f}")


def ping(time: float) -> bytes:
    return Event("uavwatch-ping", PING).written(time, 10)


@lru_cache(maxsize=8)
def _moment(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class EventCutter:
    """Cuts a stream into pieces: whole events, and whatever else stood between them."""

    def __init__(self) -> None:
        self._buffer = b""

    def pieces(self, data: bytes, is_last: bool) -> Iterator[bytes]:
        buffer, done = self._buffer + data, 0
        for end in _END.finditer(buffer):
            yield from _parted(buffer[done : end.end()])
            done = end.end()
        rest = buffer[done:]
        if is_last or len(rest) > LONGEST_EVENT:
            keep = len(rest)
        elif start := _START.search(rest):
            keep = start.start()
        elif b"\n" in rest or len(rest) > _LONGEST_PADDING:
            opening = rest.rfind(b"<", -_LONGEST_PADDING)
            keep = opening if opening >= 0 and b">" not in rest[opening:] else len(rest)
        else:
            keep = 0
        self._buffer = rest[keep:]
        yield from _parted(rest[:keep])


def _parted(data: bytes) -> Iterator[bytes]:
    """An event that was cut short must not take the next one with it."""
    starts = [start.start() for start in _START.finditer(data)]
    for first, last in zip([0, *starts], [*starts, len(data)], strict=True):
        if _START.match(data, first, last) or _PADDING.sub(b"", data[first:last]):
            yield data[first:last]


def parse_event(piece: bytes) -> Element:
    """Raises `ValueError` with the cause. Parsing starts at the event's own tag, so no DTD or entity can reach it."""
    if not _START.match(piece):
        raise ValueError("it is not a Cursor-on-Target event")
    if len(piece) > LONGEST_EVENT:
        raise ValueError(f"it is over {LONGEST_EVENT:,} bytes")
    text = piece.decode(errors="replace")
    try:
        return fromstring(text)
    except ParseError as error:
        try:  # many senders paste names into their XML as they are
            return fromstring(_CONTROL.sub(" ", _UNESCAPED.sub("&amp;", text)))
        except ParseError:
            raise ValueError(f"it is not well-formed XML ({error})") from None
