"""Which tracks may start. At the limit, what is no drone gives way first, then a harmless drone far from any zone."""

import math

import numpy as np

from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Floats, Records
from uavwatch.support.kernels import kernel
from uavwatch.tracking.records import CONFIRMED, ENDED

_NEARER = 0.7  # of the distance, so that tracks do not take turns


@kernel
def zone_distances(bounds: Floats, xs: Floats, ys: Floats, out: Floats) -> None:
    """To the forbidden side of the nearest zone's bounding box. `bounds` is west, south, east, north and keep-in."""
    for at in range(len(xs)):
        out[at] = math.inf
        for zone in range(len(bounds)):
            west, south, east, north = bounds[zone, 0], bounds[zone, 1], bounds[zone, 2], bounds[zone, 3]
            outside = max(west - xs[at], xs[at] - east, south - ys[at], ys[at] - north)
            out[at] = min(out[at], max(-outside if bounds[zone, 4] else outside, 0.0))


class TrackLimit:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._bounds: Floats | None = None

    def admit(self, tracks: Records, newcomers: Records) -> Flags:
        """Which newcomers are unmasked and have room, once the `tracks` that must give way are marked as ended."""
        shown = np.flatnonzero(tracks["status"] == CONFIRMED)
        room, admitted = max(self._site.tracks.limit - len(shown), 0), np.asarray(newcomers["masked"] == 0)
        if room >= np.count_nonzero(admitted):
            return admitted
        drones, others = (np.flatnonzero(admitted & (newcomers["set_aside"] == aside)) for aside in (0, 1))
        admitted[others[max(room - len(drones), 0) :]] = False
        if room < len(drones):
            spare = shown[tracks["set_aside"][shown] != 0]
            spare = spare[np.argsort(-self._distances_of(tracks[spare]), kind="stable")[: len(drones) - room]]
            tracks["status"][spare] = ENDED
            admitted[drones] = self._displace(tracks, newcomers[drones], room + len(spare))
        return admitted

    def _displace(self, tracks: Records, newcomers: Records, room: int) -> Flags:
        admitted = np.ones(len(newcomers), bool)
        harmless = np.flatnonzero((tracks["status"] == CONFIRMED) & (tracks["risk"] == 0) & (tracks["steps"] > 0))
        near, far = self._distances_of(newcomers), self._distances_of(tracks[harmless])
        waiting, leaving = np.argsort(near, kind="stable")[room:], np.argsort(-far, kind="stable")
        count = min(len(waiting), len(leaving))
        count = int(np.count_nonzero(near[waiting[:count]] < _NEARER * far[leaving[:count]]))
        tracks["status"][harmless[leaving[:count]]] = ENDED
        admitted[waiting[count:]] = False
        return admitted

    def _distances_of(self, records: Records) -> Floats:
        if self._bounds is None:
            zones = [zone for zone in self._site.zones if zone.enabled]
            rows = [(*area.geometry.bounds, zone.keep == "in") for zone in zones for area in zone.areas]
            self._bounds = np.array(rows, float).reshape(-1, 5)
        distances = np.empty(len(records))
        zone_distances(self._bounds, records["x"].copy(), records["y"].copy(), distances)
        return distances
