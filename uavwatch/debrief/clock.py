"""Times as the report gives them."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from uavwatch.airspace.hours import is_calendar_time
from uavwatch.support.units import DAY
from uavwatch.support.wording import clock_text

_EPOCH = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True)
class Clock:
    start: float
    end: float

    @property
    def tells_time_of_day(self) -> bool:
        return is_calendar_time(self.start) and is_calendar_time(self.end)

    def of_day(self, time: float, utc: bool = False) -> str:
        """By this computer's time zone, or in UTC. The time into the log if its clock tells no more."""
        return f"{moment_of(time, utc):%H:%M:%S}" if is_calendar_time(time) else self.into(time)

    def local(self, time: float) -> str:
        """To a tenth of a second. With the date if that is not the log's first, and likewise the time zone."""
        if not (self.tells_time_of_day and is_calendar_time(time)):
            return self.into(time)
        moment, first = moment_of(round(time, 1)), moment_of(self.start)
        day, zone = f"{moment:%Y-%m-%d} " * (moment.date() != first.date()), f" {moment:%Z}"
        return f"{day}{moment:%H:%M:%S}.{moment.microsecond // 100_000}{zone * (moment.tzname() != first.tzname())}"

    @property
    def zone(self) -> str:
        """The time zone at the start. Empty if the log's clock does not tell the date."""
        return f"{moment_of(self.start):%Z}" if self.tells_time_of_day else ""

    def in_full(self, time: float) -> str:
        if not is_calendar_time(time):
            return f"{self.into(time)} into the log"
        return " = ".join(dict.fromkeys(f"{moment_of(time, utc):%Y-%m-%d %H:%M:%S %Z}" for utc in (False, True)))

    def into(self, time: float) -> str:
        return ("−" if time < self.start - 0.05 else "") + clock_text(abs(time - self.start))

    def utc(self, time: float) -> str:
        """With the date if that is not the log's first. Empty if the log's clock does not tell it."""
        stamp = iso_text(round(time, 1))[:21].replace("T", " ")
        first_day = self.start // DAY == round(time, 1) // DAY
        return stamp and f"{stamp[11:] if first_day else stamp} UTC"


def moment_of(time: float, utc: bool = False) -> datetime:
    moment = _EPOCH + timedelta(milliseconds=round(time * 1000))
    return moment if utc else moment.astimezone()


def iso_text(time: float | None) -> str:
    if time is None or not is_calendar_time(time):
        return ""
    return moment_of(time, utc=True).isoformat(timespec="milliseconds")[:23] + "Z"


def duration_text(seconds: float) -> str:
    if round(seconds, 1) < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"
