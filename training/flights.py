"""Generated flights of many styles. Each is a complex velocity, sampled every PERIOD."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

PERIOD, SAMPLES = 0.1, 900
TIMES = np.arange(SAMPLES) * PERIOD
Series = Any


def spread(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def lagged(series: Series, seconds: float, times: int = 1) -> Series:
    kept = np.exp(-PERIOD / seconds)
    for _ in range(times):
        series = lfilter([1 - kept], [1, -kept], series, zi=[kept * series[0]])[0]
    return series


def wander(random: Generator, seconds: float, smoothness: int = 2) -> Series:
    """Complex noise of unit size that changes over about `seconds`."""
    white = random.standard_normal((SAMPLES + 600, 2)) @ (1, 1j)
    white[0] = 0
    smooth = lagged(white, seconds / smoothness**0.5, smoothness)[600:]
    return smooth / np.sqrt(np.mean(abs(smooth) ** 2))


def holds(random: Generator, seconds: float, draw: Callable[[int], Series]) -> Series:
    """A value from `draw`, held for about `seconds` at a time."""
    ends = np.cumsum(random.gamma(2, seconds / 2, 400))
    return draw(401)[np.searchsorted(ends, TIMES + 20)]


def phase(random: Generator, seconds: float) -> Series:
    """An angle that comes round in about `seconds`, more or less regularly."""
    wobble = spread(random, 0.02, 0.4) * wander(random, spread(random, 1, 15)).real
    return random.uniform(0, 7) + np.cumsum(1 + wobble) * PERIOD * 2 * np.pi / seconds


def drifting(random: Generator) -> Series:
    return wander(random, spread(random, 0.5, 8), int(random.integers(1, 4))) + random.choice([0, 1]) * random.uniform(
        0, 3
    )


def roaming(random: Generator) -> Series:
    """Irregular flight that stays within a room or a field."""
    seconds = spread(random, 0.8, 6)
    path = wander(random, seconds, int(random.integers(2, 6))) + random.uniform(0, 1.5) * wander(random, 3 * seconds, 3)
    return np.gradient(path) * np.exp(random.uniform(0, 0.7) * wander(random, 4).real)


def piloted(random: Generator) -> Series:
    """Sticks held for a while, in the drone's own frame."""
    seconds, sideways, resting = spread(random, 0.7, 10), random.uniform(0, 1), random.uniform(0, 0.4)
    forward = holds(random, seconds, lambda n: random.normal(1 - sideways, 0.6, n) * (random.random(n) > resting))
    across = holds(random, seconds, lambda n: random.normal(0, sideways, n) * (random.random(n) > resting))
    yaw = holds(random, seconds, lambda n: random.normal(0, spread(random, 0.05, 1.2), n) * (random.random(n) < 0.5))
    return lagged((forward + 1j * across) * np.exp(1j * np.cumsum(yaw) * PERIOD), spread(random, 0.2, 1.2), 2)


def confined(random: Generator) -> Series:
    """Piloted within walls: heading for one spot after another, and changing course before arriving."""
    seconds, room = spread(random, 1, 8), complex(1, random.uniform(0.4, 1))
    goals = holds(random, seconds, lambda n: random.uniform(-1, 1, (n, 2)) @ (room.real, 1j * room.imag))
    path = lagged(
        lagged(goals, seconds * random.uniform(0.2, 0.9)), spread(random, 0.15, 0.8), int(random.integers(2, 4))
    )
    velocity = np.gradient(path)
    limit = np.quantile(abs(velocity), random.uniform(0.4, 1))
    return lagged(velocity / np.sqrt(1 + abs(velocity / limit) ** 2), 0.15)


