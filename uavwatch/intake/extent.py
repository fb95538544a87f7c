"""How far from a site a position can plausibly be."""

import math

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.intake.kinds import Kind
from uavwatch.site.protocols import PROTOCOLS
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Records
from uavwatch.support.kernels import brief_kernel, monomorphic

_OUTDOOR_REACH, _LEAST_REACH = 20_000.0, 200.0  # m
_INDOOR_SPANS = 20


@monomorphic
@brief_kernel
def _next_beyond(reports: Records, east: float, north: float, near: float, first: int) -> int:
    """The first row from `first` on that is not plainly near the point, or −1."""
    for row in range(first, len(reports)):
        report = reports[row]
        if abs(report.x - east) > near or abs(report.y - north) > near or abs(report.z) > near or report.range > near:
            return row
    return -1


class Extent:
    """The surroundings of each zone, each sensor and the origin. A site with no zones has no outside."""

    def __init__(self, site: Site) -> None:
        self._site = site
        boxes = [(0.0, 0.0) * 2, *(sensor.place[:2] * 2 for sensor in site.sensors.values())]
        for area in (area for zone in site.zones for area in zone.areas):
            if area.circle:
                (x, y), radius = area.circle.center, area.circle.radius
                boxes.append((x - radius, y - radius, x + radius, y + radius))
            else:
                boxes.append(area.geometry.bounds)
        self._boxes = np.array(boxes).T
        indoors = min(max(_INDOOR_SPANS * float(np.ptp(self._boxes)), _LEAST_REACH), _OUTDOOR_REACH)
        self._reach = math.inf if not site.zones else indoors if site.preset == "indoor" else _OUTDOOR_REACH
        self._near = self._reach / math.sqrt(2)
        self._anchor = 0.0, 0.0  # a point in the box that was last found nearest, which settles most positions

    def far_outside(self, detections: Detections) -> list[str]:
        """The sensor of each position that is beyond all reach."""
        values, sensors, row = detections.values, [], -1
        while (row := _next_beyond(values, self._anchor[0], self._anchor[1], self._near, row + 1)) >= 0:
            if self._is_far(detections.sensors[row], values[row]):
                sensors.append(detections.sensors[row])
        return sensors

    def _is_far(self, name: str, detection: np.void) -> bool:
        x, y, z, distance, azimuth = detection[["x", "y", "z", "range", "azimuth"]].item()
        if detection["kind"] == Kind.AIRCRAFT:  # they are heard from far off
            return False
        if abs(z) > self._reach:
            return True
        reach, east, north, rotation = self._reach, 0.0, 0.0, 0.0
        if sensor := self._site.sensors.get(name):
            protocol = PROTOCOLS[sensor.feed.protocol].reach if sensor.feed else 0.0
            reach = max(reach, 1.5 * (sensor.coverage.range or protocol))
            (east, north), rotation = sensor.place[:2], sensor.rotation
        if math.isnan(x):
            x, y = east + distance * math.sin(azimuth - rotation), north + distance * math.cos(azimuth - rotation)
        if math.isnan(x + y):
            return False
        west, south, east_edges, north_edges = self._boxes
        nearest = np.clip(x, west, east_edges), np.clip(y, south, north_edges)
        gaps = np.hypot(nearest[0] - x, nearest[1] - y)
        box = gaps.argmin()
        self._anchor = float(nearest[0][box]), float(nearest[1][box])
        return bool(gaps[box] > reach)
