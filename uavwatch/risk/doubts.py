"""Why a picture with no alarm may still not be safe."""

import numpy as np

from uavwatch.risk.occupancy import Occupancy
from uavwatch.risk.rule_table import RuleTable
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Records
from uavwatch.support.kernels import brief_kernel, monomorphic
from uavwatch.tracking.estimates import Estimates, Reported

_MOST_LISTED = 5


@monomorphic
@brief_kernel
def _any_in_doubt(tracks: Records) -> bool:
    found = False
    for row in range(len(tracks)):
        found |= tracks[row].conflict != 0 or tracks[row].frozen != 0
    return found


class Doubter:
    def __init__(self, site: Site) -> None:
        self._site, self.occupancy = site, Occupancy(site)
        self._is_guarded: dict[int, bool] = {}

    def doubts(
        self, time: float, table: RuleTable, estimates: Estimates, reported: Reported, pairs: Records
    ) -> tuple[str, ...]:
        doubts, tracks, names = [], estimates.tracks, estimates.names
        for row in self.occupancy.step(time, table, reported, pairs):
            zone, side = self._site.zones[row], "outside" if table.rules["keep_in"][row] else "inside"
            if row not in self._is_guarded:  # a zone's own rule may allow a drone there
                self._is_guarded[row] = not self._site.leaves_boundary_open(zone)
            if self._is_guarded[row]:
                doubts.append(f"Something is reported {side} {zone.name}, where there is no track")
        if _any_in_doubt(tracks):
            drones = np.flatnonzero(tracks["set_aside"] == 0)
            rivals, frozen = (drones[tracks[of][drones] != 0][:_MOST_LISTED].tolist() for of in ("conflict", "frozen"))
            if rivals:
                doubts.append(f"One name is reported in several places: {', '.join(names[row] for row in rivals)}")
            doubts += [f"The position of {names[row]} has frozen, so it may be elsewhere" for row in frozen]
        return tuple(doubts[:_MOST_LISTED])
