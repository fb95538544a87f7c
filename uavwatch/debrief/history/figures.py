"""The period report's maps and bar charts, as SVG."""

import numpy as np
import shapely

from uavwatch.alarms.levels import Level
from uavwatch.debrief import svg
from uavwatch.debrief.history.chart import Bar, SiteMap, ticks_of
from uavwatch.debrief.map_view import View

_TALLEST, _SHORTEST, _FOOT = 460, 240, 26
_MOST_ZONES, _MOST_NAMED = 400, 30
_LEFT, _TOP, _HEIGHT = 34, 22, 90  # px
_STYLES = {"simulated": "simulated", "own": "own-drone", "aircraft": "set-aside", "other": "set-aside"}


def draw_site(site: SiteMap) -> tuple[str, str]:
    """The figure and its caption."""
    view, drawn = View(site.bounds(), svg.PAGE_WIDTH, _SHORTEST, _TALLEST), site.drawn()
    zones = [zone for zone in site.zones if zone.shape.intersects(view.area)][:_MOST_ZONES]
    parts = [view.fill([zone.shape for zone in zones if not zone.keep_in])]
    parts += [view.rings(zone.shape, "zone" + " keep-in" * zone.keep_in) for zone in zones]
    for flight in drawn:
        if len(path := site.path(flight)) > 1:
            pieces = shapely.get_parts(shapely.clip_by_rect(shapely.LineString(path), *view.area.bounds))
            runs = [view.lines(piece) for piece in pieces] or [view.pixels(path[:1])]
            parts.append(svg.path(runs, _STYLES.get(flight.category, f"flown {Level(flight.level)}")))
    counted = [flight for flight in site.flights if not flight.category]
    for level in Level:
        places = view.pixels(site.places(flight for flight in counted if flight.level == level))
        parts += [
            svg.circle(x, y, 2.5 if level else 1.5, f"mark {level}") for x, y in np.unique(places.round(), axis=0)
        ]
    pilots = view.pixels(site.pilots(counted))
    on_map = ((pilots >= 0) & (pilots <= view.size)).all(axis=1)
    parts += [svg.rectangle(x - 3, y - 3, 6, 6, "pilot") for x, y in np.unique(pilots[on_map].round(), axis=0)]
    marks = view.pixels(site.places(flight for flight in counted if flight.level))
    parts += [view.name(zone.name, zone.shape, marks, zone.keep_in) for zone in zones[:_MOST_NAMED]]
    parts += [view.frame(), *view.foot()]
    categories = {_STYLES.get(flight.category) for flight in drawn}
    remarks = {
        "A path has the colour of its worst level, and a dot at its worst moment or else at its start.": counted,
        "Blue squares are pilots or take-off points.": on_map.any(),
        f"Pilots beyond the edge of the map: {(~on_map).sum():,}.": not on_map.all(),
        "Dashed blue paths are simulated.": "simulated" in categories,
        "Dotted paths are of the site's own drones.": "own-drone" in categories,
        "Faint paths are not of drones.": "set-aside" in categories,
        f"Paths are drawn for the {len(drawn):,} gravest and newest flights.": len(drawn) < len(site.flights),
        "The zones are as they were at the last of these flights.": zones,
    }
    figure = svg.figure(view.size[0], view.size[1] + _FOOT, "Map of flights and pilots", parts)
    return figure, " ".join(remark for remark, applies in remarks.items() if applies)


def draw_bars(title: str, bars: list[Bar]) -> str:
    """The gravest level is at the foot of each."""
    ticks = ticks_of(bars)
    width, scale, foot = min((svg.PAGE_WIDTH - _LEFT) / len(bars), 70), _HEIGHT / ticks[-1], _TOP + _HEIGHT
    parts = [svg.text(0, 10, title, "title")]
    for count in ticks:
        parts.append(svg.line(_LEFT, y := foot - count * scale, svg.PAGE_WIDTH, y, "grid"))
        parts.append(svg.text(_LEFT - 5, y + 3, f"{count:,}", "end"))
    room = 6 * len(bars[0].label) + 8
    for at, bar in enumerate(bars):
        left, y = _LEFT + at * width, float(foot)
        for level in reversed(Level):
            if height := bar.counts[level] * scale:
                parts.append(svg.rectangle(left + 0.1 * width, y := y - height, 0.8 * width, height, f"bar {level}"))
        if at % int(np.ceil(room / width)) == 0 and left + (width + room) / 2 < svg.PAGE_WIDTH + 8:
            parts.append(svg.text(left + width / 2, foot + 13, bar.label, "middle"))
    return svg.figure(svg.PAGE_WIDTH, foot + 22, title, parts)
