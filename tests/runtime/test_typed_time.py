from datetime import datetime

import pytest

from uavwatch.debrief.clock import Clock
from uavwatch.runtime.typed_time import read_time
from uavwatch.support.errors import UavwatchError


def at(stamp):
    return datetime.fromisoformat(stamp).timestamp()


EVENING = Clock(at("2026-06-01T23:50:30.4+02:00"), at("2026-06-02T00:20:00+02:00"))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("23:55", "2026-06-01T23:55:00"),
        (" 0:10:05,5 ", "2026-06-02T00:10:05.5"),
        ("22:10 utc", "2026-06-02T00:10:00"),
        ("2026-06-01T21:59:59Z", "2026-06-01T23:59:59"),
        ("23:50", "2026-06-01T23:50:30.4"),
        ("23:50:30", "2026-06-01T23:50:30.4"),
        ("+10:00", "2026-06-02T00:00:30.4"),
        ("29.6", "2026-06-01T23:51:00"),
    ],
)
def test_a_time_of_day_or_into_the_log(in_zurich, typed, meant):
    assert read_time(typed, EVENING, EVENING.start) == pytest.approx(at(f"{meant}+02:00"), abs=1e-4, rel=0)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("1:10", "not in the log, which runs from 2026-06-01 23:50:30 CEST to 2026-06-02 00:20:00 CEST"),
        ("23:55 UTC", "runs from 2026-06-01 21:50:30 UTC"),
        ("25:00", "no such time as 25:00"),
        ("2026-02-30 10:00", "no such time"),
        ("0001-01-01 00:00", "no such time|not in the log"),
        ("+1:00:00", "past the end of the log, which is 29:29.6 long"),
        *((typed, "Type a time of day such as 23:50:30") for typed in ("", "noon", "-5", "nan", "23:5", "+1:75")),
    ],
)
def test_a_wrong_time_is_told_why(in_zurich, typed, words):
    with pytest.raises(UavwatchError, match=words):
        read_time(typed, EVENING, EVENING.start)


def test_of_an_hour_that_comes_twice_the_nearer_is_meant(in_zurich):
    night = Clock(at("2026-10-25T01:00+02:00"), at("2026-10-25T04:00+01:00"))
    found = [read_time("02:30", night, near) for near in (night.start, night.end)]
    assert found == [at("2026-10-25T02:30+02:00"), at("2026-10-25T02:30+01:00")]


def test_a_log_with_no_date_has_only_elapsed_times():
    assert read_time("1:10.5", Clock(5, 100), 5) == 75.5
    with pytest.raises(UavwatchError, match="Type seconds into the log"):
        read_time("0:30 UTC", Clock(5, 100), 5)
