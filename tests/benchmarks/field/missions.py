"""Automatic missions, flown by simple autopilots. They share no code with the flights that train the forecast."""

import cmath
import math
from itertools import cycle, islice, pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tests.benchmarks.field.timing import PERIOD

MISSION_STEPS = 6000
GRAVITY = 9.81  # m/s²


def generate(seed=0):
    """Flights by source, as `read_folder` gives them. A source is an airframe and a kind of plan."""
    random, sources = np.random.default_rng(seed), {}
    for airframe, fly, speeds, scale in (("multirotor", _multirotor, (5, 16), 1), ("wing", _fixed_wing, (14, 25), 2)):
        for kind, plan, count in (("survey", _survey, 12), ("transit", _transit, 12), ("orbit", _orbits, 3)):
            flights = (fly(plan(random, scale), random.uniform(*speeds), random) for _ in range(count))
            flown = (np.array([*islice(flight, MISSION_STEPS)]) for flight in flights)
            sources[f"{airframe}-{kind}"] = [flight + _wobble(len(flight), scale, random) for flight in flown]
    return sources


# A plan is a list of waypoints, each with the seconds for which a multirotor waits there, or None to fly on.


def _survey(random, scale):
    length, spacing = scale * random.uniform(200, 700), scale**2 * random.uniform(15, 50)
    slant, wait = random.uniform(-0.6, 0.6), 0.0 if random.random() < 0.5 else None
    lanes = zip(range(30), cycle([(0, length), (length, 0)]))
    return [(end + lane * spacing * (slant + 1j), wait) for lane, ends in lanes for end in ends]


def _transit(random, scale):
    headings = np.cumsum(random.uniform(-2.4, 2.4, 40))
    points = np.cumsum(scale * random.uniform(150, 900, 40) * np.exp(1j * headings))
    return [(point, random.uniform(0, 15) if random.random() < 0.6 else None) for point in points.tolist()]


def _orbits(random, scale):
    """Straight to each point of interest, and once or twice round it."""
    plan = [(0j, None)]
    for _ in range(20):
        radius, heading = scale * random.uniform(40, 120), cmath.rect(1, random.uniform(0, math.tau))
        start = plan[-1][0] + scale * random.uniform(200, 600) * heading
        sense = random.choice([-1, 1])
        spoke, angles = -sense * 1j * heading * radius, np.arange(0, random.uniform(1, 2) * math.tau, 0.1)
        plan += [(point, None) for point in (start + spoke * (np.exp(1j * sense * angles) - 1)).tolist()]
    return plan


def _multirotor(plan, cruise, random):
    """Steers along each leg within a limit on acceleration, and slows for a stop or a sharp corner."""
    limit, position, velocity = random.uniform(1.5, 3.5), plan[0][0], 0j
    for (start, _), (end, wait), (after, _) in zip(plan, plan[1:], plan[2:], strict=False):
        along = (end - start) / abs(end - start)
        turn = abs(cmath.phase((after - end) / along))
        corner_speed = 0.0 if wait is not None else cruise * max(math.cos(turn), 0.25)
        while (left := (end - position) / along).real > 0.3 + 0.5 * corner_speed:
            speed = min(cruise, math.sqrt(corner_speed**2 + limit * left.real))
            push = (complex(speed, 0.6 * left.imag) * along - velocity) / 0.5
            velocity += push * PERIOD / max(abs(push) / limit, 1)
            position += velocity * PERIOD
            yield position
        for _ in range(round((wait or 0) / PERIOD)):
            velocity *= 0.85
            position += velocity * PERIOD
            yield position


def _fixed_wing(plan, airspeed, random):
    """L1 guidance (Park, Deyst and How, 2004) in a steady wind, with a limit on bank and a lag in roll."""
    wind, limit = cmath.rect(random.uniform(0, 4), random.uniform(0, math.tau)), GRAVITY * random.uniform(0.5, 1)
    reach, position, lateral = airspeed * random.uniform(3, 5), plan[0][0], 0.0
    heading = cmath.phase(plan[1][0] - position)
    for (start, _), (end, _) in pairwise(plan):
        along = (end - start) / abs(end - start)
        while (left := (end - position) / along).real > 0.5 * reach:
            velocity = cmath.rect(airspeed, heading) + wind
            off_course = cmath.phase(complex(reach, left.imag) * along / velocity)
            wanted = 2 * abs(velocity) ** 2 / reach * math.sin(min(max(off_course, -math.pi / 2), math.pi / 2))
            lateral += (min(max(wanted, -limit), limit) - lateral) * PERIOD / 0.6
            heading += lateral / airspeed * PERIOD
            position += velocity * PERIOD
            yield position


def _wobble(steps, scale, random):
    """What gusts and the autopilot's own navigation add: up to a metre or two, over a few seconds."""
    smooth = gaussian_filter1d(random.normal(size=(2, steps)), random.uniform(1.5, 4) / PERIOD, mode="wrap")
    east, north = smooth / smooth.std() * scale * random.uniform(0.15, 0.7)
    return east + 1j * north
