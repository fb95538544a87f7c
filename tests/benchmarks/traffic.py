"""Generated load: drones circling among a grid of zones."""

import math
import time

import numpy as np

from tests.support import box, circle
from uavwatch.intake.detections import Detections
from uavwatch.monitor import Monitor

SPACING = 3.0


def grid_of_zones(count, scale=1):
    side = math.ceil(math.sqrt(count))
    places = [(f"z{i}", scale * SPACING * (i % side), scale * SPACING * (i // side)) for i in range(count)]
    return [
        circle(*place, 0.4 * scale) if i % 2 else box(*place, 0.6 * scale, 0.6 * scale)
        for i, place in enumerate(places)
    ]


def circling(tracks, zones, steps=200, scale=1):
    """A batch for each step, from the paper's three sensors."""
    random, names = np.random.default_rng(2), [f"u{number}" for number in range(tracks)]
    centres = random.uniform(0, SPACING * (math.sqrt(zones) - 1), (tracks, 2)) @ (1, 1j)
    phases, rates, batches = random.uniform(0, 7, tracks), random.uniform(-1, 1, tracks) / math.sqrt(scale), []
    for step in range(steps):
        arm, reports = np.exp(1j * (phases + rates * step / 10)), []
        for sensor in ("station", "radar", "camera")[: 3 - step % 2]:
            at, velocity = (
                scale * value + random.normal(0, 0.05 * math.sqrt(scale), (tracks, 2)) @ (1, 1j)
                for value in (centres + arm, 1j * rates * arm)
            )
            motion = {"vx": velocity.real, "vy": velocity.imag} if sensor == "radar" else {}
            reports.append(Detections.of(step / 10, sensor, names, x=at.real, y=at.imag, **motion))
        batches.append(Detections.join(reports))
    return batches


def step_seconds(site, batches):
    monitor = Monitor(site)
    monitor.step_to(0, batches[0])
    began = time.perf_counter()
    for step, batch in enumerate(batches[1:], 1):
        monitor.step_to(step, batch)
    return (time.perf_counter() - began) / (len(batches) - 1)


def paired_steps(first, second, rounds):
    """The step of the first site and batches, and the second's over it. Taking turns evens out a shared machine."""
    seconds = np.array([(step_seconds(*first), step_seconds(*second)) for _ in range(rounds)])
    return np.median(seconds[:, 0]), np.median(seconds[:, 1] / seconds[:, 0])
