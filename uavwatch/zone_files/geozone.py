"""A zone in latitude and longitude, as a file gives it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uavwatch.airspace.hours import Hours
from uavwatch.support.arrays import Floats
from uavwatch.support.listing import first_few
from uavwatch.zone_files.band import Band
from uavwatch.zone_files.geodesy import Plane, measure, rim
from uavwatch.zone_files.notes import Note, group_notes
from uavwatch.zone_files.repair import join, mend
from uavwatch.zone_files.schedules import hours_text

Keep = Literal["out", "in"]
FINE = 0.05  # m that a straight line may stray from the curve it stands for


@dataclass(frozen=True, eq=False)
class Volume:
    """A polygon with geodesic edges or, if it has a `radius`, a circle.

    `rings` are the outline and then the holes, each open and of shape (n, 2): longitude, latitude.
    A circle has one ring of one position, its centre.
    """

    rings: tuple[Floats, ...]
    band: Band
    radius: float | None = None

    def outlines(self, tolerance: float) -> tuple[Floats, ...]:
        return self.rings if self.radius is None else (rim(self.rings[0][0], self.radius, tolerance),)

    def drawn_on(self, plane: Plane) -> list[shapely.Polygon]:
        return mend([plane.trace(ring, FINE) for ring in self.outlines(FINE)])[0]


@dataclass(frozen=True, eq=False)
class GeoZone:
    """`from_site` marks a zone that uavwatch wrote, whose parts are already as its author wants them."""

    name: str
    volumes: tuple[Volume, ...]
    description: str = ""
    keep: Keep = "out"
    enabled: bool = True
    hours: tuple[Hours, ...] = ()
    margin: float | None = None
    speed_margin: float | None = None
    rule: str | None = None
    from_site: bool = False
    notes: tuple[Note, ...] = ()
    id: str = ""
    kind: str = ""

    @property
    def heights_text(self) -> str:
        return heights_text(volume.band for volume in self.volumes)

    @property
    def hours_text(self) -> str:
        return hours_text(self.hours)

    @property
    def centre(self) -> tuple[float, float]:
        """Latitude and longitude."""
        return self._plane.lat, self._plane.lon

    def distance(self, lat: float, lon: float) -> float:
        """Horizontal metres to the edge of the union of the volumes, negative within it."""
        first = self.volumes[0]
        if first.radius is not None and len(self.volumes) == 1:
            return float(measure((lon, lat), first.rings[0])[1][0]) - first.radius
        # The nearest point is found on the zone's own plane, which stays whole however far away the position is.
        point = shapely.Point(self._plane.project((lon, lat))[0])
        nearest = shapely.get_coordinates(shapely.shortest_line(self._footprint.boundary, point))[:1]
        length = float(measure((lon, lat), self._plane.unproject(nearest))[1][0])
        return -length if self._footprint.contains(point) else length

    @cached_property
    def _plane(self) -> Plane:
        return Plane.amid(np.vstack([volume.rings[0] for volume in self.volumes]))

    @cached_property
    def _footprint(self) -> BaseGeometry:
        return footprint(self.volumes, self._plane)


@dataclass(frozen=True)
class ZoneFile:
    """`all_notes` has every repair, skip and assumption, and `notes` a line for each kind of them."""

    format: str
    zones: tuple[GeoZone, ...]
    all_notes: tuple[Note, ...]
    issued: date | None = None
    valid_until: date | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(map(str, group_notes(self.all_notes)))


def footprint(volumes: Iterable[Volume], plane: Plane) -> BaseGeometry:
    volumes = list(volumes)
    polygons = [polygon for volume in volumes for polygon in volume.drawn_on(plane)]
    shape = polygons[0] if len(polygons) == 1 else join(polygons)
    # A speck too small to draw still has a place.
    return shapely.Point(plane.project(volumes[0].rings[0])[0]).buffer(FINE) if shape.is_empty else shape


def heights_text(bands: Iterable[Band]) -> str:
    return first_few(list(dict.fromkeys(map(str, bands))))
