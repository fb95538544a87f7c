"""Outdoor flights to learn from, as complex positions every PERIOD: recorded ones, varied, and generated ones."""

from collections import defaultdict
from itertools import accumulate
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline

from training.flights import PERIOD, SAMPLES, TIMES, Series, flight, holds, lagged, spread, wander

Recorded = dict[str, list[CubicSpline]]  # each source's flights


def read_flights(folder: Path) -> Recorded:
    """Tables of time, x and y, named SOURCE__FLIGHT.csv."""
    sources: Recorded = defaultdict(list)
    for path in sorted(folder.glob("*.csv")):
        time, x, y = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2), unpack=True)
        sources[path.name.partition("__")[0]].append(CubicSpline(time, x + 1j * y, extrapolate=False))
    return dict(sources)


def _drawn(random: Generator, weights: list[float]) -> int:
    return int(random.choice(len(weights), p=np.divide(weights, sum(weights))))


def recorded(random: Generator, sources: Recorded) -> Series:
    """An excerpt at another pace, size and hand, so that no flight can be learnt by heart. NaN past its end.

    A source counts by the root of its length, so that no one pilot decides.
    """
    lengths = [[float(np.ptp(each.x)) for each in flights] for flights in sources.values()]
    source = _drawn(random, [sum(own) ** 0.5 for own in lengths])
    spline = list(sources.values())[source][_drawn(random, lengths[source])]
    pace = spread(random, 0.7, 1.4)
    for _ in range(3):  # most hovers are passed over
        times = spline.x[0] + random.uniform(0, max(np.ptp(spline.x) - 45, 1)) + pace * TIMES
        path = spline(spline.x[0] + spline.x[-1] - times if random.random() < 0.15 else times)
        if np.nanmax(abs(path[:400] - path[0])) > 40:
            break
    path = (path - path[0]) * spread(random, 0.65, 1.7) * np.exp(2j * np.pi * random.random())
    return path.conj() if random.random() < 0.5 else path


def _legs(random: Generator, speed: float) -> list[complex]:
    length, style = speed * spread(random, 8, 70), random.integers(3)
    if style == 0:
        aside = 1j * spread(random, 10, 80)
        return [length, aside, -length, aside] * 12
    turns = np.cumsum(random.normal(0, 0.7 if style == 1 else 2, 48))
    return list(length * random.gamma(3, 1 / 3, 48) * np.exp(1j * turns))


def mission(random: Generator) -> Series:
    """An autopilot's straight legs. A multirotor brakes for each corner, or cuts it; a fixed wing banks round."""
    is_wing = random.random() < 0.3
    speed, hardest = spread(random, 12, 35) if is_wing else spread(random, 2.5, 22), spread(random, 1, 5)
    stops, pause = not is_wing and random.random() < 0.6, random.choice([0, 0, random.uniform(0, 8)])
    speeds, headings = list[Series](), list[Series]()
    for leg in _legs(random, speed):
        if sum(len(each) for each in speeds) > 2 * SAMPLES:
            break
        along = np.arange(max(round(abs(leg) / speed / PERIOD), 10)) * PERIOD
        own = np.minimum(hardest * np.minimum(along, along[::-1]), speed) if stops else np.full(len(along), speed)
        speeds += [np.concatenate([own, np.zeros(round(pause / PERIOD) * stops)])]
        headings += [np.full(len(speeds[-1]), np.angle(leg))]
    wanted, pace = np.unwrap(np.concatenate(headings)), np.concatenate(speeds)
    start = int(random.integers(max(len(pace) - SAMPLES, 1)))
    wanted, pace = (np.pad(series[start:], (0, SAMPLES), "edge")[:SAMPLES] for series in (wanted, pace))
    if is_wing:
        most = 1.8 * hardest / speed * PERIOD
        wanted = np.array([*accumulate(wanted.tolist(), lambda now, goal: now + min(max(goal - now, -most), most))])
    velocity = pace * np.exp(1j * wanted)
    return lagged(velocity, spread(random, 0.2, 0.6) if stops or is_wing else min(speed / hardest / 3, 2.5), 2)


def winged(random: Generator) -> Series:
    """A pilot's fixed wing or FPV drone, which banks one way or the other, or holds a circle."""
    speed, hardest, level = spread(random, 9, 45), spread(random, 2, 14), random.uniform(0.1, 0.7)
    usual = random.choice([0, 0.5]) * random.choice([-1, 1])
    bank = holds(random, spread(random, 2, 20), lambda n: random.normal(usual, 0.6, n) * (random.random(n) > level))
    heading = np.cumsum(lagged(bank, spread(random, 0.3, 1.2), 2)) * PERIOD * hardest / speed
    throttle = np.exp(spread(random, 0.02, 0.3) * wander(random, spread(random, 2, 12)).real)
    return speed * (throttle * np.exp(1j * heading) + random.uniform(0, 0.25))


def generated(random: Generator) -> Series:
    style = random.random()
    if style < 0.45:
        velocity = flight(random, spread(random, 1.5, 22), spread(random, 1.5, 7))
    else:
        velocity = mission(random) if style < 0.85 else winged(random)
        velocity = velocity + spread(random, 0.02, 0.3) * wander(random, spread(random, 0.5, 3))
        velocity = velocity * np.exp(2j * np.pi * random.random())
    path = (np.cumsum(velocity) - velocity / 2) * PERIOD
    return path.conj() if random.random() < 0.5 else path
