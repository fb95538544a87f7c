"""What the monitor knows after one step."""

from dataclasses import dataclass

import numpy as np

from uavwatch.arrays import Flags, Floats, Records
from uavwatch.detections import Detections
from uavwatch.risk.rulebook import Rulebook
from uavwatch.site.settings import Site


@dataclass(frozen=True, slots=True)
class Snapshot:
    """One row per track in every array. The monitor never touches a snapshot again.

    Attributes
    ----------
    tracks : TRACK records.
    weights, weight_sums : model probabilities (tracks, models), now and summed over each track's life.
    tubes : TUBE_STEP records (tracks, steps + 1).
    verdicts : a VERDICT for each track's worst zone.
    outlook : predicted robustness (tracks, steps + 1).
    detections : the reports of this step.
    late, refused : reports dropped so far for their age, or for the limit on tracks.
    """

    time: float
    site: Site
    rulebook: Rulebook
    names: tuple[str, ...]
    tracks: Records
    weights: Floats
    weight_sums: Floats
    tubes: Records
    verdicts: Records
    outlook: Floats
    detections: Detections
    late: int
    refused: int

    def zone_name(self, zone: int) -> str:
        return self.site.zones[zone].name if zone >= 0 else ""

    def active_zones(self) -> Flags:
        rules = self.rulebook.rules
        return np.asarray((rules["opens"] <= self.time) & (self.time < rules["closes"]))
