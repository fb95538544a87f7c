"""Reading the moment of a log that an operator has typed."""

import re
from datetime import UTC, date, datetime, time, timedelta

from uavwatch.debrief.clock import Clock, moment_of
from uavwatch.support.errors import UavwatchError

_ELAPSED = re.compile(r"\+? ?(\d{1,12}(?::[0-5]?\d){0,2}(?:\.\d+)?)", re.ASCII)
_OF_DAY = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d)[ T])?(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<utc>UTC|Z)?",
    re.ASCII,
)
_ROUNDING = 0.05  # s by which a time that is shown may lie outside the log


def time_hint(clock: Clock) -> str:
    if not clock.tells_time_of_day:
        return "seconds into the log, or a time such as 12:30 or 1:02:30"
    return (
        f"a time of day such as {clock.of_day(clock.start)} or {clock.of_day(clock.start, utc=True)} UTC, "
        "or a time into the log such as +1:30"
    )


def read_time(text: str, clock: Clock, near: float) -> float:
    """A time on the log's clock. Of a time of day that comes more than once, the one nearest to `near`."""
    typed = " ".join(text.upper().replace(",", ".").split())
    if clock.tells_time_of_day and (of_day := _OF_DAY.fullmatch(typed)):
        moment = _time_of_day(of_day, clock, near)
    elif (elapsed := _ELAPSED.fullmatch(typed)) and not (clock.tells_time_of_day and typed[0] != "+" and ":" in typed):
        parts = reversed(elapsed[1].split(":"))
        moment = clock.start + sum(float(part) * 60**power for power, part in enumerate(parts))
        if moment > clock.end + _ROUNDING:
            raise UavwatchError(f"{typed} is past the end of the log, which is {clock.into(clock.end)} long")
    else:
        raise UavwatchError(f"Type {time_hint(clock)}")
    return min(max(moment, clock.start), clock.end)


def _time_of_day(typed: re.Match[str], clock: Clock, near: float) -> float:
    utc, seconds = bool(typed["utc"]), float(typed["second"] or 0)
    try:
        minute = time(int(typed["hour"]), int(typed["minute"]), tzinfo=UTC if utc else None)
        today = moment_of(near, utc).date()
        days = [date.fromisoformat(typed["date"])] if typed["date"] else [today + timedelta(by) for by in (-1, 0, 1)]
        # An hour comes twice when the clocks go back, and not at all when they go forward.
        minutes = {datetime.combine(day, minute.replace(fold=fold)).timestamp() for day in days for fold in (0, 1)}
        moments = [each + seconds for each in minutes if moment_of(each, utc).hour == minute.hour]
    except ValueError, OverflowError, OSError:
        raise UavwatchError(f"There is no such time as {typed[0]}. Type {time_hint(clock)}") from None
    grain = 1 if typed["second"] else 60  # the log may begin within the second or the minute that was typed
    if within := [moment for moment in moments if clock.start - grain < moment <= clock.end + _ROUNDING]:
        return min(within, key=lambda moment: abs(moment - near))
    first, last = (f"{moment_of(edge, utc):%Y-%m-%d %H:%M:%S %Z}" for edge in (clock.start, clock.end))
    raise UavwatchError(
        f"{typed[0]} is not in the log, which runs from {first} to {last}. For a time into the log, begin with +"
    )
