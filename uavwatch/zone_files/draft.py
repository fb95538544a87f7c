"""One zone as it is being read: its shapes checked and repaired, with a note of each change."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import shapely

from uavwatch.airspace.hours import Hours
from uavwatch.support.arrays import Floats
from uavwatch.support.wording import plural
from uavwatch.zone_files import limits
from uavwatch.zone_files.band import ANY_HEIGHT, Band
from uavwatch.zone_files.geodesy import Plane, measure
from uavwatch.zone_files.geozone import FINE, GeoZone, Keep, Volume
from uavwatch.zone_files.limits import Flaw
from uavwatch.zone_files.notes import Note
from uavwatch.zone_files.repair import GRID, mend, polygons_of, rings_of
from uavwatch.zone_files.text import brief, number, one_line

_NEARLY_CLOSED = 0.1  # of a line's length
_STRIP = 1.0  # m on each side of an outline with no area


class Draft:
    """A zone being read. Positions are longitude, then latitude."""

    def __init__(self, name: str, spend: Callable[[int], None]) -> None:
        self.name = name
        self.description = self.id = self.kind = ""
        self.keep: Keep = "out"
        self.enabled = True
        self.hours: tuple[Hours, ...] = ()
        self.margin: float | None = None
        self.speed_margin: float | None = None
        self.rule: str | None = None
        self.from_site = False
        self.volumes: list[Volume] = []
        self.has_point = False
        self.spend = spend
        # Sets that keep their order: a zone of many parts says each thing once.
        self.notes: dict[str, None] = {}
        self.flaws: dict[str, None] = {}
        self.lines: dict[str, None] = {}
        self._flat: list[tuple[Floats, Band]] = []

    def note(self, text: str) -> None:
        self.notes[text] = None

    @contextmanager
    def part(self) -> Iterator[None]:
        try:
            yield
        except Flaw as flaw:
            self.flaws[str(flaw)] = None
        except shapely.errors.GEOSException as error:
            self.flaws[f"its outline cannot be repaired ({error})"] = None

    def add_circle(self, centre: Any, radius: Any, band: Band = ANY_HEIGHT) -> None:
        with self.part():
            if not GRID <= number(radius) <= limits.WIDEST:
                raise Flaw(f"the radius {brief(radius)} is not between 1 mm and {limits.WIDEST / 1000:,.0f} km")
            self.volumes.append(Volume((self._positions([centre]),), band, number(radius)))

    def add_polygon(self, rings: Any, band: Band = ANY_HEIGHT) -> None:
        with self.part():
            if not isinstance(rings, list) or not rings:
                raise Flaw("a polygon has no coordinates")
            outline, holes = _opened(self._positions(rings[0])), []
            for ring in rings[1:]:
                try:
                    holes.append(_opened(self._positions(ring)))
                except Flaw as flaw:
                    self.note(f"a hole is ignored: {flaw}")
            if any(len(hole) < 3 for hole in holes):
                self.note("a hole is ignored: it has no area")
            self._add_rings([outline, *(hole for hole in holes if len(hole) >= 3)], band)

    def add_line(self, line: Any, band: Band = ANY_HEIGHT) -> None:
        """Some publishers draw only a zone's border."""
        with self.part():
            positions = self._positions(line)
            lengths = measure(positions, np.roll(positions, -1, axis=0))[1]
            if len(positions) < 4 or lengths[-1] > _NEARLY_CLOSED * lengths.sum():
                self.lines["an open line encloses no area"] = None
                return
            self.note(
                "a closed line is read as an area"
                if lengths[-1] < 1
                else f"a line whose ends are {lengths[-1]:,.0f} m apart is closed and read as an area"
            )
            self._add_rings([_opened(positions)], band)

    def add_strip(self, line: Any, half_width: float, band: Band) -> None:
        with self.part():
            positions = self._positions(line)
            plane = _plane_of([positions])
            path = plane.trace(np.vstack([positions, positions[::-1]]), FINE)
            self._add_shapes(polygons_of(shapely.LineString(path).buffer(half_width, quad_segs=32)), plane, band)

    def settle(self) -> None:
        """Outlines with no area are the walls of a solid if there is anything else, and otherwise the zone."""
        if self._flat and self.volumes:
            self.note("parts with no area are left out")
        elif self._flat:
            self.note(f"the outline encloses no area; widened by {_STRIP:g} m on each side")
            for ring, band in self._flat:
                self.add_strip(ring, _STRIP, band)

    def finish(self, unnamed: str, notes: tuple[Note, ...]) -> GeoZone:
        return GeoZone(
            name=self.name or unnamed,
            volumes=tuple(self.volumes),
            description=self.description,
            keep=self.keep,
            enabled=self.enabled,
            hours=self.hours,
            margin=self.margin,
            speed_margin=self.speed_margin,
            rule=self.rule,
            from_site=self.from_site,
            notes=notes,
            id=one_line(self.id),
            kind=one_line(self.kind),
        )

    def _add_rings(self, rings: list[Floats], band: Band) -> None:
        plane = _plane_of(rings)
        traced = [plane.trace(ring, FINE) for ring in rings]
        self.spend(sum(map(len, traced)) - sum(map(len, rings)))
        polygons, repair = mend(traced) if len(rings[0]) >= 3 else ([], "")
        if not polygons:
            self._flat.append((rings[0], band))
        elif repair:
            self.note(repair)
            self._add_shapes(polygons, plane, band)
        else:
            self.volumes.append(Volume(tuple(rings), band))

    def _add_shapes(self, polygons: list[shapely.Polygon], plane: Plane, band: Band) -> None:
        for polygon in sorted(polygons, key=lambda polygon: -polygon.area):
            self.volumes.append(Volume(tuple(map(plane.unproject, rings_of(polygon))), band))

    def _positions(self, listed: Any) -> Floats:
        positions = as_positions(listed)
        self.spend(len(positions))
        good = (np.abs(positions[:, 0]) <= 360) & (np.abs(positions[:, 1]) <= 90)
        if not good.all():
            example = brief(listed[int(np.argmin(good))])
            if good.sum() < max(3, len(good) / 2):
                raise Flaw(f"{example} is not a position in degrees")
            self.note(f"dropped {plural(int((~good).sum()), 'bad position')}, such as {example}; check the outline")
        positions = positions[good]
        beyond = np.abs(positions[:, 0]) > 180
        positions[beyond, 0] -= np.copysign(360, positions[beyond, 0])
        return positions


