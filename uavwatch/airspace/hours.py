"""When a zone is active."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from uavwatch.airspace.model import Model
from uavwatch.airspace.sun import Place, SunTime, is_near_date_line, mean_noon

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
DAYS: tuple[Day, ...] = get_args(Day)
Span = tuple[float, float]
_EARLIEST, _LATEST = 1e8, 1e11  # s: a clock outside these does not tell the date
_SEASONAL = 4 * 3600  # s that the seasons move sunrise or sunset either way, short of the polar circles


def is_calendar_time(time: float) -> bool:
    return _EARLIEST < time < _LATEST


def _seconds(clock: str) -> int:
    match = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", clock)
    if not match or (seconds := int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)) > 86_400:
        raise ValueError(f"must be a time of day such as 08:30, sunrise, sunset+30, dawn or dusk, not {clock!r}")
    return seconds


def _zone(name: str) -> tzinfo:
    if match := re.fullmatch(r"([-+])([01][0-9]):([0-5][0-9])", name):
        return timezone(timedelta(hours=int(match[2]), minutes=int(match[3])) * int(f"{match[1]}1"))
    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except KeyError, ValueError, OSError:
        raise ValueError(
            f"must be UTC, an offset such as +01:00 or a name such as Europe/Zurich, not {name!r}"
        ) from None


def _check_clock(clock: str) -> str:
    if by_sun := SunTime.parse(clock):
        return str(by_sun)
    _seconds(clock)
    return clock


Clock = Annotated[str, AfterValidator(_check_clock)]


class Hours(Model):
    """From `start` to `end` on each of `days`, between the dates `since` and `until`, all in `timezone`.

    An `end` at or before `start` is on the next day. What is left out does not limit.
    Either may be a `SunTime`. A period that starts with one belongs to the local day, even if `timezone` is UTC.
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

    @property
    def follows_sun(self) -> bool:
        return bool(SunTime.parse(self.start) or SunTime.parse(self.end))

    @property
    def last_moment(self) -> float:
        return self._moment(self.until, math.inf)

    def spans(self, first: float, last: float, place: Place | None = None) -> Iterator[Span]:
        """Every active span, in Unix seconds, that could overlap `first` to `last`."""
        since, until = self._moment(self.since, -math.inf), self._moment(self.until, math.inf)
        first_day, last_day = (datetime.fromtimestamp(time, _zone(self.timezone)).toordinal() for time in (first, last))
        if not self.follows_sun:
            daily = [self._by_clock(day) for day in range(first_day - 1, last_day + 1) if self._includes(day)]
        else:
            daily = [span for day in range(first_day - 3, last_day + 3) if place and (span := self._by_sun(day, place))]
        for opens, closes in daily:
            if max(opens, since) < min(closes, until):
                yield max(opens, since), min(closes, until)

    def _includes(self, day: int) -> bool:
        return not self.days or DAYS[date.fromordinal(day).weekday()] in self.days

    def _clock(self, clock: str, day: int, closing: bool = False) -> float:
        moment = datetime.fromordinal(day).replace(tzinfo=_zone(self.timezone)) + timedelta(seconds=_seconds(clock))
        # In the hour that a change of clocks repeats, the later reading keeps the zone active.
        return max(moment.timestamp(), moment.replace(fold=int(closing)).timestamp())

    def _by_clock(self, day: int) -> Span:
        overnight = _seconds(self.end) <= _seconds(self.start)
        return self._clock(self.start, day), self._clock(self.end, day + overnight, closing=True)

    def _by_sun(self, day: int, place: Place) -> Span | None:
        """Widened to whole minutes, as almanacs give them. `day` is a solar day if the period starts by the sun."""
        start, end = SunTime.parse(self.start), SunTime.parse(self.end)
        if not any(map(self._includes, self._calendar_days(day, place) if start else [day])):
            return None
        opens = start.on(day, place) if start else self._clock(self.start, day)
        if start and end:
            closes = end.on(day + (end.order <= start.order), place)
        else:
            closes = self._mixed_end(opens, day, place)
        return (opens // 60 * 60, -(-closes // 60) * 60) if opens < closes else None

    def _calendar_days(self, solar_day: int, place: Place) -> list[int]:
        if self.timezone.upper() != "UTC":
            return [datetime.fromtimestamp(mean_noon(solar_day, place), _zone(self.timezone)).toordinal()]
        return [solar_day, solar_day + (1 if place[1] < 0 else -1) * is_near_date_line(place)]

    def _mixed_end(self, opens: float, day: int, place: Place) -> float:
        """The first end after `opens`, unless the season has put the two out of order.

        "Sunset to 21:00" is empty on a day when the sun sets at 21:30; it does not run on to the next evening.
        """
        start, end = SunTime.parse(self.start), SunTime.parse(self.end)
        usual_start = start.at_equinox(day, place) if start else opens
        for later in range(day - 2, day + 4):
            closes = end.on(later, place) if end else self._clock(self.end, later, closing=True)
            usual_end = end.at_equinox(later, place) if end else closes
            if closes > opens or abs(usual_end - usual_start) <= _SEASONAL:
                break
        return closes

    def _moment(self, moment: datetime | None, otherwise: float) -> float:
        return moment.replace(tzinfo=moment.tzinfo or _zone(self.timezone)).timestamp() if moment else otherwise


def active_spans(hours: Sequence[Hours], first: float, last: float, place: Place | None = None) -> list[Span]:
    """The spans that overlap `first` to `last`, merged and in order. Hours that follow the sun need a `place`."""
    merged: list[Span] = []
    for opens, closes in sorted(span for each in hours for span in each.spans(first, last, place)):
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(closes, merged[-1][1])
        elif closes > first and opens <= last:
            merged.append((opens, closes))
    return merged
