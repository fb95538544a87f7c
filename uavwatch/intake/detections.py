"""Sensor reports in the site's frame: what logs, feeds and simulations give the monitor."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from uavwatch.support.arrays import Flags, Ints, Names, Record, Records, dtype_of
from uavwatch.support.immutable import immutable


class Detection(Record):
    time: float
    x: float
    y: float
    z: float
    vx: float
    vy: float
    vz: float
    range: float
    azimuth: float
    elevation: float
    radial_speed: float
    accuracy: float
    kind: float
    confidence: float
    simulated: float


DETECTION = dtype_of(Detection)
LARGEST_VALUE = 1e8  # m or m/s: nothing on Earth, and small enough to square safely


@immutable
class Detections:
    """A batch of reports, one per row.

    Attributes
    ----------
    values : DETECTION records in metres and seconds, x east, y north, z up. NaN means not measured.
        `range`, `azimuth` (clockwise), `elevation` and `radial_speed` are as seen from the sensor. `accuracy` is one
        standard deviation of the position, else of the range, else of the azimuth. `kind` is a `Kind`, and
        `confidence` the sensor's in it, up to 1 or up to 100. `simulated` is 1 for a report of no real drone.
    sensors : the name of the sensor behind each report.
    targets : the name of the drone, or "" where the sensor gives none.
    identities : each report's `Identity` or None. None if no report has one.
    """

    values: Records
    sensors: Names
    targets: Names
    identities: Names | None = None

    def __post_init__(self) -> None:
        if not self.values.flags.carray:  # monomorphic kernels need it contiguous and writable
            object.__setattr__(self, "values", self.values.copy())

    @classmethod
    def of(
        cls,
        time: ArrayLike,
        sensor: str | Sequence[str] | Names = "",
        target: str | Sequence[str] | Names = "",
        **measured: ArrayLike,
    ) -> Detections:
        """Build a batch from columns named as in `values`. Single values are repeated."""
        count = np.broadcast(np.atleast_1d(time), *measured.values()).size if measured else np.size(time)
        values = np.full(count, np.nan, DETECTION)
        for field, column in {"time": time, **measured}.items():
            values[field] = column
        sensors, targets = np.empty(count, object), np.empty(count, object)
        sensors[:], targets[:] = sensor, target
        return cls(values, sensors, targets)

    @classmethod
    def join(cls, batches: Sequence[Detections]) -> Detections:
        if len(batches) < 2:
            return batches[0] if batches else NO_DETECTIONS
        return cls(
            np.concatenate([batch.values for batch in batches], dtype=DETECTION),
            np.concatenate([batch.sensors for batch in batches]),
            np.concatenate([batch.targets for batch in batches]),
            _joined_identities(batches),
        )

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | Ints | Flags) -> Detections:
        identities = None if self.identities is None else self.identities[rows]
        return Detections(self.values[rows], self.sensors[rows], self.targets[rows], identities)

    @property
    def simulated(self) -> Flags:
        return np.asarray(self.values["simulated"] > 0)

    def in_time_order(self) -> Detections:
        return self[np.argsort(self.values["time"], kind="stable")]


def _joined_identities(batches: Sequence[Detections]) -> Names | None:
    if all(batch.identities is None for batch in batches):
        return None
    return np.concatenate(
        [np.full(len(each), None) if each.identities is None else each.identities for each in batches]
    )


NO_DETECTIONS = Detections.of([])
