"""Two properties, over random flights seen by random, faulty sensors."""

from collections import Counter, defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from tests.support import circle
from uavwatch.intake.intake import Intake, declined_of
from uavwatch.intake.report import Report, Reports
from uavwatch.monitor import Monitor, step_at_or_after
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.site.validation import make_site

SEEDS = range(60)
# Top speed, the zone's radius, and the range of stated noise.
SCALES = {"indoor": (15, 6.0, (0.01, 0.1)), "outdoor": (70, 300.0, (0.5, 5))}


class Sent(NamedTuple):
    arrival: float
    sensor: str
    drone: int
    report: Report


class Watched(NamedTuple):
    sent: list[Sent]
    radius: float
    words: dict[int, str]
    account: list


def spread(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def weaving(random, place, moment, speed, seconds):
    """A flight that is at `place` at that moment. Some hover first."""
    times = np.arange(0, seconds + 0.1, 0.01)
    rate = random.uniform(0.05, 0.6)
    headings = random.uniform(0, 2 * np.pi) + random.uniform(0, 0.6) * np.sin(rate * times + random.uniform(0, 6))
    speeds = speed * np.clip((times - random.choice([-9, moment / 3])) / 2, 0, 1)
    path = np.cumsum(speeds * np.exp(1j * headings)) * 0.01
    path += place - np.interp(moment, times, path)
    return lambda time: complex(np.interp(time, times, path))


def sense(random, sensor, flights, sigma, interval, seconds):
    naming, noise = random.choice(["own", "none", "one for all"]), sigma * random.choice([1, spread(random, 0.3, 15)])
    delay, jitter = random.choice([0, spread(random, 0.05, 8)]), random.choice([0, 0, interval / 3])
    loss = random.choice([0, random.uniform(0, 0.4)])
    for drone, flight in enumerate(flights):
        frozen_from, keeps_stamp, last = (
            random.choice([np.inf, np.inf, random.uniform(0, seconds)]),
            random.random() < 0.5,
            None,
        )
        name = {"own": f"uav{drone}", "none": "", "one for all": "uav"}[naming]
        for time in np.arange(random.choice([0, random.uniform(0, interval)]), seconds, interval).tolist():
            if last is None or time < frozen_from:
                place = flight(time) + complex(*random.normal(0, noise, 2))
                last = Report(name, time, place.real, place.imag)
            if random.random() >= loss:
                report = last if keeps_stamp else last._replace(time=time)
                yield Sent(time + delay + random.uniform(0, jitter), sensor, drone, report)


@cache
def watched(seed):
    """One drone flies through the zone, and another keeps far away, so that there is something to call safe."""
    random = np.random.default_rng(seed)
    preset = "indoor" if random.random() < 0.3 else "outdoor"
    top, radius, sigmas = SCALES[preset]
    sensors = {f"s{number}": {"position_sigma": spread(random, *sigmas)} for number in range(random.integers(1, 4))}
    intervals = [spread(random, 0.1, 10 if preset == "outdoor" else 1) for _ in sensors]
    seconds = max(20, 7 * min(intervals))
    flights = [
        weaving(random, radius * random.uniform(0, 0.8), seconds * 0.6, spread(random, top / 40, top), seconds),
        weaving(random, radius * 8j, 0, top / 40, seconds),
    ]
    policy = str(random.choice(["probability", "robustness"]))
    site = make_site(preset=preset, sensors=sensors, zones=[circle("Yard", 0, 0, radius)], risk={"policy": policy})
    sent = sorted(
        each
        for (name, sensor), interval in zip(sensors.items(), intervals, strict=True)
        for each in sense(random, name, flights, sensor["position_sigma"], interval, seconds)
    )
    by_step = defaultdict(list)
    for each in sent:
        by_step[step_at_or_after(each.arrival, site.period)].append(each)
    monitor, intake, words = Monitor(site), Intake(site, "program"), {}
    for step in range(max(by_step) + 1):
        due = by_step[step]
        reports = Reports.of([each.report for each in due], [each.sensor for each in due], [step / 10] * len(due))
        snapshot = monitor.step_to(step, intake.take(reports).detections, declined_of(reports))
        words[step] = headline(Frame("replay", site, snapshot)).word
    return Watched(sent, radius, words, snapshot.account.rows())


def steps_when_known_inside(run):
    """From each third report in a row that a sensor puts inside, with a new stamp, until its next."""
    streams, steps = defaultdict(dict), set()
    for each in run.sent:
        streams[each.sensor, each.drone].setdefault(each.report.time, each)
    for stream in map(list, map(dict.values, streams.values())):
        inside = [abs(complex(each.report.x, each.report.y)) < run.radius for each in stream]
        for at in range(2, len(stream)):
            if all(inside[at - 2 : at + 1]):
                first = step_at_or_after(stream[at].arrival, 0.1)
                goes_on = at + 1 < len(stream) and inside[at + 1]
                steps.update(range(first, step_at_or_after(stream[at + 1].arrival, 0.1) if goes_on else first + 1))
    return steps


@pytest.mark.parametrize("seed", SEEDS)
def test_the_account_adds_up(seed):
    run, totals = watched(seed), Counter()
    for sensor, _, count in run.account:
        assert count > 0
        totals[sensor] += count
    assert totals == Counter(each.sensor for each in run.sent)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_banner_is_never_green_once_a_drone_has_been_reported_inside_three_times_running(seed):
    run = watched(seed)
    assert [step for step in sorted(steps_when_known_inside(run)) if run.words[step] == "SAFE"] == []


def test_the_random_runs_have_both_intrusions_and_green_banners():
    runs = list(map(watched, SEEDS))
    assert sum(bool(steps_when_known_inside(run)) for run in runs) > 0.7 * len(runs)
    assert sum("SAFE" in run.words.values() for run in runs) > 0.25 * len(runs)
