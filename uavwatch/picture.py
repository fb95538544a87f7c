"""A step's tracks and forecasts. Real and simulated reports have a tracker each, so neither can affect the other."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from uavwatch.forecast.forecaster import Forecaster
from uavwatch.intake.detections import Detections
from uavwatch.intake.report import Identity
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Floats, Records, State
from uavwatch.support.immutable import immutable
from uavwatch.support.kernels import brief_kernel, monomorphic
from uavwatch.tracking.claims import Claim
from uavwatch.tracking.estimates import Estimates, Sightings
from uavwatch.tracking.records import FIRST_SIMULATED
from uavwatch.tracking.simulated import Namesakes, join_sightings
from uavwatch.tracking.tracker import Tracker


@immutable
class Picture:
    """A row for each track: first those of `real`, then the simulated."""

    real: Estimates
    names: tuple[str, ...]
    sightings: Sightings
    tracks: Records
    weights: Floats
    weight_sums: Floats
    tubes: Records
    knots: Records


_ARRAYS = "tracks", "weights", "weight_sums", "tubes", "knots"


@monomorphic
@brief_kernel
def any_simulated(detections: Records) -> bool:
    found = False
    for row in range(len(detections)):
        found |= detections[row].simulated > 0
    return found


class Trackers:
    """All that is known of the sensors is in `real`. The other tracker begins with the first simulated report."""

    def __init__(self, site: Site) -> None:
        self._site, self._namesakes = site, Namesakes()
        self.real, self._forecaster = Tracker(site), Forecaster(site)
        self._simulated: tuple[Tracker, Forecaster] | None = None
        self._real_count = 0

    def retune(self, site: Site) -> None:
        self.real.retune(site)
        self._site, self._forecaster = site, Forecaster(site)
        if self._simulated:
            self._simulated[0].retune(site)
            self._simulated = self._simulated[0], Forecaster(site)

    @property
    def at_rest(self) -> bool:
        return self.real.at_rest and (not self._simulated or self._simulated[0].at_rest)

    @property
    def may_set_aside(self) -> bool:
        return self.real.may_set_aside or bool(self._simulated and self._simulated[0].may_set_aside)

    def step(self, time: float, detections: Detections, is_simulated: Flags | None) -> Picture:
        """`is_simulated` is None if no report is."""
        genuine = detections if is_simulated is None else detections[~is_simulated]
        real = _picture(time, self.real, self._forecaster, genuine)
        self._real_count = len(real.names)
        if is_simulated is None and (not self._simulated or self._simulated[0].at_rest):
            self._namesakes.names(time, real.names, ())
            self._namesakes.doubt_successors(real.names, real.tracks)
            return real
        if is_simulated is None:
            is_simulated = np.zeros(len(detections), bool)
        self._simulated = self._simulated or (Tracker(self._site), Forecaster(self._site))
        simulated = _picture(time, *self._simulated, detections[is_simulated])
        simulated.tracks["number"] += FIRST_SIMULATED
        simulated.tracks["simulated"] = True
        names = self._namesakes.names(time, real.names, simulated.names)
        self._namesakes.doubt_successors(real.names, real.tracks)
        sightings = join_sightings(real.sightings, simulated.sightings, is_simulated)
        pairs = ((getattr(real, name), getattr(simulated, name)) for name in _ARRAYS)
        arrays: list[Any] = [np.concatenate(pair, dtype=pair[0].dtype) for pair in pairs]
        return Picture(real.real, names, sightings, *arrays)

    @property
    def identities(self) -> Mapping[int, Identity]:
        """By track number."""
        if not (self._simulated and (simulated := self._simulated[0].claims.identities)):
            return self.real.claims.identities
        return {**self.real.claims.identities, **{number + FIRST_SIMULATED: who for number, who in simulated.items()}}

    def claims(self, number: int) -> Mapping[str, Claim]:
        """What has been said of a track under each of its labels."""
        if self._simulated and number >= FIRST_SIMULATED:
            return self._simulated[0].claims.of(number - FIRST_SIMULATED)
        return self.real.claims.of(number)

    def feed_back(self, verdicts: Records) -> None:
        self.real.feed_back(verdicts)  # the real tracks come first
        if self._simulated and len(verdicts) > self._real_count:
            self._simulated[0].feed_back(verdicts[self._real_count :])

    def state(self) -> State:
        simulated = self._simulated[0].state() if self._simulated else None
        return {"tracker": self.real.state(), "simulated": simulated, "namesakes": self._namesakes.state()}

    def restore(self, state: State) -> None:
        self.real.restore(state["tracker"])
        self._namesakes.restore(state["namesakes"])
        self._simulated = (Tracker(self._site), Forecaster(self._site)) if state["simulated"] else None
        if self._simulated:
            self._simulated[0].restore(state["simulated"])


def _picture(time: float, tracker: Tracker, forecaster: Forecaster, detections: Detections) -> Picture:
    tracker.step(time, detections)
    estimates = tracker.estimates()
    tubes, knots = forecaster.forecast(time, estimates)
    sightings = tracker.sightings(estimates)
    return Picture(
        estimates, estimates.names, sightings, estimates.tracks, estimates.weights, estimates.weight_sums, tubes, knots
    )
