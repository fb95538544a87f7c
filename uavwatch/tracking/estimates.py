"""What the tracker hands on after a step."""

from typing import NamedTuple

from uavwatch.support.arrays import Flags, Floats, Ints, Records
from uavwatch.support.immutable import immutable
from uavwatch.support.kernels import brief_kernel, monomorphic
from uavwatch.support.pool import ArrayPool
from uavwatch.tracking.records import SENSOR_COLUMNS, TRACK
from uavwatch.tracking.track_table import Mixtures, TrackArrays, TrackTable


@immutable
class Estimates:
    """The confirmed tracks, a row each.

    The arrays from `mixtures` on are the tracker's own, good until its next step. `table_rows` gives each confirmed
    track's row of those.
    """

    names: tuple[str, ...]
    tracks: Records
    weights: Floats
    weight_sums: Floats
    heard: Floats
    mixtures: Mixtures
    past: Floats
    reports: Records
    table_rows: Ints


@monomorphic
@brief_kernel
def _copy_rows(arrays: TrackArrays, rows: Ints, tracks: Records, weights: Floats, sums: Floats, heard: Floats) -> None:
    for place in range(len(rows)):
        row = rows[place]
        tracks[place] = arrays.tracks[row]
        for m in range(weights.shape[1]):
            weights[place, m], sums[place, m] = arrays.weights[row, m], arrays.weight_sums[row, m]
        for column in range(SENSOR_COLUMNS):
            heard[place, column] = arrays.heard[row, column]


class EstimateCopier:
    def __init__(self, table: TrackTable) -> None:
        self._table, self._tracks = table, ArrayPool(TRACK)
        self._weights, self._heard = ArrayPool(float, table.arrays.weights.shape[1]), ArrayPool(float, SENSOR_COLUMNS)
        self.names: tuple[str, ...] = ()

    def copy(self, shown: Ints | None) -> Estimates:
        """Of those rows of the table, or of all."""
        table, arrays = self._table, self._table.arrays
        names = table.names if shown is None else tuple(table.names[row] for row in shown.tolist())
        if names is not self.names and names != self.names:  # others notice a change by identity
            self.names = names
        rows, count = table.rows if shown is None else shown, len(names)
        tracks, heard = self._tracks.take(count), self._heard.take(count)
        weights, sums = self._weights.take(count), self._weights.take(count)
        _copy_rows(arrays, rows, tracks, weights, sums, heard)
        return Estimates(self.names, tracks, weights, sums, heard, table.mixtures, arrays.past, arrays.reports, rows)


class Reported(NamedTuple):
    """A step's FIX records, the height of each or else of its track, and which are `credible`: not clutter.

    `heights` and `credible` are the tracker's own, and may be longer than `fixes`.
    `suspects` are the last fixes of chains in clutter that are not yet enough for a track.
    """

    fixes: Records
    heights: Floats
    credible: Flags
    suspects: Records


@immutable
class Sightings:
    """Who sees what. `heard` is when each sensor last reported each track.

    `fixes` are this step's reports in the site's frame, and `lines` the bearings that have lasted with no track.
    """

    sensors: dict[str, int]
    heard: Floats
    fixes: Records
    lines: Records

    def holders(self, track: int, since: float) -> list[str]:
        return [name for name, row in self.sensors.items() if self.heard[track, row % SENSOR_COLUMNS] >= since]
