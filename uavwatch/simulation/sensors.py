"""Simulated sensors: the truth at a rate, in the sensor's geometry, with its noise and its flaws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity, identity_column
from uavwatch.intake.virtual import observe
from uavwatch.simulation.flights import Flight
from uavwatch.site.sensors import Sensor
from uavwatch.support.arrays import Floats

Bounds = tuple[float, ...]  # west, south, east, north
_OUTLIER_SIGMAS = 20, 60
_CLUTTER_SPEED = 3.0  # m/s


@dataclass(frozen=True)
class Flaws:
    """`missed` and `outliers` are shares of the true reports, and `clutter` is false reports a scan."""

    missed: float = 0.0
    clutter: float = 0.0
    outliers: float = 0.0
    delay: float = 0.0
    unlabelled: bool = False

    @property
    def nameless(self) -> bool:
        return self.unlabelled or self.clutter > 0

    def spoil(
        self, truth: Detections, scans: Floats, bounds: Bounds, sigma: float, random: np.random.Generator
    ) -> Detections:
        """What a perfect sensor would report of `truth`, were it not for these flaws. Clutter has no name."""
        if self.missed:
            truth = truth[random.random(len(truth)) >= self.missed]
        if self.outliers:
            wild = np.flatnonzero(random.random(len(truth)) < self.outliers)
            jumps = sigma * random.uniform(*_OUTLIER_SIGMAS, len(wild)) * np.exp(2j * np.pi * random.random(len(wild)))
            truth.values["x"][wild] += jumps.real
            truth.values["y"][wild] += jumps.imag
        if self.unlabelled:
            truth.targets[:] = ""
        if not self.clutter:
            return truth
        times = np.repeat(scans, random.poisson(self.clutter, len(scans)))
        x, y = random.uniform(bounds[:2], bounds[2:], (len(times), 2)).T
        vx, vy = random.normal(0, _CLUTTER_SPEED, (2, len(times)))
        z = random.uniform(0, (bounds[2] - bounds[0]) / 6, len(times))
        return Detections.join([truth, Detections.of(times, x=x, y=y, z=z, vx=vx, vy=vy, vz=0.0)])


def bounds_of(flights: Sequence[Flight]) -> Bounds:
    """Where clutter falls: around the flights, with a tenth to spare."""
    points = np.vstack([flight.positions[:, :2] for flight in flights])
    spare = max(np.ptp(points, axis=0).max() / 10, 1.0)
    return (*(points.min(axis=0) - spare), *(points.max(axis=0) + spare))


@dataclass(frozen=True)
class VirtualSensor:
    """One with `broadcasts` is a Remote ID receiver, and hears only the flights that are named there."""

    name: str
    rate: float
    gives_velocity: bool = False
    flaws: Flaws = Flaws()
    broadcasts: Mapping[str, Identity] | None = None

    def observe(
        self, flights: Sequence[Flight], duration: float, sensor: Sensor, random: np.random.Generator
    ) -> Detections:
        scans = np.arange(math.floor(duration * self.rate + 1e-9) + 1) / self.rate
        heard = [flight for flight in flights if self.broadcasts is None or flight.name in self.broadcasts]
        truth = Detections.join([flight.at(scans) for flight in heard])
        seen = self.flaws.spoil(truth, scans, bounds_of(flights), sensor.position_sigma, random)
        seen.sensors[:] = self.name
        reports = observe(seen, sensor, self.gives_velocity, random)
        if self.broadcasts is None:
            return reports
        said = [self.broadcasts.get(name) for name in reports.targets.tolist()]
        reports.targets[:] = [identity.serial if identity else "" for identity in said]
        reports.values["kind"] = Kind.DRONE
        return replace(reports, identities=identity_column(said))
