"""Times as sensors write them: dates, times of day and Unix time."""

import math
import re
from datetime import UTC, date, datetime
from functools import lru_cache

from uavwatch.intake.headings import TICKS_PER_SECOND
from uavwatch.support.units import DAY

UNIX_TIMES = (6e8, 4.2e9)  # 1989 to 2103
SPREADSHEET_DAYS, SPREADSHEET_EPOCH = (32000, 74000), 25569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = date(1970, 1, 1)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d|\d{8}T\d{6}")
CLOCK = re.compile(
    r"(?:(?P<date>.{6,40}?|\d{5})[\s,t_]+)??(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<utc>z|utc|gmt)?\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
STOPWATCH = re.compile(r"(\d{1,3}):([0-5]\d[.,]\d+)")
_UNREADABLE = (math.inf, math.inf)


def is_moment(cell: str) -> bool:
    return any(map(math.isfinite, read_moment(cell)))


def is_time_of_day(cell: str) -> bool:
    return abs(read_moment(cell)[0]) < 5 * DAY


def is_date(cell: str) -> bool:
    return any(map(math.isfinite, _midnight(cell.strip().lower()[:40])))


def unix_unit(stamp: float) -> str:
    """The unit in which this would be a Unix time of our age, or ""."""
    units = ("s", "ms", "us", "ns")
    return next((unit for unit in units if UNIX_TIMES[0] < stamp / TICKS_PER_SECOND[unit] < UNIX_TIMES[1]), "")


def read_moment(cell: str) -> tuple[float, float]:
    """Seconds, read day first and month first."""
    cell = cell.strip()
    if not cell:
        return math.nan, math.nan
    if _ISO.match(cell):
        try:
            moment = datetime.fromisoformat(cell)
            seconds = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
            return seconds, seconds
        except ValueError:
            pass
    if watch := STOPWATCH.fullmatch(cell):
        seconds = int(watch[1]) * 60 + float(watch[2].replace(",", "."))
        return seconds, seconds
    clock = CLOCK.fullmatch(cell.lower()) if len(cell) < 80 else None
    if not clock or (hour := int(clock["hour"])) > (12 if clock["half"] else 24):
        return _UNREADABLE
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    seconds = hour * 3600 + int(clock["minute"]) * 60 + float((clock["second"] or "0").replace(",", "."))
    if clock["sign"]:
        seconds -= int(clock["sign"] + "1") * (int(clock["hours"]) * 3600 + int(clock["minutes"] or 0) * 60)
    day_first, month_first = _midnight(clock["date"]) if clock["date"] else (0.0, 0.0)
    return day_first + seconds, month_first + seconds


@lru_cache(maxsize=256)
def _midnight(text: str) -> tuple[float, float]:
    numbers = re.findall(r"\d+", text)
    months = [_MONTHS.index(word[:3]) + 1 for word in re.findall("[a-z]+", text) if word[:3] in _MONTHS]
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return (_day(year, months[0], int(day)),) * 2
    if numbers == [text] and SPREADSHEET_DAYS[0] < int(text) < SPREADSHEET_DAYS[1]:
        return ((int(text) - SPREADSHEET_EPOCH) * DAY,) * 2
    if len(numbers) != 3:
        return _UNREADABLE
    first, second, last = map(int, numbers)
    if len(numbers[0]) == 4:
        return (_day(numbers[0], second, last),) * 2
    return _day(numbers[2], second, first), _day(numbers[2], first, second)


def _day(year: str, month: int, day: int) -> float:
    try:
        return (date(int(year) + 2000 * (len(year) == 2), month, day) - _EPOCH).days * DAY
    except ValueError, OverflowError:
        return math.inf
