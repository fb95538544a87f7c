"""Shapes while they are being changed. A sketch is not validated until it becomes a zone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from uavwatch.airspace.zone import Area, Zone
from uavwatch.support.arrays import Floats

Kind = Literal["circle", "box", "polygon"]


@dataclass(frozen=True)
class Sketch:
    """A shape as the points that can be dragged.

    A circle is its centre and a point of its rim; a box its four corners; a polygon its outline, then its holes.
    """

    kind: Kind
    rings: tuple[Floats, ...]

    @classmethod
    def of(cls, area: Area) -> Self:
        if area.circle:
            return cls("circle", (np.add(area.circle.center, [(0, 0), (area.circle.radius, 0)]),))
        rings = [np.array(ring) for ring in (area.box.corners() if area.box else area.polygon, *area.holes)]
        opened = [ring[:-1] if len(ring) > 3 and (ring[0] == ring[-1]).all() else ring for ring in rings]
        return cls("box" if area.box else "polygon", tuple(opened))

    @classmethod
    def spanning(cls, kind: Kind, start: Floats, end: Floats) -> Self:
        corners = [start, (end[0], start[1]), end, (start[0], end[1])]
        return cls(kind, (np.array([start, end] if kind == "circle" else corners),))

    @property
    def radius(self) -> float:
        return float(np.hypot(*(self.rings[0][1] - self.rings[0][0])))

    def outlines(self) -> tuple[Floats, ...]:
        if self.kind != "circle":
            return self.rings
        angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
        return (self.rings[0][0] + self.radius * np.column_stack([np.cos(angles), np.sin(angles)]),)

    def mapped(self, move: Callable[[Floats], Floats]) -> Self:
        return replace(self, rings=tuple(map(move, self.rings)))

    def with_point(self, ring: int, index: int, point: Floats) -> Self:
        points = self.rings[ring].copy()
        if self.kind == "box" and ring == 0:
            points = self.spanning("box", points[(index + 2) % 4], point).rings[0]
        elif self.kind == "circle" and index == 0:
            points += point - points[0]
        else:
            points[index] = point
        return self._with_ring(ring, points)

    def with_vertex_after(self, ring: int, index: int, point: Floats) -> Self:
        return replace(self._with_ring(ring, np.insert(self.rings[ring], index + 1, point, axis=0)), kind="polygon")

    def without_vertex(self, ring: int, index: int) -> Self:
        """A hole with too few vertices left is closed."""
        if ring > 0 and len(self.rings[ring]) <= 3:
            return replace(self, rings=self.rings[:ring] + self.rings[ring + 1 :])
        return replace(self._with_ring(ring, np.delete(self.rings[ring], index, axis=0)), kind="polygon")

    def fields(self) -> dict[str, Any]:
        """The keys of an `Area` that give this shape."""
        outer, *holes = self.rings
        shape: dict[str, Any] = {
            "circle": None,
            "box": None,
            "polygon": None,
            "holes": [hole.tolist() for hole in holes],
        }
        if self.kind == "circle":
            return shape | {"circle": {"center": outer[0].tolist(), "radius": round(self.radius, 9)}}
        if self.kind == "box":
            centre, size = outer.mean(axis=0).round(9), abs(outer[2] - outer[0]).round(9)
            return shape | {"box": {"center": centre.tolist(), "size": size.tolist()}}
        return shape | {"polygon": outer.tolist()}

    def _with_ring(self, ring: int, points: Floats) -> Self:
        return replace(self, rings=(*self.rings[:ring], points, *self.rings[ring + 1 :]))


def sketches_of(zone: Zone) -> list[Sketch]:
    return [Sketch.of(area) for area in zone.areas]


def reshaped(zone: Zone, sketches: list[Sketch]) -> dict[str, Any]:
    """The zone's document with these shapes, ready to be validated."""
    own, *parts = (area.settings() | sketch.fields() for area, sketch in zip(zone.areas, sketches, strict=True))
    return own | {"parts": parts}
