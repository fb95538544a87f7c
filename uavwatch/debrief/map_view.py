"""A piece of the site on equal axes, and what the report's maps all draw on it."""

import textwrap
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uavwatch.airspace.zone import Zone
from uavwatch.alarms.levels import Level
from uavwatch.debrief import svg
from uavwatch.support.arrays import Floats
from uavwatch.support.wording import scale_text

_LONGEST_NAME = 28
_CREDIT_LETTER = 4.8  # pixels

Box = tuple[float, float, float, float]


class View:
    def __init__(self, bounds: Box, widest: int, shortest: int, tallest: int) -> None:
        west, south, east, north = bounds
        width, height = (1.16 * max(size, 1.0) for size in (east - west, north - south))
        self.scale = min(widest / width, tallest / height)  # pixels a metre
        self.size = widest, max(round(height * self.scale), shortest)
        self._centre = np.array([west + east, south + north]) / 2
        half = np.array(self.size) / 2 / self.scale
        self.area = shapely.box(*(self._centre - half), *(self._centre + half))
        self._taken: list[Box] = []

    def pixels(self, points: Floats | tuple[float, float]) -> Floats:
        placed: Floats = (np.asarray(points) - self._centre) * (self.scale, -self.scale) + np.array(self.size) / 2
        return placed

    def lines(self, geometry: shapely.Geometry) -> Floats:
        return self.pixels(
            shapely.get_coordinates(shapely.simplify(geometry, 0.2 / self.scale, preserve_topology=False))
        )

    def claim(self, x: float, y: float, width: float, height: float) -> bool:
        """Take room for a label around a point, if it is free and on the map."""
        left, top, right, bottom = box = x - width / 2, y - height / 2, x + width / 2, y + height / 2
        if min(left, top, self.size[0] - right, self.size[1] - bottom) < 0:
            return False
        if any(left < other[2] and other[0] < right and top < other[3] and other[1] < bottom for other in self._taken):
            return False
        self._taken.append(box)
        return True

    def showing(self, zones: Sequence[Zone]) -> list[Zone]:
        seen = shapely.intersects(np.array([zone.footprint for zone in zones], object), self.area)
        return [zone for zone, is_seen in zip(zones, seen.tolist(), strict=True) if is_seen]

    def fill(self, shapes: Sequence[BaseGeometry]) -> str:
        """One tint for them all, so that where many overlap the map is no darker."""
        return self.rings(shapely.union_all([shape.intersection(self.area) for shape in shapes]), "tint")

    def rings(self, shape: BaseGeometry, style: str) -> str:
        rings = shapely.get_rings(shapely.get_parts(shape.intersection(self.area)))
        return svg.path(map(self.lines, rings), style, closed=True)

    def name(self, name: str, shape: BaseGeometry, marks: Floats, keep_in: bool = False, remark: str = "") -> str:
        """In the shape, or else just above or below it, wherever it hides no mark."""
        name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
        name += f" ({remark})" * bool(remark)
        shown = shape.intersection(self.area)
        inner = shown.representative_point()
        x, y = self.pixels((inner.x, inner.y))
        bottom, top = self.pixels(np.reshape(shown.bounds, (2, 2)))[:, 1]
        heights = [y, top - 9, bottom + 9, (y + top) / 2, (y + bottom) / 2]
        if keep_in:  # the middle is where the drones are
            name, heights = f"{name} (keep in)", [top - 9, bottom + 9, top + 12]
        width = 6.5 * len(name)
        x = min(max(x, width / 2 + 2), self.size[0] - width / 2 - 2)
        for y in sorted(heights, key=lambda y: bool((np.abs(marks - (x, y)) < (width / 2 + 3, 10)).all(axis=1).any())):
            if self.claim(x, y, width, 14):
                return svg.text(x, y + 4, name, "middle name")
        return ""

    def credit(self, attribution: str) -> str:
        """In the bottom right corner, in as many lines as it needs."""
        (width, height), parts = self.size, []
        for row, words in enumerate(reversed(textwrap.wrap(attribution, int(width / _CREDIT_LETTER) - 2))):
            y, length = height - 4 - 10 * row, _CREDIT_LETTER * len(words)
            self._taken.append((width - length, y - 8, width, y + 2))
            parts.append(svg.text(width - 4, y, words, "end credit"))
        return "".join(parts)

    def frame(self) -> str:
        return svg.rectangle(0.5, 0.5, self.size[0] - 1, self.size[1] - 1, "frame")

    def scale_bar(self, least: float) -> list[str]:
        """Under the map, of at least so many pixels."""
        metres, y = svg.round_step(least / self.scale), self.size[1] + 15
        end = 1 + metres * self.scale
        return [
            svg.path([np.array([(1, y - 5), (1, y), (end, y), (end, y - 5)])], "scale"),
            svg.text(end + 6, y + 2, scale_text(metres), "scale-length"),
        ]

    def foot(self) -> list[str]:
        """The scale bar, north, and the key to the paths."""
        y = self.size[1] + 15
        parts = [*self.scale_bar(60), svg.text(230, y + 2, "↑ north (y)")]
        for level in Level:
            x = 370 + 85 * level
            parts += [svg.line(x, y - 2, x + 20, y - 2, f"flown {level}"), svg.text(x + 25, y + 2, str(level))]
        return parts


def box_of(geometries: Sequence[shapely.Geometry]) -> Box:
    west, south, east, north = shapely.total_bounds(geometries).tolist()
    return west, south, east, north


def extent(box: Box) -> float:
    return max(box[2] - box[0], box[3] - box[1], 1.0)
