"""Simulated sensors whose error is a Gauss-Markov drift plus white jitter, and whose reports are lost in runs."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tests.benchmarks.field.timing import PERIOD

NO_REPORT = complex(np.nan, np.nan)
RECOVERY = 0.5  # the chance that a lost report is followed by one that arrives


class Reports(NamedTuple):
    """(encounters, steps), at the step when each was measured. NaN where there is none."""

    positions: np.ndarray
    velocities: np.ndarray


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """Seconds and metres, with errors for each axis. `correlation` is the drift's, from one report to the next.

    A report arrives `delay` after it was measured, and is stamped with the time of the measurement.
    """

    interval: float
    jitter: float
    lost: float
    drift: float = 0.0
    correlation: float = 0.0
    velocity_sigma: float | None = None
    named: bool = False
    delay: float = 0.0

    @property
    def sigma(self):
        return math.hypot(self.drift, self.jitter)

    @property
    def delay_steps(self):
        return round(self.delay / PERIOD)

    @property
    def data_sheet(self):
        """All that the site is told."""
        return {"position_sigma": round(self.sigma, 1), "velocity_sigma": self.velocity_sigma or 1.0}

    def observe(self, encounters, random):
        scans = np.s_[:, :: round(self.interval / PERIOD)]
        shape = encounters.positions[scans].shape
        drift, jitter, velocity_error = random.normal(size=(3, *shape)) + 1j * random.normal(size=(3, *shape))
        luck = random.random(shape)
        lost, onset = luck < self.lost, RECOVERY * self.lost / (1 - self.lost)
        for scan in range(1, shape[1]):
            drift[:, scan] = self.correlation * drift[:, scan - 1] + math.sqrt(1 - self.correlation**2) * drift[:, scan]
            lost[:, scan] = luck[:, scan] < np.where(lost[:, scan - 1], 1 - RECOVERY, onset)
        reports = Reports(*np.full((2, *encounters.positions.shape), NO_REPORT))
        positions = encounters.positions[scans] + self.drift * drift + self.jitter * jitter
        reports.positions[scans] = np.where(lost, NO_REPORT, positions)
        if self.velocity_sigma:
            velocities = encounters.velocities[scans] + self.velocity_sigma * velocity_error
            reports.velocities[scans] = np.where(lost, NO_REPORT, velocities)
        return reports


SENSORS = {
    "remote-id": Sensor(interval=1, drift=1.3, correlation=0.88, jitter=0.2, lost=0.15, velocity_sigma=0.3, named=True),
    "radar": Sensor(interval=1.3, drift=12, correlation=0.98, jitter=1, lost=0.12),
    "slow-remote-id": Sensor(interval=3, drift=2.5, correlation=0.8, jitter=0.5, lost=0.1, named=True, delay=2),
    "rotating-radar": Sensor(interval=4, jitter=8, lost=0.1),
    "camera": Sensor(interval=0.2, drift=4, correlation=0.99, jitter=2, lost=0.2),
}