def waypoints(random: Generator) -> Series:
    """Legs between points that are random, a survey's, or a figure that is flown again and again."""
    seconds, style, count = spread(random, 1.2, 25), random.integers(4), 90
    points = random.uniform(-1, 1, (count, 2)) @ (1, 1j)
    if style == 0:
        corners = int(random.integers(2, 8))
        points = np.exp(2j * np.pi * np.arange(count) * random.integers(1, max(corners // 2, 1) + 1) / corners)
    elif style == 1:
        points = (np.arange(count) + 1) // 2 % 2 + 1j * random.uniform(0.1, 0.6) * (np.arange(count) // 2)
    legs, eased, pause = np.diff(points), random.random() < 0.4, random.choice([0, 0, random.uniform(0, 4)])
    velocity = []
    for leg in legs:
        samples = max(round(seconds * abs(leg) / abs(legs).mean() / PERIOD), 4)
        profile = np.sin(np.linspace(0, np.pi, samples)) ** 2 if eased else np.ones(samples)
        velocity += [leg / abs(leg) * profile, np.zeros(round(pause / PERIOD))]
    flown = np.concatenate(velocity)
    return lagged(np.resize(np.roll(flown, random.integers(len(flown))), SAMPLES), spread(random, 0.12, 0.9), 2)


def figure(random: Generator) -> Series:
    """Circles, ovals, eights, clovers and the like."""
    angle, style = phase(random, spread(random, 2.5, 30)), random.integers(3)
    if style == 0:
        path = np.cos(angle) + 1j * np.sin(angle) * random.choice([1, random.uniform(0, 1)])
    elif style == 1:
        first, second = [(1, 2), (1, 2), (2, 3), (1, 3)][random.integers(4)]
        path = np.sin(angle) + 1j * random.uniform(0.3, 1.1) * np.sin(
            second / first * angle + random.choice([0, random.uniform(0, 7)])
        )
    else:
        path = np.exp(1j * angle) + random.uniform(0.15, 2) * np.exp(1j * random.choice([-4, -3, -2, 2, 3]) * angle / 2)
    return np.gradient(path)


def weaving(random: Generator) -> Series:
    """Swinging from side to side, or surging, while making way."""
    swing = np.sin(phase(random, spread(random, 2, 12)))
    if random.random() < 0.6:  # a pilot throwing the stick from side to side, each time for a different while
        half, evenness = spread(random, 0.7, 5), spread(random, 8, 150)
        stick = (-1.0) ** np.searchsorted(np.cumsum(random.gamma(evenness, half / evenness, 400)), TIMES + 20)
        swing = lagged(lagged(stick, half * spread(random, 0.3, 2)), spread(random, 0.1, 0.4))
    swing = swing / swing.std() * (1 + random.uniform(0, 0.4) * wander(random, spread(random, 2, 10)).real)
    way = random.uniform(0, 2.5) * (1 + random.uniform(0, 0.3) * wander(random, spread(random, 1, 8)))
    return (
        np.exp(1j * swing * random.uniform(0.2, 1))
        if random.random() < 0.2
        else way + swing * random.choice([1j, 1j, 1j, 1])
    )


def unsteady(random: Generator, velocity: Series) -> Series:
    """Real flights are not alike from one second to the next: they hurry, dawdle, wobble and dart."""
    if random.random() < 0.5:
        pace = np.exp(random.uniform(0.1, 0.7) * wander(random, spread(random, 1.5, 8)).real)
        pace /= max(pace.mean(), 1)
        velocity = np.interp(np.cumsum(pace), np.arange(SAMPLES), velocity) * pace ** random.uniform(0, 1)
    if random.random() < 0.5:
        wobble = np.exp(1j * phase(random, spread(random, 0.9, 4))).real * wander(random, spread(random, 0.7, 4))
        velocity = velocity + spread(random, 0.04, 0.4) * wobble * abs(wander(random, spread(random, 2, 8)))
    if random.random() < 0.4:
        darts = (random.random(SAMPLES) < PERIOD / spread(random, 2, 20)) * (
            random.standard_normal((SAMPLES, 2)) @ (1, 1j)
        )
        darts[0], seconds = 0, spread(random, 0.15, 0.5)
        velocity = velocity + spread(random, 0.2, 1) * lagged(darts, seconds, 3) * 3.7 * seconds / PERIOD
    return velocity


def cruising(random: Generator) -> Series:
    turns = holds(
        random,
        spread(random, 3, 30),
        lambda n: random.normal(0, spread(random, 0.05, 0.6), n) * (random.random(n) < 0.4),
    )
    return np.exp(1j * np.cumsum(lagged(turns, 0.6)) * PERIOD)


_STYLES: dict[Callable[[Generator], Series], float] = {
    drifting: 2,
    roaming: 3,
    piloted: 3,
    confined: 4,
    waypoints: 2,
    figure: 2.5,
    weaving: 3.5,
    cruising: 1,
}


def flight(random: Generator, speed: float, hardest: float) -> Series:
    """One style, or two in turn, at about `speed`, slowed if its acceleration would usually exceed `hardest`."""

    def one() -> Series:
        weights = np.array(list(_STYLES.values()))
        velocity = list(_STYLES)[random.choice(len(weights), p=weights / weights.sum())](random)
        velocity = velocity / max(np.sqrt(np.mean(abs(velocity) ** 2)), 1e-6)
        velocity = unsteady(random, velocity) if random.random() < 0.75 else velocity
        velocity = velocity + spread(random, 0.005, 0.15) * wander(random, spread(random, 0.3, 2))
        harshness = np.sqrt(np.mean(abs(np.diff(velocity)) ** 2)) / PERIOD
        velocity = velocity * min(speed, hardest / harshness) * np.exp(2j * np.pi * random.random())
        return velocity.conj() if random.random() < 0.5 else velocity

    velocity, luck = one(), random.random()
    if luck < 0.35:
        other = one() * (luck > 0.1)  # or a hover
        share = lagged((random.uniform(5, 60) < TIMES).astype(float), spread(random, 0.3, 1), 2)
        velocity = np.where(random.random() < 0.5, share, 1 - share) * (other - velocity) + velocity
    return velocity + 0.01 * wander(random, 1)
