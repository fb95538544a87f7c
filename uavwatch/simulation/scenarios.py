"""The built-in scenarios."""

from dataclasses import dataclass
from math import pi

import numpy as np
import shapely

from uavwatch.bundled import bundled
from uavwatch.detections import Detections
from uavwatch.logs.log import Log
from uavwatch.simulation.flights import Flight, Leg, fly
from uavwatch.simulation.sensors import VirtualSensor
from uavwatch.site.file import load_site
from uavwatch.site.settings import Site

_LAPS = 4


@dataclass(frozen=True)
class Scenario:
    site: Site
    flights: tuple[Flight, ...]
    sensors: tuple[VirtualSensor, ...]

    @property
    def lap(self) -> float:
        """Seconds until every flight has ended or come round."""
        return max(float(flight.times[-1]) for flight in self.flights)

    def generate(self, duration: float | None = None, seed: int = 1) -> Log:
        duration = duration or _LAPS * self.lap
        random = np.random.default_rng(seed)
        reports = [
            sensor.observe(flight, duration, self.site.sensor(sensor.name), random)
            for sensor in self.sensors
            for flight in self.flights
        ]
        truth = Detections.join([flight.at(np.arange(0, duration, self.site.period)) for flight in self.flights])
        return Log(self.site.name, Detections.join(reports).in_time_order(), truth=truth.in_time_order())


def delivery_hall() -> Scenario:
    """The paper's hall: a clockwise circle, a run up the corridor, a circle through the hospital,
    then slowly home, brushing past the transport hub.
    """
    legs = [
        Leg(2 * pi * 0.3, -2 * pi, 0.45),
        Leg(2.5, 0, 0.675),
        Leg(2 * pi * 0.45, 2 * pi, 0.675),
        Leg(0.4, 0, 0.5),
        Leg(pi * 0.58, pi, 0.5),
        Leg(1.2, 0, 0.2),
        Leg(0.8, 0, 0.2),
        Leg(0.9, 0, 0.45),
        Leg(pi * 0.58, pi, 0.45),
    ]
    return Scenario(
        load_site(bundled("resources/scenarios/delivery_hall.yaml")),
        (fly("uav1", (-1.0, 0.3, 1.0), 0.0, legs, loops=True),),
        (
            VirtualSensor("camera", 5),
            VirtualSensor("station", 10),
            VirtualSensor("radar", 10, gives_velocity=True),
        ),
    )


def trial_flight(site: Site) -> Flight:
    """A loop that suits any site: it starts clear of the first zone and crosses its edge."""
    radius = 7 * site.risk.margin
    x, y = max(shapely.get_coordinates(site.zones[0].geometry).tolist()) if site.zones else (0.0, 0.0)
    start = x + 2 * radius - site.risk.margin, y, 1.0 if site.preset == "indoor" else 30.0
    return fly("trial", start, pi / 2, [Leg(2 * pi * radius, 2 * pi, 2 * pi * radius / 20)], loops=True)


SCENARIOS = {"hall": delivery_hall}
