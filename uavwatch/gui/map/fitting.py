"""What Fit takes in. One wild position must not shrink the site to a dot."""

from collections.abc import Sequence

import numpy as np
import shapely

from uavwatch.gui.map.canvas import positions
from uavwatch.gui.map.sensors import placed_sensors
from uavwatch.gui.map.viewport import Bounds
from uavwatch.intake.kinds import Kind
from uavwatch.logs.log import Log
from uavwatch.runtime.identities import pilot_place
from uavwatch.runtime.standing import lost_drones
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats

_ESTABLISHED = 2.0  # s for which a track must have been reported, to be believed however far off it is
_FARTHEST_SAFE = 30  # spans of the site
_REGION, _NEARBY = 10_000.0, 1000.0  # m
_ODD_SHARE, _FEW = 0.005, 3


def bounds_of(boxes: Sequence[Bounds] | Floats) -> Bounds:
    """Around boxes or points."""
    points = np.reshape(boxes, (-1, 2))
    return (*points.min(axis=0).tolist(), *points.max(axis=0).tolist())


def site_bounds(site: Site, others: Sequence[Bounds]) -> Bounds | None:
    """Around the site and `others`. Of imported zones that cover a region, only those nearby are the site's."""
    boxes = [*others, *(zone.footprint.bounds for zone in site.zones if not zone.locked)]
    boxes += [sensor.place[:2] * 2 for _, _, sensor in placed_sensors(site)]
    boxes += [mask.geometry.bounds for _, mask in site.masks]
    boxes += [site.reference.position * 2] if site.reference else []
    imported = shapely.bounds([zone.footprint for zone in site.zones if zone.locked]).reshape(-1, 4)
    if len(imported) and np.ptp(imported.reshape(-1, 2), axis=0).max() > _REGION:
        nearby = np.add(bounds_of(boxes or [(0, 0, 0, 0)]), [-_NEARBY, -_NEARBY, _NEARBY, _NEARBY])
        within = (imported[:, :2] >= nearby[:2]).all(axis=1) & (imported[:, 2:] <= nearby[2:]).all(axis=1)
        imported = imported[within] if boxes else nearby[None]
    boxes += map(tuple, imported.tolist())
    return bounds_of(boxes) if boxes else None


def flown_bounds(log: Log) -> Bounds | None:
    """Where a log's flights go, leaving out crewed aircraft and the odd wild report."""
    values = (log.truth or log.detections).values
    points = positions(values)[values["kind"] != Kind.AIRCRAFT]
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return None
    return bounds_of(np.quantile(_without_strays(points), [_ODD_SHARE, 1 - _ODD_SHARE], axis=0, method="nearest"))


def _without_strays(points: Floats) -> Floats:
    """Strays are a few places, however often repeated, more than twice as far from the middle as all the rest."""
    gaps = np.hypot(*(points - np.median(points, axis=0)).T)
    outermost = np.unique(gaps)[-1 - max(_FEW, round(4 * _ODD_SHARE * len(points))) :]
    for limit in outermost[:-1][outermost[1:] > 2 * outermost[:-1]]:
        if np.mean(gaps > limit) <= 1 / 3:
            return np.compress(gaps <= limit, points, axis=0)
    return points


def _spans_from(box: Floats, points: Floats, least_span: float) -> Floats:
    gaps = np.maximum(box[0] - points, points - box[1]).max(axis=1)
    return np.asarray(gaps / max(np.ptp(box, axis=0).max(), least_span))


class DronesToFit:
    """Those near the site. Farther off, those that have been reported for a while, at any distance if in alarm.

    `places` are theirs, those of drones lost in alarm, and those of intruders' pilots near the site.
    `established` are the places that cannot be wild.
    """

    def __init__(self) -> None:
        self.places = self.established = np.zeros((0, 2))
        self._strays: set[str] = set()  # a wild position that raised an alarm is still one when its track is lost

    def update(self, snapshot: Snapshot | None, known: Bounds | None, least_span: float) -> None:
        self.places = self.established = np.zeros((0, 2))
        if snapshot is None:
            return
        tracks, lost = snapshot.tracks, lost_drones(snapshot)
        self._strays &= {drone.name for drone in lost}
        if not snapshot.set_aside.all():
            points, age = positions(tracks), np.where(snapshot.set_aside, -np.inf, tracks["seen"] - tracks["born"])
            box = np.reshape(known or bounds_of(points[age.argmax()]), (2, 2))
            spans = _spans_from(box, points, least_span)
            believed = (age >= _ESTABLISHED) & ((spans <= _FARTHEST_SAFE) | (snapshot.verdicts["level"] > 0))
            taken = believed | ((spans <= 1) & ~snapshot.set_aside)
            self.places, self.established = points[taken], points[believed]
            self._strays.update(snapshot.names[row] for row in np.flatnonzero(~taken))
            warned = np.flatnonzero(taken & (snapshot.verdicts["level"] > 0)).tolist() if snapshot.identities else []
            pilots = np.reshape(
                [at for row in warned if (at := pilot_place(snapshot.site, snapshot.identity(row)))], (-1, 2)
            )
            self.places = np.vstack([self.places, pilots[_spans_from(box, pilots, least_span) <= 1]])
        last_seen = [(drone.x, drone.y) for drone in lost if drone.located and drone.name not in self._strays]
        self.places = np.vstack([self.places, np.reshape(last_seen, (-1, 2))])
