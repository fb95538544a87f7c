"""Stated entry probabilities against what happened, and the forecast's coverage, on real flights.

Each flight is turned at random, with a zone of random shape and size dropped anywhere around it. Every step from the
track's first counts, near or far, grazing or not, except those at which the drone is already inside.
"""

import numpy as np
import shapely

from tests.benchmarks.support import SAMPLES
from uavwatch.intake.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.logs.player import Player
from uavwatch.simulation.flights import Flight
from uavwatch.simulation.sensors import VirtualSensor
from uavwatch.site.validation import make_site

SIGMAS = {"indoor": (0.05, 0.08, 0.1, 0.1), "outdoor": (1.0, 1.5, 2.0, 0.3)}
SENSORS = VirtualSensor("camera", 5), VirtualSensor("station", 10), VirtualSensor("radar", 10, gives_velocity=True)
WELL_FILLED, APART = 300, 5000


def within_95(dx, dy, xx, xy, yy):
    """Whether an error lies in the 95 % ellipse of a covariance."""
    return (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy) <= 5.991


def by_tenths(stated, happened):
    """For each tenth of probability: its count, the mean that was stated and the frequency that was observed."""
    tenths = np.minimum(stated * 10, 9).astype(int)
    counts = np.bincount(tenths, minlength=10)
    return counts, *(np.bincount(tenths, each, 10) / np.where(counts, counts, np.nan) for each in (stated, happened))


def errors_by_tenths(stated, happened):
    """Observed less stated, and NaN for a tenth that is too thinly filled to tell."""
    counts, means, frequencies = by_tenths(stated, happened)
    return np.where(counts >= WELL_FILLED, frequencies - means, np.nan)


def random_zone(random, name, centre, size):
    size *= np.exp(random.uniform(-0.7, 1))
    if (kind := random.integers(3)) == 0:
        return {"name": name, "circle": {"center": centre.tolist(), "radius": size}}
    if kind == 1:
        return {"name": name, "box": {"center": centre.tolist(), "size": (size * random.uniform(0.5, 3, 2)).tolist()}}
    corners = size * random.uniform(0.4, 1.6, 7) * np.exp(2j * np.pi * (np.arange(7) + random.random()) / 7)
    return {"name": name, "polygon": (centre + np.column_stack([corners.real, corners.imag])).tolist()}


def trial(paths, preset, horizon, size, random, count=240, seconds=60):
    flights, zones = [], []
    for number in range(count):
        path = paths[random.integers(len(paths))]
        times, x, y, _ = path[random.integers(max(np.searchsorted(path[:, 0], path[-1, 0] - seconds), 1)) :].T
        points = ((x + 1j * y) * np.exp(2j * np.pi * random.random()) + number * APART).view(float).reshape(-1, 2)
        flights.append(Flight(f"u{number}", times - times[0], np.column_stack([points, 0 * times])))
        centre = random.uniform(points.min(axis=0) - 2 * size, points.max(axis=0) + 2 * size)
        zones.append(random_zone(random, f"z{number}", centre, size))
    camera, station, radar, speed = SIGMAS[preset]
    sensors = {
        "camera": {"position_sigma": camera},
        "station": {"position_sigma": station},
        "radar": {"position_sigma": radar, "velocity_sigma": speed},
    }
    site = make_site(preset=preset, sensors=sensors, zones=zones, risk={"policy": "probability", "horizon": horizon})
    reports = Detections.join(
        [sensor.observe(flights, seconds, site.sensor(sensor.name), random) for sensor in SENSORS]
    )
    ahead, fine, stated, happened, covered = round(horizon * 50), np.arange(0, seconds + horizon + 1, 0.02), [], [], []
    truths = [flight.at(fine).values for flight in flights]
    inside = [
        shapely.contains_xy(zone.geometry, true["x"], true["y"]) for zone, true in zip(site.zones, truths, strict=True)
    ]
    for snapshot in Player(Log("trial", reports.in_time_order()), site):
        now, ends = round(snapshot.time * 50), snapshot.tubes[:, -1][["x", "y", "xx", "xy", "yy"]].tolist()
        for name, chance, (x, y, xx, xy, yy) in zip(
            snapshot.names, snapshot.verdicts["entry_probability"].tolist(), ends, strict=True
        ):
            if now + ahead < len(within := inside[int(name[1:])]):
                _, true_x, true_y, *_ = truths[int(name[1:])][now + ahead].item()
                covered.append(within_95(true_x - x, true_y - y, xx, xy, yy))
                if not within[now]:
                    stated.append(chance)
                    happened.append(within[now : now + ahead + 1].any())
    return np.array(stated), np.array(happened), np.mean(covered)


def main():
    for folder, horizon, size in (
        ("indoor", 1, 0.3),
        ("indoor_piloted", 1, 0.5),
        ("outdoor", 3, 6),
        ("outdoor", 10, 6),
        ("outdoor", 30, 6),
    ):
        paths = [
            np.loadtxt(path, delimiter=",", skiprows=1) for path in sorted(SAMPLES.glob(f"flights/{folder}/*.csv"))
        ]
        stated, happened, coverage = trial(paths, folder.split("_")[0], horizon, size, np.random.default_rng(1), 600)
        errors = errors_by_tenths(stated, happened)
        print(f"{folder}, {horizon} s: coverage {coverage:.3f}, worst tenth off by {np.nanmax(np.abs(errors)):.3f}")
        print("  observed − stated:", " ".join(f"{error:+.2f}" for error in errors), flush=True)


if __name__ == "__main__":
    main()
