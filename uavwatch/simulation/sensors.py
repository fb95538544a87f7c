"""Virtual sensors: the truth, sampled at a rate, with noise added."""

from dataclasses import dataclass

import numpy as np

from uavwatch.detections import Detections
from uavwatch.feeds.virtual import add_noise
from uavwatch.simulation.flights import Flight
from uavwatch.site.sensors import Noise


@dataclass(frozen=True)
class VirtualSensor:
    name: str
    rate: float
    gives_velocity: bool = False

    def observe(self, flight: Flight, duration: float, noise: Noise, random: np.random.Generator) -> Detections:
        reports = flight.at(np.arange(int(duration * self.rate + 1e-9) + 1) / self.rate, self.name)
        return add_noise(reports, noise, self.gives_velocity, random)
