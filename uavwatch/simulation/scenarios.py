"""The built-in scenarios."""

from dataclasses import dataclass
from math import pi

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.intake.report import Identity
from uavwatch.logs.log import Log
from uavwatch.simulation.flights import Flight, Leg, fly
from uavwatch.simulation.sensors import Flaws, VirtualSensor
from uavwatch.site.file import load_site
from uavwatch.site.settings import Site
from uavwatch.support.bundled import bundled

_LAPS = 4
PAPER_START = -1.0, 0.3, 1.0
PAPER_LEGS = Leg(2 * pi * 0.3, -2 * pi, 0.45), Leg(2.5, 0, 0.675), Leg(2 * pi * 0.45, 2 * pi, 0.675)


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
            sensor.observe(self.flights, duration, self.site.sensor(sensor.name), random) for sensor in self.sensors
        ]
        arrivals = np.concatenate(
            [batch.values["time"] + sensor.flaws.delay for batch, sensor in zip(reports, self.sensors, strict=True)]
        )
        order = np.argsort(arrivals, kind="stable")
        truth = Detections.join([flight.at(np.arange(0, duration, self.site.period)) for flight in self.flights])
        return Log(
            self.site.name,
            Detections.join(reports)[order],
            truth=truth.in_time_order(),
            delivered=arrivals[order],
            generated=True,
        )


def delivery_hall() -> Scenario:
    """The paper's hall: a clockwise circle, a run up the corridor, a circle through the hospital,
    then slowly home, brushing past the transport hub.
    """
    legs = [
        *PAPER_LEGS,
        Leg(0.4, 0, 0.5),
        Leg(pi * 0.58, pi, 0.5),
        Leg(1.2, 0, 0.2),
        Leg(0.8, 0, 0.2),
        Leg(0.9, 0, 0.45),
        Leg(pi * 0.58, pi, 0.45),
    ]
    return Scenario(
        load_site(bundled("resources/scenarios/delivery_hall.yaml")),
        (fly("uav1", PAPER_START, 0.0, legs, loops=True),),
        (
            VirtualSensor("camera", 5),
            VirtualSensor("station", 10),
            VirtualSensor("radar", 10, gives_velocity=True),
        ),
    )


def harbour() -> Scenario:
    """Four drones among clutter, seen by a radar and two cameras. Two send Remote ID, and one is the site's own."""
    site = load_site(bundled("resources/scenarios/harbour.yaml"))

    def remote_id(serial: str, operator: str, model: str, x: float, y: float) -> Identity:
        assert site.origin
        lat, lon = map(float, site.origin.to_geographic(x, y))
        return Identity(serial, operator, model, pilot_lat=lat, pilot_lon=lon)

    def oval(length: float, radius: float, speed: float, side: int = 1) -> list[Leg]:
        return [Leg(length, 0, speed), Leg(pi * radius, side * pi, speed)] * 2

    flights = (
        fly("patrol", (-170, -20, 40), 0, oval(250, 30, 9, -1), loops=True),  # over the warehouse's ceiling
        fly("intruder", (70, 130, 25), pi, oval(120, 38, 6), loops=True),
        fly("visitor", (-20, -70, 20), 2.4, oval(110, 22, 7, -1), loops=True),
        fly("survey", (150, 20, 50), pi / 2, oval(70, 18, 5), loops=True),
    )
    broadcasts = {
        "intruder": remote_id("DEMO1VISITOR0000917", "DEMO-OP-5521", "Quadcopter", 135, 120),
        "survey": remote_id(site.own_drones[0].id, "DEMO-OP-0001", "Hexacopter", 175, -5),
    }
    camera = Flaws(missed=0.15, clutter=0.3, delay=0.15, unlabelled=True)
    sensors = (
        VirtualSensor(
            "radar", 5, gives_velocity=True, flaws=Flaws(missed=0.1, clutter=3, outliers=0.005, unlabelled=True)
        ),
        VirtualSensor("west camera", 10, flaws=camera),
        VirtualSensor("east camera", 10, flaws=camera),
        VirtualSensor("remote id", 1, gives_velocity=True, broadcasts=broadcasts),
    )
    return Scenario(site, flights, sensors)


SCENARIOS = {"hall": delivery_hall, "harbour": harbour}
