"""Virtual sensors, as in the paper's experiment: a precise sensor, thinned to a rate, with noise added."""

import math

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.site.sensors import Sensor
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats
from uavwatch.support.bounded import remember

_VELOCITY_SPAN = 0.02  # s: the least over which a velocity is taken, as a shorter one is mostly noise


def observe(truth: Detections, sensor: Sensor, velocity: bool, random: np.random.Generator) -> Detections:
    """What `sensor` reports of those true states that it covers. Without `velocity`, motion is left out."""
    true, (east, north, up) = truth.values, sensor.place
    dx, dy, dz = true["x"] - east, true["y"] - north, true["z"] - up
    ground, azimuth = np.hypot(dx, dy), _wrapped(np.arctan2(dx, dy) + sensor.rotation)
    distance, speed_sigma = np.hypot(ground, np.nan_to_num(dz)), sensor.velocity_sigma if velocity else math.nan
    if sensor.kind == "position":
        sigmas = {
            "x": sensor.position_sigma,
            "y": sensor.position_sigma,
            "z": sensor.altitude_sigma or sensor.position_sigma,
        }
        measured = {
            field: (true[field], sigma)
            for field, sigma in (sigmas | dict.fromkeys(("vx", "vy", "vz"), speed_sigma)).items()
        }
    else:
        elevation = np.arctan2(dz, ground), sensor.elevation_sigma or sensor.azimuth_sigma
        measured = {"azimuth": (azimuth, sensor.azimuth_sigma), "elevation": elevation}
    if sensor.kind == "radar":
        away = (dx * true["vx"] + dy * true["vy"] + np.nan_to_num(dz * true["vz"])) / np.maximum(distance, 1e-9)
        measured |= {
            "range": (distance, sensor.range_sigma or sensor.position_sigma),
            "radial_speed": (away, speed_sigma),
        }
    noisy = {field: values + sigma * random.standard_normal(len(truth)) for field, (values, sigma) in measured.items()}
    reports = Detections.of(true["time"], truth.sensors, truth.targets, simulated=true["simulated"], **noisy)
    reports.values["azimuth"], reports.values["range"] = (
        _wrapped(reports.values["azimuth"]),
        np.abs(reports.values["range"]),
    )
    coverage = sensor.coverage
    return reports[(ground <= (coverage.range or math.inf)) & (np.abs(azimuth) <= (coverage.field_of_view or 7) / 2)]


def _wrapped(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi


class VirtualSensors:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._virtual = {name: sensor.virtual for name, sensor in site.sensors.items() if sensor.virtual}
        self.sources = {virtual.source for virtual in self._virtual.values()}
        self._random = np.random.default_rng(1)
        self._ticks: dict[tuple[str, str, bool], int] = {}
        self._anchors: dict[tuple[str, str, bool], tuple[tuple[float, ...], list[float]]] = {}

    def observe(self, truth: Detections) -> Detections:
        """What the virtual sensors make of their sources' positions, which must come in time order."""
        self._fill_velocities(truth)
        batches, simulated = [], truth.simulated.tolist()
        for name, virtual in self._virtual.items():
            ticks = np.floor((truth.values["time"] + 1e-6) * virtual.rate).astype(int).tolist()
            due = np.zeros(len(truth), bool)
            for row in np.flatnonzero(truth.sensors == virtual.source).tolist():
                key = name, truth.targets[row], simulated[row]
                if ticks[row] > self._ticks.get(key, ticks[row] - 1):
                    due[row] = True
                    remember(self._ticks, key, ticks[row])
            reports = truth[due]
            reports.sensors[:] = name
            batches.append(observe(reports, self._site.sensors[name], virtual.velocity, self._random))
        return Detections.join(batches)

    def _fill_velocities(self, truth: Detections) -> None:
        values, simulated = truth.values, truth.simulated.tolist()
        points = values[["time", "x", "y", "z"]].tolist()
        for row in np.flatnonzero(np.isnan(values["vx"])).tolist():
            key, point = (truth.sensors[row], truth.targets[row], simulated[row]), points[row]
            anchor, velocity = self._anchors.get(key, (point, [math.nan] * 3))
            if (seconds := point[0] - anchor[0]) >= _VELOCITY_SPAN:
                anchor, velocity = point, [(now - then) / seconds for now, then in zip(point, anchor, strict=True)][1:]
            remember(self._anchors, key, (anchor, velocity))
            values["vx"][row], values["vy"][row], values["vz"][row] = velocity
