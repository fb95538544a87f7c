"""An incident's signals, in bounded memory."""

import math
from array import array
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats, Records

TIME, ROBUSTNESS, RISK, TURN_RATE, WEIGHTS = range(5)
BUCKETS = 150
_MOST_ROWS = 6 * BUCKETS


class Step(NamedTuple):
    """The little of a snapshot that traces need."""

    time: float
    site: Site
    tracks: Records
    verdicts: Records
    weights: Floats


class Trace:
    """Rows of time, robustness, risk, turn rate and each model's probability, for one drone and zone."""

    def __init__(self, zone: str, models: int) -> None:
        self._zone, self._width, self._values = zone, WEIGHTS + models, array("d")

    def add(self, step: Step, row: int, alarm: np.void | None = None) -> None:
        """Robustness is known only while the zone is at risk or is the drone's worst."""
        verdict, robustness, risk = step.verdicts[row], math.nan, math.nan
        if alarm is not None and alarm["risk"] > 0:
            robustness, risk = alarm["robustness"], alarm["risk"]
        elif verdict["zone"] >= 0 and step.site.zones[verdict["zone"]].name == self._zone:
            robustness, risk = verdict["robustness"], verdict["risk"]
        elif alarm is not None or verdict["risk"] == 0:
            risk = 0.0
        self._values.extend((step.time, robustness, risk, step.tracks[row]["turn_rate"], *step.weights[row].tolist()))
        if len(self._values) > _MOST_ROWS * self._width:
            self._values = array("d", self.rows().tobytes())

    def rows(self) -> Floats:
        return thinned(np.array(self._values).reshape(-1, self._width))


def thinned(rows: Floats) -> Floats:
    """Two rows for each of `BUCKETS` equal spans of time, with every column's extremes in the order they came."""
    if len(rows) <= 2 * BUCKETS:
        return rows
    times, columns, kept = rows[:, TIME], np.arange(rows.shape[1]), []
    firsts = np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], BUCKETS, endpoint=False)))
    for first, stop in pairwise([*firsts.tolist(), len(rows)]):
        bucket = rows[first:stop]
        unknown = np.isnan(bucket)
        extremes = np.where(unknown, np.inf, bucket).argmin(0), np.where(unknown, -np.inf, bucket).argmax(0)
        kept.append(bucket[np.sort(extremes, axis=0), columns])
    return np.concatenate(kept)
