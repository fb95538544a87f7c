"""Flights, and sensors whose errors are known."""

import numpy as np

from tests.support import circle
from uavwatch.intake.detections import Detections
from uavwatch.site.validation import make_site


def site_of(zones=None, risk=None, **sensors):
    zones, risk = zones or [circle("Yard", 5000, 0, 50)], risk or {"policy": "robustness", "horizon": 1}
    return make_site(preset="outdoor", zones=zones, risk=risk, sensors=sensors)


def line(start=0j, velocity=8 + 3j):
    return lambda time: start + velocity * time


def orbit(radius=60, speed=12):
    return lambda time: radius * np.exp(1j * speed / radius * time)


def velocity_of(flight, time):
    return (flight(time + 0.01) - flight(time - 0.01)) / 0.02


def errors(count, jitter, drift, memory, random):
    noise = random.standard_normal((2, count, 2)) @ [1, 1j]
    for at in range(1, count):
        noise[0, at] = memory * noise[0, at - 1] + np.sqrt(1 - memory**2) * noise[0, at]
    return drift * noise[0] + jitter * noise[1]


def reports(flight, sensor, target, interval, end, jitter=2.0, drift=0.0, begin=0.0, shift=0j, delay=0.0, seed=0):
    times = np.arange(begin, end, interval)
    random = np.random.default_rng([seed, *map(ord, sensor + target)])
    places = flight(times - delay) + shift + errors(len(times), jitter, drift, 0.98, random)
    return Detections.of(times, sensor, target, x=places.real, y=places.imag)


def places(snapshot):
    return snapshot.tracks["x"] + 1j * snapshot.tracks["y"]


def holds(ellipse, point):
    """Whether the 95 % ellipse of a track, or of a tube's step, holds the point."""
    miss = np.array([point.real - ellipse["x"], point.imag - ellipse["y"]])
    return miss @ np.linalg.solve([[ellipse["xx"], ellipse["xy"]], [ellipse["xy"], ellipse["yy"]]], miss) <= 5.991
