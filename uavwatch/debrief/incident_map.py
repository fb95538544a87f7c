"""The map of one incident, at its own scale."""

from itertools import pairwise

import numpy as np
import shapely

from uavwatch.alarms.levels import Level
from uavwatch.debrief import svg
from uavwatch.debrief.base_map import BaseMap
from uavwatch.debrief.encounters import UNSEEN, Encounter
from uavwatch.debrief.incidents import Incident
from uavwatch.debrief.map_view import Box, View, box_of, extent
from uavwatch.support.arrays import Floats

_WIDTH, _HEIGHT, _FOOT = 340, 220, 22
_MOST_ZONES, _MOST_NAMED = 30, 4
_PILOT_REACH = 1.5  # times the room for a zone. A farther pilot would shrink the flight to a dot


def draw_incident_map(encounter: Encounter, base_map: BaseMap) -> str:
    route, worst = encounter.route.rows(), encounter.worst
    view = View(_bounds(encounter), _WIDTH, _HEIGHT, _HEIGHT)
    met = {incident.zone.name: incident for incident in (worst, *encounter.incidents)}
    near = {zone.name: zone for zone in view.showing([zone for zone in worst.site.zones if zone.enabled])}
    zones = [*(each.zone for each in met.values()), *(zone for name, zone in near.items() if name not in met)]
    zones = view.showing(zones)[:_MOST_ZONES]
    keep_in = {zone.name for zone in zones if zone.keep == "in" or (zone.name in met and met[zone.name].keep_in)}
    dotted = view.showing([zone for zone in worst.site.zones if not (zone.enabled or zone.name in met)])
    picture, credit = base_map.draw(view)
    parts = [picture, view.fill([zone.footprint for zone in zones if zone.name not in keep_in])]
    parts += [view.rings(zone.footprint, "drawn-only") for zone in dotted[: _MOST_ZONES - len(zones)]]
    for zone in zones:
        style = "zone" + " keep-in" * (zone.name in keep_in) + " worst" * (zone is worst.zone)
        parts.append(view.rings(zone.footprint, style))
    points = view.pixels(route[:, :2])
    for first, stop in pairwise([0, *(np.flatnonzero(np.diff(route[:, 2])) + 1).tolist(), len(route) - 1]):
        line = shapely.LineString(route[[first, *range(first, stop + 1)], :2])
        level = int(route[first, 2])
        parts.append(svg.path([view.lines(line)], "unseen" if level == UNSEEN else f"flown {Level(level)}"))
    warned, deepest = marks = view.pixels(np.array([encounter.incidents[0].first_place, worst.place]))
    parts += _pilot(view, encounter.identified)
    if (route[:, 2] == UNSEEN).any():
        view.claim(75, 10, 148, 14)
        parts += [svg.line(6, 10, 26, 10, "unseen"), svg.text(31, 13, "forecast, with no reports")]
    avoided = np.concatenate([marks, points])
    named = zones if len(zones) <= _MOST_NAMED else zones[:1]  # among many, a name would not say which is meant
    parts += [view.name(zone.name, zone.footprint, avoided, zone.name in keep_in) for zone in named]
    parts += [
        svg.circle(warned[0], warned[1], 4, "first"),
        svg.circle(deepest[0], deepest[1], 3, f"mark {encounter.peak}"),
        _arrow(points[route[:, 2] != UNSEEN]),
    ]
    y = _HEIGHT + 15
    parts += [
        credit,
        view.frame(),
        *view.scale_bar(40),
        svg.circle(172, y - 1, 4, "first"),
        svg.text(180, y + 2, "first warning"),
    ]
    word = "closest" if worst.entry is None else "farthest" if worst.keep_in else "deepest"
    parts += [svg.circle(252, y - 1, 3, f"mark {encounter.peak}"), svg.text(259, y + 2, word)]
    parts.append(svg.text(_WIDTH, y + 2, "↑ N", "end"))
    return svg.figure(_WIDTH, _HEIGHT + _FOOT, f"Map of incident {encounter.number}", parts)


def _bounds(encounter: Encounter) -> Box:
    """The route, with the worst zone if that is small, or else with the nearest of its edge if that is near."""
    worst = encounter.worst
    route = shapely.multipoints([*encounter.route.rows()[:, :2], worst.place])
    room, footprint = max(2 * extent(route.bounds), worst.site.robustness_limit), worst.zone.footprint
    way = shapely.shortest_line(shapely.Point(worst.place), footprint.boundary)
    around = shapely.Point(worst.place).buffer(worst.site.risk.margin * 2)
    edge = footprint if extent(footprint.bounds) <= room else way
    pilots = [shapely.Point(pilot)] if (pilot := encounter.identified.pilot) else []
    near = [point for point in pilots if point.distance(route) <= _PILOT_REACH * room]
    return box_of([route, around, *near, *[edge] * (way.length <= room)])


def _pilot(view: View, incident: Incident) -> list[str]:
    """One that is off the map is marked at its edge, in the right direction."""
    if not (incident.pilot and incident.identity):
        return []
    half = np.array(view.size) / 2
    offset = view.pixels(incident.pilot) - half
    beyond = max(float(np.abs(offset / (half - 6)).max()), 1.0)
    x, y = half + offset / beyond
    word = ("take-off" if incident.identity.at_take_off else "pilot") + ", farther off" * (beyond > 1)
    width = 6.0 * len(word)
    at_x, at_y = min(max(x, width / 2 + 2), view.size[0] - width / 2 - 2), y + (13 if y < half[1] else -13)
    view.claim(at_x, at_y, width, 14)
    return [svg.rectangle(x - 3.5, y - 3.5, 7, 7, "pilot"), svg.text(at_x, at_y + 4, word, "middle name")]


def _arrow(points: Floats) -> str:
    """Where the drone was last seen, if it moved."""
    if not len(points):
        return ""
    tip = complex(*points[-1])
    if not len(earlier := points[np.hypot(*(points - points[-1]).T) > 6]):
        return ""
    back = complex(*earlier[-1]) - tip
    corners = [tip + 8 * back / abs(back) * np.exp(1j * turn) * abs(turn) * 2 for turn in (-0.5, 0, 0.5)]
    return svg.path([np.array([(corner.real, corner.imag) for corner in corners])], "scale")
