"""Hours by the sun. The almanac values are PyEphem's, for the sun's centre at -0.833° and -6°."""

from datetime import datetime

import pytest

from uavwatch.airspace.hours import Hours, active_spans
from uavwatch.risk.active_hours import with_active_hours
from uavwatch.risk.rule_table import build_rule_table
from uavwatch.site.validation import make_site

OTAGO, LONDON, TROMSO = (-44.2, 170.5), (51.5, -0.12), (69.65, 18.96)
DAY = 86_400


def moment(text):
    return datetime.fromisoformat(f"2026-{text}Z").timestamp()


def spans(place, around, start, end, **more):
    time = moment(around)
    return active_spans([Hours(start=start, end=end, **more)], time - 2 * DAY, time + 2 * DAY, place)


@pytest.mark.parametrize(
    ("place", "start", "end", "zone", "opens", "closes"),
    [
        (OTAGO, "sunrise", "sunset", "UTC", "03-01T18:16:35", "03-02T07:22:56"),
        (OTAGO, "dawn", "dusk", "Pacific/Auckland", "03-01T17:46:52", "03-02T07:52:33"),
        (OTAGO, "sunrise", "03:00", "UTC", "03-01T18:16:35", "03-02T03:00"),
        (OTAGO, "00:00", "sunset", "Pacific/Auckland", "03-01T11:00", "03-02T07:22:56"),
        (OTAGO, "sunrise", "24:00", "Pacific/Auckland", "03-01T18:16:35", "03-02T11:00"),
        (LONDON, "sunrise-30", "Sunset + 15", "UTC", "06-22T03:13:20", "06-22T20:36:38"),
        (LONDON, "sunset", "02:00", "Europe/London", "06-22T20:21:38", "06-23T01:00"),
        ((21.3, -157.86), "sunrise", "sunset", "UTC", "12-21T17:04:35", "12-22T03:54:50"),
        ((35.68, 139.69), "dawn", "sunset", "UTC", "09-20T20:02:32", "09-21T08:40:17"),
        ((-16.8, 179.99), "sunrise", "dusk", "UTC", "11-01T17:21:58", "11-02T06:27:58"),
        ((64.15, -21.94), "sunrise", "sunset", "UTC", "06-22T02:55:23", "06-23T00:04:02"),
        ((-13.83, -171.76), "sunrise", "sunset", "Pacific/Apia", "03-01T17:28:31", "03-02T05:49:45"),
        (TROMSO, "dawn", "dusk", "UTC", "12-21T08:31:15", "12-21T12:53:07"),
    ],
)
def test_a_monday_matches_the_almanac(place, start, end, zone, opens, closes):
    ((first, last),) = spans(place, opens, start, end, days=["mon"], timezone=zone)
    assert -10 < moment(opens) - first < 70
    assert -10 < last - moment(closes) < 70


@pytest.mark.parametrize("place", [TROMSO, (90, 0), (-78, 166.7), (-90, -180)])
@pytest.mark.parametrize("date", ["06-21T12:00", "12-21T12:00"])
def test_polar_day_and_night_are_unbroken(place, date):
    day, night = spans(place, date, "sunrise", "sunset"), spans(place, date, "sunset", "sunrise")
    lasting, absent = (day, night) if (place[0] > 0) == date.startswith("06") else (night, day)
    ((first, last),) = lasting
    assert (first <= moment(date) - 2 * DAY, last >= moment(date) + 2 * DAY, absent) == (True, True, [])


def test_a_sunset_after_the_closing_time_does_not_open_the_zone_all_day():
    assert spans(LONDON, "06-22T12:00", "sunset", "21:00", timezone="Europe/London") == []


def test_by_the_date_line_both_days_count_unless_the_time_zone_says_which():
    assert len(spans((-13.83, -171.76), "03-02T12:00", "sunrise", "sunset", days=["mon"])) == 2


@pytest.mark.parametrize(("origin", "active"), [(None, True), ({"lat": 51.5, "lon": 0}, False)])
def test_the_engine_uses_the_origin_and_without_one_is_always_active(origin, active):
    zone = {"name": "A", "circle": {"center": [0, 0], "radius": 9}, "hours": [{"start": "sunrise", "end": "sunset"}]}
    site, midnight = make_site(zones=[zone], origin=origin), moment("06-22T00:00")
    assert (with_active_hours(build_rule_table(site), site, midnight).rules["opens"][0] <= midnight) == active
