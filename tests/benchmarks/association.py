"""Unlabelled real flights among clutter, against Stone Soup's GNN tracker. Needs `pip install stonesoup`.

Eight paths at once, turned at random and centred near one another so that some cross: 10 Hz, 1 m noise, 90 %
detection, ten false reports a scan. The peer is tuned by coordinate descent on the very reports that it is scored on.
"""

import sys
import time
from datetime import datetime, timedelta

import numpy as np

from tests.benchmarks.support import SAMPLES
from tests.scoring import positions_by_name, score_tracks, truths_at
from uavwatch.intake.detections import Detections
from uavwatch.monitor import Monitor
from uavwatch.simulation.flights import Flight
from uavwatch.simulation.sensors import Flaws, VirtualSensor
from uavwatch.site.validation import make_site
from uavwatch.tracking.tracker import Tracker

SITE = make_site(preset="outdoor", sensors={"radar": {"position_sigma": 1.0}})
CHOICES = {
    "noise": [0.5, 1, 2, 4, 8],
    "gate": [3, 4, 5],
    "points": [3, 4, 5, 7],
    "patience": [3, 5, 8],
    "start": [1, 2, 3],
}


def encounter(seed, drones=8, seconds=30, spread=40):
    random = np.random.default_rng(seed)
    paths = [np.loadtxt(path, delimiter=",", skiprows=1) for path in sorted(SAMPLES.glob("flights/outdoor/*.csv"))]
    paths, flights = [path for path in paths if path[-1, 0] > seconds], []
    for number, index in enumerate(random.choice(len(paths), drones, replace=drones > len(paths))):
        times, x, y, _ = paths[index][: seconds * 10 + 2].T
        path = (x + 1j * y - np.mean(x + 1j * y)) * np.exp(2j * np.pi * random.random()) + random.uniform(
            -spread, spread, 2
        ) @ (1, 1j)
        flights.append(Flight(f"u{number}", times, np.column_stack([path.real, path.imag, np.full(len(path), np.nan)])))
    sensor = VirtualSensor("radar", 10, flaws=Flaws(missed=0.1, clutter=10, unlabelled=True))
    reports = sensor.observe(flights, seconds, SITE.sensor("radar"), random).values
    scans = [reports[np.round(reports["time"] * 10) == step] for step in range(seconds * 10)]
    scans = [
        Detections.of(step / 10, "radar", x=scan["x"], y=scan["y"])
        for step, scan in enumerate(map(random.permutation, scans))
    ]
    return scans, truths_at(flights, np.arange(seconds * 10) / 10)


def ours(scans, site=SITE):
    monitor = Monitor(site)
    return [positions_by_name(monitor.step_to(step, scan)) for step, scan in enumerate(scans)]


def stone_soup(scans, noise, gate, points, patience, start):
    from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
    from stonesoup.deleter.time import UpdateTimeStepsDeleter
    from stonesoup.hypothesiser.distance import DistanceHypothesiser
    from stonesoup.initiator.simple import MultiMeasurementInitiator
    from stonesoup.measures import Mahalanobis
    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
    from stonesoup.predictor.kalman import KalmanPredictor
    from stonesoup.tracker.simple import MultiTargetTracker
    from stonesoup.types.detection import Detection
    from stonesoup.types.state import GaussianState
    from stonesoup.updater.kalman import KalmanUpdater

    sensor = LinearGaussian(4, (0, 2), np.eye(2))
    predictor = KalmanPredictor(CombinedLinearGaussianTransitionModel([ConstantVelocity(noise)] * 2))
    updater = KalmanUpdater(sensor)
    associator = GNNWith2DAssignment(DistanceHypothesiser(predictor, updater, Mahalanobis(), missed_distance=gate))
    prior = GaussianState(np.zeros((4, 1)), np.diag([0.0, 25, 0, 25]))
    initiator = MultiMeasurementInitiator(
        prior, UpdateTimeStepsDeleter(start), associator, updater, measurement_model=sensor, min_points=points
    )
    moments = [datetime(2026, 1, 1) + timedelta(seconds=step / 10) for step in range(len(scans))]
    detector = [
        (
            moment,
            {
                Detection(point, timestamp=moment, measurement_model=sensor)
                for point in map(list, scan.values[["x", "y"]].tolist())
            },
        )
        for moment, scan in zip(moments, scans, strict=True)
    ]
    tracker = MultiTargetTracker(initiator, UpdateTimeStepsDeleter(patience), detector, associator, updater)
    return [{track.id: track.state_vector[[0, 2], 0].tolist() for track in tracks} for _, tracks in tracker]


def mean_scores(tracker, encounters):
    scores = [score_tracks(truths, tracker(scans)) for scans, truths in encounters]
    return {key: round(float(np.mean([score[key] for score in scores])), 4) for key in scores[0]}


def tuned_peer(encounters):
    best, tried = {"noise": 2, "gate": 4, "points": 4, "patience": 5, "start": 2}, {}

    def gospa(settings):
        if (key := tuple(settings.values())) not in tried:
            tried[key] = mean_scores(lambda scans: stone_soup(scans, **settings), encounters)
        return tried[key]["gospa"]

    for name, values in CHOICES.items():
        best = min((best | {name: value} for value in values), key=gospa)
    return best, tried[tuple(best.values())]


def main(seeds=3):
    encounters = [encounter(seed) for seed in range(1, seeds + 1)]
    mine, (settings, peer) = mean_scores(ours, encounters), tuned_peer(encounters)
    print(f"ours {mine}\npeer {peer} with {settings}\nGOSPA, ours / peer: {mine['gospa'] / peer['gospa']:.3f}")
    print("ours on 600 other encounters", mean_scores(ours, map(encounter, range(100, 700))))
    seconds = {}
    for drones in (50, 500):
        scans, tracker = encounter(9, drones, 10, 14 * drones**0.5)[0], Tracker(SITE)
        began = time.perf_counter()
        for step, scan in enumerate(scans):
            tracker.step(step / 10, scan)
        seconds[drones] = time.perf_counter() - began
        if drones == 50:
            stone_soup(scans, **settings)
            print(f"50 drones, peer's time / ours: {(time.perf_counter() - began) / seconds[50] - 1:.0f}")
    print(f"500 drones / 50 drones: {seconds[500] / seconds[50]:.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