def as_positions(listed: Any) -> Floats:
    """Shape (n, 2), with NaN for what is not a number."""
    if not isinstance(listed, list | np.ndarray) or not len(listed):
        raise Flaw("a shape has no coordinates")
    try:
        positions = np.array(listed, dtype=float)
        if positions.ndim == 2 and positions.shape[1] >= 2:
            return positions[:, :2].copy()
    except TypeError, ValueError, OverflowError:
        pass
    pairs = (item[:2] if isinstance(item, list | tuple) and len(item) >= 2 else (None, None) for item in listed)
    return np.array([(number(lon), number(lat)) for lon, lat in pairs])


def _opened(ring: Floats) -> Floats:
    """Without repeated vertices, the closing one included."""
    distinct = np.abs(ring - np.roll(ring, -1, axis=0)).max(axis=1) > 1e-9
    return ring[distinct] if distinct.any() else ring[:1]


def _plane_of(rings: Sequence[Floats]) -> Plane:
    positions = np.vstack(rings)
    plane = Plane.amid(positions)
    if np.ptp(positions, axis=0).max() > 20 and measure(plane, positions)[1].max() > limits.WIDEST:
        raise Flaw(f"the outline reaches more than {limits.WIDEST / 1000:,.0f} km from its centre")
    return plane
