"""Tracked target data (TTD) of IEC 61162-1: records of bits, six to a character, over one sentence or several."""

from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from uavwatch.feeds.protocols.base import Decoder, east_and_north
from uavwatch.intake.fates import Fate
from uavwatch.intake.report import NAN
from uavwatch.support.bounded import remember
from uavwatch.support.units import KNOT, NAUTICAL_MILE

_BITS_OF = {chr(six + (48 if six < 40 else 56)): f"{six:06b}" for six in range(64)}
_TARGET, _CLOSEST_APPROACH = "00", "01"  # a record's first two bits; the second kind holds no position
_LENGTHS = {_TARGET: 90, _CLOSEST_APPROACH: 42}
# Number, true bearing, speed, course, heading, status, test target, distance, relative motion, through the water.
_FIELDS = list(pairwise(accumulate((2, 10, 12, 12, 12, 12, 3, 1, 14, 1, 1))))
_NOT_TRACKING, _ACQUIRING, _LOST = 0, 1, 2
_UNKNOWN_SPEED, _UNKNOWN_DISTANCE = 4095, 16383


class TrackedTarget(NamedTuple):
    """East and north of the radar. NaN means not known."""

    number: int
    x: float
    y: float
    vx: float
    vy: float
    lost: bool
    is_test: bool


class TtdReader:
    """Gives each target as soon as its last bit has come, so a lost sentence does not cost those before it."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._unfinished: dict[tuple[str, str], tuple[int, str]] = {}  # the sentence expected, and the bits left over

    def take(self, talker: str, fields: list[str]) -> Iterator[TrackedTarget]:
        total, part, key = int(fields[0], 16), int(fields[1], 16), (talker, fields[2])
        added, fill = "".join(_BITS_OF[character] for character in fields[3]), int(fields[4] or 0)
        if not (0 <= fill <= 5 and 1 <= part <= total):
            raise ValueError
        expected, bits = self._unfinished.pop(key, (1, ""))
        if part != expected:
            self._decoder.reject("a sentence of a TTD message is missing, and its targets with it")
            if part != 1:  # where its first record starts is not known
                return
            bits = ""
        bits += added[: len(added) - fill]
        while (length := _LENGTHS.get(bits[:2])) and length <= len(bits):
            if bits[:2] == _TARGET and (target := _read_target(bits)):
                yield target
            bits = bits[length:]
        if len(bits) >= 2 and not length:
            self._decoder.reject(f"TTD version {int(bits[:2], 2)} is not decoded", Fate.UNSUPPORTED)
        elif part < total:
            remember(self._unfinished, key, (part + 1, bits))
        elif len(bits) > 5:
            self._decoder.reject("a TTD message ends in the middle of a target")


def _read_target(bits: str) -> TrackedTarget | None:
    number, bearing, speed, course, _, status, is_test, distance, relative, through_water = (
        int(bits[start:stop], 2) for start, stop in _FIELDS
    )
    if status == _NOT_TRACKING:  # an empty place in the radar's table
        return None
    x, y = east_and_north(distance / 100 * NAUTICAL_MILE if distance < _UNKNOWN_DISTANCE else NAN, _degrees(bearing))
    over_ground = not (relative or through_water or status == _ACQUIRING or speed == _UNKNOWN_SPEED)
    vx, vy = east_and_north(speed / 10 * KNOT if over_ground else NAN, _degrees(course))
    return TrackedTarget(number, x, y, vx, vy, status == _LOST, bool(is_test))


def _degrees(tenths: int) -> float:
    return tenths / 10 if tenths <= 3600 else NAN
