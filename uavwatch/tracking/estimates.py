"""What the tracker hands on after a step."""

from typing import NamedTuple

from uavwatch.support.arrays import Flags, Floats, Ints, Records
from uavwatch.tracking.records import SENSOR_COLUMNS


class Estimates(NamedTuple):
    """The confirmed tracks, a row each. The arrays from `switching` on are the tracker's own, good until its next step.

    `table_rows` gives each track's row of `past` and `reports`, which are not copied.
    """

    names: tuple[str, ...]
    tracks: Records
    weights: Floats
    weight_sums: Floats
    heard: Floats
    switching: Floats
    states: Floats
    covariances: Floats
    past: Floats
    reports: Records
    table_rows: Ints


class Reported(NamedTuple):
    """A step's FIX records, the height of each or else of its track, and which are `credible`: not clutter.

    `suspects` are the last fixes of chains in clutter that are not yet enough for a track.
    """

    fixes: Records
    heights: Floats
    credible: Flags
    suspects: Records


class Sightings(NamedTuple):
    """Who sees what. `heard` is when each sensor last reported each track.

    `fixes` are this step's reports in the site's frame, and `lines` the bearings that have lasted with no track.
    """

    sensors: dict[str, int]
    heard: Floats
    fixes: Records
    lines: Records

    def holders(self, track: int, since: float) -> list[str]:
        return [name for name, row in self.sensors.items() if self.heard[track, row % SENSOR_COLUMNS] >= since]
