"""The paper's comparison of filters: many noisy flights of the delivery scenario, each filter on the same reports."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from uavwatch.forecast.forecaster import Forecaster
from uavwatch.intake.detections import Detections
from uavwatch.intake.virtual import observe
from uavwatch.monitor import Monitor
from uavwatch.simulation.flights import fly
from uavwatch.simulation.scenarios import PAPER_LEGS, PAPER_START, delivery_hall
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.arrays import Floats, Records
from uavwatch.tracking.filter.models import model_names
from uavwatch.tracking.tracker import Tracker

FULL = "STL-aware IMM"
_OFF = {"cv": 0, "ca": 0, "ct": 0}
_VARIANTS = {
    FULL: {},
    "IMM, κ only": {"turn_sensitivity": _OFF},
    "IMM, λ only": {"risk_sensitivity": _OFF},
    "Plain IMM": {"turn_sensitivity": _OFF, "risk_sensitivity": _OFF},
}


@dataclass(frozen=True)
class Errors:
    """The RMS error of each flight, in metres: now, and at the end of the horizon."""

    name: str
    position: Floats
    forecast: Floats

    def gain_of(self, other: Errors) -> Floats:
        """How much lower `other`'s position error is on each flight, in per cent."""
        return 100 * (1 - other.position / self.position)


def compare_filters(flights: int, seed: int, progress: Callable[[float], object]) -> list[Errors]:
    scenario, random = delivery_hall(), np.random.default_rng(seed)
    # The paper has no outlier gate, and one would rescue a single model that has lost the drone.
    site = revise(scenario.site, filter=scenario.site.filter.model_dump() | {"outlier_gate": False})
    flight, names = fly("", PAPER_START, 0.0, PAPER_LEGS), [str(number) for number in range(flights)]
    truth, batches = flight.at(np.arange(0, flight.times[-1], site.period)), []
    for step in range(len(truth)):
        due = [sensor for sensor in scenario.sensors if step % round(1 / (sensor.rate * site.period)) == 0]
        copies = truth.values[np.full(flights, step)]
        reports = []
        for sensor in due:
            seen = Detections(copies, np.full(flights, sensor.name, object), np.array(names, object))
            reports.append(observe(seen, site.sensor(sensor.name), sensor.gives_velocity, random))
        batches.append(Detections.join(reports))
    runs = {name: _interacting(site, changes, batches) for name, changes in _VARIANTS.items()}
    runs |= {name.upper(): _single(site, model, batches) for model, name in enumerate(model_names(site.filter))}
    true, ahead, results = _points(truth.values)[:, None], site.horizon_steps, list[Errors]()
    for name, run in runs.items():
        now, later = np.array([_points(tubes[:, [0, -1]]).T for tubes in run]).transpose(1, 0, 2)
        errors = (np.sqrt(np.mean(np.abs(miss) ** 2, axis=0)) for miss in (now - true, later[:-ahead] - true[ahead:]))
        results.append(Errors(name, *errors))
        progress(len(results) / len(runs))
    return results


def _points(records: Records) -> np.ndarray:
    return np.asarray(records["x"] + 1j * records["y"])


def _interacting(site: Site, changes: dict[str, dict[str, int]], batches: list[Detections]) -> Iterator[Records]:
    monitor = Monitor(revise(site, filter=site.filter.model_dump() | changes))
    return (monitor.step_to(step, batch).tubes for step, batch in enumerate(batches))


def _single(site: Site, model: int, batches: list[Detections]) -> Iterator[Records]:
    """With no switching and all the weight on one model, the IMM is that model's Kalman filter."""
    site = revise(site, filter=site.filter.model_dump() | {"stay_probability": 1})
    tracker, forecaster = Tracker(site), Forecaster(site)
    for step, batch in enumerate(batches):
        tracker.step(step * site.period, batch)
        tracker.table.arrays.weights[:] = np.arange(tracker.table.arrays.weights.shape[1]) == model
        yield forecaster.forecast(step * site.period, tracker.estimates()).tubes
