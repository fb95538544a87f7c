"""A drone at x = t, so that each detection's x is the time that it should be given."""

import math
from collections import Counter, defaultdict

import numpy as np
import pytest

from uavwatch.intake.detections import Detections
from uavwatch.intake.fates import Fate
from uavwatch.intake.intake import Intake, declined_of
from uavwatch.intake.report import Report, Reports
from uavwatch.site.validation import make_site

CLOCKS = {
    "far ahead": lambda t: t + 1e9,
    "five per cent slow": lambda t: 0.95 * t,
    "five per cent fast": lambda t: 1.05 * t,
    "jumps back": lambda t: t - 3600 * (t > 6),
    "jumps back a little": lambda t: t - 0.42 * (t > 6),
    "jumps back five seconds": lambda t: t - 5 * (t > 6),
    "jumps ahead": lambda t: t + 3600 * (t > 6),
    "jumps ahead five seconds": lambda t: t + 5 * (t > 6),
    "wraps": lambda t: (t + 50) % 60,
    "one wild stamp": lambda t: t + 1e6 * (abs(t - 6) < 0.01),
    "stopped": lambda t: 5.0,
    "whole seconds": math.floor,
    "none": lambda t: math.nan,
}


def flight(clock=lambda t: t + 500, arrival=lambda t: t + 0.004, rate=10, target="uav", y=0.0, start=0.0, end=30):
    return [(arrival(t), Report(target, clock(t), t, y)) for t in np.arange(start, end, 1 / rate).tolist()]


def taken(arrivals):
    intake, steps = Intake(make_site(), "feed"), defaultdict(list)
    for entry in sorted(arrivals, key=lambda entry: entry[0]):
        steps[math.ceil(entry[0] * 10)].append(entry)
    batches, declined = [], Counter()
    for entries in steps.values():
        times, reports = zip(*entries, strict=True)
        batches.append(intake.take(batch := Reports.of(reports, "s", times)).detections)
        declined.update({fate: count for (_, fate), count in declined_of(batch).items()})
    values = Detections.join(batches).values
    assert len(values) + declined.total() == len(arrivals)
    return np.abs(values["time"] - values["x"]), values, declined


@pytest.mark.parametrize("rate", [1, 10, 100])
@pytest.mark.parametrize("name", CLOCKS)
def test_a_wrong_clock_is_followed(name, rate):
    errors, values, declined = taken(flight(CLOCKS[name], rate=rate))
    assert not declined
    assert np.count_nonzero(errors > 0.5) <= 1 + rate // 10
    assert errors[values["x"] > 20].max() < 0.25


@pytest.mark.parametrize("target", ["uav", ""])
@pytest.mark.parametrize(("stall", "speed"), [(1, 2), (8, 1.25), (8, 1.05), (8, 1000), (45, 3), (200, 4)])
def test_a_backlog_keeps_its_true_age(stall, speed, target):
    def arrival(t):
        return t if t < 4 else max(t, 4 + stall + (t - 4) / speed)

    assert taken(flight(arrival=arrival, rate=5, target=target, end=100))[0].max() < 0.1


def test_a_link_that_falls_ever_further_behind_is_not_taken_for_a_slow_clock():
    errors, *_ = taken(flight(arrival=lambda t: t + 0.3 * max(t - 4, 0), end=100))
    assert errors.max() < 0.5


def test_a_drone_first_heard_in_a_backlog_is_as_old_as_the_others():
    def arrival(t):
        return t if t < 4 else max(t, 12 + (t - 4) / 2)

    assert taken(flight(arrival=arrival) + flight(arrival=arrival, target="new", start=6))[0].max() < 0.1


@pytest.mark.parametrize("names", [("", ""), ("a", "b")])
@pytest.mark.parametrize("order", [1, -1])
def test_a_batch_keeps_its_spacing(names, order):
    scans = [
        flight(arrival=lambda t: t // 3 * 3 + 3, rate=1 / 3, target=name, start=start, end=300)
        for name, start in zip(names, (0.3, 2.9), strict=True)
    ]
    assert taken([entry for scan in scans[::order] for entry in scan])[0].max() < 0.15


def test_reports_that_overtake_each_other_keep_their_times():
    random = np.random.default_rng(1)
    errors, values, _ = taken(flight(arrival=lambda t: t + random.choice([0, 0, random.uniform(0, 1.5)])))
    assert np.quantile(errors[values["x"] > 2], 0.95) < 0.05


@pytest.mark.parametrize("other", ["uav", "other"])
@pytest.mark.parametrize("difference", [0, 40, -40, 1e5, -1e5])
def test_two_drones_with_their_own_clocks_both_get_through_whatever_their_names(difference, other):
    second = flight(lambda t: t + 500 + difference, target=other, y=99.0, start=2.03)
    errors, _, declined = taken(flight() + second)
    assert (declined, np.count_nonzero(errors > 0.05) <= 1) == ({}, True)


def test_two_unstamped_drones_under_one_name_both_get_through():
    _, values, _ = taken(flight(CLOCKS["none"], rate=100) + flight(CLOCKS["none"], y=99.0))
    assert Counter(values["y"].tolist()) == {0: 3000, 99: 300}


@pytest.mark.parametrize("rate", [10, 120])
@pytest.mark.parametrize("target", ["uav", ""])
def test_an_unstamped_burst_after_a_stall_is_counted_and_is_not_fresh(target, rate):
    sent = flight(CLOCKS["none"], lambda t: 8.05 + (t - 5) / 30 if 5 < t < 8.15 else t + 0.004, rate, target)
    errors, _, declined = taken(sent)
    assert (errors.max() < 0.15, list(declined)) == (True, [Fate.NO_TIME])


def test_a_named_drones_regular_unstamped_batches_are_spread_over_their_interval():
    errors, values, declined = taken(flight(CLOCKS["none"], lambda t: (t + 1e-6) // 1 + 1))
    assert (errors[values["x"] >= 1].max() < 0.15, declined) == (True, {})


def test_a_repeated_message_is_not_fresh_however_long_it_goes_on():
    frozen = [(at / 2, Report("a", 3.0, 3.0, y)) for at in range(6, 200) for y in (1.0, 2.0)]
    _, values, declined = taken(frozen)
    assert (len(values), declined) == (2, {Fate.REPEATED: len(frozen) - 2})


@pytest.mark.parametrize(("clock", "fresh"), [("far ahead", 40), ("none", 40), ("whole seconds", 10)])
def test_a_parked_drone_is_fresh_as_often_as_its_clock_allows(clock, fresh):
    assert len(taken([(n / 4, Report("a", CLOCKS[clock](n / 4), 1.0, 1.0)) for n in range(40)])[1]) == fresh
