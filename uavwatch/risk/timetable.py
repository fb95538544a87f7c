"""Keeping each zone's next active spans in the rulebook."""

import math
from dataclasses import replace

from uavwatch.airspace.hours import active_spans, is_calendar_time
from uavwatch.risk.rulebook import Rulebook
from uavwatch.site.settings import Site

_LOOK_AHEAD = 86_400.0
_NEVER = math.inf, math.inf


def book_at(book: Rulebook, site: Site, time: float) -> Rulebook:
    """`book`, or a copy that is right for `time`. On a clock that does not tell the date, every zone is active."""
    if book.valid[0] <= time < book.valid[1]:
        return book
    rules, until = book.rules.copy(), time + _LOOK_AHEAD / 2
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
    return replace(book, rules=rules, valid=(time, until))
