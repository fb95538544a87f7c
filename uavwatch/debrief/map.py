"""The map: zones, paths and numbered incidents, on equal axes."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from uavwatch.airspace.zone import Zone
from uavwatch.alarms.levels import Level
from uavwatch.debrief import svg
from uavwatch.debrief.base_map import BaseMap
from uavwatch.debrief.encounters import UNSEEN
from uavwatch.debrief.map_view import Box, View, box_of, extent
from uavwatch.debrief.paths import SET_ASIDE, SIMULATED
from uavwatch.debrief.reviewing import Debrief

_TALLEST, _SHORTEST, _FOOT = 480, 240, 26
_MOST_ZONES, _MOST_NAMED, _MOST_NUMBERED, _MOST_MARKED = 400, 30, 30, 2000


class Map(NamedTuple):
    """`zones` are those on it that could warn, the ones with incidents first."""

    svg: str
    caption: str
    zones: list[Zone]


def draw_map(debrief: Debrief, base_map: BaseMap) -> Map | None:
    if not debrief.paths and not debrief.comparisons:
        return None
    met = list({_shape(incident.zone): incident.zone for incident in debrief.incidents}.values())
    view = View(_bounds(debrief, met), svg.PAGE_WIDTH, _SHORTEST, _TALLEST)
    every = {_shape(zone): zone for _, site in debrief.sites for zone in site.zones if zone.enabled}
    ordered = ({_shape(zone): zone for zone in met} | every).values()
    in_view = view.showing(list(ordered))
    zones, final = in_view[:_MOST_ZONES], {_shape(zone) for zone in debrief.sites[-1][1].zones if zone.enabled}
    keep_in = {incident.zone.name for incident in debrief.incidents if incident.keep_in}
    keep_in |= {zone.name for zone in zones if zone.keep == "in"}
    silent = [zone for zone in debrief.sites[-1][1].zones if _shape(zone) not in every]
    dotted = view.showing(silent)[: _MOST_ZONES - len(zones)]
    picture, credit = base_map.draw(view)
    tinted = [zone.footprint for zone in zones if zone.name not in keep_in and _shape(zone) in final]
    parts = [picture, view.fill(tinted), *(view.rings(zone.footprint, "drawn-only") for zone in dotted)]
    parts += [_outline(view, zone, zone.name in keep_in, _shape(zone) in final) for zone in zones]
    masks = [*{(sensor, mask.name, mask.geometry): None for _, site in debrief.sites for sensor, mask in site.masks}]
    masks = [mask for mask in masks if mask[2].intersects(view.area)]
    parts += [view.rings(shape, "mask") for *_, shape in masks]
    if others := [view.lines(line) for at, line in debrief.paths if at == SET_ASIDE]:
        parts.append(svg.path(others, "set-aside"))
    if simulated := [view.lines(line) for at, line in debrief.paths if at == SIMULATED]:
        parts.append(svg.path(simulated, "simulated"))
    if truths := [view.lines(line) for line in _true_paths(debrief)]:
        parts.append(svg.path(truths, "truth"))
    if unseen := [view.lines(line) for at, line in debrief.paths if at == UNSEEN]:
        parts.append(svg.path(unseen, "unseen"))
    for level in Level:
        parts.append(svg.path((view.lines(line) for at, line in debrief.paths if at == level), f"flown {level}"))
    places = view.pixels(np.array([each.worst.place for each in debrief.real_encounters]).reshape(-1, 2))
    names = [view.name(zone.name, zone.footprint, places, zone.keep == "in") for zone in zones[:_MOST_NAMED]]
    names += [view.name(name, shape, places, remark=f"mask, {sensor}") for sensor, name, shape in masks[:_MOST_NAMED]]
    marks, numbered = _marks(view, debrief)
    names += [view.name(zone.name, zone.footprint, places, remark="drawn only") for zone in dotted[:_MOST_NAMED]]
    parts += [*marks, *names, credit, view.frame(), *view.foot()]
    left_out = len(every) + len(silent) - len(zones) - len(dotted)
    remarks = {
        "A mark is where the drone came closest or went deepest.": debrief.real_encounters,
        f"{numbered} of the {len(debrief.real_encounters):,} incidents are numbered, the most serious first.": (
            numbered < len(debrief.real_encounters)
        ),
        "A dashed zone was later changed or removed.": any(_shape(zone) not in final for zone in zones),
        "A zone with a dotted grey outline is drawn only, and raised no alarm.": dotted,
        "A dotted green outline is a mask, in which one sensor's reports started no track.": masks,
        "A broad grey-blue path is the truth.": truths,
        "A dashed grey path is a forecast, with no reports.": unseen,
        "Dashed blue paths are of simulated drones.": simulated,
        "Faint paths are of tracks set aside as not drones.": others,
        f"Zones not drawn: {left_out:,}.": left_out > 0,
        f"Paths are simplified by about {debrief.path_tolerance:.2g} m.": debrief.path_tolerance * view.scale > 1,
    }
    caption = " ".join(remark for remark, applies in remarks.items() if applies)
    return Map(
        svg.figure(view.size[0], view.size[1] + _FOOT, "Map of zones, paths and incidents", parts), caption, zones
    )


def _shape(zone: Zone) -> tuple[str, str, int]:
    return zone.name, zone.keep, hash(zone.footprint)


def _true_paths(debrief: Debrief) -> list[shapely.LineString]:
    lines = []
    for flight in (each.flight for each in debrief.comparisons):
        runs = np.split(flight.points[:, :2], np.flatnonzero(np.diff(flight.times) > flight.longest_gap) + 1)
        lines += [shapely.LineString(run) for run in runs if len(run) > 1]
    return lines


def _bounds(debrief: Debrief, met: list[Zone]) -> Box:
    """The flights and the zones they met. Of a zone that would dwarf the flights, only the nearest of its edge."""
    drones = [*(line for at, line in debrief.paths if at != SET_ASIDE), *_true_paths(debrief)]
    flown = box_of(drones or [line for _, line in debrief.paths])
    room, wanted = (
        max(3 * extent(flown), debrief.site.robustness_limit),
        [shapely.Point(flown[:2]), shapely.Point(flown[2:])],
    )
    middle = shapely.MultiPoint(wanted).centroid
    small = [zone.footprint for zone in met if extent(zone.footprint.bounds) <= room]
    masks = (mask.geometry for _, site in debrief.sites for _, mask in site.masks)
    small += [shape for shape in masks if shape.hausdorff_distance(middle) <= room]
    ways = [shapely.shortest_line(middle, zone.footprint.boundary) for zone in met]
    return box_of([*wanted, *small, *(way for way in ways if way.length <= 2 * room)])


def _outline(view: View, zone: Zone, keep_in: bool, final: bool) -> str:
    return view.rings(zone.footprint, "zone" + " keep-in" * keep_in + " former" * (not final))


def _marks(view: View, debrief: Debrief) -> tuple[list[str], int]:
    """Dots, then numbers beside as many as have room, and how many that is."""
    dots, leaders, labels = [], [], list[str]()
    incidents = sorted(debrief.real_encounters, key=lambda incident: incident.seriousness, reverse=True)
    for rank, incident in enumerate(incidents[:_MOST_MARKED]):
        (x, y), words = view.pixels(incident.worst.place), str(incident.number)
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
