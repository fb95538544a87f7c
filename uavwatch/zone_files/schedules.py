"""Active hours from ED-269 and ED-318 periods, and in words."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from uavwatch.airspace.hours import DAYS, Day, Hours
from uavwatch.support.units import DAY
from uavwatch.zone_files.text import brief, listed, section, words

Note = Callable[[str], None]
_CLOCK = re.compile(
    r"T?([01]?[0-9]|2[0-4]):?([0-5][0-9])(?::?([0-5][0-9])(?:\.[0-9]*)?)? ?"
    r"(Z|UTC|([-+])(0[0-9]|1[0-4]):?([0-5][0-9])?)?"
)
_MORNING, _EVENING = ("BMCT", "SR"), ("SS", "EECT")
_MOST_SHOWN = 2


def read_periods(periods: Any, note: Note) -> tuple[Hours, ...]:
    """Nothing, meaning always, if any one period does not limit."""
    hours = [each for period in listed(periods) for each in _read_period(period, note)]
    return unless_always(hours)


def unless_always(hours: Sequence[Hours]) -> tuple[Hours, ...]:
    return tuple(dict.fromkeys(hours)) if all(map(_in_words, hours)) else ()


def read_dates(first: Any, last: Any, note: Note) -> dict[str, Any]:
    """The `since` and `until` of an `Hours`."""
    since, until = _moment(first, "start", note), _moment(last, "end", note)
    if since and until and since.timestamp() >= until.timestamp():
        note(f"the period ends, {brief(last)}, no later than it starts; its dates are ignored")
        return {}
    return {"since": since, "until": until}


def _moment(value: Any, which: str, note: Note) -> datetime | None:
    text = words(value).upper()
    if text in ("", "NONE"):
        return None
    text, next_day = re.subn(r"(?<=[T ])24(?=:00)", "00", text)
    whole_day = which == "end" and len(text) <= len("2000-01-01")
    try:
        moment = datetime.fromisoformat(text) + timedelta(days=bool(next_day or whole_day))
    except (ValueError, OverflowError):
        note(f"the {which} date {brief(value)} is not understood and does not limit")
        return None
    if moment.tzinfo is None:
        note("a time has no time zone; taken as UTC")
    return moment.replace(tzinfo=moment.tzinfo or UTC) if 1970 < moment.year < 3000 else None


def _read_period(period: Any, note: Note) -> list[Hours]:
    fields = {key.lower(): value for key, value in section(period).items()}
    first, last = fields.get("startdatetime"), fields.get("enddatetime")
    schedule = listed(fields.get("schedule") or fields.get("dailyperiod"))
    permanent = words(fields.get("permanent")).upper() in ("YES", "TRUE")
    if not (first or last or schedule):
        if period and not permanent:
            note("it is not marked permanent but gives no times; always active")
        return [Hours()]
    if permanent:
        note("it is marked permanent but also gives times; always active")
        return [Hours()]
    dates = read_dates(first, last, note)
    return [Hours(**dates, **daily) for entry in schedule for daily in _read_daily(entry, note)] or [Hours(**dates)]


def _read_daily(entry: Any, note: Note) -> list[dict[str, Any]]:
    if not isinstance(entry, dict):
        note(f"the schedule {brief(entry)} is not understood; active all day")
        return [{}]
    fields = {key.lower(): value for key, value in entry.items()}
    days = _read_days(fields.get("day") or fields.get("days"), note)
    first, last = (words(fields.get(f"{end}time") or fields.get(f"{end}event")).upper() for end in ("start", "end"))
    opens, closes = _CLOCK.fullmatch(first), _CLOCK.fullmatch(last)
    if not opens or not closes:
        if first or last:
            note(f"the daily period {brief(first)} to {brief(last)} is not in clock times; active all day")
        if (first or last) and not (first in _MORNING and last in _EVENING):  # it may run on past midnight
            days = tuple(day for row, day in enumerate(DAYS) if day in days or DAYS[row - 1] in days)
        return [{"days": days}]
    if not opens[4] or not closes[4]:
        note("a time has no time zone; taken as UTC")
    offset = _offset(opens)
    start, end = _seconds(opens) % DAY, (_seconds(closes) - _offset(closes) + offset) % DAY
    end = 0 if end >= DAY - 60 and end > start else end  # 23:59 stands for midnight
    timezone = f"{'-' if offset < 0 else '+'}{_clock(abs(offset))}" if offset else "UTC"
    all_day = {"days": days, "timezone": timezone}
    timed = {**all_day, "start": _clock(start), "end": _clock(end or DAY)}
    if start == end and start:  # the calendar day, or 24 hours from the start
        note("a daily period ends when it starts; active all day")
        return [all_day, timed]
    return [timed]


def _read_days(value: Any, note: Note) -> tuple[Day, ...]:
    names = set(re.findall(r"[^\s,;]+", words(value).lower()))
    unknown = {name for name in names if not name.isalpha() or name[:3] not in DAYS}
    if unknown - {"any"}:
        note(f"the days {brief(words(value))} are not understood; active every day")
    return () if unknown else tuple(day for day in DAYS if any(name[:3] == day for name in names))


def _seconds(clock: re.Match[str]) -> int:
    return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)


def _offset(clock: re.Match[str]) -> int:
    return (int(clock[6]) * 3600 + int(clock[7] or 0) * 60) * int(f"{clock[5]}1") if clock[5] else 0


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def hours_text(hours: Sequence[Hours]) -> str:
    shown = [_in_words(each) for each in unless_always(hours)]
    if len(shown) > _MOST_SHOWN:
        shown[_MOST_SHOWN:] = [f"and {len(shown) - _MOST_SHOWN} more"]
    return "; ".join(shown) or "always"


def _in_words(hours: Hours) -> str:
    """Empty if it does not limit."""
    daily = [day.title() for day in hours.days] if len(set(hours.days)) < len(DAYS) else []
    if (hours.start, hours.end) != ("00:00", "24:00"):
        daily.append(f"{hours.start}-{hours.end}")
    parts = [" ".join([*daily, hours.timezone])] if daily else []
    for word, moment in (("from", hours.since), ("until", hours.until)):
        if moment:
            parts.append(f"{word} {moment.isoformat(' ', 'minutes').replace('+00:00', 'Z')}")
    return " ".join(parts)
