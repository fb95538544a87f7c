"""Virtual sensors: the truth, sampled at a rate, with noise added."""

from dataclasses import dataclass

import numpy as np

from uavwatch.detections import Detections
from uavwatch.simulation.flights import Flight
from uavwatch.site.settings import Sensor


@dataclass(frozen=True)
class VirtualSensor:
    name: str
    rate: float
    gives_velocity: bool = False

    def observe(self, flight: Flight, duration: float, noise: Sensor, random: np.random.Generator) -> Detections:
        reports = flight.at(np.arange(int(duration * self.rate + 1e-9) + 1) / self.rate, self.name)
        velocity_sigma = noise.velocity_sigma if self.gives_velocity else np.nan
        sigmas = dict.fromkeys(("x", "y"), noise.position_sigma) | dict.fromkeys(("vx", "vy", "vz"), velocity_sigma)
        sigmas["z"] = noise.altitude_sigma or noise.position_sigma
        for field, sigma in sigmas.items():
            reports.values[field] += sigma * random.standard_normal(len(reports))
        return reports
