"""When a zone is active."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from uavwatch.airspace.model import Model

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)
Span = tuple[float, float]
_EARLIEST, _LATEST = 1e8, 1e11  # s: a clock outside these does not tell the date


def is_calendar_time(time: float) -> bool:
    return _EARLIEST < time < _LATEST


def _seconds(clock: str) -> int:
    match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", clock)
    if not match or (seconds := int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)) > 86_400:
        raise ValueError(f"must be a time of day such as 08:30, not {clock!r}")
    return seconds


def _zone(name: str) -> tzinfo:
    if match := re.fullmatch(r"([-+])([01][0-9]):([0-5][0-9])", name):
        return timezone(timedelta(hours=int(match[2]), minutes=int(match[3])) * int(f"{match[1]}1"))
    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f"must be UTC, an offset such as +01:00 or a name such as Europe/Zurich, not {name!r}"
        ) from None


def _check_clock(clock: str) -> str:
    _seconds(clock)
    return clock


Clock = Annotated[str, AfterValidator(_check_clock)]


class Hours(Model):
    """From `start` to `end` on each of `days`, between the dates `since` and `until`, all in `timezone`.

    An `end` at or before `start` is on the next day. What is left out does not limit.
    """

    since: datetime | None = None
    until: datetime | None = None
    days: tuple[Annotated[Day, BeforeValidator(lambda day: str(day).lower()[:3])], ...] = ()
    start: Clock = "00:00"
    end: Clock = "24:00"
    timezone: str = "UTC"

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str) -> str:
        _zone(name)
        return name

    @field_validator("until", mode="before")
    @classmethod
    def _include_the_last_day(cls, until: Any) -> Any:
        return f"{until}T23:59:59.999" if re.fullmatch(r"\d{4}-\d\d-\d\d", str(until)) else until

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self._moment(self.since, -math.inf) >= self._moment(self.until, math.inf):
            raise ValueError("until must be after since")
        return self

    def spans(self, first: float, last: float) -> Iterator[Span]:
        """Every active span, in Unix seconds, that could overlap `first` to `last`."""
        zone, start, end = _zone(self.timezone), _seconds(self.start), _seconds(self.end)
        since, until = self._moment(self.since, -math.inf), self._moment(self.until, math.inf)
        days = (datetime.fromtimestamp(time, zone).toordinal() for time in (first, last))
        for day in map(date.fromordinal, range(next(days) - 1, next(days) + 1)):
            if not self.days or DAYS[day.weekday()] in self.days:
                midnight = datetime(day.year, day.month, day.day, tzinfo=zone)
                opens = (midnight + timedelta(seconds=start)).timestamp()
                # In the hour that a change of clocks repeats, the later reading keeps the zone active.
                closing = midnight + timedelta(days=end <= start, seconds=end)
                closes = max(closing.timestamp(), closing.replace(fold=1).timestamp())
                if max(opens, since) < min(closes, until):
                    yield max(opens, since), min(closes, until)

    def _moment(self, moment: datetime | None, otherwise: float) -> float:
        return moment.replace(tzinfo=moment.tzinfo or _zone(self.timezone)).timestamp() if moment else otherwise


def active_spans(hours: Sequence[Hours], first: float, last: float) -> list[Span]:
    """The spans that overlap `first` to `last`, merged and in order."""
    merged: list[Span] = []
    for opens, closes in sorted(span for each in hours for span in each.spans(first, last)):
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(closes, merged[-1][1])
        elif closes > first and opens <= last:
            merged.append((opens, closes))
    return merged
