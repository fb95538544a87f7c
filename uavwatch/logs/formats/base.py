"""What a log format declares, and what its reader gives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from uavwatch.logs.log import Log
from uavwatch.logs.remarks import warning
from uavwatch.logs.tables import rows, text
from uavwatch.logs.tables.options import Reading
from uavwatch.support.files import decode_text

# Called now and then with the fraction read. It cancels by raising a BaseException that is no Exception.
Progress = Callable[[float], None]
CUT_SHORT = warning("the file is cut short or damaged, so part of the flight may be missing")


@dataclass(frozen=True)
class Start:
    """The first bytes of a file. A folder has none."""

    path: Path
    head: bytes

    @cached_property
    def text(self) -> str:
        return decode_text(self.head)


@dataclass(frozen=True, kw_only=True)
class Format:
    """
    Attributes
    ----------
    title : how it is listed among the formats that open.
    suffixes : those that the file dialog offers. Recognition goes by content.
    holds_flight : for a format that zones come in too, whether this file is meant as a log.
    """

    name: str
    title: str
    suffixes: tuple[str, ...]
    recognises: Callable[[Start], bool]
    read: Callable[[Reading, Progress], Log]
    holds_flight: Callable[[Path], bool] = lambda _: True


def check_size(size: int, reading: Reading, limit: int | None = None) -> None:
    if size > (limit := limit or text.LARGEST_FILE):
        raise reading.error(f"larger than the limit of {limit >> 20} MB; split it")


def check_count(count: int, reading: Reading) -> None:
    if count > rows.MOST_ROWS:
        raise reading.error(f"more than the limit of {rows.MOST_ROWS:,} positions; split it")
