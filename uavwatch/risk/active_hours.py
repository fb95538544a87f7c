"""Keeping each zone's next active spans in the rule table."""

import math
from dataclasses import replace

from uavwatch.airspace.hours import active_spans, is_calendar_time
from uavwatch.risk.rule_table import RuleTable
from uavwatch.site.settings import Site

_LOOK_AHEAD = 86_400.0
_NEVER = math.inf, math.inf


def with_active_hours(table: RuleTable, site: Site, time: float) -> RuleTable:
    """`table`, or a copy that is right for `time`. Hours that cannot be worked out leave their zone active."""
    if table.valid[0] <= time < table.valid[1]:
        return table
    rules, until = table.rules.copy(), time + _LOOK_AHEAD / 2
    place = (site.origin.lat, site.origin.lon) if site.origin else None
    for row, zone in enumerate(site.zones):
        if zone.enabled and zone.hours:
            known = is_calendar_time(time) and (place or not any(hours.follows_sun for hours in zone.hours))
            spans = active_spans(zone.hours, time, time + _LOOK_AHEAD, place) if known else [(-math.inf, math.inf)]
            first, second, *_ = *spans, _NEVER, _NEVER
            rule = rules[row]
            (rule["opens"], rule["closes"]), (rule["reopens"], rule["recloses"]) = first, second
            until = min(until, first[1])
    return replace(table, rules=rules, valid=(time, until))
