"""The densest clutter in which an unnamed drone gets a track, for each speed and interval between scans.

Outdoors, with 2 m of noise and 90 % detection. The drone flies straight through evenly spread clutter. A density
passes if nine drones in ten have a track, with the right velocity, within ten scans.
"""

import sys

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site

NOISE, DETECTION, SCANS, EARLIER_SCANS = 2.0, 0.9, 10, 4
SPEEDS, INTERVALS = (10, 30, 70), (0.1, 1, 2, 5, 10)
DENSITIES = (0, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000)  # false reports per km² in each scan
SITE = make_site(preset="outdoor", sensors={"radar": {"position_sigma": NOISE}})


def is_tracked(speed, interval, density, seed):
    random, monitor = np.random.default_rng(seed), Monitor(SITE)
    velocity = speed * np.exp(2j * np.pi * random.random())
    side = 300 + interval * (SCANS * speed + 140)  # leaves the fastest drone a scan's room at each end
    for scan in range(-EARLIER_SCANS, SCANS):
        time, place = (scan + EARLIER_SCANS) * interval, velocity * interval * (scan - SCANS / 2)
        points = side * (random.random((random.poisson(density * side**2 / 1e6), 2)) - 0.5) @ (1, 1j)
        if scan >= 0 and random.random() < DETECTION:
            points = np.append(points, place + random.normal(0, NOISE, 2) @ (1, 1j))
        tracks = monitor.step(time, Detections.of(time, "radar", x=points.real, y=points.imag)).tracks
        is_near = abs(tracks["x"] + 1j * tracks["y"] - place) < 5 * NOISE
        if (is_near & (abs(tracks["vx"] + 1j * tracks["vy"] - velocity) < speed / 4 + 2 * NOISE / interval)).any():
            return True
    return False


def passes(speed, interval, density, trials):
    failures = 0
    for seed in range(trials):
        failures += not is_tracked(speed, interval, density, seed)
        if failures > trials / 10:
            return False
    return True


def limit(speed, interval, trials):
    passed = "no track"
    for density in DENSITIES:
        if not passes(speed, interval, density, trials):
            break
        passed = f"{density:,}"
    return passed


def main(trials=10):
    print("| Speed |", " | ".join(f"{interval} s" for interval in INTERVALS), "|")
    print("|---" * (1 + len(INTERVALS)) + "|")
    for speed in SPEEDS:
        print(f"| {speed} m/s |", " | ".join(limit(speed, interval, trials) for interval in INTERVALS), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
