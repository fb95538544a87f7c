"""The report: one HTML file that needs nothing else."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from uavwatch.alarms.levels import Level
from uavwatch.debrief import summary
from uavwatch.debrief.base_map import BaseMap
from uavwatch.debrief.clock import Clock
from uavwatch.debrief.incident_map import draw_incident_map
from uavwatch.debrief.map import draw_map
from uavwatch.debrief.page import write_page
from uavwatch.debrief.plots import draw_misses, draw_plots
from uavwatch.debrief.reviewing import Debrief
from uavwatch.debrief.roster import identity_facts, pilot_place
from uavwatch.debrief.settings import differences, settings_of
from uavwatch.debrief.timeline import TimeAxis, draw_timeline
from uavwatch.logs.together.joining import added_to

_MOST_ROWS = 200
_MOST_ZONES = 40
_MOST_MAPS = 100
_OPENING_EVENTS = 40


def write_report(debrief: Debrief, path: Path) -> None:
    helpers = {"identity_facts": identity_facts, "pilot_place": pilot_place}
    write_page("report.html", _contents(debrief), path, helpers)


def _shares(debrief: Debrief) -> dict[str, list[tuple[str, int, float]]]:
    """For each sensor: each fate, its count, and its share of that sensor's reports."""
    totals, shares = Counter[str](), defaultdict[str, list[tuple[str, int, float]]](list)
    for sensor, _, count in debrief.account:
        totals[sensor] += count
    for sensor, fate, count in debrief.account:
        shares[sensor].append((fate, count, count / totals[sensor]))
    return shares


def _contents(debrief: Debrief) -> dict[str, Any]:
    clock, axis, recorded = Clock(*debrief.span), TimeAxis(debrief), debrief.log.recorded
    base_map = BaseMap(debrief.sites[-1][1])
    chart = draw_map(debrief, base_map)
    longest = sorted(debrief.outages, key=lambda outage: outage.start - outage.end)[:_MOST_ROWS]
    sites, drawn = recorded.sites if recorded else [], chart.zones[:_MOST_ZONES] if chart else []
    by_seriousness = sorted(debrief.encounters, key=lambda each: each.seriousness, reverse=True)
    return {
        "debrief": debrief,
        "recorded": recorded,
        "clock": clock,
        "began": clock.in_full(clock.start) if clock.tells_time_of_day else "",
        "reports": int((~debrief.log.detections.simulated).sum()),
        "operators": list(dict.fromkeys(action.operator for action in debrief.actions if action.operator)),
        "opening_events": _OPENING_EVENTS,
        "incident_maps": {each.number: draw_incident_map(each, base_map) for each in by_seriousness[:_MOST_MAPS]},
        "summary": summary,
        "peak": max((each.peak for each in debrief.real_encounters), default=Level(bool(debrief.close_passes))),
        "map": chart,
        "base_map": base_map,
        "timeline": draw_timeline(debrief, axis),
        "cuts": [last - first for first, last in axis.cuts],
        "plots": [(each, draw_plots(each, clock)) for each in debrief.incidents if each.trace is not None],
        "outages": sorted(longest, key=lambda outage: outage.start),
        "account": _shares(debrief),
        "own_site": bool(recorded and recorded.uses(debrief.site)),
        "departures": differences(sites[0][1], debrief.site) if debrief.what_if and recorded else [],
        "added_sensors": added_to(debrief.log, "sensor"),
        "comparisons": [(each, draw_misses(each, clock)) for each in debrief.comparisons],
        "changes": [
            (time, differences(sites[before][1], site)) for before, (time, site) in enumerate(sites[1 : _MOST_ROWS + 1])
        ],
        "zones": list({zone.name: zone for zone in reversed(drawn)}.values())[::-1],
        "settings": settings_of(debrief.site),
        "most_rows": _MOST_ROWS,
    }
