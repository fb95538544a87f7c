"""A data block's records, through libasterix. Only this module knows that library, and it loads it on first use."""

import gc
import math
from functools import cache
from typing import Any

from uavwatch.intake.report import NAN

RADAR_SERVICE, RADAR_TARGETS, TRACKS, TRACKER_SERVICE = 34, 48, 62, 65
HEADER_SIZE = 3


@cache
def layouts() -> dict[int, Any]:
    """Editions are not transmitted. Those of these categories only add to the ones before, so the last reads all."""
    from asterix import generated

    gc.freeze()  # or every full collection would stop all threads to go through its thousands of classes

    return {
        RADAR_SERVICE: generated.Cat_034_1_29.cv_record,
        RADAR_TARGETS: generated.Cat_048_1_32.cv_record,
        TRACKS: generated.Cat_062_1_21.cv_record,
        TRACKER_SERVICE: generated.Cat_065_1_6.cv_record,
    }


class Record:
    """Values by their path in the specification, such as "105/LAT", and in its units."""

    def __init__(self, parsed: Any) -> None:
        self._parsed = parsed

    def __contains__(self, path: str) -> bool:
        return self._find(path) is not None

    def code(self, path: str) -> int:
        """0 if absent, which is what an extension that is left out means."""
        return 0 if (found := self._find(path)) is None else int(found.as_uint())

    def codes(self, path: str) -> set[int]:
        return set() if (found := self._find(path)) is None else {each.as_uint() for each in found.get_list()}

    def quantity(self, path: str) -> float:
        return NAN if (found := self._find(path)) is None else float(found.content.as_quantity())

    def largest(self, *paths: str) -> float:
        """Of stated errors, where 0 means none."""
        return max((value for value in map(self.quantity, paths) if 0 < value < math.inf), default=NAN)

    def text(self, path: str) -> str:
        return "" if (found := self._find(path)) is None else str(found.content.as_string()).strip()

    def _find(self, path: str) -> Any:
        found = self._parsed
        for name in path.split("/"):
            if (item := found.get_item(name)) is None:
                return None
            found = item.variation
        return found


def records_of(block: bytes) -> list[Record]:
    """Raises `ValueError` unless all of it is read. Records have no length, so one that is misread spoils the rest."""
    from asterix.base import Bits, ParsingMode

    layout, rest, records = layouts()[block[0]], Bits.from_bytes(block[HEADER_SIZE:]), []
    while len(rest):
        try:
            result = layout.parse(ParsingMode.StrictParsing, rest)
        except TypeError:  # libasterix raises this for an item beyond the last that it knows
            result = ValueError()
        if isinstance(result, ValueError):
            raise ValueError(f"a block of category {block[0]:03} is damaged, or of an edition that is not decoded")
        parsed, rest = result
        if not parsed.is_empty():  # a zero byte is padding
            records.append(Record(parsed))
    if not records:
        raise ValueError(f"a block of category {block[0]:03} is empty")
    return records
