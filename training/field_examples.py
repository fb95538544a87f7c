"""Examples for the field network: flights seen by slow, lossy, drifting sensors, through the real tracker."""

import math

import numba
import numpy as np
from numpy.random import Generator

from training.examples import Examples, units_of
from training.field_flights import Recorded, generated, recorded
from training.flights import PERIOD, SAMPLES, Series, spread
from uavwatch.forecast.learnt.field import SINCE_REPORT, straight_ahead
from uavwatch.forecast.learnt.field_features import COUNT, History, completed_entries, describe, new_scratch
from uavwatch.forecast.learnt.network import Singles
from uavwatch.intake.detections import Detections
from uavwatch.site.validation import make_site
from uavwatch.support.arrays import Ints, Records
from uavwatch.tracking.tracker import Tracker

_DRONES, _STEPS = 100, 600
_MOST_A_SECOND = 1.0  # examples of one drone
_AHEAD = np.round(SINCE_REPORT / PERIOD).astype(int)


class _Sensor:
    def __init__(self, random: Generator, every: int) -> None:
        self._random, self.every = random, every
        self.sigma = spread(random, 0.3, 4) if every < 5 or random.random() < 0.5 else spread(random, 4, 25)
        self.speed_sigma = spread(random, 0.1, 0.8)
        self._gives_velocity = random.random() < (0.65 if self.sigma < 4 else 0.15)
        # The data sheet is about right for most, and flatters some.
        self._true = self.sigma * (spread(random, 1, 2.2) if random.random() < 0.15 else spread(random, 0.75, 1.2))
        self._jitter = 1.0 if random.random() < (0.6 if every < 5 else 0.2) else spread(random, 0.04, 0.5)
        self._memory = np.exp(-every * PERIOD / spread(random, 5, 150))
        self._lost = random.choice([0, random.uniform(0, 0.3)], p=[0.25, 0.75])
        self._stays_lost = random.choice([self._lost, 0.5])
        self._drift, self._is_lost = self._noise(), np.zeros(_DRONES, bool)

    def _noise(self) -> Series:
        return self._random.standard_normal((_DRONES, 2)) @ (1, 1j)

    def report(self, name: str, step: int, paths: Series, names: Series) -> Detections:
        if step % self.every:
            return Detections.of([])
        self._drift = self._memory * self._drift + np.sqrt(1 - self._memory**2) * self._noise()
        falls = self._lost * (1 - self._stays_lost) / (1 - self._lost)
        self._is_lost = self._random.random(_DRONES) < np.where(self._is_lost, self._stays_lost, falls)
        at = paths[:, step] + self._true * (np.sqrt(1 - self._jitter**2) * self._drift + self._jitter * self._noise())
        before = max(step - 1, 0)
        motion = (paths[:, step + 1] - paths[:, before]) / (
            (step + 1 - before) * PERIOD
        ) + self.speed_sigma * self._noise()
        given = {"vx": motion.real, "vy": motion.imag} if self._gives_velocity else {}
        reports = Detections.of(step * PERIOD, name, names, x=at.real, y=at.imag, **given)
        return reports[~self._is_lost & np.isfinite(motion)]


def _sensors(random: Generator) -> list[_Sensor]:
    kind = random.random()
    if kind < 0.14:
        return [_Sensor(random, int(random.choice([1, 1, 1, 2, 2, 3, 4]))) for _ in range(random.integers(1, 4))]
    slowest = (5, 25) if kind < 0.83 else (25, 100)
    return [_Sensor(random, round(spread(random, *slowest))) for _ in range(1 + (random.random() < 0.12))]


@numba.njit  # type: ignore[untyped-decorator]
def describe_rows(tracks: Records, reports: Records, rows: Ints) -> tuple[Singles, Series]:
    """The features of those tracks, and the fields of their frames."""
    inputs, frames = np.empty((len(rows), COUNT), np.float32), np.empty((len(rows), 6), np.complex128)
    scratch = new_scratch()
    for at, row in enumerate(rows):
        frame = describe(History(reports[row], completed_entries(tracks[row])), scratch, inputs[at])
        frames[at, 0], frames[at, 1], frames[at, 2], frames[at, 3], frames[at, 4], frames[at, 5] = frame
    return inputs, frames


def batch(seed: int, sources: Recorded | None) -> Examples:
    """Of recorded flights, or with None of generated ones."""
    random = np.random.default_rng([seed, sources is None])
    paths = np.array([recorded(random, sources) if sources else generated(random) for _ in range(_DRONES)])
    paths = np.pad(
        paths + 1e4 * np.arange(_DRONES)[:, None],
        ((0, 0), (0, _STEPS + _AHEAD[-1] + 1 - SAMPLES)),
        constant_values=np.nan,
    )
    sensors = dict(zip("abc", _sensors(random), strict=False))
    stated = {name: {"position_sigma": own.sigma, "velocity_sigma": own.speed_sigma} for name, own in sensors.items()}
    # The features owe nothing to the filter, so the steps between its reports can be spared.
    stride = (
        math.gcd(*(own.every for own in sensors.values())) if min(own.every for own in sensors.values()) >= 5 else 1
    )
    spared = (
        {"period": stride * PERIOD, "filter": {"outlier_gate": False}, "tracks": {"timeout": 40}} if stride > 1 else {}
    )
    tracker = Tracker(make_site(preset="outdoor", sensors=stated, **spared))
    names = np.array([str(number) for number in range(_DRONES)], object)
    described, drones, last = [], list[int](), -SAMPLES
    for step in range(0, _STEPS, stride):
        reports = Detections.join([own.report(name, step, paths, names) for name, own in sensors.items()])
        tracker.step(step * PERIOD, reports)
        if not len(reports):
            continue
        arrays, share, last = tracker.table.arrays, _MOST_A_SECOND * (step - last) * PERIOD, step
        is_fresh = (arrays.tracks["accepted"] == step * PERIOD) & (random.random(len(arrays.tracks)) < share)
        rows = np.flatnonzero(is_fresh & [name.isdecimal() for name in tracker.table.names])
        described.append(describe_rows(arrays.tracks, arrays.reports, rows))
        drones += [int(tracker.table.names[row]) for row in rows]
    inputs, frames = map(np.concatenate, zip(*described, strict=True))
    time, place, velocity, heading, scale, doubt = frames.T
    steps, part = np.divmod(time.real[:, None] / PERIOD + _AHEAD, 1)
    before, after = (paths[np.array(drones)[:, None], steps.astype(int) + later] for later in (0, 1))
    units = units_of(SINCE_REPORT, scale.real, doubt.real)
    centres = place[:, None] + np.outer(velocity, list(map(straight_ahead, SINCE_REPORT)))
    wanted = (before + part * (after - before) - centres) / (heading[:, None] * units)
    return Examples(inputs, np.stack([wanted.real, wanted.imag], axis=-1).astype(np.float32))
