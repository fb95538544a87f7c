"""Active hours from ED-269 and ED-318 periods, and in words."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from uavwatch.airspace.hours import DAYS, Day, Hours
from uavwatch.airspace.sun import SunTime
from uavwatch.support.listing import first_few
from uavwatch.support.units import DAY
from uavwatch.zone_files.notes import AddNote
from uavwatch.zone_files.text import brief, listed, section, words

_CLOCK = re.compile(
    r"T?([01]?[0-9]|2[0-4]):?([0-5][0-9])(?::?([0-5][0-9])(?:\.[0-9]*)?)? ?"
    r"(Z|UTC|([-+])(0[0-9]|1[0-4]):?([0-5][0-9])?)?"
)
_EVENTS = {
    **dict.fromkeys(("BMCT", "MCT", "DAWN"), "dawn"),
    **dict.fromkeys(("SR", "SUNRISE"), "sunrise"),
    **dict.fromkeys(("SS", "SUNSET"), "sunset"),
    **dict.fromkeys(("EECT", "ECT", "DUSK"), "dusk"),
}
_BY_SUN = re.compile(
    rf"({'|'.join(_EVENTS)}) ?(?:([-+−]|PLUS|MINUS|PS|MS) ?"
    r"(?:([0-9]{1,2}):([0-5][0-9])|(0[0-9])([0-5][0-9])|([0-9]) ?H(?:RS?|OURS?)?|([0-9]{1,3}) ?(?:M|MINS?|MINUTES)?))?"
)
_DAY_OR_NIGHT = {"HJ": ("SR", "SS"), "HN": ("SS", "SR")}
_MOST_SHOWN = 2


def read_periods(periods: Any, note: AddNote) -> tuple[Hours, ...]:
    """Nothing, meaning always, if any one period does not limit."""
    hours = [each for period in listed(periods) for each in _read_period(period, note)]
    return unless_always(hours)


def unless_always(hours: Sequence[Hours]) -> tuple[Hours, ...]:
    return tuple(dict.fromkeys(hours)) if all(map(_in_words, hours)) else ()


def read_dates(first: Any, last: Any, note: AddNote) -> dict[str, Any]:
    """The `since` and `until` of an `Hours`."""
    since, until = _moment(first, "start", note), _moment(last, "end", note)
    if since and until and since.timestamp() >= until.timestamp():
        note(f"the period ends, {brief(last)}, no later than it starts; its dates are ignored")
        return {}
    return {"since": since, "until": until}


def _moment(value: Any, which: str, note: AddNote) -> datetime | None:
    text = words(value).upper()
    if text in ("", "NONE"):
        return None
    text, next_day = re.subn(r"(?<=[T ])24(?=:00)", "00", text)
    whole_day = which == "end" and len(text) <= len("2000-01-01")
    try:
        moment = datetime.fromisoformat(text) + timedelta(days=bool(next_day or whole_day))
    except ValueError, OverflowError:
        note(f"the {which} date {brief(value)} is not understood and does not limit")
        return None
    if moment.tzinfo is None:
        note("a time has no time zone; taken as UTC")
    return moment.replace(tzinfo=moment.tzinfo or UTC) if 1970 < moment.year < 3000 else None


def _read_period(period: Any, note: AddNote) -> list[Hours]:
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


def _read_daily(entry: Any, note: AddNote) -> list[dict[str, Any]]:
    if not isinstance(entry, dict):
        note(f"the schedule {brief(entry)} is not understood; active all day")
        return [{}]
    fields = {key.lower(): value for key, value in entry.items()}
    days = _read_days(fields.get("day") or fields.get("days"), note)
    starts, ends = (
        [text for key in (f"{end}time", f"{end}event") if (text := words(fields.get(key)).upper())] or [""]
        for end in ("start", "end")
    )
    if len(starts) > 1 or len(ends) > 1:
        note("a daily period gives both a time and an event; active from the earlier to the later")
    return [daily for first in starts for last in ends for daily in _read_between(first, last, days, note)]


def _read_between(first: str, last: str, days: tuple[Day, ...], note: AddNote) -> list[dict[str, Any]]:
    if last in ("", first):
        first, last = _DAY_OR_NIGHT.get(first, (first, last))
    opens, closes = _CLOCK.fullmatch(first), _CLOCK.fullmatch(last)
    rises, sets = _by_sun(first), _by_sun(last)
    if rises and sets:
        return [{"days": days, "start": str(rises), "end": str(sets)}]
    if (rises or sets) and (clock := opens or closes):
        if not clock[4]:
            note("a time has no time zone; taken as UTC")
        time = _clock(min(_seconds(clock), DAY))
        return [
            {"days": days, "start": str(rises or time), "end": str(sets or time), "timezone": _timezone(_offset(clock))}
        ]
    if not opens or not closes:
        if first or last:
            note(f"the daily period {brief(first)} to {brief(last)} is not understood; active all day")
            # It may be in local time, which starts the day before in UTC, and it may run on past midnight.
            near = {DAYS[(DAYS.index(day) + shift) % len(DAYS)] for day in days for shift in (-1, 0, 1)}
            days = tuple(day for day in DAYS if day in near)
        return [{"days": days}]
    if not opens[4] or not closes[4]:
        note("a time has no time zone; taken as UTC")
    offset = _offset(opens)
    start, end = _seconds(opens) % DAY, (_seconds(closes) - _offset(closes) + offset) % DAY
    end = 0 if end >= DAY - 60 and end > start else end  # 23:59 stands for midnight
    all_day = {"days": days, "timezone": _timezone(offset)}
    timed = {**all_day, "start": _clock(start), "end": _clock(end or DAY)}
    if start == end and start:  # the calendar day, or 24 hours from the start
        note("a daily period ends when it starts; active all day")
        return [all_day, timed]
    return [timed]


def _by_sun(text: str) -> SunTime | None:
    if not (match := _BY_SUN.fullmatch(text)):
        return None
    minutes = 60 * int(match[3] or match[5] or match[7] or 0) + int(match[4] or match[6] or match[8] or 0)
    return SunTime.parse(f"{_EVENTS[match[1]]}{'+' if match[2] in ('+', 'PLUS', 'PS') else '-'}{minutes}")


def _timezone(offset: int) -> str:
    return f"{'-' if offset < 0 else '+'}{_clock(abs(offset))}" if offset else "UTC"


def _read_days(value: Any, note: AddNote) -> tuple[Day, ...]:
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
    return first_few([_in_words(each) for each in unless_always(hours)], _MOST_SHOWN) or "always"


def _in_words(hours: Hours) -> str:
    """Empty if it does not limit."""
    daily = [day.title() for day in hours.days] if len(set(hours.days)) < len(DAYS) else []
    if (hours.start, hours.end) != ("00:00", "24:00"):
        daily.append(f"{hours.start}{' to ' if hours.follows_sun else '-'}{hours.end}")
    by_sun_alone = SunTime.parse(hours.start) and SunTime.parse(hours.end) and hours.timezone == "UTC"
    parts = [" ".join(daily if by_sun_alone else [*daily, hours.timezone])] if daily else []
    for word, moment in (("from", hours.since), ("until", hours.until)):
        if moment:
            parts.append(f"{word} {moment.isoformat(' ', 'minutes').replace('+00:00', 'Z')}")
    return " ".join(parts)
