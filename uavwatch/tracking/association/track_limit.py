"""At the limit on tracks, a drone near a zone takes the place of a harmless one far from any."""

import math

import numpy as np

from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Floats, Records
from uavwatch.support.kernels import kernel
from uavwatch.tracking.records import CONFIRMED, ENDED

_NEARER = 0.7  # of the distance, so that tracks do not take turns


@kernel
def _distances(bounds: Floats, xs: Floats, ys: Floats, out: Floats) -> None:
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
        """Which newcomers there is room for, once those of `tracks` that must give way are marked as ended."""
        shown = np.flatnonzero(tracks["status"] == CONFIRMED)
        room, admitted = max(self._site.tracks.limit - len(shown), 0), np.ones(len(newcomers), bool)
        if room >= len(newcomers):
            return admitted
        harmless = shown[(tracks["risk"][shown] == 0) & (tracks["steps"][shown] > 0)]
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
        _distances(self._bounds, records["x"].copy(), records["y"].copy(), distances)
        return distances
