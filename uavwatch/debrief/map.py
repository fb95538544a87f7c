"""The map: zones, paths and numbered incidents, on equal axes."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uavwatch.airspace.zone import Zone
from uavwatch.alarms.levels import Level
from uavwatch.debrief import svg
from uavwatch.debrief.paths import SET_ASIDE
from uavwatch.debrief.reviewing import Debrief
from uavwatch.support.arrays import Floats
from uavwatch.support.wording import scale_text

_TALLEST, _SHORTEST, _FOOT = 480, 240, 26
_MOST_ZONES, _MOST_NAMED, _MOST_NUMBERED, _MOST_MARKED = 400, 30, 30, 2000
_LONGEST_NAME = 28

_Box = tuple[float, float, float, float]


class Map(NamedTuple):
    """`zones` are those drawn, the ones with incidents first."""

    svg: str
    caption: str
    zones: list[Zone]


class _View:
    def __init__(self, bounds: _Box) -> None:
        west, south, east, north = bounds
        width, height = (1.16 * max(size, 1.0) for size in (east - west, north - south))
        self.scale = min(svg.PAGE_WIDTH / width, _TALLEST / height)  # pixels a metre
        self.size = svg.PAGE_WIDTH, max(round(height * self.scale), _SHORTEST)
        self._centre = np.array([west + east, south + north]) / 2
        half = np.array(self.size) / 2 / self.scale
        self.area = shapely.box(*(self._centre - half), *(self._centre + half))
        self._taken: list[_Box] = []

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


def draw_map(debrief: Debrief) -> Map | None:
    if not debrief.paths:
        return None
    met = list({_shape(incident.zone): incident.zone for incident in debrief.incidents}.values())
    view = _View(_bounds(debrief, met))
    every = {_shape(zone): zone for _, site in debrief.sites for zone in site.zones if zone.enabled}
    ordered = ({_shape(zone): zone for zone in met} | every).values()
    in_view = [zone for zone in ordered if zone.footprint.intersects(view.area)]
    zones, final = in_view[:_MOST_ZONES], {_shape(zone) for zone in debrief.sites[-1][1].zones if zone.enabled}
    keep_in = {incident.zone.name for incident in debrief.incidents if incident.keep_in}
    parts = [_outline(view, zone, zone.keep == "in" or zone.name in keep_in, _shape(zone) in final) for zone in zones]
    masks = [*{(sensor, mask.name, mask.geometry): None for _, site in debrief.sites for sensor, mask in site.masks}]
    masks = [mask for mask in masks if mask[2].intersects(view.area)]
    parts += [_rings(view, shape, "mask") for *_, shape in masks]
    if others := [view.lines(line) for at, line in debrief.paths if at == SET_ASIDE]:
        parts.append(svg.path(others, "set-aside"))
    for level in Level:
        parts.append(svg.path((view.lines(line) for at, line in debrief.paths if at == level), f"flown {level}"))
    places = view.pixels(np.array([incident.place for incident in debrief.incidents]).reshape(-1, 2))
    names = [_name(view, zone.name, zone.footprint, places, zone.keep == "in") for zone in zones[:_MOST_NAMED]]
    names += [_name(view, f"{name} (mask, {sensor})", shape, places) for sensor, name, shape in masks[:_MOST_NAMED]]
    marks, numbered = _marks(view, debrief)
    parts += [*marks, *names, svg.rectangle(0.5, 0.5, view.size[0] - 1, view.size[1] - 1, "frame"), *_foot(view)]
    remarks = {
        "A mark is where the drone came closest or went deepest.": debrief.incidents,
        f"{numbered} of the {len(debrief.incidents):,} incidents are numbered, the most serious first.": (
            numbered < len(debrief.incidents)
        ),
        "A dashed zone was later changed or removed.": any(_shape(zone) not in final for zone in zones),
        "A dotted outline is a mask, in which one sensor's reports started no track.": masks,
        "Faint paths are of tracks set aside as not drones.": others,
        f"Zones not drawn: {len(every) - len(zones):,}.": len(every) > len(zones),
        f"Paths are simplified by about {debrief.path_tolerance:.2g} m.": debrief.path_tolerance * view.scale > 1,
    }
    caption = " ".join(remark for remark, applies in remarks.items() if applies)
    return Map(
        svg.figure(view.size[0], view.size[1] + _FOOT, "Map of zones, paths and incidents", parts), caption, zones
    )


def _shape(zone: Zone) -> tuple[str, str, int]:
    return zone.name, zone.keep, hash(zone.footprint)


def _bounds(debrief: Debrief, met: list[Zone]) -> _Box:
    """The flights and the zones they met. Of a zone that would dwarf the flights, only the nearest of its edge."""
    flown = _box_of([line for at, line in debrief.paths if at != SET_ASIDE] or [line for _, line in debrief.paths])
    room, wanted = (
        max(3 * _extent(flown), debrief.site.robustness_limit),
        [shapely.Point(flown[:2]), shapely.Point(flown[2:])],
    )
    middle = shapely.MultiPoint(wanted).centroid
    small = [zone.footprint for zone in met if _extent(zone.footprint.bounds) <= room]
    masks = (mask.geometry for _, site in debrief.sites for _, mask in site.masks)
    small += [shape for shape in masks if shape.hausdorff_distance(middle) <= room]
    ways = [shapely.shortest_line(middle, zone.footprint.boundary) for zone in met]
    return _box_of([*wanted, *small, *(way for way in ways if way.length <= 2 * room)])


def _box_of(geometries: Sequence[shapely.Geometry]) -> _Box:
    west, south, east, north = shapely.total_bounds(geometries).tolist()
    return west, south, east, north


def _extent(box: _Box) -> float:
    return max(box[2] - box[0], box[3] - box[1], 1.0)


def _outline(view: _View, zone: Zone, keep_in: bool, final: bool) -> str:
    return _rings(view, zone.footprint, "zone" + " keep-in" * keep_in + " former" * (not final))


def _rings(view: _View, shape: BaseGeometry, style: str) -> str:
    rings = shapely.get_rings(shapely.get_parts(shape.intersection(view.area)))
    return svg.path(map(view.lines, rings), style, closed=True)


def _name(view: _View, name: str, shape: BaseGeometry, marks: Floats, keep_in: bool = False) -> str:
    """In the shape, or else just above or below it, wherever it hides no mark."""
    name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
    shown = shape.intersection(view.area)
    inner = shown.representative_point()
    x, y = view.pixels((inner.x, inner.y))
    bottom, top = view.pixels(np.reshape(shown.bounds, (2, 2)))[:, 1]
    heights = [y, top - 9, bottom + 9]
    if keep_in:  # the middle is where the drones are
        name, heights = f"{name} (keep in)", [top - 9, bottom + 9, top + 12]
    width = 6.5 * len(name)
    for y in sorted(heights, key=lambda y: bool((np.abs(marks - (x, y)) < (width / 2 + 3, 10)).all(axis=1).any())):
        if view.claim(x, y, width, 14):
            return svg.text(x, y + 4, name, "middle name")
    return ""


def _marks(view: _View, debrief: Debrief) -> tuple[list[str], int]:
    """Dots, then numbers beside as many as have room, and how many that is."""
    dots, leaders, labels = [], [], list[str]()
    incidents = sorted(debrief.incidents, key=lambda incident: incident.seriousness, reverse=True)
    for rank, incident in enumerate(incidents[:_MOST_MARKED]):
        (x, y), words = view.pixels(incident.place), str(incident.number)
        dots.append(svg.circle(x, y, 3, f"mark {incident.peak}"))
        width = 9 + 6 * len(words)
        for at_x, at_y in _around(x, y) if rank < _MOST_NUMBERED else ():
            if view.claim(at_x, at_y, width + 2, 16):
                leaders.append(svg.line(x, y, at_x, at_y, "leader"))
                labels.append(
                    svg.rectangle(at_x - width / 2, at_y - 7, width, 14, f"mark {incident.peak}")
                    + svg.text(at_x, at_y + 3.5, words, f"middle number on-{incident.peak}")
                )
                break
    return [*leaders, *reversed(dots), *labels], len(labels)


def _around(x: float, y: float) -> Iterator[tuple[float, float]]:
    for radius in (20, 36, 52):
        for twelfth in range(12):
            angle = (twelfth - 2) * math.tau / 12
            yield x + radius * math.cos(angle), y + radius * math.sin(angle)


def _foot(view: _View) -> list[str]:
    """The scale bar, north, and the key to the paths."""
    metres, y = svg.round_step(60 / view.scale), view.size[1] + 15
    end = 1 + metres * view.scale
    parts = [
        svg.path([np.array([(1, y - 5), (1, y), (end, y), (end, y - 5)])], "scale"),
        svg.text(end + 6, y + 2, scale_text(metres), "scale-length"),
        svg.text(230, y + 2, "↑ north (y)"),
    ]
    for level in Level:
        x = 370 + 85 * level
        parts += [svg.line(x, y - 2, x + 20, y - 2, f"flown {level}"), svg.text(x + 25, y + 2, str(level))]
    return parts
