"""The engine. It has no clock, thread or file, so the same input always gives the same warnings."""

import math
from collections.abc import Iterator

import numpy as np

from uavwatch.detections import NO_DETECTIONS, Detections
from uavwatch.risk.assessment import assess_tracks
from uavwatch.risk.rulebook import build_rulebook
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.tracking.tracker import Tracker

SLACK = 1e-6  # s: a report this little after a step still belongs to it


def step_at_or_after(time: float, period: float) -> int:
    return math.ceil((time - SLACK) / period)


class Monitor:
    def __init__(self, site: Site) -> None:
        self.site = site
        self._tracker = Tracker(site)
        self._rulebook = build_rulebook(site)
        self._last_step: int | None = None

    def step(self, time: float, detections: Detections = NO_DETECTIONS) -> Snapshot:
        """Advance to the first step at or after `time`, with the reports that have arrived for it.

        Tracks coast through any steps that were left out.
        """
        step = step_at_or_after(time, self.site.period)
        if self._last_step is not None and step <= self._last_step:
            raise ValueError(f"the step for {time} s has already been taken")
        while self._last_step is not None and self._last_step + 1 < step and len(self._tracker.bank):
            self._advance(self._last_step + 1, NO_DETECTIONS)
        return self._advance(step, detections)

    def run(self, detections: Detections) -> Iterator[Snapshot]:
        """Step through reports that are in time order. Stretches with no track cost nothing."""
        steps = np.ceil((detections.values["time"] - SLACK) / self.site.period)
        stops = [*(np.flatnonzero(np.diff(steps)) + 1).tolist(), len(steps)] if len(steps) else []
        for start, stop in zip([0, *stops], stops, strict=False):
            step = int(steps[start])
            while self._last_step is not None and self._last_step + 1 < step and len(self._tracker.bank):
                yield self._advance(self._last_step + 1, NO_DETECTIONS)
            yield self._advance(step, detections[start:stop])

    def _advance(self, step: int, detections: Detections) -> Snapshot:
        tracker, bank = self._tracker, self._tracker.bank
        time = round(step * self.site.period, 6)
        tracker.step(time, detections)
        tubes = tracker.forecast()
        # This also leaves each track's risk in the bank, where it steers the next step's model switching.
        verdicts, outlook = assess_tracks(self._rulebook, bank.tracks, tubes)
        self._last_step = step
        return Snapshot(
            time,
            self.site,
            bank.names,
            bank.tracks.copy(),
            bank.weights.copy(),
            bank.weight_sums.copy(),
            tubes,
            verdicts,
            outlook,
            detections,
            tracker.late,
            tracker.refused,
        )
