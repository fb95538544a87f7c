"""Keeping each zone's next active spans in the rule_table."""

import math
from dataclasses import replace

from uavwatch.airspace.hours import active_spans, is_calendar_time
from uavwatch.risk.rule_table import RuleTable
from uavwatch.site.settings import Site

_LOOK_AHEAD = 86_400.0
_NEVER = math.inf, math.inf


def with_active_hours(table: RuleTable, site: Site, time: float) -> RuleTable:
    """`table`, or a copy that is right for `time`. On a clock that does not tell the date, every zone is active."""
    if table.valid[0] <= time < table.valid[1]:
        return table
    rules, until = table.rules.copy(), time + _LOOK_AHEAD / 2
    for row, zone in enumerate(site.zones):
        if zone.enabled and zone.hours:
            spans = (
                active_spans(zone.hours, time, time + _LOOK_AHEAD)
                if is_calendar_time(time)
                else [(-math.inf, math.inf)]
            )
            first, second, *_ = *spans, _NEVER, _NEVER
            rule = rules[row]
            (rule["opens"], rule["closes"]), (rule["reopens"], rule["recloses"]) = first, second
            until = min(until, first[1])
    return replace(table, rules=rules, valid=(time, until))
