"""Examples for the fast network: generated flights of all sizes, seen by random sensors, through the real filter."""

import numpy as np
from numpy.random import Generator

from training.examples import Examples, units_of
from training.flights import PERIOD, SAMPLES, flight, spread
from uavwatch.forecast.learnt import fast_features as features
from uavwatch.forecast.learnt.network import KNOTS
from uavwatch.intake.detections import Detections
from uavwatch.site.presets import PRESETS
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site
from uavwatch.tracking.tracker import Tracker

_DRONES, _KEPT_SHARE = 100, 0.12
_AHEAD = np.round(KNOTS / PERIOD).astype(int)


def _site(random: Generator, preset: str, noise: float) -> Site:
    stiffness = spread(random, 0.25, 2.5) if random.random() < 0.25 else 1.0
    sigmas = {model: sigma * stiffness for model, sigma in PRESETS[preset]["filter"]["process_sigma"].items()}
    speed_noise = spread(random, 0.04, 0.3) if preset == "indoor" else spread(random, 0.1, 0.8)
    sensor = {"position_sigma": noise, "velocity_sigma": speed_noise}
    return make_site(preset=preset, filter={"process_sigma": sigmas}, default_sensor=sensor, tracks={"timeout": 99})


def batch(seed: int) -> Examples:
    random = np.random.default_rng(seed)
    indoor = random.random() < 0.5
    speeds, hardest = ((0.2, 3), (0.8, 4)) if indoor else ((1.5, 16), (2, 7))
    noise = spread(random, 0.015, 0.12) if indoor else spread(random, 0.4, 3.5)
    site = _site(random, "indoor" if indoor else "outdoor", noise / (20 if random.random() < 0.12 else 1))
    velocity = np.array([flight(random, spread(random, *speeds), spread(random, *hardest)) for _ in range(_DRONES)])
    path = (np.cumsum(velocity, axis=1) - velocity / 2) * PERIOD
    every, gives_velocity, missed = (
        random.choice([1] * 8 + [2, 2, 5, 10]),
        random.random() < 0.55,
        random.choice([0, 0.1, 0.3], p=[0.5, 0.4, 0.1]),
    )
    sensor, names = site.default_sensor, np.array([f"u{number}" for number in range(_DRONES)], object)
    tracker, examples, bins = Tracker(site), [], features.scratch_bins()
    silent_until = np.zeros(_DRONES)
    for step in range(SAMPLES - _AHEAD[-1]):
        silent_until = np.where(random.random(_DRONES) < 0.0007, step + random.uniform(5, 50, _DRONES), silent_until)
        seen = (step == 0) | ((step % every == 0) & (random.random(_DRONES) >= missed) & (step >= silent_until))
        at = path[:, step] + random.normal(0, sensor.position_sigma, (_DRONES, 2)) @ (1, 1j)
        motion = velocity[:, step] + random.normal(0, sensor.velocity_sigma, (_DRONES, 2)) @ (1, 1j)
        given = {"vx": motion.real, "vy": motion.imag} if gives_velocity else {}
        tracker.step(step * PERIOD, Detections.of(step * PERIOD, "s", names, x=at.real, y=at.imag, **given)[seen])
        table = tracker.table
        for row in np.flatnonzero(random.random(_DRONES) < _KEPT_SHARE * (2 if step < 100 else 1)).tolist():
            track, inputs = table.tracks[row], np.empty(features.COUNT, np.float32)
            heading, scale, doubt = features.describe(
                step * PERIOD, PERIOD, track, table.arrays.past[row], bins, inputs
            )
            examples.append(
                (inputs, (path[row, step + _AHEAD] - complex(track["x"], track["y"])) / heading, (scale, doubt))
            )
    inputs, ahead, frames = map(np.array, zip(*examples, strict=True))
    ahead = ahead - (inputs[:, 0] * frames[:, 0])[:, None] * (KNOTS / (1 + KNOTS / 2))
    wanted = ahead / units_of(KNOTS, frames[:, 0], frames[:, 1])
    return Examples(inputs, np.stack([wanted.real, wanted.imag], axis=-1).astype(np.float32))
